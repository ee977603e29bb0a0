"""A weighted sample of all blocks, which sizes a project and places its shards before any work is done.

Finished activities are drawn from the diagram. Then some eligible ones are put part way through their phases,
and the subsets that fit beside those are counted by following a few at random.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stochnpv.compiled.kernels import inline, kernel
from stochnpv.compiled.machine import TILE_BITS, popcount, shift_right
from stochnpv.exact.sizing.diagram import TILT, FinishedSetDiagram
from stochnpv.exact.steps.network import FORCED, MILESTONE, Network, Steps

SUBSETS = 12
"""Subsets that are followed when counting a block's feasible states."""
LOG_CEILING = 230.0
"""Weights stop at about 1e100, so that the sums of a hopeless project stay finite."""


@dataclass(frozen=True)
class Sample:
    """Blocks in order of stage. Each stands for `weight` blocks like it."""

    finished: np.ndarray
    stage: np.ndarray
    weight: np.ndarray
    width: np.ndarray
    edges: np.ndarray
    tiles: np.ndarray
    states: np.ndarray
    decision_states: np.ndarray


class _Scratch(NamedTuple):
    eligible: np.ndarray  # levels of the diagram
    recent: np.ndarray  # the last few finished steps, which stand in for H
    used: np.ndarray


@inline
def _advance(seed: int) -> int:
    return seed * 0x5851F42D4C957F2D + 0x14057B7EF767814F


@inline
def _uniform(seed: int) -> float:
    return shift_right(seed, 11) / 2**53


@inline
def _join(net: Network, used: np.ndarray, source: int, step: int, target: int) -> bool:
    """Write the resources of subset `source` with `step` to `target`, and say whether they fit."""
    over, lane = 0, 0
    while lane < len(net.guard):
        used[target, lane] = used[source, lane] + net.demand[step, lane]
        over |= used[target, lane] & net.guard[lane]
        lane += 1
    return over == 0


@inline
def _finish(finished: np.ndarray, row: int, head: int, count: int) -> None:
    while count:
        count -= 1
        finished[row, head + count >> 6] |= 1 << (head + count & 63)


@kernel
def _draw(net: Network, diagram: FinishedSetDiagram, finished: np.ndarray, out: np.ndarray, s: _Scratch) -> None:
    """Fill `out` with rows: stage, log of the weight, width, edges, tiles, states, decision states."""
    seed, spare = 1, len(s.used) - 1
    for row in range(len(finished)):
        node = stage = edges = done = 0
        for level in range(len(diagram.head)):
            seed = _advance(seed)
            head, phases, chance = diagram.head[level], diagram.phases[level], diagram.chance[node]
            ended = _uniform(seed) < chance
            s.eligible[edges] = level
            edges += (chance >= 0) & (not ended)
            s.recent[done & 3] = head if ended else s.recent[done & 3]
            if phases == 1:
                finished[row, head >> 6] |= np.int64(ended) << (head & 63)
            elif ended:
                _finish(finished, row, head, phases)
            stage, done, node = stage + phases * ended, done + ended, diagram.child[node, np.int64(ended)]

        # The share that fits in a greedy packing is the chance of being part way, which keeps weights even.
        for lane in range(len(net.guard)):
            s.used[0, lane] = s.used[1, lane] = net.empty[lane]
        packed, log_weight = 0, diagram.log_weight
        for i in range(edges):
            head = diagram.head[s.eligible[i]]
            if net.kind[head] == FORCED:
                _join(net, s.used, 0, head, 0)
            if net.kind[head] != MILESTONE:
                log_weight -= math.log(TILT)
                if _join(net, s.used, 1, head, spare):
                    packed += _join(net, s.used, 1, head, 1)
        chance, width, forced = min(0.7, (packed + 0.5) / (edges + 1)), 0, False
        for i in range(edges):
            head, phases = diagram.head[s.eligible[i]], diagram.phases[s.eligible[i]]
            passed, seed = 0, _advance(seed)
            if net.kind[head] == FORCED:
                passed, log_weight, forced = int(_uniform(seed) * phases), log_weight + math.log(phases), True
            elif phases > 1 and _join(net, s.used, 0, head, spare):
                if _uniform(seed) < chance:
                    _join(net, s.used, 0, head, 0)
                    passed, forced = 1 + int(_uniform(seed) / chance * (phases - 1)), True
                log_weight += math.log((phases - 1) / chance if passed else 1 / (1 - chance))
            _finish(finished, row, head, passed)
            stage += passed
            if net.kind[head] != FORCED and net.kind[head] != MILESTONE and not passed:
                s.eligible[width], width = head, width + 1

        count, scale, tiles = 1, 1.0, 1.0
        for i in range(width):
            while count > SUBSETS:  # keep one of each pair
                seed = _advance(seed)
                kept = count + (seed < 0) >> 1
                for k in range(kept):
                    for lane in range(len(net.guard)):
                        s.used[k, lane] = s.used[min(2 * k + (seed >> 32 + k & 1), count - 1), lane]
                count, scale = kept, min(2 * scale, 1e100)
            for k in range(count):
                count += _join(net, s.used, k, s.eligible[i], count)
            tiles = scale * count if i < width - TILE_BITS else tiles
        reached = (1 << count) - 1 if forced else 0
        for i in range(min(done, 4)):
            for k in range(count):
                reached |= _join(net, s.used, k, s.recent[i], spare) << k
        out[0, row], out[1, row], out[2, row], out[3, row] = stage, log_weight, width, edges
        out[4, row], out[5, row], out[6, row] = tiles, scale * count, max(scale * popcount(reached), 1.0)


def draw_sample(steps: Steps, diagram: FinishedSetDiagram, size: int) -> Sample:
    """`size` blocks. The same project always gives the same sample."""
    finished, rows = np.zeros((size, steps.words), dtype=np.int64), np.empty((7, size))
    used = np.empty((2 * SUBSETS + 2, len(steps.network.guard)), dtype=np.int64)
    scratch = _Scratch(np.empty(len(steps) + 1, dtype=np.int64), np.zeros(4, dtype=np.int64), used)
    _draw(steps.network, diagram, finished, rows, scratch)
    order = np.argsort(rows[0].astype(np.uint16), kind="stable")
    stage, log_weight, *measures = rows[:, order]
    weight = np.exp(np.minimum(log_weight, LOG_CEILING)) / size
    return Sample(finished[order], stage.astype(np.int64), weight, *measures)
