"""Partitioning a stage into shards, by a hash of the state that keeps successors close.

The hash of a state is its finished set restricted to a few *pivot* steps, so a shard is a cube: some steps
finished, some not. A successor has one more finished step, so it lies in the same cube or a neighbouring one,
and a task reads only those. Pivots are chosen on the sample, and kept from stage to stage while they serve,
because cubes that line up have the fewest neighbours.
"""

import heapq
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from stochnpv.exact.recursion.blocks import ONES, ZEROS, whole_stage
from stochnpv.exact.stages.borders import Borders
from stochnpv.exact.steps.network import Network, to_flags, to_steps, to_words

UNEVEN = 0.4
"""A pivot serves while it is finished in half of the work, give or take this much."""


def reads(cubes: np.ndarray, later: np.ndarray) -> list[np.ndarray]:
    """For each cube, which cubes of the stage after it can hold a successor."""
    result = []
    for cube in cubes:
        undone = (cube[ONES] & later[:, ZEROS]).any(axis=1)
        newly_finished = np.bitwise_count((cube[ZEROS] & later[:, ONES]).view(np.uint64)).sum(axis=1)
        result.append(np.flatnonzero(~undone & (newly_finished <= 1)))
    return result


class _Cube(NamedTuple):
    """A cube with its sampled blocks. `path` has a digit for each pivot that led to it."""

    path: str
    cube: np.ndarray
    rows: np.ndarray
    sites: range


class _SampledStage(NamedTuple):
    """Sampled blocks: their finished sets as words and as flags, and their shares of the work."""

    finished: np.ndarray
    flags: np.ndarray
    weight: np.ndarray

    def only(self, rows: np.ndarray) -> "_SampledStage":
        weight = self.weight[rows]
        return _SampledStage(self.finished[rows], self.flags[rows], weight / max(weight.sum(), np.float32(1e-30)))

    @property
    def unfinished(self) -> np.ndarray:
        """For each step, the share of the work in which it is not finished."""
        return 1 - self.weight @ self.flags


def _even_pivot(blocks: _SampledStage, pivots: list[int], overall: np.ndarray) -> int:
    """The first of `pivots` that serves, or else a new one. `overall` is how unevenly each step cuts the stage."""
    uneven = np.abs(blocks.unfinished - 0.5)
    pivot = next((p for p in pivots if uneven[p] < UNEVEN), None)
    if pivot is None:
        pivot = int(np.argmin(uneven + (uneven > UNEVEN) + overall * (uneven <= UNEVEN) / 2))
        pivots += [pivot] * (pivot not in pivots)
    return pivot


class StagePartitioner:
    """Cuts the stages of one network in turn, for `sites` with so many threads each."""

    def __init__(self, net: Network, sites: Sequence[int]) -> None:
        self._links, self._words = {ONES: net.before, ZEROS: net.after}, net.kinds.shape[1]
        self._sites, self._pivots = np.array(sites), list[int]()
        self._implied = cache(self._closure)

    def cut(
        self, finished: np.ndarray, work: np.ndarray, count: int, borders: Borders
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Up to `count` cubes that cover a stage, the work in each, and the threads that each is meant for.

        The stage is divided among the sites by its `borders`. Then the heaviest cube is halved until there are enough.
        A cube in which a pivot is unfinished comes before its other half, because it reads that half's successors
        too. So each table can be freed as soon as the cube with the same pivots has been valued.
        """
        stage = _SampledStage(finished, to_flags(finished).astype(np.float32), (work / work.sum()).astype(np.float32))
        overall = np.abs(stage.unfinished - 0.5)
        pivots, used = [p for p in self._pivots if overall[p] < UNEVEN], set()
        heap = [(0.0, _Cube("", whole_stage(self._words), np.arange(len(work)), range(len(self._sites))))]
        leaves: list[_Cube] = []
        while heap and len(heap) + len(leaves) < count:
            part = heapq.heappop(heap)[1]
            blocks = stage.only(part.rows)
            pivot = borders[part.path] if len(part.sites) > 1 else _even_pivot(blocks, pivots, overall)
            ones = blocks.flags[:, pivot] == 1
            if ones.all() or not ones.any():
                leaves.append(part)
                continue
            used.add(pivot)
            for half in self._halves(part, pivot, ones):
                heapq.heappush(heap, (-len(half.sites) - float(stage.weight[half.rows].sum()), half))
        self._pivots = [p for p in pivots if p in used]
        leaves = sorted(leaves + [part for _, part in heap])
        works = np.array([work[part.rows].sum() for part in leaves])
        first, threads = [part.sites[0] for part in leaves], [self._sites[part.sites].sum() for part in leaves]
        return np.array([part.cube for part in leaves]), works, threads * works / np.bincount(first, works)[first]

    def _halves(self, part: _Cube, pivot: int, ones: np.ndarray) -> Iterator[_Cube]:
        middle = len(part.sites) // 2
        for side, digit, rows, sites in (
            (ZEROS, "0", part.rows[~ones], part.sites[:middle] or part.sites),
            (ONES, "1", part.rows[ones], part.sites[middle:]),
        ):
            cube = part.cube.copy()
            cube[side] |= self._implied(side, pivot)
            yield _Cube(part.path + digit, cube, rows, sites)

    def _closure(self, side: int, pivot: int) -> np.ndarray:
        """The pivot with all that precedes it, or all that follows it. Naming them rules out more neighbours."""
        found = frontier = to_words([pivot], self._words)
        while frontier.any():
            frontier = np.bitwise_or.reduce(self._links[side][to_steps(frontier)]) & ~found
            found = found | frontier
        return found
