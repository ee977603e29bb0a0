"""What every job of a search needs."""

from functools import cached_property

import numpy as np

from stochnpv.model.gates import find_gates, in_main_time, tails
from stochnpv.model.options import ModelOptions
from stochnpv.model.project import Project, booked_resources
from stochnpv.search.bound import PerfectInformation
from stochnpv.search.schedules import ScheduleBreeder
from stochnpv.simulation.decision_rules import DecisionRule
from stochnpv.simulation.simulator import Simulator

Stream = tuple[int, ...]
"""Names a stream of random numbers."""


class SearchProblem:
    """A project with its simulator, its schedule breeder and its bound. Each worker is sent it once."""

    def __init__(self, project: Project, options: ModelOptions, seed: int) -> None:
        gates = find_gates(project)
        self.project, self.options, self.seed = project, options, seed
        self.simulator = simulator = Simulator(project, gates)
        self.means, self.sds = simulator.means, simulator.sds
        if project.risks:  # tails and schedules allow for them
            sample = self.draw(1000, ())[:, : len(self.means)]
            self.means, self.sds = sample.mean(axis=0), sample.std(axis=0)
            gates = gates._replace(means=self.means.tolist())
        gates = in_main_time(gates)
        self._scale = np.divide(gates.means, self.means, out=np.ones(len(self.means)), where=self.means > 0)
        self.breeder = ScheduleBreeder(gates, simulator.arrays, simulator.unit)
        self.tail = np.array(tails(gates))
        self.limited = bool(simulator.arrays.resource_words.guard.any() or booked_resources(project))
        self.cv = float(self.sds.sum() / (self.means.sum() or 1))
        self.size = simulator.size

    @cached_property
    def perfect_information(self) -> PerfectInformation:
        return PerfectInformation(self.project, self.options)

    def floor(self, tail: np.ndarray) -> np.ndarray:
        """A running activity's part in the forecast stops falling one standard deviation short of its end."""
        return tail - self._scale * np.maximum(self.means - self.sds, 0)

    def random(self, stream: Stream) -> np.random.Generator:
        """Apart from `simulate`'s streams, so that it never meets the draws that the policy was tuned on."""
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(1, *stream)))

    def draw(self, runs: int, stream: Stream) -> np.ndarray:
        return self.simulator.draw(runs, self.random(stream))

    def scores(self, decision_rule: DecisionRule, durations: np.ndarray) -> np.ndarray:
        return self.simulator.scores(decision_rule, durations, self.options.objective)
