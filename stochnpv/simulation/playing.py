"""Playing a project through, event by event.

Cash is discounted from when it changes hands, with none of the solver's expected amounts. So the mean of many runs
is an independent check of the solver.
"""

import math
from typing import NamedTuple

import numpy as np

from stochnpv.compiled.kernels import inline, kernel
from stochnpv.compiled.references import refer
from stochnpv.compiled.tournament import ROOT, tag_of, tagged
from stochnpv.simulation.board import EVENT, NEVER, Board, Drawn, expire, happen, start
from stochnpv.simulation.by_priority import Lineup, admit, keep_commitment, let_go, start_by_priority, take_orders
from stochnpv.simulation.by_rulebook import Script, pass_phase, start_by_rule
from stochnpv.simulation.course import Course

COMPLETED, ABANDONED, NO_RULE = range(3)
SHORTEST = 1e-300


class Outcomes(NamedTuple):
    """By policy and run."""

    npv: np.ndarray  # left out if it has no rows
    makespan: np.ndarray
    ending: np.ndarray
    times: np.ndarray  # by run and activity, for as many runs of the last policy as it has room for


@inline
def _reset(course: Course, board: Board) -> None:
    status = board.status[0]
    status.now, status.finished, status.low, status.high, status.print = 0.0, 0, len(board.ready), -1, 0
    for w in range(len(board.key)):
        board.key[w] = 0
    for w in range(len(board.used)):
        board.used[w] = course.lanes.empty[w]
    for event in range(len(board.waits)):
        board.waits[event] = course.waits[event]
    for activity in range(len(board.times)):
        times = board.times[activity]
        times.eligible = times.start = times.work_end = times.finish = np.nan
        board.orders[activity].trigger = board.triggers[activity]
    for at in range(len(course.free)):
        board.opened[at] = course.free[at]
    status.opened = len(course.free)


@inline
def _clear(board: Board) -> None:
    """Most runs leave these empty by themselves."""
    for row in range(len(board.agenda)):
        for column in range(4):
            board.agenda[row, column] = NEVER
    for w in range(len(board.ready)):
        board.ready[w] = 0


@inline
def _settle(course: Course, board: Board, drawn: Drawn, exact: bool) -> None:
    """Finish, and make eligible, all whose last gate has opened."""
    status = board.status[0]
    while status.opened:
        status.opened -= 1
        event = np.int64(board.opened[status.opened])
        if event & 1:
            board.times[event >> 1].finish = status.now
            status.finished += 1
            happen(course, board, event, drawn)
        else:
            board.times[event >> 1].eligible = status.now
            if not exact:
                admit(board, event >> 1)


@inline
def _advance(course: Course, board: Board, script: Script, drawn: Drawn) -> None:
    """Move to the next event, and take those of that moment. A rulebook takes them singly, as its model does."""
    status, exact = board.status[0], len(script.book.rules) > 0
    while True:
        leaf = tag_of(board.agenda, board.agenda[ROOT, EVENT])
        status.now = max(status.now, board.due[leaf])
        if not (exact and pass_phase(script, board, leaf, drawn)):
            expire(course, board, leaf)
        if leaf >= len(board.times) and course.timers[leaf - len(board.times)].commits:
            keep_commitment(board, course.timers[leaf - len(board.times)].target >> 1)
        if exact or board.agenda[ROOT, EVENT] > tagged(board.agenda, status.now, (len(board.agenda) >> 1) - 1):
            return


