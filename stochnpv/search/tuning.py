"""An evolution strategy for a policy's numbers.

Each step plays mirrored pairs of random changes, both of a pair on the same draws, and moves towards the better one
of each, in proportion to the difference. A change is partly each activity's own, and partly a *pattern* across all
activities, such as "more buffer for the cheap ones". Patterns are few, so they are learnt from few runs.
"""

import math
from typing import NamedTuple

import numpy as np

from stochnpv.policy.buffer_rule import BufferRule
from stochnpv.search.effort import JobBudget, clamp
from stochnpv.search.problem import SearchProblem, Stream

TAIL, TRIGGER, PRIORITY, FLOOR = range(4)
RUNS_A_POLICY, PAIRS_A_GROUP, MOST_GROUPS = 4, 4, 16
"""Each group of pairs shares its draws, which would otherwise cost a good part of what the runs do."""
PATTERN_WEIGHT = 0.4
RATE = 0.15
FINAL_RATE, FINAL_WIDTH = 0.1, 0.5
"""As shares of what they begin at."""


class Candidate(NamedTuple):
    """A policy being tuned, or several along a middle axis. A trigger is a tail plus its buffer."""

    numbers: np.ndarray  # in the rows named above, by activity
    widths: np.ndarray  # of the changes that are tried
    dropped: np.ndarray
    fills_capacity: bool

    def pick(self, chosen: "np.ndarray | int") -> "Candidate":
        return self._replace(numbers=self.numbers[:, chosen], widths=self.widths[:, chosen])

    def with_numbers(self, numbers: np.ndarray) -> "Candidate":
        """It takes over `numbers`, and keeps each tail between its floor and its trigger."""
        np.maximum(numbers[TRIGGER], numbers[TAIL], out=numbers[TRIGGER])
        np.minimum(numbers[FLOOR], numbers[TAIL], out=numbers[FLOOR])
        return self._replace(numbers=numbers)

    def buffer_rule(self) -> BufferRule:
        tail, trigger, priority, floor = np.ascontiguousarray(self.numbers)
        kept = np.where(self.dropped, -np.inf, tail) if self.dropped.any() else tail
        return BufferRule(
            tail=kept, buffer=trigger - tail, priority=priority, floor=floor, fills_capacity=self.fills_capacity
        )


def patterns(problem: SearchProblem, tail: np.ndarray) -> np.ndarray:
    """Orthogonal rows that span some traits of the activities. Together they vary each by about 1."""
    arrays, means = problem.simulator.arrays, problem.means
    outlay = np.abs(arrays.cash["cost"] + arrays.cash["cost_rate"] * means)
    traits = [np.ones(len(tail)), problem.tail, tail, np.sqrt(problem.tail), means, problem.sds, arrays.load]
    rows: list[np.ndarray] = []
    for trait in (*traits, np.log(outlay + (outlay.mean() or 1) / 100)):
        rest = trait - sum((row * (row * trait).mean() for row in rows), np.zeros(len(tail)))
        if (size := math.sqrt((rest**2).mean())) > 1e-4 * np.abs(trait).max():
            rows.append(rest / size)
    return np.array(rows) / math.sqrt(len(rows))


def tune(
    problem: SearchProblem,
    candidate: Candidate,
    shapes: np.ndarray,
    span: tuple[float, float],
    boost: float,
    budget: JobBudget,
    stream: Stream,
) -> tuple[np.ndarray, int]:
    """The change to the numbers over a `span` of the whole tuning, which goes from 0 to 1, and the runs played."""
    rng, count, first, runs = problem.random(stream), len(problem.tail), candidate.numbers, 0
    groups = clamp(2, min(6000 / count, budget.runs / (4 * RUNS_A_POLICY)) / PAIRS_A_GROUP, MOST_GROUPS)
    pairs = groups * PAIRS_A_GROUP
    for used in budget.steps(2 * pairs * RUNS_A_POLICY):
        done = span[0] + used * (span[1] - span[0])
        noise = _noise(shapes, pairs, rng)
        noise *= candidate.widths[:, None] * (1 - (1 - FINAL_WIDTH) * done)
        mirrored = np.empty((4, 2 * pairs, count))
        np.add(candidate.numbers[:, None], noise, out=mirrored[:, ::2])
        np.subtract(candidate.numbers[:, None], noise, out=mirrored[:, 1::2])
        durations = problem.simulator.draw(groups * RUNS_A_POLICY, rng).reshape(groups, RUNS_A_POLICY, -1)
        scores = problem.scores(candidate.with_numbers(mirrored).buffer_rule(), durations)
        gains, runs = scores[::2].sum(axis=1) - scores[1::2].sum(axis=1), runs + scores.size
        # Differences that are only rounding would be blown up to a whole step.
        if (size := math.sqrt((gains**2).sum())) > 1e-12 * np.abs(scores).max():
            rate = boost * RATE * math.sqrt(pairs / 32) * (1 - (1 - FINAL_RATE) * done)
            candidate = candidate.with_numbers(candidate.numbers + np.einsum("p,rpn->rn", gains * (rate / size), noise))
    return candidate.numbers - first, runs


def _noise(shapes: np.ndarray, pairs: int, rng: np.random.Generator) -> np.ndarray:
    """By row, pair and activity. Sums go without BLAS, whose rounding depends on its threads."""
    noise = np.einsum("rpk,kn->rpn", PATTERN_WEIGHT * rng.standard_normal((4, pairs, len(shapes))), shapes)
    bits = np.unpackbits(np.frombuffer(rng.bytes(noise.size // 8 + 1), np.uint8), count=noise.size)
    noise += (2 * bits.view(np.int8) - 1).reshape(noise.shape)
    noise[FLOOR] += noise[TAIL]
    return noise
