"""How many shards a stage is cut into, and how much memory the task of one needs."""

from stochnpv.exact.sizing.time_and_memory import SizeEstimate
from stochnpv.exact.tables.shared_memory import AVAILABLE
from stochnpv.workers.capacity import ClusterCapacity

TASK_SECONDS = 0.1
"""Dask spends 5 to 8 ms on a task, holding the GIL. A task of this much work makes that negligible."""
SHORT_TASK_SECONDS = 0.01
"""Worth a task all the same, if it would otherwise leave a whole worker idle."""
STAGE_SECONDS = 2e-4
"""What even the smallest stage takes."""
SHARD_BYTES = 32e6
"""Small shards free their inputs sooner, and let an interrupt through sooner."""
SMALL_SHARD_BYTES = 12e6
SHARDS_A_SITE = 2
BETWEEN_SITES = 3
"""A shard costs about so many times more there, in the tasks that trim its table and in fetching the parts."""
MOST_SHARDS = 16_384


def read_share(shards: int) -> float:
    """The largest part of the stage after that one of so many tasks reads: a fit to J60 projects."""
    return min(8 / shards**0.77, 1.0)


def task_bytes(held: float, shards: int, copied: float) -> float:
    """What the neediest task holds, of stages that take `held` bytes each: its own shard, and some of its inputs."""
    return held * (copied * read_share(shards) + min(2 / shards, 1))


def copied_share(size: SizeEstimate, capacity: ClusterCapacity) -> float:
    """The share of its inputs that a task needs in memory. At one site, cells stream from wherever they are."""
    if len(capacity.sites) > 1 or size.form != "packed" or not (AVAILABLE and capacity.disk):
        return 1.0
    return float(size.scratch_bytes.sum() / size.held_bytes(False).sum())


def shard_count(seconds: float, held: float, capacity: ClusterCapacity, copied: float) -> int:
    """For a stage of this much work and memory."""
    threads = capacity.threads
    count = min(int(seconds / SHORT_TASK_SECONDS), threads) if capacity.workers > 1 else 1
    if count <= threads / capacity.workers:  # the threads of one worker can share it within one task
        count = 1
    if seconds > 2 * min(threads, 4) * TASK_SECONDS or held > 2 * threads * SHARD_BYTES:
        dearer = BETWEEN_SITES if len(capacity.sites) > 1 else 1
        for_balance = min(seconds / TASK_SECONDS / dearer, 4 * threads)
        # A shard that is only there to save memory still has a quarter of a task's work.
        for_memory = min(min(held / SHARD_BYTES, 4 * seconds / TASK_SECONDS) / dearer, 64 * threads)
        count = threads * max(round(max(for_balance, for_memory) / threads), 1)
    if len(capacity.sites) > 1:  # so that a site holds its own part of a stage, and little of its neighbours'
        count = max(count, min(int(held / SMALL_SHARD_BYTES), SHARDS_A_SITE * len(capacity.sites)))
    # Beyond a point, finer shards would cost more in scheduling than they save in memory.
    while task_bytes(held, count, copied) > 0.8 * capacity.task_memory and count < min(MOST_SHARDS, held / 1e6):
        count += count // 4 + 1
    return min(count, MOST_SHARDS)
