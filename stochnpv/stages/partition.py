"""How many tasks each stage gets."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from stochnpv.dp.blocks import whole_stage
from stochnpv.dp.mappings import AVAILABLE
from stochnpv.dp.network import Network
from stochnpv.dp.sizing import Size
from stochnpv.stages.pivots import Cutter, read_share
from stochnpv.workers.capacity import Capacity

TASK_SECONDS = 0.1
"""Dask spends 5 to 8 ms on a task, holding the GIL. A task of this much work makes that negligible."""
SHORT_TASK_SECONDS = 0.01
"""Worth a task all the same, if it would otherwise leave a whole worker idle."""
STAGE_SECONDS = 2e-4
"""What even the smallest stage takes."""
SHARD_BYTES = 32e6
"""Small shards free their inputs sooner, and let an interrupt through sooner."""
SMALL_SHARD_BYTES = 12e6
SHARDS_A_SITE = 4
MOST_SHARDS = 16_384


@dataclass(frozen=True)
class Layer:
    """Tasks that value the stages from `top` down to `bottom`: several for one stage, or one for several."""

    top: int
    bottom: int
    cubes: np.ndarray
    seconds: np.ndarray
    threads: np.ndarray  # the share of the cluster that each task is meant for, in any unit


def task_bytes(held: float, shards: int, copied: float) -> float:
    """What the neediest task holds, of stages that take `held` bytes each: its own shard, and some of its inputs."""
    return held * (copied * read_share(shards) + min(2 / shards, 1))


def copied_share(size: Size, capacity: Capacity) -> float:
    """The share of its inputs that a task needs in memory. At one site, cells stream from wherever they are."""
    if len(capacity.sites) > 1 or size.form == "unlimited" or not (AVAILABLE and capacity.disk):
        return 1.0
    return float(size.scratch_bytes.sum() / size.held_bytes(False).sum())


def shard_count(seconds: float, held: float, capacity: Capacity, copied: float) -> int:
    """For a stage of this much work and memory."""
    threads = capacity.threads
    count = min(int(seconds / SHORT_TASK_SECONDS), threads) if capacity.workers > 1 else 1
    if count <= threads / capacity.workers:  # the threads of one worker can share it within one task
        count = 1
    if seconds > 2 * min(threads, 4) * TASK_SECONDS or held > 2 * threads * SHARD_BYTES:
        for_balance = min(seconds / TASK_SECONDS, 4 * threads)
        # A shard that is only there to save memory still has a quarter of a task's work.
        for_memory = min(held / SHARD_BYTES, 4 * seconds / TASK_SECONDS, 64 * threads)
        count = threads * max(round(max(for_balance, for_memory) / threads), 1)
    if len(capacity.sites) > 1:  # so that a site holds its own part of a stage, and little of its neighbours'
        count = max(count, min(int(held / SMALL_SHARD_BYTES), SHARDS_A_SITE * len(capacity.sites)))
    # Beyond a point, finer shards would cost more in scheduling than they save in memory.
    while task_bytes(held, count, copied) > 0.8 * capacity.task_memory and count < min(MOST_SHARDS, held / 1e6):
        count += count // 4 + 1
    return min(count, MOST_SHARDS)


def cut_stages(net: Network, size: Size, capacity: Capacity, top: int, record: bool) -> Iterator[Layer]:
    """A layer for each stage from `top` down to 0. Each is cut when it is asked for, while others run."""
    sample, cutter = size.sample, Cutter(net, capacity.sites)
    starts = np.searchsorted(sample.stage, np.arange(top + 2)).tolist()
    stage_seconds, held = size.by_stage(size.seconds).tolist(), size.held_bytes(record).tolist()
    whole, copied = whole_stage(sample.finished.shape[1])[None], copied_share(size, capacity)
    for stage in range(top, -1, -1):
        rows, seconds = slice(starts[stage], starts[stage + 1]), stage_seconds[stage]
        count = shard_count(seconds, max(held[max(stage - 1, 0) : stage + 2]), capacity, copied)
        if count == 1 or rows.stop - rows.start < 2:
            yield Layer(stage, stage, whole, np.array([seconds + STAGE_SECONDS]), np.ones(1))
        else:
            cubes, work, threads = cutter.cut(sample.finished[rows], size.seconds[rows], count)
            yield Layer(stage, stage, cubes, work + STAGE_SECONDS / len(work), threads)


def merge_small(stages: Iterable[Layer]) -> Iterator[Layer]:
    """Let one task go through consecutive stages that are too small to share."""
    last = None
    for layer in stages:
        if last and len(last.cubes) == len(layer.cubes) == 1 and last.seconds + layer.seconds < 4 * TASK_SECONDS:
            last = Layer(last.top, layer.bottom, last.cubes, last.seconds + layer.seconds, last.threads)
            continue
        if last:
            yield last
        last = layer
    if last:
        yield last
