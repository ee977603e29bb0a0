"""The order that precedences put on activities. Sets of positions are Python integers, a bit each."""

from collections import Counter
from collections.abc import Iterator
from graphlib import TopologicalSorter

from stochnpv.model.project import Project


def members(bits: int) -> Iterator[int]:
    """The positions in a set, lowest first."""
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits ^= lowest


def positions(project: Project) -> dict[str, int]:
    return {activity.id: i for i, activity in enumerate(project.activities)}


def predecessor_positions(project: Project) -> list[list[int]]:
    """For each activity, those that it has a link from, of any kind."""
    position = positions(project)
    return [sorted({position[link.id] for link in activity.links}) for activity in project.activities]


def _in_order(before: list[list[int]]) -> list[int]:
    return list(TopologicalSorter(dict(enumerate(before))).static_order())


def topological_order(project: Project) -> list[int]:
    return _in_order(predecessor_positions(project))


def ancestors(project: Project) -> list[int]:
    """For each activity, the set of all that links put before it."""
    before = predecessor_positions(project)
    closure = [0] * len(before)
    for i in _in_order(before):
        for p in before[i]:
            closure[i] |= closure[p] | 1 << p
    return closure


def order_strength(project: Project) -> float:
    """The share of pairs of activities that precedences put in order."""
    n = len(project.activities)
    return sum(bits.bit_count() for bits in ancestors(project)) / max(n * (n - 1) // 2, 1)


def least_width(project: Project) -> int:
    """So many activities, at least, can be eligible together: those that end the longest chains of one length."""
    before, depth = predecessor_positions(project), [0] * len(project.activities)
    for i in _in_order(before):
        depth[i] = max((depth[p] + 1 for p in before[i]), default=0)
    return max(Counter(depth).values())
