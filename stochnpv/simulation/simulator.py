"""The one simulator, for every policy: it draws durations and calls the kernel."""

from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from stochnpv.model.durations import MeanCV, moments
from stochnpv.model.gates import Gates, find_gates
from stochnpv.model.options import Objective
from stochnpv.model.project import Project
from stochnpv.model.state import phase_ends
from stochnpv.policy.exact import Rules
from stochnpv.policy.rulebook import open_rulebook
from stochnpv.policy.searched import WINDOW, Tactics, early_start
from stochnpv.simulation.board import TIMES, new_board
from stochnpv.simulation.by_priority import Lineup
from stochnpv.simulation.by_rulebook import Script
from stochnpv.simulation.course import lay_out
from stochnpv.simulation.draws import Draws
from stochnpv.simulation.playing import ABANDONED, SHORTEST, Outcomes, play
from stochnpv.simulation.risks import Strikes

PACKING_TEMPERATURE = 3
"""In a packed set, a priority that is higher by this many mean durations weighs e times as much."""


class Exact(NamedTuple):
    """An exact policy, with the ends of its phases as real work passes them: at their means."""

    script: Script
    phase_ends: np.ndarray

    @staticmethod
    def of(rules: Rules) -> "Exact":
        project, steps = rules.header.project, rules.steps
        heads, counts, ends = steps.heads, np.bincount(steps.activity), np.full((1, len(steps)), np.inf)
        for i in np.flatnonzero(counts > 1).tolist():
            ends[0, heads[i] : heads[i] + counts[i] - 1] = phase_ends(project.activities[i], counts[i])
        return Exact(
            Script(rules.book, heads, heads + counts - 1, SHORTEST * (steps.network.rate[heads] > 0), steps.activity),
            ends,
        )


Player = Tactics | Exact


def as_player(body: Tactics | Rules) -> Player:
    return body if isinstance(body, Tactics) else Exact.of(body)


class Simulator:
    """A project, ready to be played by any number of threads."""

    def __init__(self, project: Project, gates: Gates | None = None, actuals: Mapping[int, float] = {}) -> None:
        """`actuals` are durations by position. They replace what is drawn, and no risk changes them."""
        self.gates = gates = gates or find_gates(project)
        known = {i: MeanCV(duration, 0) for i, duration in actuals.items()}
        self.durations = Draws([known.get(i, activity.duration) for i, activity in enumerate(project.activities)])
        self.strikes = Strikes(project, list(actuals))
        self.course = lay_out(project, gates, self.strikes)
        self.means = np.array(gates.means)
        self.sds = self.means * [moments(activity.duration).cv for activity in project.activities]
        self.unit = float(self.means[self.means > 0].mean()) if self.means.any() else 1.0
        self.size = len(self.means) + len(self.course.timers) + len(self.course.targets) / 20
        """What one run costs, in activities."""

    def draw(self, runs: int, rng: np.random.Generator) -> np.ndarray:
        """A row for each run: the durations as the risks leave them, and then the columns that those add."""
        return self.strikes.apply(self.durations(runs, rng), self.strikes.draw(runs, rng))

    def play(self, player: Player, durations: np.ndarray, *, npv: bool = True, kept: int = 0) -> Outcomes:
        """Outcomes by policy and run, with the times of the first `kept` runs.

        `durations` has a row for each run. With a third axis in front, consecutive policies share each group of rows.
        """
        exact = player if isinstance(player, Exact) else _no_rules()
        lineup = self._lineup(early_start(len(self.means)) if isinstance(player, Exact) else player)
        if durations.shape[-1] == len(self.means):  # no risk strikes
            durations = self.strikes.spare(durations)
        groups = durations.reshape(-1, *durations.shape[-2:])
        shape = len(lineup.tail), groups.shape[1]
        times = np.empty((kept, len(self.means)), TIMES)
        out = Outcomes(np.empty(shape if npv else (0, 0)), np.empty(shape), np.empty(shape, np.int8), times)
        board = new_board(self.course, exact.script.book.rules.shape[1] // 3)
        play(self.course, board, exact.script, lineup, groups, exact.phase_ends, out)
        return out

    def scores(self, player: Player, durations: np.ndarray, objective: Objective) -> np.ndarray:
        """By policy and run: the NPV, or minus the makespan."""
        out = self.play(player, durations, npv=objective == "npv")
        return out.npv if objective == "npv" else -out.makespan

    def opening(self, player: Player) -> tuple[list[int], bool]:
        """What a policy starts at time 0, and whether it then abandons the project. Neither depends on a duration."""
        out = self.play(player, self.means[None], npv=False, kept=1)
        start = np.setdiff1d(np.flatnonzero(out.times["start"][0] == 0), self.course.under_way)
        return start.tolist(), bool(out.ending[0, 0] == ABANDONED and out.makespan[0, 0] == 0)

    def _lineup(self, tactics: Tactics) -> Lineup:
        tail, buffer, priority, floor = np.atleast_2d(tactics.tail, tactics.buffer, tactics.priority, tactics.floor)
        if self.gates.commitments and np.isinf(tail).any():
            tail, buffer = self._keeping_commitments(tail, buffer)
        # Ties go in the order of the file. A stable sort would take three times as long.
        nudge = np.linspace(0, 1e-9 * (np.abs(priority).max() or 1), priority.shape[1])
        order = np.argsort(nudge - priority, axis=1).astype(np.uint32)
        window, temperature = WINDOW if tactics.packs else 1, PACKING_TEMPERATURE * self.unit
        return Lineup(tail, floor, tail + buffer, priority, order, window, temperature)

    def _keeping_commitments(self, tail: np.ndarray, buffer: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """An activity must not go ahead of a predecessor that is left undone, so it is left undone too."""
        tail = tail.copy()
        for event, due in self.gates.commitments.items():  # in topological order
            if event >> 1 not in self.course.under_way:
                tail[np.isinf(tail[:, list(due)]).any(axis=1), event >> 1] = -np.inf
        return tail, np.where(np.isinf(tail), 0, buffer)


def annuity(rate: float, time: Any) -> Any:
    """The value, when it begins, of paying 1 per unit of time for so long."""
    return -np.expm1(-rate * time) / rate if rate else time


@cache
def _no_rules() -> Exact:
    nothing = np.zeros(0, np.int64)
    return Exact(Script(open_rulebook([], 1), nothing, nothing, np.zeros(0), nothing), np.zeros((1, 0)))
