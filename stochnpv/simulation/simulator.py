"""The one simulator, for every policy: it draws durations and calls the kernel."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from stochnpv.model.clock import MAIN, CalendarClock
from stochnpv.model.durations import MeanCV, moments
from stochnpv.model.gates import Gates, find_gates
from stochnpv.model.options import Objective
from stochnpv.model.project import Project
from stochnpv.policy.buffer_rule import WINDOW, BufferRule, early_start
from stochnpv.simulation.by_buffer_rule import RuleBatch
from stochnpv.simulation.decision_rules import DecisionRule, StateRule, no_state_rule
from stochnpv.simulation.duration_draws import DurationDraws
from stochnpv.simulation.event_loop import ABANDONED, RunOutcomes, play
from stochnpv.simulation.project_arrays import project_arrays
from stochnpv.simulation.risk_draws import RiskDraws
from stochnpv.simulation.run_state import TIMES, new_run_state
from stochnpv.simulation.spending import Spending
from stochnpv.simulation.timing import find_timing

FILLING_TEMPERATURE = 3
"""When a rule fills the capacities, a priority that is higher by this many mean durations weighs e times as much."""


def scores_of(out: RunOutcomes, objective: Objective) -> np.ndarray:
    """By policy and run: the NPV, or minus the makespan."""
    return out.npv if objective == "npv" else -out.makespan


class Simulator:
    """A project, ready to be played by any number of threads."""

    def __init__(
        self, project: Project, gates: Gates | None = None, actuals: Mapping[int, float] = {}, by_id: bool = False
    ) -> None:
        """`actuals` are durations by position. They replace what is drawn, and no risk changes them.

        With `by_id`, what an activity or a risk draws depends on its id, and not on the rest of the project.
        """
        self.by_id, keys = by_id, [f"activity {activity.id}" for activity in project.activities] if by_id else None
        self.gates = gates = gates or find_gates(project)
        known = {i: MeanCV(duration, 0) for i, duration in actuals.items()}
        self.durations = DurationDraws(
            [known.get(i, activity.duration) for i, activity in enumerate(project.activities)], keys
        )
        self.risk_draws = RiskDraws(project, list(actuals), by_id)
        self.spending = Spending(project, self.risk_draws, by_id)
        self.arrays = project_arrays(project, gates, self.risk_draws)
        self.clock, self.timing = gates.clock, find_timing(project, gates)
        self._due = max(self.clock.moment(project.deadline or 0), 0.0)
        self.means = np.array(gates.means)
        self.sds = self.means * [moments(activity.duration).cv for activity in project.activities]
        self.unit = float(self.means[self.means > 0].mean()) if self.means.any() else 1.0
        self.size = len(self.means) + len(self.arrays.timers) + len(self.arrays.targets) / 20
        """What one run costs, in activities."""

    def draw(self, runs: int, rng: np.random.Generator) -> np.ndarray:
        """A row for each run: the durations as the risks leave them, and then the columns that those add."""
        return self.risk_draws.strike(self.durations(runs, rng), rng)

    def play(
        self, decision_rule: DecisionRule, durations: np.ndarray, *, npv: bool = True, kept: int = 0
    ) -> RunOutcomes:
        """Outcomes by policy and run, with the times of the first `kept` runs.

        `durations` has a row for each run. With a third axis in front, consecutive policies share each group of rows.
        """
        by_state = decision_rule if isinstance(decision_rule, StateRule) else no_state_rule()
        rule_batch = self._rule_batch(
            early_start(len(self.means)) if isinstance(decision_rule, StateRule) else decision_rule
        )
        if durations.shape[-1] == len(self.means):  # no risk strikes
            durations = self.risk_draws.spare(durations)
        groups = durations.reshape(-1, *durations.shape[-2:])
        shape = len(rule_batch.tail), groups.shape[1]
        out = new_outcomes(shape, (kept, len(self.means)), self.clock.is_real)
        out = out._replace(
            npv=out.npv if npv else np.empty((0, 0)), by_regret=np.empty(shape[1] * bool(by_state.guided))
        )
        (state_rules, guide), timing = by_state.for_one_thread(), self.timing and self.timing.for_one_thread()
        state = new_run_state(self.arrays, len(state_rules.first_key) // 2)
        play(self.arrays, state, timing, state_rules, guide, rule_batch, groups, by_state.phase_ends, out)
        if timing and npv:
            out.npv[:] -= self.time_costs(out.end_moments)
        if npv and self.spending.at_once:
            out.npv[:] -= self.spending.at_once
        return out

    def play_with_costs(
        self, decision_rule: DecisionRule, drawn: np.ndarray, overruns: np.ndarray, kept: int = 0
    ) -> tuple[RunOutcomes, np.ndarray]:
        """`play` of one policy, with uncertain costs as they turn out; and each run's total cost."""
        uncertain = self.spending.uncertain
        out = self.play(decision_rule, drawn, kept=len(drawn) if uncertain else kept)
        if len(out.times) < len(drawn) and (out.ending == ABANDONED).any():
            out = self.play(decision_rule, drawn, kept=len(drawn))
        if uncertain:
            factors = np.exp(-self.arrays.terms.discount * out.moments["start"][:, uncertain])
            out.npv[:] -= np.nansum(overruns * factors, axis=1)
        costs = self.spending.totals(drawn, overruns, out)
        return out._replace(times=out.times[:kept], moments=out.moments[:kept]), costs

    def time_costs(self, ends: np.ndarray) -> np.ndarray:
        """The present value of the overhead and the late costs of runs that end at these moments."""
        terms, clock = self.arrays.terms, self.clock

        def paid(until: np.ndarray) -> np.ndarray:
            if isinstance(clock, CalendarClock):
                return clock.working[MAIN].discounted(until, terms.discount) / clock.hours[MAIN]
            return annuity(terms.discount, until)

        if not (terms.overhead or terms.late_cost_rate):
            return np.zeros_like(ends)
        whole = paid(ends)
        return terms.overhead * whole + terms.late_cost_rate * np.maximum(whole - paid(np.array(self._due)), 0)

    def scores(self, decision_rule: DecisionRule, durations: np.ndarray, objective: Objective) -> np.ndarray:
        return scores_of(self.play(decision_rule, durations, npv=objective == "npv"), objective)

    def opening(self, decision_rule: DecisionRule) -> tuple[list[int], bool]:
        """What a policy starts at time 0, and whether it then abandons the project. Neither depends on a duration."""
        out = self.play(decision_rule, self.means[None], npv=False, kept=1)
        start = np.setdiff1d(np.flatnonzero(self.starts_at_once(out.moments[0])), self.arrays.under_way)
        return start.tolist(), bool(out.ending[0, 0] == ABANDONED and out.makespan[0, 0] == 0)

    def starts_at_once(self, moments: np.ndarray, event: str = "start") -> np.ndarray:
        """By activity, whether one run has it start, or have another `event`, as the project's first work begins."""
        if not self.clock.is_real:
            return moments[event] == 0
        first = {own: self.clock.next_work(0.0, own) for own in {MAIN, *self.gates.calendars}}
        # Calendars differ in the hour at which their days begin.
        latest = [first[own] if first[own] < first[MAIN] + 12 else 0.0 for own in self.gates.calendars]
        return moments[event] <= np.array(latest)

    def _rule_batch(self, buffer_rule: BufferRule) -> RuleBatch:
        tail, buffer, priority, floor = np.atleast_2d(
            buffer_rule.tail, buffer_rule.buffer, buffer_rule.priority, buffer_rule.floor
        )
        if self.gates.commitments and np.isinf(tail).any():
            tail, buffer = self._keeping_commitments(tail, buffer)
        # Ties go in the order of the file. A stable sort would take three times as long.
        nudge = np.linspace(0, 1e-9 * (np.abs(priority).max() or 1), priority.shape[1])
        order = np.argsort(nudge - priority, axis=1).astype(np.uint32)
        window, temperature = WINDOW if buffer_rule.fills_capacity else 1, FILLING_TEMPERATURE * self.unit
        return RuleBatch(tail, floor, tail + buffer, priority, order, window, temperature)

    def _keeping_commitments(self, tail: np.ndarray, buffer: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """An activity must not go ahead of a predecessor that is left undone, so it is left undone too."""
        tail = tail.copy()
        for event, due in self.gates.commitments.items():  # in topological order
            if event >> 1 not in self.arrays.under_way:
                tail[np.isinf(tail[:, list(due)]).any(axis=1), event >> 1] = -np.inf
        return tail, np.where(np.isinf(tail), 0, buffer)


def new_outcomes(runs: tuple[int, ...], kept: tuple[int, int], is_real: bool) -> RunOutcomes:
    makespan, times = np.empty(runs), np.empty(kept, TIMES)
    on_clock = (np.empty_like(makespan), np.empty_like(times)) if is_real else (makespan, times)
    return RunOutcomes(np.empty(runs), makespan, np.empty(runs, np.int8), times, *on_clock)


def annuity(rate: float, time: Any) -> Any:
    """The value, when it begins, of paying 1 per unit of time for so long."""
    return -np.expm1(-rate * time) / rate if rate else time
