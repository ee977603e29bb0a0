"""Links as gates, which a policy can obey without knowing the future, and the critical path through them.

A lead or a finish-to-finish link speaks of a finish that has not happened yet. So it is restated, on mean
durations, in terms of work that has been done. With certain durations nothing changes.

A long lead lets an activity start before its predecessor does. That is a *commitment*: the predecessor must then
start in time, so the policy may no longer hold it back.

Where a lead passes from one calendar to another, it is restated on the dates of the critical path method. On other
dates, it can be out by the days that one calendar works and the other does not.
"""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from stochnpv.errors import TooLargeError
from stochnpv.model.assignments import largest_needs
from stochnpv.model.clock import ELAPSED, MAIN, Clock
from stochnpv.model.critical_path import EarlyMoments, early_moments
from stochnpv.model.precedence import positions, topological_order
from stochnpv.model.project import Project, booked_resources, oversubscribed

ORIGIN = -1
"""The source of a release time: the start of the project."""
MAX_GATES = 2_000_000
LEAST_SHARE = 1e-300
"""The share of a lead that spans all of its predecessor's work. Unlike a start, it waits out a risk's delay."""
LONGEST_REST = 4 * 24
"""In hours. A gate keeps its place in a weekend of its source, but not in a shutdown, which other runs would miss."""


class Gate(NamedTuple):
    """Opens `lag` after `source` has done `share` of its work. A share of 0 is its start, and of 1 its finish."""

    source: int
    share: float
    lag: float
    calendar: int = MAIN  # of the lag


class Gates(NamedTuple):
    """By activity: what must be open for it to start, and for it to count as finished once its work has ended.

    `commitments` is by event: `2j` is the start of activity `j`, and `2j + 1` its finish. It gives the activities
    that are due to start after that event, each with the time that it has to do so.
    """

    start: list[list[Gate]]
    finish: list[list[Gate]]
    commitments: dict[int, dict[int, float]]
    order: list[int]  # topological
    means: list[float]
    calendars: list[int]
    clock: Clock

    def offset(self, gate: Gate) -> float:
        """On mean durations, the time from the source's start until the gate opens."""
        return gate.lag + (gate.share and gate.share * self.means[gate.source])


def find_gates(project: Project) -> Gates:
    """The gates that a policy obeys. No commitment is made that a capacity or a risk could break."""
    return _LeadTracer(project).gates


def in_main_time(gates: Gates) -> Gates:
    """Without calendars: each length is the time that it takes in an ordinary week. That is enough to rank work by."""
    if not (clock := gates.clock).is_real:
        return gates

    def scaled(gate: Gate) -> Gate:
        is_release = gate.source == ORIGIN and gate.calendar == ELAPSED
        lag = clock.time(gate.lag) if is_release else gate.lag * clock.scale(gate.calendar)
        return Gate(gate.source, gate.share, lag)

    start, finish = ([list(map(scaled, own)) for own in side] for side in (gates.start, gates.finish))
    means = [mean * clock.scale(own) for mean, own in zip(gates.means, gates.calendars, strict=True)]
    return Gates(start, finish, gates.commitments, gates.order, means, [MAIN] * len(means), Clock(None))


