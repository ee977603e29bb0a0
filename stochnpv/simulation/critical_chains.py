"""The chain of activities that set a run's finish, traced back from the run's times.

Each start on the chain had one of three *drivers*:

- A *link*, if the activity started as soon as it was eligible. The trace goes on from its last gate.
- A *resource*, if it started when other work ended and would not have fitted before. The trace goes on from that work.
- A *hold*, if the policy held it back. The trace goes on from the activity whose finish ended the hold. If only time
  ended it, the trace goes on from the running activity with the longest tail left.
"""

from typing import NamedTuple

import numpy as np

from stochnpv.compiled.kernels import inline, kernel
from stochnpv.compiled.references import refer
from stochnpv.compiled.resource_words import ResourceWords
from stochnpv.model.gates import ORIGIN, Gates
from stochnpv.simulation.timing import Timing, next_event, refer_if_any
from stochnpv.simulation.working_hours import after, for_work, worked

DRIVERS = ("link", "resource", "hold")
LINK, RESOURCE, HOLD = range(3)
TIED = 1e-8
"""Times within this share of the project's length are one moment, and then every such chain counts."""
_GATE = np.dtype([("source", "i8"), ("share", "f8"), ("lag", "f8"), ("calendar", "i8")])


class _Trace(NamedTuple):
    first_gate: np.ndarray  # by event, as a `ProjectArrays` numbers them
    gates: np.ndarray
    resource_words: ResourceWords
    tail: np.ndarray
    used: np.ndarray
    seen: np.ndarray  # by event: the last run whose chain has it
    stack: np.ndarray
    depth: np.ndarray  # one number
    critical: np.ndarray
    drivers: np.ndarray


@inline
def _visit(trace: _Trace, event: int, run: int) -> None:
    if trace.seen[event] != run:
        trace.critical[event >> 1] += trace.seen[event ^ 1] != run
        trace.seen[event], trace.stack[trace.depth[0]] = run, event
        trace.depth[0] += 1


@inline
def _follow_gates(trace: _Trace, timing: Timing | None, times: np.ndarray, event: int, since: float, run: int) -> None:
    """Visit the sources of the gates that opened last, at `since`."""
    found = False
    # A risk puts a lead's gate later in the work than its share says. So failing all others, those are the cause.
    for in_work in (False, True):
        for at in range(trace.first_gate[event], trace.first_gate[event + 1]):
            gate = trace.gates[at]
            reached = 0.0
            if gate.source != ORIGIN:
                own, share = times[gate.source], 1.0 if in_work and gate.share else gate.share
                reached = own.finish if gate.share == 1 else own.start + share * (own.work_end - own.start)
                if timing is not None and 0 < gate.share < 1:
                    hours, theirs = timing.hours, for_work(timing.calendar[gate.source])
                    work = worked(hours, theirs, own.work_end) - worked(hours, theirs, own.start)
                    reached = after(hours, theirs, own.start, share * work / hours.calendars[theirs].hours)
            if timing is None:
                opened = reached + gate.lag
            else:
                opened = after(timing.hours, gate.calendar, reached, gate.lag)
                opened = next_event(timing, event, opened)
            if opened >= since:
                found = True
                if gate.source != ORIGIN:
                    _visit(trace, 2 * gate.source + np.int64(gate.share == 1), run)
        if found or (event & 1 and times[event >> 1].work_end >= since):
            return


@inline
def _follow_wait(trace: _Trace, timing: Timing | None, times: np.ndarray, activity: int, tie: float, run: int) -> int:
    began, ahead, ended, over = times[activity].start, -1, False, 0
    for w in range(len(trace.used)):
        trace.used[w] = trace.resource_words.empty[w] + trace.resource_words.demand[activity, w]
    for other in range(len(times)):
        freed = times[other].work_end
        if timing is not None and times[other].start < began and freed < began:
            freed = next_event(timing, 2 * activity, freed)
        if times[other].start < began - tie <= freed:
            for w in range(len(trace.used)):
                trace.used[w] += trace.resource_words.demand[other, w]
                over |= trace.used[w] & trace.resource_words.guard[w]
            if freed <= began + tie:
                ended = True
                _visit(trace, 2 * other, run)
            if ahead < 0 or times[other].start + trace.tail[other] > times[ahead].start + trace.tail[ahead]:
                ahead = other
    if ahead < 0:  # only a lag was under way
        _follow_gates(trace, timing, times, 2 * activity, times[activity].eligible - tie, run)
    elif not ended:
        _visit(trace, 2 * ahead, run)
    if timing is not None and timing.booked.first_booking[activity] < timing.booked.first_booking[activity + 1]:
        return RESOURCE
    return RESOURCE if ended and over else HOLD


@kernel
def _trace_all(fields: _Trace, timed: Timing | None, runs: np.ndarray, ends: np.ndarray) -> None:
    trace, timing = refer(fields), refer_if_any(timed)
    for run in range(len(runs)):
        times, tie = runs[run], TIED * ends[run]
        for activity in range(len(times)):
            if times[activity].finish >= ends[run] - tie:
                _visit(trace, 2 * activity + 1, run)
        while trace.depth[0]:
            trace.depth[0] -= 1
            event = trace.stack[trace.depth[0]]
            own = times[event >> 1]
            if event & 1:
                _follow_gates(trace, timing, times, event, own.finish - tie, run)
                if own.work_end >= own.finish - tie:
                    _visit(trace, event - 1, run)
            elif own.start > own.eligible + tie:
                trace.drivers[_follow_wait(trace, timing, times, event >> 1, tie, run)] += 1
            elif own.start > 0 or trace.first_gate[event] < trace.first_gate[event + 1]:
                trace.drivers[LINK] += 1
                _follow_gates(trace, timing, times, event, own.start - tie, run)


def trace_chains(
    gates: Gates,
    resource_words: ResourceWords,
    timing: Timing | None,
    tail: np.ndarray,
    times: np.ndarray,
    ends: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The share of runs in which each activity is on the chain, and the share of its starts that each driver set."""
    by_event = [own for both in zip(gates.start, gates.finish, strict=True) for own in both]
    events, listed = len(by_event), np.array([tuple(gate) for own in by_event for gate in own], dtype=_GATE)
    used, stack, depth, critical, drivers = (
        np.zeros(n, np.int64) for n in (len(resource_words.guard), events, 1, len(tail), 3)
    )
    first = np.cumsum([0, *map(len, by_event)])
    _trace_all(
        _Trace(first, listed, resource_words, tail, used, np.full(events, -1), stack, depth, critical, drivers),
        timing,
        times,
        ends,
    )
    return critical / len(times), drivers / max(drivers.sum(), 1)
