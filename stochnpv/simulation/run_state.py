"""The state of the run in progress, and what a start, the end of a piece of work and an opening gate do to it.

The *event tree* has a leaf for each activity and each timer. Its root gives four minima: the time of the next event,
the two terms of the policy's forecast, and the held activity that is next to be released. So no step of a run has to
look at every activity.
"""

import math
from typing import NamedTuple

import numpy as np

from stochnpv.compiled.kernels import inline
from stochnpv.compiled.tournament import new_tree, set_leaf, tagged
from stochnpv.policy.buffer_rule import WINDOW
from stochnpv.simulation.project_arrays import LEVELS, SCREENED, ProjectArrays
from stochnpv.simulation.timing import Timing, next_event
from stochnpv.simulation.working_hours import after, for_work, time_at

NEVER = np.inf
EVENT, END, FLOOR, HELD = range(4)
"""The event tree's columns. The last three are of maxima, and so hold negated values. END is when the project is
forecast to end, and FLOOR the least time that is left, however long the present state lasts."""

TIMES = np.dtype([("eligible", "f8"), ("start", "f8"), ("work_end", "f8"), ("finish", "f8")])
STATUS = np.dtype(
    [("now", "f8"), ("time", "f8"), *((name, "i8") for name in ("opened", "finished", "low", "high", "fingerprint"))]
)
"""`now` is a moment of the project's clock, as are all events. `time` is the project's time then, in which the policy
forecasts. `opened` counts `RunState.opened`. `low` and `high` bound the words of `RunState.ready` that have a
member. `fingerprint` is that of `RunState.key`."""
RULE_TERMS = np.dtype([("tail", "f8"), ("floor", "f8"), ("trigger", "f8"), ("rank", "u8")])


class RunState(NamedTuple):
    """All that changes during a run. One thread uses it for run after run."""

    status: np.ndarray  # one record
    times: np.ndarray
    event_tree: np.ndarray
    due: np.ndarray  # by leaf: the exact time of its event
    waits: np.ndarray
    opened: np.ndarray  # a stack of events that wait for nothing more
    used: np.ndarray
    # For a searched policy:
    rule_terms: np.ndarray  # by activity: what the policy says of it
    triggers: np.ndarray  # as the policy gives them; a commitment lifts one of `rule_terms` for the rest of a run
    ready: np.ndarray  # the ranks of the eligible activities that are not held, as bits
    fit_masks: np.ndarray  # by word, then by screened resource and level: the ranks that need no more than that
    room: np.ndarray  # by screened resource: the column of `fit_masks` for what is free now
    candidates: np.ndarray
    weights: np.ndarray
    # For an exact policy:
    key: np.ndarray  # the state as a `RuleTable` has it
    step: np.ndarray  # by running activity


class RunDraws(NamedTuple):
    """One run's random numbers. A policy's decisions never read it."""

    durations: np.ndarray  # and after them, the columns that risks add
    phase_ends: np.ndarray


def new_run_state(arrays: ProjectArrays, key_words: int) -> RunState:
    count = len(arrays.cash)
    leaves, words = count + len(arrays.timers), count // 64 + 1
    return RunState(
        status=np.zeros(4, STATUS)[1:2],  # padded, so that no other thread's status shares its cache line
        times=np.empty(count, TIMES),
        event_tree=new_tree(leaves),
        due=np.empty(leaves),
        waits=arrays.waits.copy(),
        opened=np.empty(2 * count + 1, np.uint32),
        used=np.zeros(len(arrays.resource_words.guard) + 16, np.int64)[8:-8],
        rule_terms=np.zeros(count, RULE_TERMS),
        triggers=np.zeros(count),
        ready=np.zeros(words + 16, np.int64)[8:-8],
        fit_masks=np.full((words, len(arrays.screened) * LEVELS + 1), -1),
        room=np.full(SCREENED, len(arrays.screened) * LEVELS, np.uint32),
        candidates=np.zeros(WINDOW, np.uint32),
        weights=np.zeros((2, WINDOW + 1)),
        key=np.zeros(2 * key_words, np.int64),
        step=np.zeros(count, np.uint32),
    )


