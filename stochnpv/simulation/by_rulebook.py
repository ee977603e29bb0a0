"""How an exact policy decides: it looks its state up. The state counts phases, which only this module knows of."""

import math
from typing import NamedTuple

import numpy as np

from stochnpv.compiled.kernels import inline
from stochnpv.compiled.machine import lowest
from stochnpv.policy.rulebook import Rulebook, rule_with, word_print
from stochnpv.simulation.board import Board, Drawn, schedule, start
from stochnpv.simulation.course import Course


class Script(NamedTuple):
    """A rulebook, and how its steps map to activities."""

    book: Rulebook
    head: np.ndarray  # by activity: its first step
    last: np.ndarray
    least: np.ndarray  # above 0 but for a milestone, since a gamma of a wide spread can draw an exact 0
    owner: np.ndarray  # by step


@inline
def _mark(board: Board, step: int, running: bool, member: bool) -> None:
    """Put a step in, or take it out of, the state's running or finished set."""
    w, bit = running * (len(board.key) >> 1) + (step >> 6), step & 63
    word = board.key[w] & ~(1 << bit) | np.int64(member) << bit
    board.status[0].print += word_print(word, w) - word_print(board.key[w], w)
    board.key[w] = word


@inline
def pass_phase(script: Script, board: Board, activity: int, drawn: Drawn) -> bool:
    """Take note of a running activity's event. Say whether it goes on, in its next phase."""
    step, duration = np.int64(board.step[activity]), drawn.durations[activity]
    going_on = drawn.phase_ends[step] < duration
    _mark(board, step, True, False)
    for passed in range(step, step + 1 if going_on else script.last[activity] + 1):
        _mark(board, passed, False, True)
    if going_on:
        board.step[activity] = step + 1
        schedule(board, activity, min(drawn.phase_ends[step + 1], duration))
    return going_on


@inline
def start_by_rule(course: Course, board: Board, script: Script, drawn: Drawn) -> bool:
    """Say whether the rulebook has a sound rule for the state."""
    book, row = script.book, rule_with(script.book, board.status[0].print)
    if row < 0:
        return False
    for w in range(book.spans[row, 0], book.spans[row, 1]):
        started = book.rules[row, len(board.key) + w]
        while started:
            step, started = 64 * w + lowest(started), started & started - 1
            if step >= len(script.owner):
                return False
            activity = script.owner[step]
            if board.waits[2 * activity] or not math.isnan(board.times[activity].start):
                return False
            board.step[activity] = step
            duration = max(drawn.durations[activity], script.least[activity])
            _mark(board, step, duration > 0, True)
            start(course, board, activity, drawn, duration, min(drawn.phase_ends[step], duration))
    return True
