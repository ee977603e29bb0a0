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
from stochnpv.policy.look_ahead import Guide, open_account
from stochnpv.simulation.bookings import clear_holds, hold
from stochnpv.simulation.by_buffer_rule import (
    RuleBatch,
    admit,
    keep_commitment,
    load_rule,
    release_held,
    start_by_priority,
)
from stochnpv.simulation.by_state import StateRuleArrays, pass_phase, start_by_rule
from stochnpv.simulation.project_arrays import ProjectArrays
from stochnpv.simulation.run_state import EVENT, NEVER, RunDraws, RunState, expire, fire_event, start
from stochnpv.simulation.timing import Timing, next_event, refer_if_any
from stochnpv.simulation.working_hours import time_at

COMPLETED, ABANDONED, NO_RULE = range(3)
SHORTEST = 1e-300


class RunOutcomes(NamedTuple):
    """By policy and run."""

    npv: np.ndarray  # left out if it has no rows
    makespan: np.ndarray
    ending: np.ndarray
    times: np.ndarray  # by run and activity, for as many runs of the last policy as it has room for
    end_moments: np.ndarray  # `makespan` on the project's clock. Without calendars, it is the same array
    moments: np.ndarray  # and likewise `times`
    by_regret: np.ndarray = np.zeros(0)  # by run of a guided policy: `U` less its regrets


@inline
def _reset(arrays: ProjectArrays, state: RunState, first_key: np.ndarray) -> None:
    status = state.status[0]
    status.now, status.finished, status.low, status.high, status.fingerprint = 0.0, 0, len(state.ready), -1, 0
    status.time = 0.0
    for w in range(len(state.key)):
        state.key[w] = first_key[w]
    for w in range(len(state.used)):
        state.used[w] = arrays.resource_words.empty[w]
    for event in range(len(state.waits)):
        state.waits[event] = arrays.waits[event]
    for activity in range(len(state.times)):
        times = state.times[activity]
        times.eligible = times.start = times.work_end = times.finish = np.nan
        state.rule_terms[activity].trigger = state.triggers[activity]
    for at in range(len(arrays.free)):
        state.opened[at] = arrays.free[at]
    status.opened = len(arrays.free)


@inline
def _clear(state: RunState) -> None:
    """Most runs leave these empty by themselves."""
    for row in range(len(state.event_tree)):
        for column in range(4):
            state.event_tree[row, column] = NEVER
    for w in range(len(state.ready)):
        state.ready[w] = 0


@inline
def _settle(arrays: ProjectArrays, state: RunState, timing: Timing | None, drawn: RunDraws, by_state: bool) -> None:
    """Finish, and make eligible, all whose last gate has opened."""
    status = state.status[0]
    while status.opened:
        status.opened -= 1
        event = np.int64(state.opened[status.opened])
        if event & 1:
            state.times[event >> 1].finish = status.now
            status.finished += 1
            fire_event(arrays, state, timing, event, drawn)
        else:
            state.times[event >> 1].eligible = status.now
            if not by_state:
                admit(state, event >> 1)


@inline
def _advance(
    arrays: ProjectArrays, state: RunState, timing: Timing | None, state_rules: StateRuleArrays, drawn: RunDraws
) -> None:
    """Move to the next event, and take those of that moment. A policy by state takes them singly, as its model does."""
    status, by_state = state.status[0], len(state_rules.rule_table.rules) > 0
    while True:
        leaf = tag_of(state.event_tree, state.event_tree[ROOT, EVENT])
        status.now = max(status.now, state.due[leaf])
        status.time = status.now if timing is None else max(status.time, time_at(timing.hours, status.now))
        if timing is not None and leaf < len(state.times) and math.isnan(state.times[leaf].start):
            admit(state, leaf)
        elif not (by_state and pass_phase(state_rules, state, leaf, drawn)):
            expire(arrays, state, leaf)
        if leaf >= len(state.times) and arrays.timers[leaf - len(state.times)].commits:
            keep_commitment(state, arrays.timers[leaf - len(state.times)].target >> 1)
        if by_state or state.event_tree[ROOT, EVENT] > tagged(
            state.event_tree, status.now, (len(state.event_tree) >> 1) - 1
        ):
            return


@inline
def _run(
    arrays: ProjectArrays,
    state: RunState,
    timing: Timing | None,
    state_rules: StateRuleArrays,
    guide: Guide | None,
    rule_batch: RuleBatch,
    policy: int,
    drawn: RunDraws,
) -> int:
    status, by_state = state.status[0], len(state_rules.rule_table.rules) > 0
    _reset(arrays, state, state_rules.first_key)
    if timing is not None:
        clear_holds(timing.booked)
    fire_event(arrays, state, timing, len(state.waits), drawn)
    for at in range(len(arrays.under_way)):
        activity = arrays.under_way[at]
        until_event = (
            min(drawn.phase_ends[state_rules.head[activity]], drawn.durations[activity])
            if by_state
            else drawn.durations[activity]
        )
        state.times[activity].eligible, state.step[activity] = 0.0, state_rules.head[activity] if by_state else 0
        if timing is not None:
            hold(timing.booked, timing.hours, activity, timing.calendar[activity], 0.0, until_event)
        start(arrays, state, timing, activity, drawn, max(drawn.durations[activity], SHORTEST), until_event)
    while True:
        _settle(arrays, state, timing, drawn, by_state)
        if status.finished == len(state.times):
            return COMPLETED
        if not by_state:
            release_held(arrays, state, timing, status.now)
            start_by_priority(arrays, state, timing, rule_batch, policy, drawn)
        elif not start_by_rule(arrays, state, timing, state_rules, guide, drawn):
            return NO_RULE
        upcoming = state.event_tree[ROOT, EVENT]
        if status.opened or release_held(arrays, state, timing, tagged(state.event_tree, upcoming, 0)):
            continue
        if upcoming == NEVER:
            return ABANDONED
        _advance(arrays, state, timing, state_rules, drawn)


