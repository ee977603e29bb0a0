"""The serial generation scheme: a schedule on mean durations, in whole ticks, from a list of activities."""

from typing import NamedTuple

import numpy as np

from stochnpv.compiled.kernels import inline, kernel
from stochnpv.compiled.references import refer
from stochnpv.compiled.resource_words import ResourceWords

UNPLACED = -1
FOREVER = 1 << 62


class SerialProblem(NamedTuple):
    """A project read forwards or backwards in time. An arc lets an activity start `offset` after its source starts."""

    ticks: np.ndarray  # durations
    release: np.ndarray
    first_arc: np.ndarray  # by activity: where its part of the arcs begins
    sources: np.ndarray
    offsets: np.ndarray
    resource_words: ResourceWords
    uses_resources: np.ndarray


class _Profile(NamedTuple):
    """The use of resources from each of `times` until the next."""

    times: np.ndarray
    used: np.ndarray
    stack: np.ndarray  # activities that wait for their sources to be placed


@inline
def _split(profile: _Profile, count: int, at: int, time: int) -> int:
    """Make `time` the step at `at`, unless it is. Give the new number of steps."""
    if profile.times[at] == time:
        return count
    for i in range(count, at - 1, -1):
        profile.times[i + 1] = profile.times[i]
    for w in range(len(profile.used)):
        for i in range(count, at - 1, -1):
            profile.used[w, i] = profile.used[w, i - 1]
    profile.times[at] = time
    return count + 1


@inline
def _place(timing: SerialProblem, profile: _Profile, count: int, activity: int, time: int) -> tuple[int, int]:
    """Book the first gap from `time` on. Give its start, and the new number of steps."""
    demand, guard, ticks = timing.resource_words.demand, timing.resource_words.guard, timing.ticks[activity]
    first, span = 0, count
    while span > 1:
        first += (span >> 1) * (profile.times[first + (span >> 1)] <= time)
        span -= span >> 1
    after = first
    while profile.times[after] < time + ticks:
        over = profile.used[0, after] + demand[activity, 0] & guard[0]
        for w in range(1, len(guard)):
            over |= profile.used[w, after] + demand[activity, w] & guard[w]
        after += 1
        first, time = after if over else first, profile.times[after] if over else time
    count = _split(profile, count, after, time + ticks)
    if profile.times[first] < time:
        count, first, after = _split(profile, count, first + 1, time), first + 1, after + 1
    for w in range(len(guard)):
        for i in range(first, after):
            profile.used[w, i] += demand[activity, w]
    return time, count


@inline
def _schedule(timing: SerialProblem, profile: _Profile, order: np.ndarray, starts: np.ndarray) -> None:
    count, profile.times[0], profile.times[1] = 1, 0, FOREVER
    for w in range(len(profile.used)):
        profile.used[w, 0] = timing.resource_words.empty[w]
    for listed in range(len(order)):
        profile.stack[0], depth = order[listed], 1
        while depth:
            activity, waiting = profile.stack[depth - 1], depth
            if starts[activity] != UNPLACED:
                depth -= 1
                continue
            time = timing.release[activity]
            for arc in range(timing.first_arc[activity], timing.first_arc[activity + 1]):
                began, profile.stack[depth] = starts[timing.sources[arc]], timing.sources[arc]
                time, depth = max(time, began + timing.offsets[arc]), depth + (began == UNPLACED)
            if depth == waiting:
                if timing.uses_resources[activity]:
                    time, count = _place(timing, profile, count, activity, time)
                starts[activity], depth = time, depth - 1


@kernel
def _schedule_all(timing: SerialProblem, profile: _Profile, orders: np.ndarray, starts: np.ndarray) -> None:
    for row in range(len(orders)):
        _schedule(refer(timing), refer(profile), orders[row], starts[row])


def schedule(timing: SerialProblem, keys: np.ndarray) -> np.ndarray:
    """Start times for each row of keys. Activities are placed by rising key, each after those that it waits for."""
    steps, starts = 2 * keys.shape[1] + 3, np.full(keys.shape, UNPLACED)
    used, stack = (
        np.empty((len(timing.resource_words.guard), steps), np.int64),
        np.empty(len(timing.sources) + 2, np.uint32),
    )
    _schedule_all(timing, _Profile(np.empty(steps, np.int64), used, stack), np.argsort(keys).astype(np.uint32), starts)
    return starts
