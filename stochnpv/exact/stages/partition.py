"""The tasks of each stage: one for each shard, or one for several small stages."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from stochnpv.exact.recursion.blocks import whole_stage
from stochnpv.exact.sizing.shard_counts import STAGE_SECONDS, TASK_SECONDS, copied_share, shard_count
from stochnpv.exact.sizing.time_and_memory import SizeEstimate
from stochnpv.exact.stages.borders import plan_borders
from stochnpv.exact.stages.pivots import StagePartitioner
from stochnpv.exact.steps.network import Network
from stochnpv.workers.capacity import ClusterCapacity


@dataclass(frozen=True)
class TaskLayer:
    """Tasks that value the stages from `top` down to `bottom`: several for one stage, or one for several."""

    top: int
    bottom: int
    cubes: np.ndarray
    seconds: np.ndarray
    threads: np.ndarray  # the share of the cluster that each task is meant for, in any unit


def cut_stages(
    net: Network, size: SizeEstimate, capacity: ClusterCapacity, top: int, record: bool
) -> Iterator[TaskLayer]:
    """A layer for each stage from `top` down to 0. Each is cut when it is asked for, while others run."""
    sample, partitioner = size.sample, StagePartitioner(net, capacity.sites)
    borders = plan_borders(net, size, capacity.sites)
    starts = np.searchsorted(sample.stage, np.arange(top + 2)).tolist()
    stage_seconds, held = size.by_stage(size.seconds).tolist(), size.held_bytes(record).tolist()
    whole, copied = whole_stage(sample.finished.shape[1])[None], copied_share(size, capacity)
    for stage in range(top, -1, -1):
        rows, seconds = slice(starts[stage], starts[stage + 1]), stage_seconds[stage]
        count = shard_count(seconds, max(held[max(stage - 1, 0) : stage + 2]), capacity, copied)
        if count == 1 or rows.stop - rows.start < 2:
            yield TaskLayer(stage, stage, whole, np.array([seconds + STAGE_SECONDS]), np.ones(1))
        else:
            cubes, work, threads = partitioner.cut(sample.finished[rows], size.seconds[rows], count, borders[stage])
            yield TaskLayer(stage, stage, cubes, work + STAGE_SECONDS / len(work), threads)


def merge_small(stages: Iterable[TaskLayer]) -> Iterator[TaskLayer]:
    """Let one task go through consecutive stages that are too small to share."""
    last = None
    for layer in stages:
        if last and len(last.cubes) == len(layer.cubes) == 1 and last.seconds + layer.seconds < 4 * TASK_SECONDS:
            last = TaskLayer(last.top, layer.bottom, last.cubes, last.seconds + layer.seconds, last.threads)
            continue
        if last:
            yield last
        last = layer
    if last:
        yield last
