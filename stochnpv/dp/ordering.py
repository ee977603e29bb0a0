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
from stochnpv.dp.blocks import only
from stochnpv.dp.network import Steps, to_steps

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
def _renumber(sets: np.ndarray, numbers: np.ndarray, out: np.ndarray) -> None:
    for row in range(len(sets)):
        for w in range(sets.shape[1]):
            members = sets[row, w]
            while members:
                step, members = numbers[64 * w + lowest(members)], members & members - 1
                out[row, step >> 6] |= only(step, step >> 6)


def renumber(rows: np.ndarray, numbers: Sequence[int] | np.ndarray) -> np.ndarray:
    """Rows of one or more sets, in which each step `j` has become `numbers[j]`."""
    sets = rows.reshape(-1, len(numbers) // 64 + 1)
    _renumber(sets, np.asarray(numbers, dtype=np.int64), out := np.zeros_like(sets))
    return out.reshape(rows.shape)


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
