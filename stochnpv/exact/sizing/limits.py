"""Whether a project fits a cluster, and the refusal if it does not."""

import math
from dataclasses import dataclass

import numpy as np
import psutil

from stochnpv.compiled.resource_words import can_bind
from stochnpv.display import show_bytes, show_count, show_seconds
from stochnpv.errors import TooLargeError
from stochnpv.exact.recursion.edges import MAX_WIDTH
from stochnpv.exact.recursion.forms import Form
from stochnpv.exact.recursion.rounding import Precision, suits_single
from stochnpv.exact.sizing.diagram import build_diagram
from stochnpv.exact.sizing.sampling import draw_sample
from stochnpv.exact.sizing.shard_counts import copied_share, shard_count, task_bytes
from stochnpv.exact.sizing.time_and_memory import SizeEstimate, size_up
from stochnpv.exact.steps.network import Steps, build_steps
from stochnpv.model.options import ModelOptions
from stochnpv.model.precedence import least_width
from stochnpv.model.project import Project
from stochnpv.workers.capacity import PROCESS_BYTES, USABLE_SHARE, ClusterCapacity

USE_PLAN = "stochnpv plan finds a good policy for a project of any size."
FIRST_SAMPLE = 1000
SAMPLED_STEPS = 3e7
"""A limit on blocks times steps, which keeps a sample to about a second."""
BEYOND_ANY_CLUSTER = 1e16  # bytes
HELD_STAGES = 1.4
"""A stage is freed as the one before it grows."""
SPILL_SECONDS = 1e-9
"""To write a byte and read it back."""


def estimate_size(
    steps: Steps,
    form: Form | None,
    capacity: ClusterCapacity,
    least: int = 0,
    most_seconds: float = math.inf,
    precision: Precision = "auto",
) -> SizeEstimate:
    """Size a project, in the packed form unless another is given.

    The sample has enough blocks to place each shard, and `least` or more.
    It stays small if the work is over `most_seconds`.
    """
    diagram, most = (
        build_diagram(steps),
        int(SAMPLED_STEPS / (len(steps) + 30) / max(len(steps.network.guard) / 4, 1)),
    )
    precision = precision if suits_single(steps) else "double"
    wanted, drawn, first = max(FIRST_SAMPLE, least), 0, None
    while min(wanted, most) > 2 * drawn:
        sample = draw_sample(steps, diagram, drawn := min(wanted, most))
        size = size_up(sample, form or "packed", len(steps), capacity.memory, first, precision)
        first = first or size
        if size.peak_bytes < BEYOND_ANY_CLUSTER and size.seconds.sum() <= most_seconds:
            widest = size.by_stage(size.seconds).max()
            wanted = 2000 * shard_count(widest, size.peak_bytes / 2, capacity, copied_share(size, capacity))
    return size


def _with_copies(capacity: ClusterCapacity) -> float:
    """Sites hold parts of their neighbours' tables while they read them, which multiplies the bytes by this."""
    return min(1 + (len(capacity.sites) - 1) / 4, 2.5)


@dataclass(frozen=True)
class StorageNeeds:
    """Bytes, all estimated."""

    tables: float  # the two widest adjacent stages
    choices: float  # of all stages, if a policy is kept
    disk: float  # what does not stay in the cluster's memory

    @staticmethod
    def of(size: SizeEstimate, capacity: ClusterCapacity, record: bool) -> "StorageNeeds":
        choices = float(size.choice_bytes.sum()) * record
        held = size.peak_bytes * _with_copies(capacity) + choices
        return StorageNeeds(size.peak_bytes, choices, max(held - capacity.memory, 0))


