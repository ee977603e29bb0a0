"""Playing a policy that decides by the state alone: an exact one looks the state up, and a guided one looks ahead.

The state counts phases, which only this module knows of.
"""

import math
from typing import NamedTuple

import numpy as np

from stochnpv.compiled.kernels import inline
from stochnpv.compiled.machine import address, lowest
from stochnpv.policy.look_ahead import Guide, decide
from stochnpv.policy.rule_table import RuleTable, rule_with, word_hash
from stochnpv.simulation.project_arrays import ProjectArrays
from stochnpv.simulation.run_state import RunDraws, RunState, schedule, start
from stochnpv.simulation.timing import Timing


class StateRuleArrays(NamedTuple):
    """The rules, and how their steps map to activities. A guided policy has one, which each decision overwrites."""

    rule_table: RuleTable
    head: np.ndarray  # by activity: its first step
    last: np.ndarray
    least: np.ndarray  # above 0 but for a milestone, since a gamma of a wide spread can draw an exact 0
    owner: np.ndarray  # by step
    first_key: np.ndarray  # of the state at time 0


@inline
def _mark(state: RunState, step: int, running: bool, member: bool) -> None:
    """Put a step in, or take it out of, the state's running or finished set."""
    w, bit = running * (len(state.key) >> 1) + (step >> 6), step & 63
    word = state.key[w] & ~(1 << bit) | np.int64(member) << bit
    state.status[0].fingerprint += word_hash(word, w) - word_hash(state.key[w], w)
    state.key[w] = word


@inline
def pass_phase(state_rules: StateRuleArrays, state: RunState, activity: int, drawn: RunDraws) -> bool:
    """Take note of a running activity's event. Say whether it goes on, in its next phase."""
    step, duration = np.int64(state.step[activity]), drawn.durations[activity]
    going_on = drawn.phase_ends[step] < duration
    _mark(state, step, True, False)
    for passed in range(step, step + 1 if going_on else state_rules.last[activity] + 1):
        _mark(state, passed, False, True)
    if going_on:
        state.step[activity] = step + 1
        began = state.times[activity].start
        schedule(state, activity, began, began + min(drawn.phase_ends[step + 1], duration))
    return going_on


@inline
def start_by_rule(
    arrays: ProjectArrays,
    state: RunState,
    timing: Timing | None,
    state_rules: StateRuleArrays,
    guide: Guide | None,
    drawn: RunDraws,
) -> bool:
    """Start what the rule for the present state says. The result is false if that rule is missing or damaged."""
    rule_table, row = state_rules.rule_table, 0
    if guide is None:  # known when it is compiled, so only a guided policy pays for compiling `decide`
        row = rule_with(rule_table, state.status[0].fingerprint)
    else:
        decide(guide, address(state.key), address(rule_table.rules) + 8 * len(state.key))
    if row < 0:
        return False
    for w in range(rule_table.spans[row, 0], rule_table.spans[row, 1]):
        started = rule_table.rules[row, len(state.key) + w]
        while started:
            step, started = 64 * w + lowest(started), started & started - 1
            if step >= len(state_rules.owner):
                return False
            activity = state_rules.owner[step]
            if state.waits[2 * activity] or not math.isnan(state.times[activity].start):
                return False
            state.step[activity] = step
            duration = max(drawn.durations[activity], state_rules.least[activity])
            _mark(state, step, duration > 0, True)
            start(arrays, state, timing, activity, drawn, duration, min(drawn.phase_ends[step], duration))
    return True
