"""What no policy can beat: one that knows every duration and, but for their total work, ignores resources.

For one draw, `y = exp(-γ·time)` makes the NPV linear in the times of events, and each gate a linear constraint
(Grinold, 1972). Each `y` is measured against its value under early start, so that all lie from 0 to 1.
"""

import math
from itertools import pairwise
from typing import Any

import highspy
import numpy as np

from stochnpv.model.clock import ELAPSED, MAIN, CalendarClock
from stochnpv.model.gates import ORIGIN
from stochnpv.model.options import ModelOptions
from stochnpv.model.project import Project, oversubscribed, without_capacities
from stochnpv.policy.buffer_rule import early_start
from stochnpv.search.calendar_limits import CalendarLimits
from stochnpv.simulation.simulator import Simulator, annuity


class PerfectInformation:
    """The best NPV for one draw of durations, if all are known beforehand, as a linear programme.

    Its columns are each activity's start, the finishes that can wait for a gate, and the project's end.
    """

    def __init__(self, project: Project, options: ModelOptions) -> None:
        activities, count = project.activities, len(project.activities)
        self.options = options
        self.unlimited = Simulator(without_capacities(project))
        gates, clock, discount = self.unlimited.gates, project.clock, self.unlimited.arrays.terms.discount
        self.limits = CalendarLimits(clock, discount) if isinstance(clock, CalendarClock) else None
        self.can_idle = bool(project.calendars or project.capacity_changes)  # or else something is always under way
        self.calendars = np.array([MAIN if own == ELAPSED else own for own in gates.calendars])
        limited = [(name, project.resources[name]) for name in oversubscribed(project)]
        self.shares = np.array([[a.demands.get(name, 0) / capacity for name, capacity in limited] for a in activities])
        self.waiting = np.flatnonzero([bool(own) for own in gates.finish])
        self.end = count + len(self.waiting)
        # A finish is its column's time plus this share of the activity's duration.
        self.finish, self.after = np.arange(count), np.ones(count)
        self.finish[self.waiting], self.after[self.waiting] = np.arange(count, self.end), 0
        rows: list[tuple[Any, ...]] = [(self.finish[j], j, j, 1, 0, MAIN) for j in self.waiting]
        followed = {gate.source for own in gates.start for gate in own if gate.share == 1}
        rows += [(self.end, self.finish[j], j, self.after[j], 0, MAIN) for j in range(count) if j not in followed]
        for column, own in [*enumerate(gates.start), *zip(self.finish.tolist(), gates.finish, strict=True)]:
            for i, share, *lag in (gate for gate in own if gate.source != ORIGIN):  # those only move the early start
                earlier, work = (self.finish[i], self.after[i]) if share == 1 else (i, share)
                rows.append((column, earlier, i, work, *lag))
        # A commitment is late by no more than the overruns of the work that its lead passes through.
        self.passed: list[tuple[slice, list[int]]] = []
        for event, due in () if self.limits else gates.commitments.items():
            own = (gates.finish if event & 1 else gates.start)[event >> 1]
            if not activities[event >> 1].running:
                sources = {*due, *(gate.source for gate in own)} - {ORIGIN}
                self.passed.append((slice(len(rows), len(rows) + len(due)), sorted(sources)))
                column = self.finish[event >> 1] if event & 1 else event >> 1
                after = self.after[event >> 1] if event & 1 else 0
                rows += [(column, i, event >> 1, -after, -time, MAIN) for i, time in due.items()]
        table = np.array(rows, dtype=np.float64).T
        (self.later, self.earlier, self.source), (self.share, self.lag) = table[:3].astype(np.int32), table[3:5]
        if self.limits:
            self.lag = self.limits.least_time(self.lag, table[5].astype(int))
        self.leads = np.flatnonzero(self.share % 1)
        self.unstruck = [self.unlimited.risk_draws.column_before_risks(i) for i in self.source[self.leads]]
        self.lags = sum(gate.lag for own in (*gates.start, *gates.finish) for gate in own)

    def scores(self, durations: np.ndarray) -> np.ndarray:
        """For each row of durations, the most NPV, or minus the least makespan."""
        return np.array([score for score, _ in self.solutions(durations)])

    def solutions(self, drawn: np.ndarray) -> list[tuple[float, np.ndarray]]:
        """Each score with its start times and the end. What is better abandoned starts at infinity."""
        drawn = drawn if drawn.shape[1] > len(self.finish) else self.unlimited.risk_draws.spare(drawn)
        durations = drawn[:, : len(self.finish)]
        early = self.unlimited.play(early_start(len(self.finish)), drawn, npv=False, kept=len(drawn))
        if self.limits:
            durations = self.limits.least_time(durations, self.calendars)
        ends = np.maximum(early.makespan[0], np.einsum("dn,nr->dr", durations, self.shares).max(axis=1, initial=0))
        times = np.column_stack([early.times["start"], early.times["finish"][:, self.waiting], ends])
        kept = np.r_[: len(self.finish), self.end]
        if self.options.objective == "makespan":
            return list(zip((-ends).tolist(), times[:, kept], strict=True))
        solver = highspy.Highs()
        solver.silent()
        solver.setOptionValue("presolve", "off")  # each draw starts from the last one's basis instead
        solved = (self._solve(solver, *run) for run in zip(drawn, times, early.moments, strict=True))
        return [(value - self.unlimited.spending.at_once, best[kept]) for value, best in solved]

    def _offsets(self, drawn: np.ndarray) -> np.ndarray:
        """By row of the programme, the least time from its earlier column to its later one."""
        offsets = self.share * drawn[self.source]
        delays = np.maximum(drawn[self.source[self.leads]] - drawn[self.unstruck], 0)
        offsets[self.leads] += (1 - self.share[self.leads]) * delays
        if self.limits:
            offsets = self.limits.least_time(offsets, self.calendars[self.source])
        offsets += self.lag
        for rows, sources in self.passed:
            offsets[rows] -= np.maximum(drawn[sources] - self.unlimited.means[sources], 0).sum()
        return offsets

    def _worth(self, drawn: np.ndarray, early: np.ndarray) -> tuple[float, np.ndarray]:
        """Under early start: the value of the payoff and of the activities' and risks' cash, and each column's part."""
        durations, costs = np.hsplit(drawn, [len(self.finish)])
        arrays = self.unlimited.arrays
        cash, worth, terms, rate = arrays.cash, np.zeros(self.end + 1), arrays.terms, arrays.terms.discount
        worth[: len(cash)], worth[-1] = -cash["cost"] - cash["cost_rate"] * annuity(rate, durations), terms.payoff
        worth[self.finish] += cash["revenue"] * np.exp(-rate * self.after * durations)
        saved = 0.0
        for cost, (first, last) in zip(costs, pairwise(arrays.first_exposed), strict=False):
            # Any member may be the first to end. So a cost falls no later than one's end, and a saving no sooner than
            # the first can end.
            members = arrays.exposed[first:last]
            i = members[np.argmin(early[members] + durations[members])]
            worth[i] -= max(cost, 0) * math.exp(-rate * durations[i])
            saved -= min(cost, 0) * math.exp(-rate * (early[i] + durations[i]))
        worth *= np.exp(-rate * early)
        return float(worth.sum() + saved), worth

    def _worth_on_calendars(
        self, limits: CalendarLimits, drawn: np.ndarray, moments: np.ndarray, end: float
    ) -> tuple[float, np.ndarray]:
        """As `_worth`. Later cash counts with its start: an income at its soonest, and a cost at its latest."""
        durations, risk_costs = np.hsplit(drawn, [len(self.finish)])
        arrays, count = self.unlimited.arrays, len(self.finish)
        cash, rate, saved = arrays.cash, arrays.terms.discount, 0.0
        incomes, costs = np.zeros((2, self.end + 1))
        soonest, latest = limits.real_hours(durations, self.calendars)
        evenly = np.divide(annuity(rate, latest), latest, out=np.ones(count), where=latest > 0)
        for columns, amounts, most, least in (
            (np.arange(count), -cash["cost"], 1, 1),
            (np.arange(count), -cash["cost_rate"] * durations, 1, evenly),
            (self.finish, cash["revenue"], np.exp(-rate * self.after * soonest), np.exp(-rate * self.after * latest)),
            (self.end, arrays.terms.payoff, 1, 1),
        ):
            incomes[columns] += np.maximum(amounts, 0) * most
            costs[columns] += np.maximum(-amounts, 0) * least
        for cost, (first, last) in zip(risk_costs, pairwise(arrays.first_exposed), strict=False):
            members = arrays.exposed[first:last]
            i = members[np.argmin(moments["work_end"][members])]
            costs[i] += max(cost, 0) * math.exp(-rate * latest[i])
            saved -= min(cost, 0) * math.exp(-rate * moments["work_end"][i])
        value, worth = limits.worth(incomes, costs, np.r_[moments["start"], moments["finish"][self.waiting], end])
        return value + saved, worth

    def _solve(
        self, solver: highspy.Highs, drawn: np.ndarray, early: np.ndarray, moments: np.ndarray
    ) -> tuple[float, np.ndarray]:
        arrays, stops, limits = self.unlimited.arrays, self.options.allow_abandon, self.limits
        # Stopping also stops overhead and late costs, which the programme cannot say. So it leaves them out.
        terms = arrays.terms._replace(overhead=0.0, late_cost_rate=0.0) if stops else arrays.terms
        rate, end, due = limits.rate if limits else terms.discount, early[-1], max(terms.deadline, 0)
        last = max(self.unlimited.clock.moment(end), moments["finish"].max())
        value, worth = self._worth_on_calendars(limits, drawn, moments, last) if limits else self._worth(drawn, early)
        value -= 0.0 if stops else float(self.unlimited.time_costs(np.array(last)))
        if not (rate or stops):
            return value, early
        # One more column is the part of the end's delay that falls after the deadline.
        for_ever = math.exp(-terms.discount * last) * (limits.cost_factor if limits else 1) / rate if rate else 0.0
        worth[-1] += terms.overhead * for_ever
        worth = np.append(worth, -terms.late_cost_rate * for_ever)
        least = np.zeros(len(worth))
        least[arrays.under_way] = 1
        if not (stops or self.can_idle):  # then it ends within the sum of all work and all lags
            least[self.end] = math.exp(-rate * max(drawn[: len(self.finish)].sum() + self.lags - end, 0))
        slack = early[self.later] - early[self.earlier] - self._offsets(drawn)
        factors = np.exp(-rate * np.maximum(slack, 0))
        y = self._maximise(solver, worth, least, factors, math.exp(-rate * max(due - end, 0)))
        with np.errstate(divide="ignore"):
            delays = -np.log(np.where(y[:-1] > 1e-9, y[:-1], 0)) / (rate or 1)
        return value + max(float((worth[:-1] * (y[:-1] - 1)).sum() + worth[-1] * y[-1]), 0), early + delays

    def _maximise(
        self, solver: highspy.Highs, worth: np.ndarray, least: np.ndarray, factors: np.ndarray, deadline: float
    ) -> np.ndarray:
        """Subject to `factor·y[later] <= y[earlier]`, and `y[end] + y[late] >= deadline`."""
        rows, basis = len(factors) + 1, solver.getBasis()
        columns = np.append(np.column_stack([self.later, self.earlier]), [self.end, self.end + 1]).astype(np.int32)
        entries = np.append(np.column_stack([factors, -np.ones(rows - 1)]), [-1, -1])
        scale = max(np.abs(worth[: self.end]).mean(), np.abs(worth).max() * 1e-12) or 1.0
        shape = len(worth), rows, 2 * rows, int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMaximize), 0.0
        limits = least, np.ones(len(worth)), np.full(rows, -np.inf), np.append(np.zeros(rows - 1), -deadline)
        matrix = np.arange(0, 2 * rows, 2, dtype=np.int32), columns, entries
        model: tuple[Any, ...] = (*shape, worth / scale, *limits, *matrix, np.zeros(len(worth), np.int32))
        solver.passModel(*model)
        if basis.valid:
            solver.setBasis(basis)
        solver.run()
        if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return np.where(worth > 0, 1.0, least)  # without the links, it is still a bound
        return np.clip(solver.getSolution().col_value, 0, 1)