def require_fit(size: SizeEstimate, capacity: ClusterCapacity, record: bool, force: bool) -> None:
    """Raise `TooLargeError` if the estimate says that the project cannot fit."""
    needs, sample = StorageNeeds.of(size, capacity, record), size.sample
    is_exact = size.form != "interruptible"
    count = f"{show_count(size.states)} states" if is_exact else f"{show_count(size.finished_sets)} finished sets"
    summary = f"about {count}, which need about {show_bytes(needs.tables + needs.choices)} at once"

    def refusal(words: str) -> TooLargeError:
        return TooLargeError(f"{words} {USE_PLAN}{guided_offer(size, capacity) if is_exact else ''}")

    if sample.width.max() > MAX_WIDTH or needs.tables > BEYOND_ANY_CLUSTER:
        raise refusal(
            f"too large for any cluster: {summary}. At least {sample.width.max():.0f} activities can be eligible "
            f"together (the limit is {MAX_WIDTH}). More precedences, or fewer activities or phases, shrink it."
        )
    override = "Or try anyway with --force."
    if not is_exact and needs.choices > (room := _room_for_table(capacity)) and not force:
        raise refusal(
            f"too large: {summary}. The guided policy's table of {show_bytes(needs.choices)} must stay in the memory "
            f"of this machine, which has room for {show_bytes(room)}. {override}"
        )
    if needs.disk > capacity.disk and not force:
        raise refusal(
            f"too large: {summary}. The workers have {show_bytes(capacity.memory)} of memory for tables and "
            f"{show_bytes(capacity.disk)} of disk to spill to. Add machines with --scheduler, or disk. {override}"
        )
    held, copied = size.held_bytes(record).max(), copied_share(size, capacity)
    task = task_bytes(held, shard_count(0, held, capacity, copied), copied) + size.block_bytes
    if task > capacity.task_memory and not force:
        sharing = (USABLE_SHARE * capacity.worker_memory - PROCESS_BYTES) / capacity.task_memory
        raise refusal(
            f"too large: {summary}. Disk can hold that, but one task needs {show_bytes(task)} in memory, so a "
            f"worker needs about {show_bytes((task * sharing + PROCESS_BYTES) / USABLE_SHARE)} and has "
            f"{show_bytes(capacity.worker_memory)}. Raise --memory-limit, or use fewer threads. {override}"
        )


def _room_for_table(capacity: ClusterCapacity) -> float:
    """The client holds it. An embedded worker shares the client's process, and so its memory limit."""
    free = psutil.virtual_memory().available + psutil.Process().memory_info().rss
    return max(USABLE_SHARE * (capacity.worker_memory if capacity.embedded else free) - PROCESS_BYTES, 0)


def guided_refusal(size: SizeEstimate, capacity: ClusterCapacity) -> str | None:
    """Why the guided method would not fit, by the sample of any form."""
    try:
        require_fit(size.interruptible, capacity, record=True, force=False)
    except TooLargeError as error:
        return str(error)
    return None


def guided_offer(size: SizeEstimate, capacity: ClusterCapacity) -> str:
    """A sentence, with a space before it, on what the guided method would take. Nothing if no cluster could do it."""
    guided = size.interruptible
    if guided.sample.width.max() > MAX_WIDTH or guided.peak_bytes > BEYOND_ANY_CLUSTER:
        return ""
    time = show_seconds(guided.seconds.sum() / capacity.threads)
    takes = f"a table of about {show_bytes(guided.choice_bytes.sum())} and {time}"
    fits = "" if guided_refusal(size, capacity) is None else " That does not fit here."
    return f" With --method guided it also proves how far that can be from the optimum, which takes {takes}.{fits}"


def spill_notice(size: SizeEstimate, capacity: ClusterCapacity, record: bool) -> str | None:
    """What spilling will cost, if there is to be any to speak of."""
    stages = size.by_stage(size.table_bytes)
    held = HELD_STAGES * _with_copies(capacity) * stages
    choices = max(size.choice_bytes.sum() * record - capacity.memory, 0)
    spilled = np.clip(held - capacity.memory, 0, stages).sum() + choices
    if (seconds := spilled * SPILL_SECONDS / len(capacity.sites)) < 1:
        return None
    return (
        f"The tables will not all fit in the {show_bytes(capacity.memory)} of memory for them, so about "
        f"{show_bytes(spilled)} will go through the disk. With a fast disk that adds {show_seconds(seconds)}."
    )


def rough_size(
    project: Project, options: ModelOptions, capacity: ClusterCapacity, seconds: float
) -> SizeEstimate | None:
    """Enough of an estimate to tell whether the work is under so many core-seconds. Nothing if it is hopeless."""
    if least_width(project) > MAX_WIDTH:  # sampling a project of thousands of parallel activities takes seconds
        return None
    try:
        form: Form | None = None if can_bind(project) else "unlimited"
        return estimate_size(build_steps(project, options), form, capacity, most_seconds=4 * seconds)
    except TooLargeError:
        return None


def is_within_reach(project: Project, options: ModelOptions, capacity: ClusterCapacity, seconds: float) -> bool:
    """Whether its exact policy would fit in memory, and take at most about so many core-seconds."""
    size = rough_size(project, options, capacity, seconds)
    return size is not None and is_affordable(size, capacity, seconds)


def is_affordable(size: SizeEstimate, capacity: ClusterCapacity, seconds: float, record: bool = True) -> bool:
    """Whether it would fit in memory, and take at most about so many core-seconds."""
    try:
        require_fit(size, capacity, record, force=False)
    except TooLargeError:
        return False
    return bool(size.seconds.sum() <= seconds and not StorageNeeds.of(size, capacity, record).disk)
