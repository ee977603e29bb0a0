"""The run in progress, and what a start, the end of a piece of work and an opening gate do to it.

The *agenda* has a leaf for each activity and each timer, and gives four minima: the next event, the two terms of
the policy's forecast, and the held activity that is next to be let go. So no step looks at every activity.
"""

import math
from typing import NamedTuple

import numpy as np

from stochnpv.compiled.kernels import inline
from stochnpv.compiled.tournament import new_tree, set_leaf, tagged
from stochnpv.policy.searched import WINDOW
from stochnpv.simulation.course import LEVELS, SIEVED, Course

NEVER = np.inf
EVENT, END, FLOOR, HELD = range(4)
"""The agenda's columns. The last three are of maxima, and so hold negated values. END is when the project is
forecast to end, and FLOOR the least time that is left, however long the present state lasts."""

TIMES = np.dtype([("eligible", "f8"), ("start", "f8"), ("work_end", "f8"), ("finish", "f8")])
STATUS = np.dtype([("now", "f8"), ("opened", "i8"), ("finished", "i8"), ("low", "i8"), ("high", "i8"), ("print", "i8")])
"""`opened` counts `Board.opened`. `low` and `high` bound the words of `Board.ready` that have a member. `print`
is the fingerprint of `Board.key`."""
ORDERS = np.dtype([("tail", "f8"), ("floor", "f8"), ("trigger", "f8"), ("rank", "u8")])


class Board(NamedTuple):
    status: np.ndarray  # one record
    times: np.ndarray
    agenda: np.ndarray
    due: np.ndarray  # by leaf: the exact time of its event
    waits: np.ndarray
    opened: np.ndarray  # a stack of events that wait for nothing more
    used: np.ndarray
    # For a searched policy:
    orders: np.ndarray  # by activity: what the policy says of it
    triggers: np.ndarray  # as the policy gives them; a commitment lifts one of `orders` for the rest of a run
    ready: np.ndarray  # the ranks of the eligible activities that are not held, as bits
    sieve: np.ndarray  # by word, then by sieved resource and level: the ranks that need no more
    room: np.ndarray  # by sieved resource: its present column of the sieve; to spare, one that lets all through
    candidates: np.ndarray
    weights: np.ndarray
    # For an exact policy:
    key: np.ndarray  # the state as a rulebook has it
    step: np.ndarray  # by running activity


class Drawn(NamedTuple):
    """One run's luck. A policy's decisions never read it."""

    durations: np.ndarray  # and after them, the columns that risks add
    phase_ends: np.ndarray


def new_board(course: Course, key_words: int) -> Board:
    count = len(course.cash)
    leaves, words = count + len(course.timers), count // 64 + 1
    return Board(
        status=np.zeros(4, STATUS)[1:2],  # padded, so that no other thread's status shares its cache line
        times=np.empty(count, TIMES),
        agenda=new_tree(leaves),
        due=np.empty(leaves),
        waits=course.waits.copy(),
        opened=np.empty(2 * count + 1, np.uint32),
        used=np.zeros(len(course.lanes.guard) + 16, np.int64)[8:-8],
        orders=np.zeros(count, ORDERS),
        triggers=np.zeros(count),
        ready=np.zeros(words + 16, np.int64)[8:-8],
        sieve=np.full((words, len(course.sieved) * LEVELS + 1), -1),
        room=np.full(SIEVED, len(course.sieved) * LEVELS, np.uint32),
        candidates=np.zeros(WINDOW, np.uint32),
        weights=np.zeros((2, WINDOW + 1)),
        key=np.zeros(2 * key_words, np.int64),
        step=np.zeros(count, np.uint32),
    )


@inline
def fits(course: Course, board: Board, activity: int) -> bool:
    # Most projects have one word, for which entering a vectorised loop costs more than the work.
    over = board.used[0] + course.lanes.demand[activity, 0] & course.lanes.guard[0]
    for w in range(1, len(board.used)):
        over |= board.used[w] + course.lanes.demand[activity, w] & course.lanes.guard[w]
    return over == 0


@inline
def occupy(course: Course, board: Board, activity: int, sign: int) -> None:
    board.used[0] += sign * course.lanes.demand[activity, 0]
    for w in range(1, len(board.used)):
        board.used[w] += sign * course.lanes.demand[activity, w]


@inline
def open_gate(board: Board, event: int) -> None:
    status = board.status[0]
    board.waits[event] -= 1
    board.opened[status.opened] = event
    status.opened += board.waits[event] == 0


@inline
def happen(course: Course, board: Board, event: int, drawn: Drawn) -> None:
    """Open an event's gates, and set its timers."""
    for at in range(course.first_target[event], course.first_target[event + 1]):
        open_gate(board, course.targets[at])
    for at in range(course.first_timer[event], course.first_timer[event + 1]):
        timer, leaf = course.timers[at], len(board.times) + np.int64(at)
        if board.orders[timer.target >> 1].tail == -NEVER and not timer.target & 1:
            continue  # nobody waits for the start of what is left undone
        if timer.commits and not math.isnan(board.times[timer.target >> 1].start):
            continue
        wait = timer.lag
        if timer.share:
            own = min(drawn.durations[timer.own], drawn.durations[event >> 1])
            wait += drawn.durations[event >> 1] - own + timer.share * own
        board.due[leaf] = due = board.status[0].now + wait
        # The forecast must not know of a duration that has yet to show.
        end = -NEVER if timer.share or timer.commits else due + board.orders[timer.target >> 1].tail - timer.work
        set_leaf(board.agenda, leaf, tagged(board.agenda, due, leaf), -end, NEVER, NEVER)


@inline
def schedule(board: Board, activity: int, elapsed: float) -> None:
    """A running activity's next event comes once it has run for so long."""
    began, orders = board.times[activity].start, board.orders[activity]
    board.due[activity] = began + elapsed
    event = tagged(board.agenda, began + elapsed, activity)
    set_leaf(board.agenda, activity, event, -(began + orders.tail), -orders.floor, NEVER)


@inline
def start(course: Course, board: Board, activity: int, drawn: Drawn, duration: float, until_event: float) -> None:
    times = board.times[activity]
    times.start = board.status[0].now
    happen(course, board, 2 * activity, drawn)
    if duration == 0:
        times.work_end = times.start
        set_leaf(board.agenda, activity, NEVER, NEVER, NEVER, NEVER)
        open_gate(board, 2 * activity + 1)
    else:
        occupy(course, board, activity, 1)
        schedule(board, activity, until_event)


@inline
def expire(course: Course, board: Board, leaf: int) -> None:
    """An activity's work ends, or a timer runs out."""
    set_leaf(board.agenda, leaf, NEVER, NEVER, NEVER, NEVER)
    if leaf < len(board.times):
        board.times[leaf].work_end = board.status[0].now
        occupy(course, board, leaf, -1)
        open_gate(board, 2 * leaf + 1)
    elif not course.timers[leaf - len(board.times)].commits:
        open_gate(board, course.timers[leaf - len(board.times)].target)
