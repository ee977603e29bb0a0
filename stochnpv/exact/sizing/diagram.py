"""All finished sets of a project as the paths of a small decision diagram.

Activities are decided one after another: finished, or eligible, which blocks all that follow. Two paths that
block the same undecided activities have the same future, so they merge. For a J60 project that leaves a few
hundred nodes a level. A level that is too wide is thinned at random, and the survivors weighted up.
"""

import math
import random
from typing import NamedTuple

import numpy as np

from stochnpv.exact.steps.network import MILESTONE, Steps, to_flags

TILT = 1.5
"""A path is drawn in proportion to TILT^(eligible activities), between counting blocks and counting cells."""
NODE_BUDGET = 400_000


class FinishedSetDiagram(NamedTuple):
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


def _thin(level: list[int], weights: np.ndarray, size: int, rng: random.Random) -> np.ndarray:
    """The factor by which each node is weighted up, or 0 if it is dropped. Open futures are favoured."""
    blocked = np.array([node.bit_count() for node in level])
    scores = weights * 0.75 ** (blocked - blocked.min()) + 1e-300
    chances = np.minimum(scores * size / scores.sum(), 1)
    return np.diff(np.floor(np.cumsum(chances) + rng.random()), prepend=0) / chances


def build_diagram(steps: Steps) -> FinishedSetDiagram:
    heads = np.flatnonzero(np.diff(steps.activity, prepend=-1))
    phases = np.diff(heads, append=len(steps))
    owner = np.repeat(np.arange(len(heads)), phases).tolist()
    before: list[list[int]] = [[] for _ in heads]
    for i, step in np.argwhere(to_flags(steps.network.before[heads])).tolist():
        before[i].append(owner[step])
    follows = [0] * len(heads)
    for i in range(len(heads) - 1, -1, -1):
        for p in before[i]:
            follows[p] |= follows[i] | 1 << i
    order = _depth_first(before)
    tilts = np.where(steps.network.kind[heads] == MILESTONE, 1.0, TILT).tolist()

    size, rng = min(max(NODE_BUDGET // max(len(heads), 1), 32), 4096), random.Random(0)
    weights: np.ndarray = np.ones(1)
    level, levels = [0], []
    for i in order:
        # A node is the set of undecided activities that it blocks. -1 stands for finishing a blocked one.
        bit, blocks = 1 << i, follows[i]
        targets = [node ^ bit if node & bit else node | blocks for node in level]
        targets += [-1 if node & bit else node for node in level]
        slot = {node: index for index, node in enumerate(dict.fromkeys([-1, *targets]), -1)}
        children = np.fromiter(map(slot.__getitem__, targets), dtype=np.int64).reshape(2, -1)
        free, level = children[1] >= 0, list(slot)[1:]
        gains = np.array([np.where(free, tilts[i], 1.0), free])
        weights = np.bincount(children.ravel() + 1, (gains * weights).ravel())[1:]
        if len(level) > size:
            factors = np.append(_thin(level, weights, size, rng), 0)
            kept = np.flatnonzero(factors)
            level, weights = [level[index] for index in kept], weights[kept] * factors[kept]
            gains, children = gains * factors[children], np.maximum(np.cumsum(factors > 0) - 1, 0)[children]
        weights /= weights.sum()
        levels.append((children, gains, free))
    return FinishedSetDiagram(heads[order], phases[order], *_weigh(levels))


def depth_first_order(steps: Steps) -> tuple[int, ...]:
    """The steps in the order in which the diagram decides them."""
    diagram = build_diagram(steps)
    pairs = zip(diagram.head.tolist(), diagram.phases.tolist(), strict=True)
    return tuple(step for head, phases in pairs for step in range(head, head + phases))


def _weigh(levels: list[tuple[np.ndarray, np.ndarray, np.ndarray]]) -> tuple[np.ndarray, np.ndarray, float]:
    """Sum the paths below each node, from the last level up."""
    starts = np.cumsum([0, *(len(free) for _, _, free in levels)]).tolist()
    chance, child = np.empty(starts[-1]), np.empty((starts[-1], 2), dtype=np.int64)
    below, log_weight = np.ones(1), 0.0
    for i in range(len(levels) - 1, -1, -1):
        children, gains, free = levels[i]
        unfinished, finished = gains * below[children]
        below = unfinished + finished
        chance[starts[i] : starts[i + 1]] = np.where(free, finished / np.maximum(below, 1e-300), -1)
        child[starts[i] : starts[i + 1]] = children.T + starts[i + 1]
        log_weight += math.log(heaviest := below.max())
        below /= heaviest
    return chance, child, log_weight
