"""How a searched policy, or early start, decides. `policy/buffer_rule.py` states the rule."""

import math
from typing import NamedTuple

import numpy as np

from stochnpv.compiled.kernels import inline
from stochnpv.compiled.machine import lowest
from stochnpv.compiled.tournament import ROOT, set_leaf, tag_of, tagged
from stochnpv.model.clock import MAIN
from stochnpv.simulation.bookings import book
from stochnpv.simulation.project_arrays import LEVELS, SCREENED, ProjectArrays
from stochnpv.simulation.run_state import END, FLOOR, HELD, NEVER, RunDraws, RunState, fits, occupy, start
from stochnpv.simulation.timing import Timing, next_event
from stochnpv.simulation.working_hours import finish, time_at

TRIGGER_SLACK = 2.0**-28
"""More than a tag can take off a trigger, so that an activity with no buffer is not held by its own tail."""


class RuleBatch(NamedTuple):
    """Several buffer rules, ready to play: a row for each rule, and a column for each activity."""

    tail: np.ndarray
    floor: np.ndarray  # the least of its tail that is forecast to be left while it runs
    trigger: np.ndarray  # it is held while more time than this is forecast to be left
    priority: np.ndarray
    order: np.ndarray  # the activities by falling priority
    window: int
    temperature: float


@inline
def load_rule(arrays: ProjectArrays, state: RunState, rule_batch: RuleBatch, policy: int) -> None:
    for w in range(len(state.fit_masks)):
        for r in range(len(arrays.screened)):
            for level in range(arrays.screened[r].top + 1):
                state.fit_masks[w, r * LEVELS + level] = 0
    for rank in range(len(state.rule_terms)):
        activity = rule_batch.order[policy, rank]
        rule_terms, trigger = state.rule_terms[activity], rule_batch.trigger[policy, activity]
        rule_terms.tail, rule_terms.floor, rule_terms.rank = (
            rule_batch.tail[policy, activity],
            rule_batch.floor[policy, activity],
            rank,
        )
        if math.isfinite(trigger):
            trigger = tagged(state.event_tree, trigger + abs(trigger) * TRIGGER_SLACK + 1e-300, activity)
        rule_terms.trigger = state.triggers[activity] = trigger
        for r in range(len(arrays.screened)):
            state.fit_masks[rank >> 6, r * LEVELS + arrays.levels[activity, r]] |= 1 << (rank & 63)
    for w in range(len(state.fit_masks)):
        for r in range(len(arrays.screened)):
            for level in range(arrays.screened[r].top):
                state.fit_masks[w, r * LEVELS + level + 1] |= state.fit_masks[w, r * LEVELS + level]


@inline
def _release_time(state: RunState, trigger: float) -> float:
    """When the forecast falls to `trigger`, if nothing happens meanwhile."""
    return -state.event_tree[ROOT, END] - trigger if trigger >= -state.event_tree[ROOT, FLOOR] else NEVER


@inline
def _is_released(state: RunState, trigger: float) -> bool:
    return _release_time(state, trigger) <= state.status[0].time


@inline
def _classify(state: RunState, activity: int, ready: bool) -> None:
    """Record an eligible activity as ready or as held."""
    rule_terms, status = state.rule_terms[activity], state.status[0]
    word, bit = np.int64(rule_terms.rank) >> 6, np.int64(rule_terms.rank) & 63
    state.ready[word] = state.ready[word] & ~(1 << bit) | np.int64(ready) << bit
    status.low, status.high = min(status.low, word), max(status.high, word)
    set_leaf(state.event_tree, activity, NEVER, NEVER, -rule_terms.tail, NEVER if ready else -rule_terms.trigger)


@inline
def admit(state: RunState, activity: int) -> None:
    _classify(state, activity, _is_released(state, state.rule_terms[activity].trigger))


@inline
def keep_commitment(state: RunState, activity: int) -> None:
    """An activity is due to start, because a successor went ahead on a lead. It is held no longer."""
    state.rule_terms[activity].trigger, times = NEVER, state.times[activity]
    if math.isnan(times.start) and not math.isnan(times.eligible):
        _classify(state, activity, True)


@inline
def release_held(arrays: ProjectArrays, state: RunState, timing: Timing | None, moment: float) -> bool:
    """Release the held activities that are due by a moment.

    The clock stops at the first of them that could start. The result says whether there is one.
    """
    status, found, until = state.status[0], False, moment
    if timing is not None and state.event_tree[ROOT, HELD] < NEVER:
        until = status.time if moment <= status.now else max(status.time, time_at(timing.hours, moment))
    while state.event_tree[ROOT, HELD] < NEVER:
        trigger = -state.event_tree[ROOT, HELD]
        time, activity = _release_time(state, trigger), tag_of(state.event_tree, trigger)
        if time > until or time == NEVER:
            break
        _classify(state, activity, True)
        if fits(arrays, state, activity):
            if timing is None:
                status.now = max(status.now, time)
            elif time > status.time:
                due = finish(timing.hours, MAIN, time * timing.hours.calendars[MAIN].hours)
                status.now = max(status.now, min(due, moment))
            status.time = until = max(status.time, time)
            found = True
    return found