@inline
def _annuity(discount: float, time: float) -> float:
    """The value, when it begins, of paying 1 per unit of time for so long."""
    return -math.expm1(-discount * time) / discount if discount else time


@inline
def _npv(arrays: ProjectArrays, state: RunState, timing: Timing | None, drawn: RunDraws, completed: bool) -> float:
    """With `timing`, it lacks overhead and late costs, which the simulator adds."""
    terms, end = arrays.terms, state.status[0].now
    rate, total = terms.discount, terms.payoff * math.exp(-terms.discount * end) if completed else 0.0
    if timing is None:
        if terms.overhead:
            total -= terms.overhead * _annuity(rate, end)
        due = max(terms.deadline, 0.0)
        if terms.late_cost_rate and end > due:
            total -= terms.late_cost_rate * math.exp(-rate * due) * _annuity(rate, end - due)
    for activity in range(len(state.times)):
        cash, times = arrays.cash[activity], state.times[activity]
        if (cash.cost or cash.cost_rate) and not math.isnan(times.start):
            running = cash.cost_rate * _annuity(rate, times.work_end - times.start) if cash.cost_rate else 0.0
            if timing is not None and running:  # it is for the work, and is paid evenly from its start to its end
                running *= drawn.durations[activity] / (times.work_end - times.start)
            total -= (cash.cost + running) * math.exp(-rate * times.start)
        if cash.revenue and not math.isnan(times.finish):
            total += cash.revenue * math.exp(-rate * times.finish)
    return total


@inline
def _risk_costs(arrays: ProjectArrays, state: RunState, drawn: RunDraws) -> float:
    total, count = 0.0, len(state.times)
    for risk in range(len(arrays.first_exposed) - 1):
        due = NEVER
        for at in range(arrays.first_exposed[risk], arrays.first_exposed[risk + 1]):
            if state.times[arrays.exposed[at]].work_end < due:
                due = state.times[arrays.exposed[at]].work_end
        if due < NEVER:
            total += drawn.durations[count + risk] * math.exp(-arrays.terms.discount * due)
    return total


@inline
def _keep(state: RunState, timing: Timing | None, out: RunOutcomes, run: int) -> None:
    """An activity counts as eligible from when its calendar, too, lets it start."""
    for activity in range(len(state.times)):
        out.moments[run, activity] = state.times[activity]
        if timing is not None:
            moments, times, hours = out.moments[run, activity], out.times[run, activity], timing.hours
            if not math.isnan(moments.eligible) and moments.eligible != moments.start:
                moments.eligible = next_event(timing, 2 * activity, moments.eligible)
            times.eligible, times.start = time_at(hours, moments.eligible), time_at(hours, moments.start)
            times.work_end, times.finish = time_at(hours, moments.work_end), time_at(hours, moments.finish)


@kernel
def play(
    arrays: ProjectArrays,
    state: RunState,
    timing: Timing | None,
    state_rules: StateRuleArrays,
    guide: Guide | None,
    rule_batch: RuleBatch,
    durations: np.ndarray,
    phase_ends: np.ndarray,
    out: RunOutcomes,
) -> None:
    """Play the rules by state if there are any, and otherwise each rule of the batch.

    `durations` is by group, run and activity, and consecutive policies share a group. `phase_ends` is by step,
    with a row for each run or one for all: how long after its activity's start the step ends, if it is not the last.
    """
    project, run_state, rules, policies = refer(arrays), refer(state), refer(state_rules), refer(rule_batch)
    timed, results = refer_if_any(timing), refer(out)
    for policy in range(len(out.makespan)):
        group = policy * len(durations) // len(out.makespan)
        if not len(state_rules.rule_table.rules):
            load_rule(project, run_state, policies, policy)
        for run in range(durations.shape[1]):
            drawn = refer(RunDraws(durations[group, run], phase_ends[min(run, len(phase_ends) - 1)]))
            if guide is not None:
                open_account(guide, state_rules.first_key)
            out.ending[policy, run] = ending = _run(project, run_state, timed, rules, guide, policies, policy, drawn)
            if guide is not None:
                out.by_regret[run] = guide.account[0].value
            out.end_moments[policy, run] = state.status[0].now
            out.makespan[policy, run] = state.status[0].time
            if len(out.npv):
                npv = _npv(project, run_state, timed, drawn, ending == COMPLETED)
                out.npv[policy, run] = npv - _risk_costs(project, run_state, drawn)
            if run < len(out.times):
                _keep(run_state, timed, results, run)
            if ending != COMPLETED or state.event_tree[ROOT, EVENT] < NEVER:
                _clear(run_state)
