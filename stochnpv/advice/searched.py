"""Advice from a searched policy, in a project that begins now. Other first decisions are priced by simulation."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from stochnpv.advice.results import SHOWN_OPTIONS, Advice, Held, Option
from stochnpv.model.assignments import largest_needs
from stochnpv.model.dates import DatedTime
from stochnpv.model.gates import ORIGIN, find_gates
from stochnpv.model.options import ModelOptions
from stochnpv.model.project import Project, booked_resources
from stochnpv.model.state import exhausted
from stochnpv.policy.buffer_rule import BufferRule, early_start
from stochnpv.search.effort import clamp
from stochnpv.simulation.estimates import MeanEstimate
from stochnpv.simulation.simulator import Simulator, annuity

TRIED = 3
"""How many activities are tried started, and how many held back, against the advice."""


class Adviser:
    def __init__(self, project: Project, buffer_rule: BufferRule, options: ModelOptions, now: float) -> None:
        self.project, self.buffer_rule, self.options, self.now = project, buffer_rule, options, now
        self._booked_resources = booked_resources(project)
        self.gates = find_gates(project)
        self.simulator = simulator = Simulator(project, self.gates)
        self.durations = simulator.draw(clamp(400, 6e5 / len(simulator.means), 20_000), np.random.default_rng(0))
        moments = simulator.play(buffer_rule, simulator.means[None], kept=1).moments[0]
        self.begun, self.finished, eligible = (
            simulator.starts_at_once(moments, event) for event in ("start", "finish", "eligible")
        )
        self.active: list[int] = np.flatnonzero(self.begun & (simulator.means > 0)).tolist()
        self.waiting: list[int] = np.flatnonzero(eligible & ~self.begun).tolist()
        self._sunk = running_value(simulator, self.durations) if options.objective == "npv" else 0.0
        self.eligible_at = np.where(eligible, 0, moments["eligible"])
        self.started_at = moments["start"]

    def advise(self) -> Advice:
        scores, sunk = self._scores(self.simulator, self.buffer_rule), self._sunk
        start, abandon = self.simulator.opening(self.buffer_rule)
        others: dict[tuple[int, ...], Option] = {}
        for simulator, buffer_rule in self._alternatives():
            other, stops = simulator.opening(buffer_rule)
            if other != start and tuple(other) not in others:
                theirs = self._scores(simulator, buffer_rule)
                others[tuple(other)] = self._option(
                    other, stops, theirs.mean() - sunk, MeanEstimate.of(scores - theirs)
                )
        advised = self._option(start, abandon, scores.mean() - sunk, MeanEstimate(0.0, 0.0))
        options = [advised, *sorted(others.values(), key=lambda option: option.regret)][:SHOWN_OPTIONS]
        better = [o for o in options if o.regret < -3 * o.std_error - 1e-9 * abs(o.value)]
        note = "The first of the other decisions does better here than the policy's own, by more than chance."
        return Advice(
            method="search",
            objective=self.options.objective,
            start=advised.start,
            value=advised.value,
            std_error=MeanEstimate.of(scores).std_error,
            running_value=sunk,
            abandon=abandon,
            options=options,
            held=list(self._held()),
            notes=[note] if better else [],
        )

    def _ids(self, positions: "np.ndarray | list[int]") -> list[str]:
        return [self.project.activities[i].id for i in positions]

    def _option(self, start: list[int], abandon: bool, score: float, regret: MeanEstimate) -> Option:
        value = self.options.reported(float(score))
        return Option(
            start=self._ids(start), value=value, regret=regret.mean, std_error=regret.std_error, abandon=abandon
        )

    def _scores(self, simulator: Simulator, buffer_rule: BufferRule) -> np.ndarray:
        return simulator.scores(buffer_rule, self.durations, self.options.objective)[0]

    def _alternatives(self) -> Iterator[tuple[Simulator, BufferRule]]:
        """An urgent activity goes first, or a less urgent one waits until other work is expected to end."""
        buffer_rule, means = self.buffer_rule, self.simulator.means
        trigger = buffer_rule.tail + buffer_rule.buffer
        waiting = [i for i in self.waiting if buffer_rule.tail[i] > -np.inf]
        for i in sorted(waiting, key=lambda i: (-trigger[i], -buffer_rule.priority[i]))[:TRIED]:
            buffer, priority = buffer_rule.buffer.copy(), buffer_rule.priority.copy()
            buffer[i], priority[i] = np.inf, priority.max() + 100 * self.simulator.unit
            yield self.simulator, replace(buffer_rule, buffer=buffer, priority=priority)
        starting = [i for i in self.active if not self.project.activities[i].running]
        for i in sorted(starting, key=lambda i: trigger[i])[: TRIED if len(self.active) > 1 else 0]:
            activities = list(self.project.activities)
            activities[i] = replace(activities[i], not_before=float(min(means[j] for j in self.active if j != i)))
            yield Simulator(replace(self.project, activities=activities)), buffer_rule

    def _held(self) -> Iterator[Held]:
        buffer_rule, activities, clock = self.buffer_rule, self.project.activities, self.project.clock
        timed = [i for i in np.flatnonzero(self.eligible_at > 0).tolist() if self._waits_only_for_time(i)]
        # The two terms of the forecast: how far each activity reaches, and the least that it keeps ahead.
        reach, least = np.full(len(activities), -np.inf), np.full(len(activities), -np.inf)
        reach[self.active], least[self.active] = buffer_rule.tail[self.active], buffer_rule.floor[self.active]
        reach[timed], least[self.waiting] = (
            np.array([clock.time(moment) for moment in self.eligible_at[timed]]) + buffer_rule.tail[timed],
            buffer_rule.tail[self.waiting],
        )
        for i in sorted([*self.waiting, *timed]):
            name, trigger = activities[i].id, buffer_rule.tail[i] + buffer_rule.buffer[i]
            if i in timed:
                yield Held(id=name, reason="time", resources=[], until=self._time(float(self.eligible_at[i])))
            elif short := list(exhausted(self.project, [*self.active, i])):
                users = [j for j in self.active if any(activities[j].demands.get(resource) for resource in short)]
                yield Held(id=name, reason="resources", resources=short, waits_for=self._ids(users))
            elif trigger >= max(least.max(), reach.max()) and (booked := self._booked(i)):
                yield Held(id=name, reason="resources", resources=booked, until=self._time(float(self.started_at[i])))
            elif (ahead := np.flatnonzero(least > trigger)).size:
                first = ahead[np.argsort(-least[ahead], kind="stable")]
                yield Held(id=name, reason="choice", resources=[], waits_for=self._ids(first))
            else:
                until = self.now + float(reach.max() - trigger) if reach.max() > trigger > -np.inf else None
                yield Held(id=name, reason="choice", resources=[], until=until)

    def _time(self, moment: float) -> float:
        """A moment of what remains, as a time of the whole project."""
        time = self.project.clock.dated(moment)
        return DatedTime(self.now + time, time.date) if isinstance(time, DatedTime) else self.now + time

    def _booked(self, i: int) -> list[str]:
        """Its resources whose free room depends on the date."""
        needs = largest_needs(self.project.activities[i].demands, self.project.activities[i].assignments)
        return [name for name in self._booked_resources if needs.get(name) and self.started_at[i] > 0]

    def _waits_only_for_time(self, i: int) -> bool:
        reached = {0: self.begun, 1: self.finished}
        gates = (gate for gate in self.gates.start[i] if gate.source != ORIGIN)
        return all(gate.share in reached and reached[int(gate.share)][gate.source] for gate in gates)


def running_value(simulator: Simulator, durations: np.ndarray) -> float:
    """The mean present value of what the work under way has yet to pay and to earn."""
    arrays = simulator.arrays
    cash, left, rate = arrays.cash[arrays.under_way], durations[:, arrays.under_way], arrays.terms.discount
    if simulator.clock.is_real:
        first = simulator.play(early_start(len(simulator.means)), durations, npv=False, kept=min(len(durations), 500))
        ends = first.moments["work_end"][:, arrays.under_way]
        paid = cash["cost_rate"] * left[: len(ends)] * annuity(rate, ends) / np.maximum(ends, 1e-300)
        return float((cash["revenue"] * np.exp(-rate * ends) - paid).mean(axis=0).sum())
    return float((cash["revenue"] * np.exp(-rate * left) - cash["cost_rate"] * annuity(rate, left)).mean(axis=0).sum())
