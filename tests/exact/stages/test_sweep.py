import os
import time
from itertools import islice

import numpy as np
import psutil
import pytest
from distributed import SchedulerPlugin

import stochnpv
from stochnpv.exact.sizing.limits import estimate_size
from stochnpv.exact.sizing.shard_counts import read_share
from stochnpv.exact.stages.borders import plan_borders
from stochnpv.exact.stages.partition import cut_stages
from stochnpv.exact.stages.pivots import reads
from stochnpv.exact.steps.network import build_steps
from stochnpv.model.options import ModelOptions
from stochnpv.workers.capacity import ClusterCapacity, local_capacity
from tests.projects import chains, random_options, random_project


class Midway(stochnpv.Progress):
    """Does something once, when a third of the work is done."""

    def __init__(self, action):
        self.action, self.shares = action, []

    def advance(self, task, share):
        if share > 1 / 3 > max(self.shares, default=0):
            self.action()
        self.shares.append(share)


def essence(result):
    return result.value, result.start, result.states, result.finished_sets


@pytest.mark.parametrize("seed", range(12))
def test_the_answer_does_not_depend_on_the_partition_to_the_last_bit(seed, client, processes, shards):
    project, options = random_project(seed, size=9, spread=True), random_options(seed)
    whole = essence(stochnpv.solve(project, client=client, **options))
    for count, where in ((2, client), (7, client), (4, processes)):
        shards(count)
        assert essence(stochnpv.solve(project, client=where, **options)) == whole


def test_a_stages_tables_are_gone_once_the_stage_before_it_is_valued(processes, shards):
    def stages_held(dask_worker):
        return {table.stage for table in dask_worker.data.values() if hasattr(table, "cells")}

    def settles_at(stage):
        for _ in range(500):
            held = set().union(*processes.run(stages_held).values())
            if max(held, default=-1) <= stage:
                return True
            time.sleep(0.01)
        return False

    class Watcher(stochnpv.Progress):
        valued = ()

        def advance(self, task, share):
            stage = int(task.split()[1])
            if stage not in self.valued:  # the stage after this one has been valued in full
                self.valued += (stage,)
                assert settles_at(stage + 1)

    shards(3)
    stochnpv.solve(chains(4, 3), client=processes, progress=(watcher := Watcher()))
    assert len(watcher.valued) >= 11 and settles_at(-1)


def test_a_task_reads_a_small_part_of_a_large_stage():
    steps = build_steps(chains(12, 4), ModelOptions())
    capacity = ClusterCapacity(
        workers=8, sites=(1,) * 8, threads=8, worker_memory=4e9, task_memory=3e9, memory=16e9, disk=1e12
    )
    size = estimate_size(steps, "packed", capacity)
    widest = int(size.by_stage(size.seconds).argmax())
    *_, later, layer = islice(cut_stages(steps.network, size, capacity, widest + 2, False), 3)
    shares = [later.seconds[read].sum() / later.seconds.sum() for read in reads(layer.cubes, later.cubes)]
    assert len(layer.cubes) > 64 and np.mean(shares) < 0.03 and max(shares) < read_share(len(layer.cubes))
    assert layer.seconds.max() < 3 * layer.seconds.mean()


def test_borders_share_the_work_evenly_and_seldom_move():
    steps = build_steps(chains(8, 6), ModelOptions())
    size = estimate_size(steps, "packed", local_capacity(), least=8000)
    pivots = np.array([borders[""] for borders in plan_borders(steps.network, size, (1, 1))])
    finished = size.sample.finished[:, 0] >> pivots[size.sample.stage] & 1
    assert 0.4 < np.average(finished, weights=size.seconds) < 0.6 and np.count_nonzero(np.diff(pivots[12:36])) <= 6


def test_tasks_have_meaningful_names_and_progress_only_rises(client, shards):
    class Names(SchedulerPlugin):
        name, seen = "names", set()

        def transition(self, key, *_, **__):
            self.seen.add(key[0].split("-")[0])

    shards(2)
    client.cluster.scheduler.add_plugin(names := Names())
    stochnpv.solve(chains(3, 5), client=client, progress=(progress := Midway(lambda: None)))
    client.cluster.scheduler.remove_plugin("names")
    assert {"project", "stages_0_to_9", "stages_10_to_15"} <= names.seen
    assert progress.shares == sorted(progress.shares) and progress.shares[-1] == pytest.approx(1)


@pytest.mark.parametrize("checkpoint", [False, True])
def test_a_worker_that_dies_and_one_that_joins_change_nothing(checkpoint, client, shards, tmp_path):
    project = chains(5, 3)
    expected = stochnpv.find_policy(project, client=client)
    shards(4)
    with stochnpv.cluster(workers=2) as own:
        before = own.run(os.getpid)

        def upset():
            psutil.Process(next(iter(before.values()))).kill()
            own.cluster.scale(3)

        saving = {"checkpoint": tmp_path} if checkpoint else {}
        policy = stochnpv.find_policy(project, client=own, progress=Midway(upset), **saving)
        own.wait_for_workers(3, timeout=60)
        assert len(own.nthreads().keys() & before.keys()) == 1
    assert (policy.value, policy.start) == (expected.value, expected.start)
    runs = [stochnpv.simulate(project, policy=each, runs=500).npv for each in (policy, expected)]
    assert runs[0] == runs[1]


def test_tables_that_spill_to_disk_give_the_same_answer(client, shards):
    def spill_everything(dask_worker):
        dask_worker.data.n = 1

    project = chains(5, 3)
    expected = essence(stochnpv.solve(project, client=client))
    shards(3)
    with stochnpv.cluster() as own:
        own.run(spill_everything)
        assert essence(stochnpv.solve(project, client=own)) == expected
        (metrics,) = own.run(lambda dask_worker: dict(dask_worker.data.cumulative_metrics)).values()
    assert metrics["disk-read", "count"] > 10
