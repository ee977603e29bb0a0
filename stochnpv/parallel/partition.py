"""Cutting stages into shards by a hash of the state that keeps successors close.

The hash of a state is its finished set restricted to a few *pivot* steps, so a shard is a cube: some steps
finished, some not. A successor has one more finished step, so it lies in the same cube or a neighbouring one,
and a task reads only those. Pivots are chosen on the sample, each to halve the heaviest shard so far.
"""

import heapq
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from stochnpv.dp.blocks import ONES, ZEROS, whole_stage
from stochnpv.dp.network import to_flags
from stochnpv.dp.sizing import Size
from stochnpv.parallel.capacity import Capacity

TASK_SECONDS = 0.002
"""About what Dask spends on a task. A stage is not cut into pieces that take less."""
LONG_TASK_SECONDS = 0.05
"""Pieces this long are worth making several of for each thread, to even out the load."""
LARGEST_SHARD = 128e6
"""Small shards free their predecessors sooner, and let an interrupt through sooner."""
MOST_SHARDS = 16_384


@dataclass(frozen=True)
class Layer:
    """Tasks that value the stages from `top` down to `bottom`: several for one stage, or one for several."""

    top: int
    bottom: int
    cubes: np.ndarray
    seconds: np.ndarray
    task_bytes: float = 0.0  # the most that one task holds at once


def reads(cubes: np.ndarray, later: np.ndarray) -> list[np.ndarray]:
    """For each cube, which cubes of the stage after it can hold a successor."""
    result = []
    for cube in cubes:
        undone = (cube[ONES] & later[:, ZEROS]).any(axis=1)
        newly_finished = np.bitwise_count((cube[ZEROS] & later[:, ONES]).view(np.uint64)).sum(axis=1)
        result.append(np.flatnonzero(~undone & (newly_finished <= 1)))
    return result


def _cut(
    flags: np.ndarray, weight: np.ndarray, count: int, pivots: dict[str, int], slack: float
) -> list[tuple[np.ndarray, np.ndarray]]:
    """Up to `count` cubes, each with its rows of the sample, zeros before ones.

    `pivots` has the pivot that the stage after used at each path of the tree. It is kept while it splits within
    `slack` of evenly, because shards that line up read the fewest others.
    """
    heap = [(-weight.sum(), "", np.arange(len(flags)), whole_stage(flags.shape[1] // 64))]
    whole: list[tuple[float, str, np.ndarray, np.ndarray]] = []
    while heap and len(heap) + len(whole) < count:
        leaf = total, path, rows, cube = heapq.heappop(heap)
        part = flags[rows]
        uneven = np.abs(weight[rows] @ part / -total - 0.5)
        pivot = pivots.get(path, -1)
        if pivot < 0 or uneven[pivot] > uneven.min() + slack or uneven[pivot] > 0.4:
            pivot = pivots[path] = int(np.argmin(uneven))
        finished = part[:, pivot] == 1
        if finished.all() or not finished.any():
            whole.append(leaf)
            continue
        for side, digit, members in ((ZEROS, "0", rows[~finished]), (ONES, "1", rows[finished])):
            half = cube.copy()
            half[side, pivot >> 6] |= np.int64(1) << np.int64(pivot & 63)
            heapq.heappush(heap, (-weight[members].sum(), path + digit, members, half))
    return [(cube, rows) for _, _, rows, cube in sorted(heap + whole, key=lambda leaf: leaf[1])]


def shard_count(seconds: float, held: float, capacity: Capacity) -> int:
    """How many shards a stage of this much work and memory starts from."""
    threads = capacity.threads
    task = TASK_SECONDS * (1 if capacity.workers == 1 else 5)
    for_speed = min(int(seconds / task), threads) if threads > 1 else 1
    if seconds > 2 * threads * LONG_TASK_SECONDS:
        for_speed = threads * min(int(seconds / threads / LONG_TASK_SECONDS), 4)
    for_memory = math.ceil(held / min(LARGEST_SHARD, max(capacity.thread_memory, 1e6) / 8))
    return min(max(for_speed, for_memory, 1), MOST_SHARDS)


def merge_small(stages: Iterable[Layer]) -> list[Layer]:
    """Let one task go through consecutive stages that are too small to share."""
    layers: list[Layer] = []
    for layer in stages:
        last = layers[-1] if layers else layer
        seconds = last.seconds + layer.seconds[0]
        if layers and len(last.cubes) == len(layer.cubes) == 1 and seconds[0] < 2 * LONG_TASK_SECONDS:
            layers[-1] = Layer(last.top, layer.bottom, last.cubes, seconds, max(last.task_bytes, layer.task_bytes))
        else:
            layers.append(layer)
    return layers


def cut_stages(size: Size, capacity: Capacity, top: int, record: bool) -> Iterator[Layer]:
    """A layer for each stage from `top` down to 0, with shards small enough for a task's memory if that can be."""
    sample = size.sample
    starts = np.searchsorted(sample.stage, np.arange(top + 2))
    tables = size.table_bytes + (size.choice_bytes if record else 0)
    held = tables + size.scratch_bytes
    stage_seconds, stage_tables, stage_held = (size.by_stage(x).tolist() for x in (size.seconds, tables, held))
    whole = whole_stage(sample.finished.shape[1])[None]
    later, later_bytes = whole, np.zeros(1)
    pivots: dict[str, int] = {}
    finer = 1.0  # how many times more shards than it started from the stage after needed
    for stage in range(top, -1, -1):
        rows = slice(starts[stage], starts[stage + 1])
        seconds = stage_seconds[stage] + 1e-4  # a stage's fixed cost
        count = shard_count(seconds, stage_held[stage], capacity)
        need = later_bytes.sum() + stage_held[stage]
        if rows.start == rows.stop or (count == 1 and need <= capacity.thread_memory):
            yield Layer(stage, stage, whole, np.array([seconds]), need)
            later, later_bytes = whole, np.array([stage_tables[stage]])
            continue
        wanted, count = count, min(math.ceil(count * finer), MOST_SHARDS)
        flags = to_flags(sample.finished[rows]).astype(np.float32)
        weight = (size.seconds[rows] / seconds).astype(np.float32)
        while True:
            shards = _cut(flags, weight, count, pivots, 0.0 if count <= 2 else 0.15)
            cubes = np.array([cube for cube, _ in shards])
            own = [held[rows][members].sum() for _, members in shards]
            need = max(later_bytes[read].sum() + mine for read, mine in zip(reads(cubes, later), own, strict=True))
            if need <= 0.7 * capacity.thread_memory or len(shards) < count or count >= MOST_SHARDS:
                break
            if count > 4 * len(later) + 8:  # the inputs are too coarse for finer cubes to help
                break
            count += count // 2 + 1
        finer = max(count / wanted * (1 if need > 0.5 * capacity.thread_memory else 0.8), 1)
        yield Layer(stage, stage, cubes, np.array([size.seconds[rows][members].sum() for _, members in shards]), need)
        later, later_bytes = cubes, np.array([tables[rows][members].sum() for _, members in shards])