@inline
def _run(course: Course, board: Board, script: Script, lineup: Lineup, policy: int, drawn: Drawn) -> int:
    status, exact = board.status[0], len(script.book.rules) > 0
    _reset(course, board)
    happen(course, board, len(board.waits), drawn)
    for at in range(len(course.under_way)):
        activity = course.under_way[at]
        until_event = (
            min(drawn.phase_ends[script.head[activity]], drawn.durations[activity])
            if exact
            else drawn.durations[activity]
        )
        board.times[activity].eligible, board.step[activity] = 0.0, script.head[activity] if exact else 0
        start(course, board, activity, drawn, max(drawn.durations[activity], SHORTEST), until_event)
    while True:
        _settle(course, board, drawn, exact)
        if status.finished == len(board.times):
            return COMPLETED
        if not exact:
            let_go(course, board, status.now)
            start_by_priority(course, board, lineup, policy, drawn)
        elif not start_by_rule(course, board, script, drawn):
            return NO_RULE
        upcoming = board.agenda[ROOT, EVENT]
        if status.opened or let_go(course, board, tagged(board.agenda, upcoming, 0)):
            continue
        if upcoming == NEVER:
            return ABANDONED
        _advance(course, board, script, drawn)


@inline
def _annuity(discount: float, time: float) -> float:
    """The value, when it begins, of paying 1 per unit of time for so long."""
    return -math.expm1(-discount * time) / discount if discount else time


@inline
def _npv(course: Course, board: Board, completed: bool) -> float:
    terms, end = course.terms, board.status[0].now
    rate, total = terms.discount, terms.payoff * math.exp(-terms.discount * end) if completed else 0.0
    if terms.overhead:
        total -= terms.overhead * _annuity(rate, end)
    due = max(terms.deadline, 0.0)
    if terms.late_cost_rate and end > due:
        total -= terms.late_cost_rate * math.exp(-rate * due) * _annuity(rate, end - due)
    for activity in range(len(board.times)):
        cash, times = course.cash[activity], board.times[activity]
        if (cash.cost or cash.cost_rate) and not math.isnan(times.start):
            running = cash.cost_rate * _annuity(rate, times.work_end - times.start) if cash.cost_rate else 0.0
            total -= (cash.cost + running) * math.exp(-rate * times.start)
        if cash.revenue and not math.isnan(times.finish):
            total += cash.revenue * math.exp(-rate * times.finish)
    return total


@inline
def _risk_costs(course: Course, board: Board, drawn: Drawn) -> float:
    total, count = 0.0, len(board.times)
    for risk in range(len(course.first_exposed) - 1):
        due = NEVER
        for at in range(course.first_exposed[risk], course.first_exposed[risk + 1]):
            if board.times[course.exposed[at]].work_end < due:
                due = board.times[course.exposed[at]].work_end
        if due < NEVER:
            total += drawn.durations[count + risk] * math.exp(-course.terms.discount * due)
    return total


@kernel
def play(
    course: Course,
    board: Board,
    script: Script,
    lineup: Lineup,
    durations: np.ndarray,
    phase_ends: np.ndarray,
    out: Outcomes,
) -> None:
    """Play the script if it has rules, and otherwise each policy of the lineup.

    `durations` is by group, run and activity, and consecutive policies share a group. `phase_ends` is by step,
    with a row for each run or one for all: how long after its activity's start the step ends, if it is not the last.
    """
    track, table, rules, policies = refer(course), refer(board), refer(script), refer(lineup)
    for policy in range(len(out.makespan)):
        group = policy * len(durations) // len(out.makespan)
        if not len(script.book.rules):
            take_orders(track, table, policies, policy)
        for run in range(durations.shape[1]):
            drawn = refer(Drawn(durations[group, run], phase_ends[min(run, len(phase_ends) - 1)]))
            out.ending[policy, run] = ending = _run(track, table, rules, policies, policy, drawn)
            out.makespan[policy, run] = board.status[0].now
            if len(out.npv):
                out.npv[policy, run] = _npv(track, table, ending == COMPLETED) - _risk_costs(track, table, drawn)
            if run < len(out.times):
                for activity in range(len(board.times)):
                    out.times[run, activity] = board.times[activity]
            if ending != COMPLETED or board.agenda[ROOT, EVENT] < NEVER:
                _clear(table)
