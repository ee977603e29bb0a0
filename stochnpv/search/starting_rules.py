"""Policies to begin with: tails from the critical path or from a schedule, and buffers from a short list."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stochnpv.policy.buffer_rule import BufferRule
from stochnpv.search.effort import clamp
from stochnpv.search.problem import SearchProblem, Stream
from stochnpv.search.tuning import FLOOR, Candidate

EVEN_BUFFERS = (0, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4.5, 6, 9)
"""In mean durations."""
TAPERED_BUFFERS = (0.003, 0.007, 0.015, 0.03, 0.06, 0.12, 0.25, 0.5)
"""In units of sqrt(length × tail), since the spread of a chain grows with the root of its length."""
FINALISTS = 4
WIDTH_OF_BUFFER, WIDEST = 0.3, 1.0
"""The changes that tuning tries are this share of the first buffer, and at most so many mean durations."""


class StartFamily(NamedTuple):
    """Starting rules that differ only in their buffers."""

    tail: np.ndarray
    priority: np.ndarray
    lead: np.ndarray  # added to the buffers
    dropped: np.ndarray
    fills_capacity: bool


def families(problem: SearchProblem, scheduled: np.ndarray) -> list[StartFamily]:
    """`scheduled` has the tails of short schedules. Wide spreads do best halfway to those of the critical path."""
    tails = [problem.tail, *scheduled, *(scheduled + problem.tail) / 2]
    fillings = [False, True] if problem.limited and problem.options.objective == "makespan" else [False]
    found = []
    for lead, dropped in _cash_variants(problem):
        found += [
            StartFamily(tail, tail + lead, lead, dropped, fills_capacity)
            for tail in tails
            for fills_capacity in fillings
        ]
    if problem.limited:  # early start's own order
        in_file_order = np.linspace(problem.tail.max(), 0, len(problem.tail))
        found.append(found[0]._replace(priority=in_file_order))
    return found


def _cash_variants(problem: SearchProblem) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Leads for what earns money, and what to leave undone, from the bound's schedule on mean durations."""
    simulator, none = problem.simulator, np.zeros(len(problem.tail), dtype=bool)
    yield np.zeros(len(none)), none
    if problem.options.objective == "makespan":
        return
    [(_, times)] = problem.perfect_information.solutions(problem.means[None])
    dropped, starts = np.isinf(times[:-1]), np.where(np.isinf(times[:-1]), np.nan, times[:-1])
    if dropped.any() and problem.options.allow_abandon:
        yield np.zeros(len(none)), dropped
    elif not dropped.any() and (simulator.arrays.cash["revenue"].any() or (simulator.arrays.cash["cost"] < 0).any()):
        lead = (starts + problem.tail).max() - starts - problem.tail
        if (early := lead > 0.01 * simulator.unit).any():
            yield lead * early, none
            yield 4 * problem.tail.max() * early, none


def best_of(problem: SearchProblem, family: StartFamily, runs: float, stream: Stream) -> tuple[float, Candidate]:
    """A family's best start, and its mean on draws that all families share."""
    tail, unit = family.tail, problem.simulator.unit
    even = np.outer(EVEN_BUFFERS, np.full(len(tail), unit))
    buffers = np.vstack([even, np.outer(TAPERED_BUFFERS, np.sqrt(tail.max() * tail))])
    tried = _candidates(problem, family, buffers)
    few, many = clamp(2, runs / 2 / len(buffers), 500), clamp(4, runs / 2 / FINALISTS, 4000)
    means = problem.scores(tried.buffer_rule(), problem.draw(few, (*stream, 0))).mean(axis=1)
    finalists = tried.pick(np.argsort(-means, kind="stable")[:FINALISTS])
    means = problem.scores(finalists.buffer_rule(), problem.draw(many, (*stream, 1))).mean(axis=1)
    return float(means.max()), finalists.pick(int(means.argmax()))


def as_candidate(problem: SearchProblem, rule: BufferRule) -> Candidate:
    """The same policy in finite numbers, which can be tuned."""
    dropped, holds = np.isinf(rule.tail), np.isfinite(rule.buffer).any()
    tail = np.where(dropped | ~holds, problem.tail, rule.tail)
    buffers = np.where(np.isinf(rule.buffer), 10 * tail.max(), rule.buffer)
    priority = rule.priority if np.ptp(rule.priority) else np.linspace(problem.tail.max(), 0, len(tail))
    family = StartFamily(tail, priority, 0 * tail, dropped, rule.fills_capacity)
    found = _candidates(problem, family, buffers[None]).pick(0)
    found.numbers[FLOOR] = rule.floor if holds else found.numbers[FLOOR]
    return found


def _candidates(problem: SearchProblem, family: StartFamily, buffers: np.ndarray) -> Candidate:
    """One for each row of `buffers`."""
    unit, tail = problem.simulator.unit, family.tail
    parts = tail, tail + buffers + family.lead, family.priority, problem.floor(tail)
    width = np.clip(WIDTH_OF_BUFFER * buffers, unit * max(problem.cv / 4, 0.005), unit * WIDEST)
    widths = np.stack([width, width, np.maximum(width, 0.2 * unit) * problem.limited, width])
    return Candidate(np.stack(np.broadcast_arrays(*parts)), widths, family.dropped, family.fills_capacity)