@inline
def _note_free_room(arrays: ProjectArrays, state: RunState) -> None:
    """Note the free room of each screened resource."""
    for r in range(len(arrays.screened)):
        lane = arrays.screened[r]
        state.room[r] = r * LEVELS + min(~state.used[lane.word] >> lane.shift & lane.mask, lane.top)


@inline
def _may_fit(state: RunState, word: int) -> int:
    """The ready activities of one word that fit the screened resources. The fixed count unrolls the loop."""
    bits = state.ready[word]
    for r in range(SCREENED):
        bits &= state.fit_masks[word, state.room[r]]
    return bits


@inline
def _heaviest(arrays: ProjectArrays, state: RunState, rule_batch: RuleBatch, policy: int, count: int) -> int:
    """The set of candidates that fits and weighs most, as bits. It is found by branch and bound."""
    weights, ahead = state.weights[0], state.weights[1]
    first, ahead[count] = rule_batch.priority[policy, state.candidates[0]], 0.0
    for i in range(count - 1, -1, -1):
        activity = state.candidates[i]
        urgency = (rule_batch.priority[policy, activity] - first) / rule_batch.temperature
        weights[i] = arrays.load[activity] * math.exp(max(urgency, -20.0))
        ahead[i] = ahead[i + 1] + weights[i]
    i = chosen = best = 0
    weight = heaviest = 0.0
    while True:
        while i < count and weight + ahead[i] > heaviest:
            if fits(arrays, state, state.candidates[i]):
                occupy(arrays, state, state.candidates[i], 1)
                chosen, weight = chosen | 1 << i, weight + weights[i]
            i += 1
        if weight > heaviest:
            best, heaviest = chosen, weight
        if not chosen:
            return best
        while not chosen >> i & 1:
            i -= 1
        occupy(arrays, state, state.candidates[i], -1)
        chosen, weight, i = chosen ^ 1 << i, weight - weights[i], i + 1


@inline
def _defer(state: RunState, timing: Timing, activity: int, drawn: RunDraws) -> bool:
    """Book an activity's resources, unless it must wait for them or for working time. Then an event admits it."""
    now, calendar, booked = state.status[0].now, timing.calendar[activity], timing.booked
    due = next_event(timing, 2 * activity, now)
    if due <= now and booked.first_booking[activity] < booked.first_booking[activity + 1]:
        due = book(booked, timing.hours, activity, calendar, now, drawn.durations[activity])
    if due > now:
        state.due[activity], tail = due, state.rule_terms[activity].tail
        set_leaf(state.event_tree, activity, tagged(state.event_tree, due, activity), NEVER, -tail, NEVER)
    return due > now


@inline
def start_by_priority(
    arrays: ProjectArrays, state: RunState, timing: Timing | None, rule_batch: RuleBatch, policy: int, drawn: RunDraws
) -> None:
    """Start what is ready and fits. Stop early if that opens a gate, since what it frees may come first."""
    status = state.status[0]
    while status.low <= status.high and not state.ready[status.low]:
        status.low += 1
    while status.low <= status.high and not state.ready[status.high]:
        status.high -= 1
    if status.low > status.high:
        status.low, status.high = len(state.ready), -1
        return
    _note_free_room(arrays, state)
    word, bits = status.low, _may_fit(state, status.low)
    while True:
        count = 0
        while count < rule_batch.window and (bits or word < status.high):
            if not bits:
                word += 1
                bits = _may_fit(state, word)
                continue
            activity, bits = rule_batch.order[policy, 64 * word + lowest(bits)], bits & bits - 1
            if not _is_released(state, state.rule_terms[activity].trigger):  # the forecast has risen
                _classify(state, activity, False)
            elif fits(arrays, state, activity):
                state.candidates[count], count = activity, count + 1
        if not count:
            return
        chosen = _heaviest(arrays, state, rule_batch, policy, count) if count > 1 else 1
        for i in range(count):
            activity = state.candidates[i]
            if chosen >> i & 1 or not arrays.load[activity]:
                rank = np.int64(state.rule_terms[activity].rank)
                state.ready[rank >> 6] &= ~(1 << (rank & 63))
                if timing is not None and _defer(state, timing, activity, drawn):
                    if count > 1:  # the candidates that it displaced get another turn
                        word, bits = status.low, -1
                    continue
                start(arrays, state, timing, activity, drawn, drawn.durations[activity], drawn.durations[activity])
        if status.opened:
            return
        _note_free_room(arrays, state)
        bits &= _may_fit(state, word)