@inline
def fits(arrays: ProjectArrays, state: RunState, activity: int) -> bool:
    # Most projects have one word, for which entering a vectorised loop costs more than the work.
    over = state.used[0] + arrays.resource_words.demand[activity, 0] & arrays.resource_words.guard[0]
    for w in range(1, len(state.used)):
        over |= state.used[w] + arrays.resource_words.demand[activity, w] & arrays.resource_words.guard[w]
    return over == 0


@inline
def occupy(arrays: ProjectArrays, state: RunState, activity: int, sign: int) -> None:
    state.used[0] += sign * arrays.resource_words.demand[activity, 0]
    for w in range(1, len(state.used)):
        state.used[w] += sign * arrays.resource_words.demand[activity, w]


@inline
def open_gate(state: RunState, event: int) -> None:
    status = state.status[0]
    state.waits[event] -= 1
    state.opened[status.opened] = event
    status.opened += state.waits[event] == 0


@inline
def fire_event(arrays: ProjectArrays, state: RunState, timing: Timing | None, event: int, drawn: RunDraws) -> None:
    """Open an event's gates, and set its timers."""
    for at in range(arrays.first_target[event], arrays.first_target[event + 1]):
        open_gate(state, arrays.targets[at])
    for at in range(arrays.first_timer[event], arrays.first_timer[event + 1]):
        timer, leaf = arrays.timers[at], len(state.times) + np.int64(at)
        if state.rule_terms[timer.target >> 1].tail == -NEVER and not timer.target & 1:
            continue  # nobody waits for the start of what is left undone
        if timer.commits and not math.isnan(state.times[timer.target >> 1].start):
            continue
        work = 0.0
        if timer.share:
            own = min(drawn.durations[timer.own], drawn.durations[event >> 1])
            work = drawn.durations[event >> 1] - own + timer.share * own
        if timing is None:
            due = time = state.status[0].now + (timer.lag + work)
        else:
            due = state.status[0].now
            if work:
                due = after(timing.hours, for_work(timing.calendar[event >> 1]), due, work)
            due = after(timing.hours, timer.calendar, due, timer.lag)
            due = next_event(timing, timer.target, due) if timer.target & 1 else due
            time = time_at(timing.hours, due)
        state.due[leaf] = due
        # The forecast must not know of a duration that has yet to show.
        end = -NEVER if timer.share or timer.commits else time + state.rule_terms[timer.target >> 1].tail - timer.work
        set_leaf(state.event_tree, leaf, tagged(state.event_tree, due, leaf), -end, NEVER, NEVER)


@inline
def schedule(state: RunState, activity: int, began: float, due: float) -> None:
    """An activity that has run since the time `began` has its next event at the moment `due`."""
    state.due[activity], rule_terms = due, state.rule_terms[activity]
    event = tagged(state.event_tree, due, activity)
    set_leaf(state.event_tree, activity, event, -(began + rule_terms.tail), -rule_terms.floor, NEVER)


@inline
def start(
    arrays: ProjectArrays,
    state: RunState,
    timing: Timing | None,
    activity: int,
    drawn: RunDraws,
    duration: float,
    until_event: float,
) -> None:
    times = state.times[activity]
    times.start = state.status[0].now
    fire_event(arrays, state, timing, 2 * activity, drawn)
    if duration == 0:
        times.work_end = times.start
        set_leaf(state.event_tree, activity, NEVER, NEVER, NEVER, NEVER)
        open_gate(state, 2 * activity + 1)
    else:
        occupy(arrays, state, activity, 1)
        if timing is None:
            due = times.start + until_event
        else:
            due = after(timing.hours, for_work(timing.calendar[activity]), times.start, until_event)
        schedule(state, activity, state.status[0].time, due)


@inline
def expire(arrays: ProjectArrays, state: RunState, leaf: int) -> None:
    """An activity's work ends, or a timer runs out."""
    set_leaf(state.event_tree, leaf, NEVER, NEVER, NEVER, NEVER)
    if leaf < len(state.times):
        state.times[leaf].work_end = state.status[0].now
        occupy(arrays, state, leaf, -1)
        open_gate(state, 2 * leaf + 1)
    elif not arrays.timers[leaf - len(state.times)].commits:
        open_gate(state, arrays.timers[leaf - len(state.times)].target)
