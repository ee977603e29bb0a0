"""How a searched policy, or early start, decides. `policy/searched.py` states the rule."""

import math
from typing import NamedTuple

import numpy as np

from stochnpv.compiled.kernels import inline
from stochnpv.compiled.machine import lowest
from stochnpv.compiled.tournament import ROOT, set_leaf, tag_of, tagged
from stochnpv.simulation.board import END, FLOOR, HELD, NEVER, Board, Drawn, fits, occupy, start
from stochnpv.simulation.course import LEVELS, SIEVED, Course

TRIGGER_SLACK = 2.0**-28
"""More than a tag can take off a trigger, so that an activity with no buffer is not held by its own tail."""


class Lineup(NamedTuple):
    """Policies in rows, with a column for each activity."""

    tail: np.ndarray
    floor: np.ndarray  # the least of its tail that is forecast to be left while it runs
    trigger: np.ndarray  # it is held while more time than this is forecast to be left
    priority: np.ndarray
    order: np.ndarray  # the activities by falling priority
    window: int
    temperature: float


@inline
def take_orders(course: Course, board: Board, lineup: Lineup, policy: int) -> None:
    for w in range(len(board.sieve)):
        for r in range(len(course.sieved)):
            for level in range(course.sieved[r].top + 1):
                board.sieve[w, r * LEVELS + level] = 0
    for rank in range(len(board.orders)):
        activity = lineup.order[policy, rank]
        orders, trigger = board.orders[activity], lineup.trigger[policy, activity]
        orders.tail, orders.floor, orders.rank = lineup.tail[policy, activity], lineup.floor[policy, activity], rank
        if math.isfinite(trigger):
            trigger = tagged(board.agenda, trigger + abs(trigger) * TRIGGER_SLACK + 1e-300, activity)
        orders.trigger = board.triggers[activity] = trigger
        for r in range(len(course.sieved)):
            board.sieve[rank >> 6, r * LEVELS + course.levels[activity, r]] |= 1 << (rank & 63)
    for w in range(len(board.sieve)):
        for r in range(len(course.sieved)):
            for level in range(course.sieved[r].top):
                board.sieve[w, r * LEVELS + level + 1] |= board.sieve[w, r * LEVELS + level]


@inline
def _let_go_at(board: Board, trigger: float) -> float:
    """When the forecast falls to `trigger`, if nothing happens meanwhile."""
    return -board.agenda[ROOT, END] - trigger if trigger >= -board.agenda[ROOT, FLOOR] else NEVER


@inline
def _is_let_go(board: Board, trigger: float) -> bool:
    return _let_go_at(board, trigger) <= board.status[0].now


@inline
def _file(board: Board, activity: int, ready: bool) -> None:
    """File an eligible activity as ready or as held."""
    orders, status = board.orders[activity], board.status[0]
    word, bit = np.int64(orders.rank) >> 6, np.int64(orders.rank) & 63
    board.ready[word] = board.ready[word] & ~(1 << bit) | np.int64(ready) << bit
    status.low, status.high = min(status.low, word), max(status.high, word)
    set_leaf(board.agenda, activity, NEVER, NEVER, -orders.tail, NEVER if ready else -orders.trigger)


@inline
def admit(board: Board, activity: int) -> None:
    _file(board, activity, _is_let_go(board, board.orders[activity].trigger))


@inline
def keep_commitment(board: Board, activity: int) -> None:
    """An activity is due to start, because a successor went ahead on a lead. It is held no longer."""
    board.orders[activity].trigger, times = NEVER, board.times[activity]
    if math.isnan(times.start) and not math.isnan(times.eligible):
        _file(board, activity, True)


@inline
def let_go(course: Course, board: Board, until: float) -> bool:
    """Let go of what is due by `until`. Stop the clock at the first that could start, and say if there is one."""
    status, found = board.status[0], False
    while board.agenda[ROOT, HELD] < NEVER:
        trigger = -board.agenda[ROOT, HELD]
        time, activity = _let_go_at(board, trigger), tag_of(board.agenda, trigger)
        if time > until or time == NEVER:
            break
        _file(board, activity, True)
        if fits(course, board, activity):
            status.now = until = max(status.now, time)
            found = True
    return found


@inline
def _gauge(course: Course, board: Board) -> None:
    """Note the free room of each sieved resource."""
    for r in range(len(course.sieved)):
        lane = course.sieved[r]
        board.room[r] = r * LEVELS + min(~board.used[lane.word] >> lane.shift & lane.mask, lane.top)


@inline
def _may_fit(board: Board, word: int) -> int:
    """The ready activities of one word that the sieve lets through. The fixed count unrolls the loop."""
    bits = board.ready[word]
    for r in range(SIEVED):
        bits &= board.sieve[word, board.room[r]]
    return bits


@inline
def _heaviest(course: Course, board: Board, lineup: Lineup, policy: int, count: int) -> int:
    """The set of candidates that fits and weighs most, as bits. It is found by branch and bound."""
    weights, ahead = board.weights[0], board.weights[1]
    first, ahead[count] = lineup.priority[policy, board.candidates[0]], 0.0
    for i in range(count - 1, -1, -1):
        activity = board.candidates[i]
        urgency = (lineup.priority[policy, activity] - first) / lineup.temperature
        weights[i] = course.load[activity] * math.exp(max(urgency, -20.0))
        ahead[i] = ahead[i + 1] + weights[i]
    i = chosen = best = 0
    weight = heaviest = 0.0
    while True:
        while i < count and weight + ahead[i] > heaviest:
            if fits(course, board, board.candidates[i]):
                occupy(course, board, board.candidates[i], 1)
                chosen, weight = chosen | 1 << i, weight + weights[i]
            i += 1
        if weight > heaviest:
            best, heaviest = chosen, weight
        if not chosen:
            return best
        while not chosen >> i & 1:
            i -= 1
        occupy(course, board, board.candidates[i], -1)
        chosen, weight, i = chosen ^ 1 << i, weight - weights[i], i + 1


@inline
def start_by_priority(course: Course, board: Board, lineup: Lineup, policy: int, drawn: Drawn) -> None:
    """Start what is ready and fits. Stop early if that opens a gate, since what it frees may come first."""
    status = board.status[0]
    while status.low <= status.high and not board.ready[status.low]:
        status.low += 1
    while status.low <= status.high and not board.ready[status.high]:
        status.high -= 1
    if status.low > status.high:
        status.low, status.high = len(board.ready), -1
        return
    _gauge(course, board)
    word, bits = status.low, _may_fit(board, status.low)
    while True:
        count = 0
        while count < lineup.window and (bits or word < status.high):
            if not bits:
                word += 1
                bits = _may_fit(board, word)
                continue
            activity, bits = lineup.order[policy, 64 * word + lowest(bits)], bits & bits - 1
            if not _is_let_go(board, board.orders[activity].trigger):  # the forecast has risen
                _file(board, activity, False)
            elif fits(course, board, activity):
                board.candidates[count], count = activity, count + 1
        if not count:
            return
        chosen = _heaviest(course, board, lineup, policy, count) if count > 1 else 1
        for i in range(count):
            activity = board.candidates[i]
            if chosen >> i & 1 or not course.load[activity]:
                rank = np.int64(board.orders[activity].rank)
                board.ready[rank >> 6] &= ~(1 << (rank & 63))
                start(course, board, activity, drawn, drawn.durations[activity], drawn.durations[activity])
        if status.opened:
            return
        _gauge(course, board)
        bits &= _may_fit(board, word)
