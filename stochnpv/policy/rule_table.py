"""A policy's rules in memory: looking one up, and valuing the states that they cover."""

from typing import NamedTuple

import numpy as np

from stochnpv.compiled.hash_tables import empty_slots, first_slot
from stochnpv.compiled.kernels import inline, kernel
from stochnpv.compiled.machine import lowest, popcount, shift_right
from stochnpv.exact.recursion.blocks import only
from stochnpv.exact.rules.chunks import RuleChunk, decompress_rules
from stochnpv.exact.steps.network import FORCED, MILESTONE, STARTABLE, Network, Steps, to_words
from stochnpv.model.state import State


class RuleTable(NamedTuple):
    """Rules in order of stage, and a hash table over the fingerprints of their states.

    A rule is the words of three sets of steps: finished, running and to start. A fingerprint is a sum over the
    state's words, so a simulation keeps it up to date at a cost that does not grow with the project.
    """

    rules: np.ndarray
    fingerprints: np.ndarray
    spans: np.ndarray  # by rule: the range of the words of its starts that are not zero
    slots: np.ndarray


def open_rule_table(pieces: list[RuleChunk], words: int) -> RuleTable:
    rules, row = np.empty((sum(piece.rows for piece in pieces), 3 * words), dtype=np.int64), 0
    for piece in pieces:
        rules[row : row + piece.rows] = decompress_rules(piece, words)
        row += piece.rows
    rule_table = RuleTable(rules, np.zeros(row, np.int64), np.zeros((row, 2), np.uint16), empty_slots(row // 2))
    if row:
        _index(rule_table)
    return rule_table


@inline
def word_hash(word: int, w: int) -> int:
    """A word's term in a fingerprint: 0 for an empty word, and otherwise as good as random."""
    mixed = word * (2 * w * 0x61C8864680B583EB + 0x2545F4914F6CDD1D)
    for factor in (0x5851F42D4C957F2D, 0x369DEA0F31A53F85):
        mixed = (mixed ^ shift_right(mixed, 31)) * factor
    return (mixed ^ shift_right(mixed, 32)) * (2 * w + 1)


@inline
def _fingerprint(rows: np.ndarray, row: int, words: int) -> int:
    total = 0
    for w in range(words):
        total += word_hash(rows[row, w], w)
    return total


@inline
def _slot(rule_table: RuleTable, fingerprint: int) -> int:
    slot = first_slot(fingerprint, rule_table.slots)
    while rule_table.slots[slot] and rule_table.fingerprints[rule_table.slots[slot] - 1] != fingerprint:
        slot = slot + 1 & len(rule_table.slots) - 1
    return slot


@kernel
def _index(rule_table: RuleTable) -> None:
    words = rule_table.rules.shape[1] // 3
    for row in range(len(rule_table.rules)):
        rule_table.fingerprints[row] = _fingerprint(rule_table.rules, row, 2 * words)
        rule_table.slots[_slot(rule_table, rule_table.fingerprints[row])] = row + 1
        for w in range(words):
            if rule_table.rules[row, 2 * words + w]:
                rule_table.spans[row, 0], rule_table.spans[row, 1] = (
                    rule_table.spans[row, 0] if rule_table.spans[row, 1] else w,
                    w + 1,
                )


def state_key(steps: Steps, state: State) -> np.ndarray:
    """A state of the whole project as one row: its finished steps, and its running steps that are not forced."""
    phase = np.arange(len(steps)) - steps.heads[steps.activity]
    passed = np.array([len(steps) if i in state.finished else state.running.get(i, -1) for i in steps.activity])
    sets = np.flatnonzero(phase < passed), np.flatnonzero((passed == 0) & (steps.network.kind == STARTABLE))
    return np.concatenate([to_words(members, steps.words) for members in sets])[None]


@inline
def rule_with(rule_table: RuleTable, fingerprint: int) -> int:
    """The row of the rule for a state, or -1."""
    return rule_table.slots[_slot(rule_table, fingerprint)] - 1


@inline
def rule_of(rule_table: RuleTable, key: np.ndarray) -> int:
    return rule_with(rule_table, _fingerprint(key, 0, key.shape[1]))


@kernel
def find_rule(rule_table: RuleTable, key: np.ndarray) -> int:
    return rule_of(rule_table, key)


@kernel
def _evaluate(
    net: Network,
    cash: np.ndarray,
    payoff: float,
    first: np.ndarray,
    rule_table: RuleTable,
    key: np.ndarray,
    values: np.ndarray,
) -> None:
    """`first` is the set of steps that are running at time 0."""
    rules, words = rule_table.rules, net.kinds.shape[1]
    for row in range(len(rules) - 1, -1, -1):
        reached = finished = 0
        for w in range(words):
            reached |= rules[row, 2 * words + w] & net.kinds[MILESTONE, w]
            finished += popcount(rules[row, w])
        total, rate, active = net.reward_rate, net.discount, False
        for w in range(words):
            ending = rules[row, 2 * words + w]
            if not reached:
                after_finished = rules[row, w] << 1 | (w > 0 and rules[row, w - 1] < 0)
                ending |= rules[row, words + w] | (after_finished & net.kinds[FORCED, w] | first[w]) & ~rules[row, w]
            while ending:
                step, ending, active = 64 * w + lowest(ending), ending & ending - 1, True
                for u in range(words):
                    key[0, u] = rules[row, u] | only(step, u)
                    key[0, words + u] = (rules[row, words + u] | rules[row, 2 * words + u]) & ~only(step, u)
                later = payoff if finished + 1 == len(cash) else values[rule_of(rule_table, key)]
                if reached:
                    total, rate = cash[step] + later, 1.0
                else:
                    total, rate = total + net.flow[step] + net.rate[step] * later, rate + net.rate[step]
        values[row] = total / rate if active else 0.0


def evaluate(steps: Steps, rule_table: RuleTable) -> np.ndarray:
    """W of each rule's state, when the rules are followed."""
    values, key = np.full(len(rule_table.rules), np.nan), np.empty((1, 2 * steps.words), dtype=np.int64)
    first = to_words(steps.heads[steps.network.kind[steps.heads] == FORCED], steps.words)
    _evaluate(steps.network, steps.cash, steps.payoff, first, rule_table, key, values)
    return values
