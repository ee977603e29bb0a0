"""The functions that Dask runs on workers during the sweep."""

from dataclasses import dataclass, replace

import numpy as np
from distributed import get_worker

from stochnpv.exact.recursion.job import SolveJob
from stochnpv.exact.recursion.shard import final_table, value_shard
from stochnpv.exact.recursion.threads import TaskThreads
from stochnpv.exact.recursion.trimming import trim
from stochnpv.exact.tables.table import SolveTotals, ValueTable
from stochnpv.exact.transfer.spilling import store, streaming
from stochnpv.exact.transfer.transport import has_neighbours
from stochnpv.workers.capacity import build_id, wrong_build
from stochnpv.workers.task_runner import Opaque, unwrap


@dataclass(frozen=True)
class Assignment:
    """A task's share of the work. It adds the totals of the inputs that it `inherits` to its own."""

    build_id: str
    bottom: int
    cube: np.ndarray
    inherits: list[int]
    last: bool


def threads_for(last: bool) -> TaskThreads:
    """A worker's `last` task of a stage, which may be its only one, takes the threads that the others leave.

    Any other has one helper, to fill the time in which a thread waits for Dask to hand it its next task.
    """
    threads = get_worker().state.nthreads
    return TaskThreads(threads if last else min(threads, 2))


def value_stages(shared: SolveJob | Opaque, opaque: Opaque, *later: ValueTable) -> ValueTable:
    """Value one shard of the stage before `later`, and of each stage from there down to the bottom."""
    job, assignment, worker = unwrap(shared), unwrap(opaque), get_worker()
    if assignment.build_id != build_id():
        raise wrong_build("a worker that joined", build_id(), assignment.build_id)
    tables, job = later or (final_table(job),), replace(job, shared=has_neighbours())
    totals = sum((tables[i].totals for i in assignment.inherits), SolveTotals())
    with threads_for(assignment.last) as task_threads, streaming(tables, worker):
        table = value_shard(job, tables, assignment.cube, totals, task_threads, tables[0].stage - assignment.bottom)
    return store(table, worker, len(tables) * job.shared)


def trim_table(shared: SolveJob | Opaque, cubes: Opaque, table: ValueTable) -> ValueTable:
    """What the shards with these cubes read of a table, to be sent to their site."""
    job = unwrap(shared)
    with streaming([table], get_worker()):
        return trim(job, table, unwrap(cubes))


def choices_only(table: ValueTable) -> ValueTable:
    """What outlives a table when a policy is kept."""
    return replace(table, keys=table.keys[:0].copy(), offsets=table.offsets[:0].copy(), cells=np.empty(0))
