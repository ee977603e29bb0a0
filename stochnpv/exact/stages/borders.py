"""The pivots that divide each stage among the sites.

A *border* is a pivot between two groups of sites. It should divide the work about as their threads, and let little
cross. A block reads across it if the pivot is eligible there, or if the block has changed sides since the stage after.
Changing a pivot moves much of a stage, so the pivots of all stages are chosen together, as a shortest path.
"""

from collections.abc import Sequence

import numpy as np

from stochnpv.exact.sizing.time_and_memory import SizeEstimate
from stochnpv.exact.steps.network import Network, to_flags

CANDIDATES = 16
IMBALANCE = 10
"""Dividing the work 60 to 40 is as bad as having 10% more of it read across the border."""
MOVING = 2
"""A block that changes sides is sent whole. One that reads across a border needs only the half that runs the pivot."""

Borders = dict[str, int]
"""A stage's pivots. A key has a digit for each border above: 0 for the side on which its pivot is unfinished."""


def plan_borders(net: Network, size: SizeEstimate, sites: Sequence[int]) -> list[Borders]:
    """By stage, for `sites` with so many threads each."""
    sample, borders = size.sample, [Borders() for _ in range(size.stages + 1)]
    groups = [("", np.array(sites), np.arange(len(sample.stage)))]
    for path, threads, rows in groups:
        if len(threads) > 1:
            middle, stages = len(threads) // 2, sample.stage[rows]
            by_stage = np.split(rows, np.searchsorted(stages, np.arange(1, len(borders))))
            pivots = _cheapest_pivots(net, size, by_stage, threads[:middle].sum() / threads.sum())
            for own, pivot in zip(borders, pivots.tolist(), strict=True):
                own[path] = pivot
            ones = sample.finished[rows, pivots[stages] >> 6] >> (pivots[stages] & 63) & 1 == 1
            groups += [(path + "0", threads[:middle], rows[~ones]), (path + "1", threads[middle:], rows[ones])]
    return borders


def _cheapest_pivots(net: Network, size: SizeEstimate, by_stage: list[np.ndarray], share: float) -> np.ndarray:
    """A pivot for each stage's rows of the sample, which should be unfinished in this `share` of their work."""
    steps, costs, trail = np.zeros(1, dtype=np.int64), np.zeros(1), []
    for rows in reversed(by_stage):
        if not len(rows):
            trail.append((steps, np.arange(len(steps))))
            continue
        finished, work = size.sample.finished[rows], size.seconds[rows]
        flags, later = to_flags(finished)[:, : len(net.before)].astype(np.float64), steps
        unfinished = 1 - work @ flags / work.sum()
        uneven = np.abs(unfinished - share) + (np.abs(unfinished - 0.5) > 0.499)  # such a step divides nothing
        steps = np.argsort(uneven)[:CANDIDATES]
        eligible = ~(net.before[steps] & ~finished[:, None]).any(axis=2) & (flags[:, steps] == 0)
        now, before = flags[:, steps], flags[:, later]
        moved = MOVING * ((work * now.T) @ (1 - before) + (work * (1 - now.T)) @ before)
        trail.append((steps, np.argmin(costs + moved, axis=1)))
        costs = (costs + moved).min(axis=1) + work @ eligible + work.sum() * IMBALANCE * uneven[steps] ** 2
    pivots, best = [], int(np.argmin(costs))
    for steps, previous in reversed(trail):
        pivots.append(steps[best])
        best = previous[best]
    return np.array(pivots)