class _LeadTracer:
    """Makes the gates. A lead stops at the start of a predecessor that is `contested` or `at_risk`."""

    def __init__(self, project: Project) -> None:
        self.project, self.clock, activities = project, project.clock, project.activities
        position, scarce, count = positions(project), {*oversubscribed(project), *booked_resources(project)}, 0
        needs = (largest_needs(activity.demands, activity.assignments) for activity in activities)
        self.contested = {i for i, own in enumerate(needs) if any(own[name] for name in own if name in scarce)}
        self.at_risk = {position[name] for risk in project.risks if risk.takes_time for name in risk.activities}
        means, calendars = [float(a.mean) for a in activities], list(map(self.clock.calendar_of, activities))
        order = topological_order(project)
        self.gates = gates = Gates([[] for _ in means], [[] for _ in means], {}, order, means, calendars, self.clock)
        for j in order:
            activity, own = activities[j], calendars[j]
            release = Gate(ORIGIN, 0.0, self.clock.moment(activity.not_before), ELAPSED if self.clock.is_real else MAIN)
            start, finish = [release], []
            due_after_start, due_after_finish = dict[int, float](), dict[int, float]()
            for link in activity.links:
                gate = Gate(position[link.id], float(link.type[0] == "F"), link.lag, self.clock.number(link.calendar))
                if link.type[1] == "F" and means[j]:
                    finish += self._moved(gate, 0.0, own, due_after_finish)
                    start += self._moved(gate, -means[j], own, None)
                else:
                    start += self._moved(gate, 0.0, own, due_after_start)
            gates.start[j], gates.finish[j] = [] if activity.running else _latest(start), _latest(finish)
            if activity.running:  # it began some time ago, so what it committed to may be overdue
                due_after_start = dict.fromkeys(due_after_start, 0.0)
            for event, due in enumerate((due_after_start, due_after_finish), 2 * j):
                gates.commitments.update({event: due} if due else {})
                count += len(due)
            if (count := count + len(gates.start[j]) + len(gates.finish[j])) > MAX_GATES:
                raise TooLargeError(f"with their leads traced back, the links are over the limit of {MAX_GATES:,}")

    def _moved(self, gate: Gate, by: float, own: int, due: dict[int, float] | None) -> list[Gate]:
        """A gate, `by` later on the calendar `own`. Moved back past its source's start, it becomes that one's gates.

        The commitments that this takes are added to `due`. Without it, the gates only keep work from starting
        needlessly early, and a finish gate upholds the link.
        """
        if gate.lag >= 0 and not by:
            return [gate._replace(lag=float(gate.lag))]
        gates, moved, pending, tried = self.gates, [], [(gate, by)], dict[Gate, float]()

        def trace(earlier: Iterable[tuple[Gate, float]]) -> None:
            # Many paths can lead back to one gate, and only the least move of it matters.
            fresh = [(one, by) for one, by in earlier if tried.get(one, -float("inf")) < by]
            tried.update(fresh)
            pending.extend(fresh)

        while pending:
            gate, by = pending.pop()
            source, (work, lag) = gate.source, self._lengths(gate, own)
            if lag + by >= 0:
                moved.append(Gate(source, gate.share, lag + by, own))
                continue
            if source == ORIGIN:
                continue
            if gate.share == 1:  # the finish is also that of the source's finish gates
                trace((one, lag + by + self._rest(one, 2 * source + 1, own)) for one in gates.finish[source])
            offset = work + lag + by
            if offset >= 0 or (due is not None and gate.share and source in self.at_risk):
                moved.append(self._within(source, offset, own))
            elif due is not None and source in self.contested:
                moved.append(Gate(source, 0.0, 0.0))
            else:
                trace((one, offset + self._rest(one, 2 * source, own)) for one in gates.start[source])
                if due is not None:
                    due[source] = min(-offset, due.get(source, -offset))
        return moved

    @cached_property
    def _planned(self) -> EarlyMoments:
        return early_moments(self.project)

    def _reached(self, source: int, share: float) -> float:
        """The planned moment by which the source has done a share of its work."""
        if source == ORIGIN:
            return 0.0
        if share == 1:
            return self._planned.finishes[source]
        gates = self.gates
        return self.clock.after(self._planned.starts[source], share * gates.means[source], gates.calendars[source])

    def _lengths(self, gate: Gate, own: int) -> tuple[float, float]:
        """A gate's share of its source's work, and its lag, as lengths on the calendar `own`."""
        clock, work, lag = self.clock, gate.share and gate.share * self.gates.means[gate.source], float(gate.lag)
        if work and self.gates.calendars[gate.source] != own:
            work = clock.between(self._planned.starts[gate.source], self._reached(gate.source, gate.share), own)
        if lag and gate.calendar != own:
            reached = self._reached(gate.source, gate.share)
            lag = clock.between(reached, clock.after(reached, lag, gate.calendar), own)
        return work, lag

    def _rest(self, gate: Gate, event: int, own: int) -> float:
        """How long, on the calendar `own`, an event waits for working time once one of its gates has opened."""
        clock, theirs = self.clock, self.gates.calendars[event >> 1]
        if theirs == own:
            return 0.0
        opens = clock.after(self._reached(gate.source, gate.share), gate.lag, gate.calendar)
        if event & 1:
            return clock.between(opens, clock.next_finish(opens, theirs), own)
        return clock.between(opens, clock.next_start(opens, self.project.activities[event >> 1]), own)

    def _within(self, source: int, offset: float, own: int) -> Gate:
        """The gate that opens `offset` after the source's start, on the calendar `own`."""
        clock, mean, theirs, lag = self.clock, self.gates.means[source], self.gates.calendars[source], 0.0
        if offset > 0 and theirs != own:
            opens = clock.after(start := self._planned.starts[source], offset, own)
            offset = clock.between(start, opens, theirs)
            if opens - (reached := clock.after(start, offset, theirs)) <= LONGEST_REST:
                lag = max(round(clock.between(reached, opens, own), 9), 0.0)
        share = min(offset / mean, 1.0) if offset > 0 else 0.0
        return Gate(source, share or LEAST_SHARE * (source in self.at_risk), lag, own)


def _latest(found: Iterable[Gate]) -> list[Gate]:
    """Without the gates that another of the same source implies, or that are open from the outset."""
    kept: list[Gate] = []
    for gate in sorted(found, reverse=True):
        last = kept[-1] if kept and kept[-1].source == gate.source else None
        implied = last and last.lag >= gate.lag and (last.calendar == gate.calendar or not gate.lag)
        if not implied and (gate.source != ORIGIN or gate.lag > 0):
            kept.append(gate)
    return kept[::-1]


def tails(gates: Gates) -> list[float]:
    """For each activity, the least time from its start to the project's end, on mean durations."""
    gates = in_main_time(gates)
    found = list(gates.means)
    for j in reversed(gates.order):
        for own, ahead in ((gates.start[j], found[j]), (gates.finish[j], found[j] - gates.means[j])):
            for gate in own:
                if gate.source != ORIGIN:
                    found[gate.source] = max(found[gate.source], gates.offset(gate) + ahead)
    return found
