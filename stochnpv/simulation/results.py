"""`Simulation`, the result of `simulate`, with its statistics."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Literal

import numpy as np

from stochnpv.errors import InputError
from stochnpv.model.options import ModelOptions, Objective
from stochnpv.model.project import Project
from stochnpv.policy.buffer_rule import early_start
from stochnpv.policy.exact_rules import ExactRules
from stochnpv.policy.guided_rule import GuidedRule
from stochnpv.policy.policy import PolicyRule
from stochnpv.progress import Progress
from stochnpv.simulation.batches import play_batches
from stochnpv.simulation.causes import CauseAnalysis, Saving, sensitivities, without_shared_factor
from stochnpv.simulation.critical_chains import DRIVERS
from stochnpv.simulation.decision_rules import as_decision_rule
from stochnpv.simulation.duration_draws import PhaseDraws
from stochnpv.simulation.estimates import Distribution
from stochnpv.simulation.event_loop import COMPLETED, NO_RULE
from stochnpv.simulation.simulator import Simulator

Rule = Literal["optimal", "guided", "searched", "early-start"]


def finish_dates(project: Project, makespans: np.ndarray) -> dict[str, date] | None:
    """The percentiles of the last day of work, if the project has dates. `makespans` are of completed runs."""
    if not ((dates := project.dates) and len(makespans)):
        return None
    spread = Distribution.of(makespans)
    return {name: dates.finish(getattr(spread, name)) for name in ("p10", "p50", "p80", "p90")}


@dataclass(frozen=True, kw_only=True, eq=False)
class Simulation:
    """Runs of a project under one rule. An abandoned run's makespan is the time at which it was given up.

    `starts` and `finishes` have a column for each activity, with NaN where it never ran. They cover the first
    runs only, up to four million numbers each. An activity gives its resources back at its `work_ends`, and can finish
    later, if a link makes it wait. `model_value` is the optimum of the model behind an exact policy.
    """

    project: Project = field(repr=False)
    rule: Rule
    durations: str
    seed: int
    model_value: float | None
    npvs: np.ndarray = field(repr=False)
    makespans: np.ndarray = field(repr=False)
    times: np.ndarray = field(repr=False)
    notes: list[str]
    _completed: np.ndarray = field(repr=False)
    _causes: CauseAnalysis = field(repr=False)

    @property
    def runs(self) -> int:
        return len(self.npvs)

    @property
    def starts(self) -> np.ndarray:
        return self.times["start"]

    @property
    def work_ends(self) -> np.ndarray:
        return self.times["work_end"]

    @property
    def finishes(self) -> np.ndarray:
        return self.times["finish"]

    @cached_property
    def npv(self) -> Distribution:
        return Distribution.of(self.npvs)

    @cached_property
    def makespan(self) -> Distribution:
        return Distribution.of(self.makespans)

    @property
    def finish_dates(self) -> dict[str, date] | None:
        return finish_dates(self.project, self.makespans[self._completed])

    @property
    def abandon_probability(self) -> float:
        return float((~self._completed).mean())

    @property
    def loss_probability(self) -> float:
        return float((self.npvs < 0).mean())

    @cached_property
    def start_times(self) -> dict[str, Distribution]:
        """By id, over the runs in which the activity started. One that never did is left out."""
        columns = (column[~np.isnan(column)] for column in self.starts.T)
        pairs = zip(self.project.activities, columns, strict=True)
        return {activity.id: Distribution.of(times) for activity, times in pairs if len(times)}

    @property
    def on_time_probability(self) -> float | None:
        """The chance of completing by the deadline, if there is one."""
        return None if self.project.deadline is None else self._chance_by(self.project.deadline)

    @property
    def stored_finish_probability(self) -> float | None:
        """The chance of completing by the finish date that the project's file had, if it had one."""
        stored, dates = self.project.origin.stored, self.project.dates
        return self._chance_by(dates.time(stored.finish.day, end=True)) if stored and dates else None

    def _chance_by(self, time: float) -> float:
        return float((self._completed & (self.makespans <= time + 1e-7 * abs(time))).mean())

    @cached_property
    def milestones(self) -> dict[str, Distribution]:
        """By id, when each is reached, over the runs in which it is."""
        columns = {a.id: self.finishes[:, i] for i, a in enumerate(self.project.activities) if not a.mean}
        reached = {name: times[~np.isnan(times)] for name, times in columns.items()}
        return {name: Distribution.of(times) for name, times in reached.items() if len(times)}

    @property
    def criticality(self) -> dict[str, float]:
        """By id, the share of runs in which it is on the chain of links, waits and holds that sets the finish."""
        return self._by_id(self._chains[0])

    @property
    def drivers(self) -> dict[str, float]:
        """The shares of the starts on those chains that a `link`, a `resource` and a `hold` drove."""
        return dict(zip(DRIVERS, self._chains[1].tolist(), strict=True))

    @cached_property
    def sensitivity(self) -> dict[str, float]:
        """By id, the correlation of its duration with the project's."""
        durations = without_shared_factor(self.project, self.work_ends - self.starts)
        return self._by_id(sensitivities(durations, self.makespans[: len(self.times)]))

    @cached_property
    def risks(self) -> dict[str, Saving]:
        """By id, what removing it would save."""
        savings = self._causes.savings(self.runs, self.seed)
        return {risk.id: saving for risk, saving in zip(self.project.risks, savings, strict=True)}

    @cached_property
    def _chains(self) -> tuple[np.ndarray, np.ndarray]:
        return self._causes.chains(self.times, self.makespans)

    def _by_id(self, values: np.ndarray) -> dict[str, float]:
        return {activity.id: value for activity, value in zip(self.project.activities, values.tolist(), strict=True)}

    def gain_over(self, other: "Simulation", objective: Objective = "npv") -> Distribution:
        """The NPV gained, or the time saved, run by run on the same durations."""
        ModelOptions(objective)  # refuses any other
        if (self.runs, self.seed, self.durations) != (other.runs, other.seed, other.durations):
            raise InputError("simulations can be compared only with the same runs, seed and durations")
        return Distribution.of(self.npvs - other.npvs if objective == "npv" else other.makespans - self.makespans)


def play_simulation(
    project: Project,
    simulator: Simulator,
    rule: PolicyRule | None,
    runs: int,
    seed: int,
    progress: Progress,
    phases: PhaseDraws | None = None,
) -> Simulation:
    """Runs of a policy's rule, or of early start if there is none. With `phases`, on the exact engine's durations."""
    exact = rule if isinstance(rule, ExactRules) else None
    decision_rule = as_decision_rule(rule) if rule else early_start(len(simulator.means))
    out = play_batches(simulator, decision_rule, runs, seed, progress, phases)
    if exact and (out.ending == NO_RULE).any():
        raise InputError("the policy file is damaged: it lacks a state that it leads to", exact.source)
    return Simulation(
        project=project,
        rule=rule_name(rule),
        durations="model" if phases else "stated",
        seed=seed,
        model_value=exact.header.value if exact else None,
        npvs=out.npv,
        makespans=out.makespan,
        times=out.times,
        _completed=out.ending == COMPLETED,
        _causes=CauseAnalysis(simulator, decision_rule),
        notes=[],
    )


def rule_name(rule: PolicyRule | None) -> Rule:
    if isinstance(rule, GuidedRule):
        return "guided"
    return "optimal" if isinstance(rule, ExactRules) else "searched" if rule else "early-start"
