"""Numbering the steps so that more lanes of a tile fit, when resources are tight.

A block's lanes are its four lowest bits, and it has a tile for each subset of the other bits that fits. So the
heavier those others are, the fewer tiles there are. Any topological order gives the same values.

An *order* lists the steps by their usual numbers, which are those of `build_steps`, and of every policy.
"""

import heapq
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stochnpv.compiled.kernels import kernel
from stochnpv.compiled.machine import lowest
from stochnpv.exact.steps.network import Steps, to_steps

LOAD_WEIGHT = 1.3
"""How far a load of 1 puts a step back, as a share of all steps. The usual order counts too: it leaves few holes."""


def light_first(steps: Steps) -> tuple[int, ...]:
    """The order is made from its end: of the steps whose successors are all placed, the latest and heaviest."""
    net = steps.network
    # Kernels need an activity's phases to stay together. They tie, and a tie goes to the lowest number.
    lateness = (steps.heads[steps.activity] + LOAD_WEIGHT * len(steps) * steps.load).tolist()
    unplaced = np.bitwise_count(net.after.view(np.uint64)).sum(axis=1).tolist()
    ready, backwards = sorted((-lateness[step], step) for step in range(len(steps)) if not unplaced[step]), []
    while ready:
        backwards.append(heapq.heappop(ready)[1])
        for step in to_steps(net.before[backwards[-1]]).tolist():
            unplaced[step] -= 1
            if not unplaced[step]:
                heapq.heappush(ready, (-lateness[step], step))
    return tuple(reversed(backwards))


@kernel
def _renumber(rows: np.ndarray, numbers: np.ndarray, out: np.ndarray) -> None:
    """Neighbouring rules are alike, so each row is made from the one before it, by flipping the steps that differ."""
    words = len(numbers) // 64 + 1
    for row in range(len(rows)):
        for w in range(rows.shape[1]):
            out[row, w] = out[row - 1, w] if row else 0
        for first in range(0, rows.shape[1], words):
            for w in range(words):
                differing = rows[row, first + w] ^ (rows[row - 1, first + w] if row else 0)
                while differing:
                    step, differing = numbers[64 * w + lowest(differing)], differing & differing - 1
                    out[row, first + (step >> 6)] ^= 1 << (step & 63)


def renumber(rows: np.ndarray, numbers: Sequence[int] | np.ndarray) -> np.ndarray:
    """Rows of one or more sets, in which each step `j` has become `numbers[j]`."""
    _renumber(rows, np.asarray(numbers, dtype=np.int64), out := np.empty_like(rows))
    return out


def reorder(steps: Steps, order: Sequence[int]) -> Steps:
    """Step `j` of the result is `order[j]`."""
    net, usual, numbers = steps.network, np.array(order), np.argsort(order)
    network = net._replace(
        before=renumber(net.before[usual], numbers),
        after=renumber(net.after[usual], numbers),
        kinds=renumber(net.kinds, numbers),
        kind=net.kind[usual],
        rate=net.rate[usual],
        flow=net.flow[usual],
        demand=net.demand[usual],
    )
    activity, cash, load = steps.activity[usual], steps.cash[usual], steps.load[usual]
    return replace(steps, network=network, activity=activity, cash=cash, load=load, instant=numbers[steps.instant])
