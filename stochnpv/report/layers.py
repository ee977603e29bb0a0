"""A drawing of an acyclic graph from top to bottom: rows, then an order with few crossings, then positions."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from graphlib import TopologicalSorter
from itertools import accumulate, pairwise
from typing import NamedTuple

LANE = 7
"""The width that an arc takes in a row that it passes through."""
SWEEPS = 12


class Layout(NamedTuple):
    row: list[int]
    x: list[float]
    routes: list[list[float]]  # for each arc, its x in every row from its source's to its target's


def assign_rows(count: int, arcs: Sequence[tuple[int, int]], per_row: int) -> list[int]:
    """The first row below a node's sources that is not yet full."""
    sources: dict[int, list[int]] = {node: [] for node in range(count)}
    for source, target in arcs:
        sources[target].append(source)
    row, filled = [0] * count, Counter[int]()
    for node in TopologicalSorter(sources).static_order():
        row[node] = max((row[source] + 1 for source in sources[node]), default=0)
        while filled[row[node]] >= per_row:
            row[node] += 1
        filled[row[node]] += 1
    return row


def lay_out(row: list[int], arcs: Sequence[tuple[int, int]], pitch: float) -> Layout:
    """Positions for nodes that are `pitch` wide. A long arc gets a lane of its own, so it crosses no node."""
    level, width, chains = list(row), [pitch] * len(row), []
    for source, target in arcs:
        passed = range(row[source] + 1, row[target])
        chains.append([source, *range(len(level), len(level) + len(passed)), target])
        level += passed
        width += [LANE] * len(passed)
    above: list[list[int]] = [[] for _ in level]
    below: list[list[int]] = [[] for _ in level]
    for upper, lower in (pair for chain in chains for pair in pairwise(chain)):
        above[lower].append(upper)
        below[upper].append(lower)
    rows: list[list[int]] = [[] for _ in range(max(row) + 1)]
    for node, number in enumerate(level):
        rows[number].append(node)

    x, span = [0.0] * len(level), max(sum(width[node] for node in nodes) for nodes in rows)
    tries = []
    for sweep in range(SWEEPS):
        neighbours = below if sweep % 2 else above
        for nodes in rows[::-1] if sweep % 2 else rows:
            wish = {n: sum(x[m] for m in neighbours[n]) / len(neighbours[n]) if neighbours[n] else x[n] for n in nodes}
            nodes.sort(key=wish.__getitem__)
            places = _spread([wish[node] for node in nodes], [width[node] for node in nodes], span)
            for node, place in zip(nodes, places, strict=True):
                x[node] = place
        pairs = [[(x[upper], x[lower]) for upper in nodes for lower in below[upper]] for nodes in rows]
        tries.append((sum(map(_crossings, pairs)), sum(abs(a - b) for gap in pairs for a, b in gap), list(x)))
    x = min(tries)[2]
    return Layout(row, x[: len(row)], [[x[node] for node in chain] for chain in chains])


def _crossings(segments: list[tuple[float, float]]) -> int:
    ends: list[float] = []
    count = 0
    for _, end in sorted(segments):
        place = bisect_right(ends, end)
        count += len(ends) - place
        ends.insert(place, end)
    return count


def _spread(wishes: list[float], widths: list[float], span: float) -> list[float]:
    """The centres nearest to `wishes` that neither overlap nor leave the span, by pooling adjacent violators."""
    packed = [end - width / 2 for end, width in zip(accumulate(widths), widths, strict=True)]
    pools: list[tuple[float, int]] = []
    for wish, place in zip(wishes, packed, strict=True):
        total, count = wish - place, 1
        while pools and pools[-1][0] / pools[-1][1] > total / count:
            other, others = pools.pop()
            total, count = total + other, count + others
        pools.append((total, count))
    highest = span / 2 - sum(widths)
    shifts = [min(max(total / count, -span / 2), highest) for total, count in pools for _ in range(count)]
    return [place + shift for place, shift in zip(packed, shifts, strict=True)]
