"""All finished sets of a project as the paths of a small decision diagram.

Activities are decided one after another: finished, or eligible, which blocks all that follow. Two paths that
block the same undecided activities have the same future, so they merge. For a J60 project that leaves a few
hundred nodes a level. A level that is too wide is thinned at random, and the survivors weighted up.
"""

import math
import random
from typing import NamedTuple

import numpy as np

from stochnpv.dp.network import MILESTONE, Steps, to_steps

TILT = 1.5
"""A path is drawn in proportion to TILT^(eligible activities), between counting blocks and counting cells."""
NODE_BUDGET = 400_000


class Diagram(NamedTuple):
    """Level `i` decides the activity that has steps `head[i]` to `head[i] + phases[i]`."""

    head: np.ndarray
    phases: np.ndarray
    chance: np.ndarray  # by node: that the activity is finished, or -1 where it is blocked
    child: np.ndarray  # by node: the next node if it is not finished, and if it is
    log_weight: float  # of all paths together


def _depth_first(before: list[list[int]]) -> list[int]:
    """A topological order that completes one branch before it opens the next, which keeps levels narrow."""
    order: dict[int, None] = {}
    stack = list(range(len(before)))
    while stack:
        waiting = [p for p in before[stack[-1]] if p not in order]
        if waiting:
            stack.append(waiting[-1])
        else:
            order[stack.pop()] = None
    return list(order)


def _thin(level: dict[int, float], size: int, rng: random.Random) -> dict[int, float]:
    """The factor by which each surviving node is weighted up."""
    fewest = min(blocked.bit_count() for blocked in level)
    scores = np.array([weight * 0.75 ** (blocked.bit_count() - fewest) for blocked, weight in level.items()])
    chances = np.minimum(scores * size / scores.sum(), 1)
    drawn = np.diff(np.floor(np.cumsum(chances) + rng.random()), prepend=0) > 0
    return {blocked: 1 / chance for blocked, chance, kept in zip(level, chances.tolist(), drawn, strict=True) if kept}


def build_diagram(steps: Steps) -> Diagram:
    heads = np.flatnonzero(np.diff(steps.activity, prepend=-1))
    phases = np.diff(heads, append=len(steps))
    owner = np.repeat(np.arange(len(heads)), phases)
    before = [owner[to_steps(steps.network.before[head])].tolist() for head in heads]
    follows = [0] * len(heads)
    for i in range(len(heads) - 1, -1, -1):
        for p in before[i]:
            follows[p] |= follows[i] | 1 << i
    order = _depth_first(before)
    tilts = np.where(steps.network.kind[heads] == MILESTONE, 1.0, TILT).tolist()

    size, rng = min(max(NODE_BUDGET // max(len(heads), 1), 32), 4096), random.Random(0)
    level, levels = {0: 1.0}, []
    for i in order:
        bit, blocks, tilt = 1 << i, follows[i], tilts[i]
        after: dict[int, float] = {}
        for blocked, weight in level.items():
            if blocked & bit:
                after[blocked ^ bit] = after.get(blocked ^ bit, 0.0) + weight
            else:
                after[blocked] = after.get(blocked, 0.0) + weight
                after[blocked | blocks] = after.get(blocked | blocks, 0.0) + weight * tilt
        factors = _thin(after, size, rng) if len(after) > size else dict.fromkeys(after, 1.0)
        slot = dict(zip(factors, range(len(factors)), strict=True))
        children = [
            (slot.get(blocked ^ bit, -1), -2)
            if blocked & bit
            else (slot.get(blocked | blocks, -1), slot.get(blocked, -1))
            for blocked in level
        ]
        levels.append((np.array(children), np.array(list(factors.values())), tilt))
        total = sum(after.values())
        level = {blocked: after[blocked] * factor / total for blocked, factor in factors.items()}
    return Diagram(heads[order], phases[order], *_weigh(levels))


def _weigh(levels: list[tuple[np.ndarray, np.ndarray, float]]) -> tuple[np.ndarray, np.ndarray, float]:
    """Sum the paths below each node, from the last level up. A child below zero is none."""
    starts = np.cumsum([0, *(len(children) for children, _, _ in levels)])
    chance, child = np.empty(starts[-1]), np.empty((starts[-1], 2), dtype=np.int64)
    below, log_weight = np.ones(1), 0.0
    for i in range(len(levels) - 1, -1, -1):
        children, factors, tilt = levels[i]
        blocked = children[:, 1] == -2
        unfinished, finished = np.append(below * factors, (0, 0))[children].T
        below = np.where(blocked, unfinished, unfinished * tilt + finished)
        chance[starts[i] : starts[i + 1]] = np.where(blocked, -1, finished / np.maximum(below, 1e-300))
        child[starts[i] : starts[i + 1]] = children + starts[i + 1]
        log_weight += math.log(below.max())
        below /= below.max()
    return chance, child, log_weight
