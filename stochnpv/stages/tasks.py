"""What runs on workers."""

from dataclasses import dataclass, replace

import numpy as np
from distributed import get_worker

from stochnpv.dp.shard import Job, final_table, value_shard
from stochnpv.dp.table import Table, Tally
from stochnpv.dp.team import Team
from stochnpv.dp.trimming import trim
from stochnpv.stages.spilling import store, streaming
from stochnpv.stages.transport import has_neighbours
from stochnpv.workers.capacity import build, wrong_build
from stochnpv.workers.running import Parcel, unwrap


@dataclass(frozen=True)
class Assignment:
    """A task's share of the work. It adds the tallies of the inputs that it `inherits` to its own."""

    build: str
    bottom: int
    cube: np.ndarray
    inherits: list[int]
    last: bool


def team_for(last: bool) -> Team:
    """A worker's `last` task of a stage, which may be its only one, takes the threads that the others leave.

    Any other has one helper, to fill the time in which a thread waits for Dask to hand it its next task.
    """
    threads = get_worker().state.nthreads
    return Team(threads if last else min(threads, 2))


def value_stages(shared: Job | Parcel, parcel: Parcel, *later: Table) -> Table:
    """Value one shard of the stage before `later`, and of each stage from there down to the bottom."""
    job, assignment, worker = unwrap(shared), unwrap(parcel), get_worker()
    if assignment.build != build():
        raise wrong_build("a worker that joined", build(), assignment.build)
    tables, job = later or (final_table(job),), replace(job, shared=has_neighbours())
    tally = sum((tables[i].tally for i in assignment.inherits), Tally())
    with team_for(assignment.last) as team, streaming(tables, worker):
        table = value_shard(job, tables, assignment.cube, tally, team, tables[0].stage - assignment.bottom)
    return store(table, worker, len(tables) * job.shared)


def trim_table(shared: Job | Parcel, cubes: Parcel, table: Table) -> Table:
    """What the shards with these cubes read of a table, to be sent to their site."""
    job = unwrap(shared)
    with streaming([table], get_worker()):
        return trim(job.steps.network, job.form, table, unwrap(cubes))


def choices_only(table: Table) -> Table:
    """What outlives a table when a policy is kept."""
    return replace(table, keys=table.keys[:0].copy(), offsets=table.offsets[:0].copy(), cells=np.empty(0))


def outcome(table: Table) -> Table:
    """A table without its choices."""
    return replace(table, choices=())
