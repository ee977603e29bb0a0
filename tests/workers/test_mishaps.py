"""Both engines, on clusters that sleep, start empty, lose a worker or lose their scheduler."""

import asyncio
import copy
import logging
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

import dask
import pytest
from distributed import Client, LocalCluster

import stochnpv
from stochnpv.workers import monitor, task_runner
from stochnpv.workers.capacity import survey

LOCAL = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
LOCAL |= {"threads_per_worker": 1, "scheduler_kwargs": {"dashboard": False}}
VERBS = {"solve": stochnpv.solve, "plan": partial(stochnpv.plan, method="search", search_runs=2000)}


class Listener(stochnpv.Progress):
    """Keeps the notes, and does something once when the work is under way."""

    def __init__(self, action=None):
        self.action, self.notes = action, ""

    def note(self, text):
        self.notes += text

    def advance(self, task, share):
        action, self.action = self.action, None
        if action:
            action()


@contextmanager
def users_client(workers):
    """Real workers that talk TCP, in this process to save the time of starting others."""
    cluster = LocalCluster(n_workers=workers, **LOCAL)
    try:
        with Client(cluster, set_as_default=False, timeout=5) as own:
            yield own
    finally:
        with dask.config.set({"distributed.comm.timeouts.connect": "100ms"}):  # its scheduler may be gone
            cluster.close()


@pytest.fixture(scope="module", params=VERBS)
def verb(request):
    return VERBS[request.param]


@pytest.fixture(scope="module")
def expected(verb, paper, client):
    return verb(paper, client=client).value


@pytest.fixture
def value(verb, paper, shards):
    shards(4)
    return lambda client, progress: verb(paper, client=client, progress=progress).value


def test_a_long_suspension_loses_no_worker(value, expected):
    def wake_after_an_hour():
        for worker in own.cluster.scheduler.workers.values():
            worker.last_seen -= 3600
        time.sleep(0.1)
        assert own.nthreads()

    with dask.config.set({"distributed.scheduler.worker-ttl": "10ms"}), stochnpv.cluster() as own:
        assert value(own, progress := Listener(wake_after_an_hour)) == expected
    assert progress.action is None


def test_an_adaptive_cluster_starts_from_no_workers(value, expected):
    with users_client(0) as own:
        own.cluster.adapt(minimum=0, maximum=1, interval="50ms", wait_count=10)
        assert value(own, progress := Listener()) == expected
    assert "Waiting for a worker" in progress.notes


def test_clusters_in_several_threads_leave_the_process_as_it_was(paper):
    def settings():
        logs = [(handler.level, list(handler.filters)) for handler in logging.getLogger("distributed").handlers]
        return copy.deepcopy(dask.config.config), list(warnings.filters), logs

    stochnpv.solve(paper)  # imports add settings of their own
    before = settings()
    with ThreadPoolExecutor(4) as pool:
        values = list(pool.map(lambda _: round(stochnpv.solve(paper).value, 3), range(4)))
    assert values == [51.166] * 4 and settings() == before


@pytest.mark.parametrize("call", [stochnpv.solve, stochnpv.plan, stochnpv.check])
def test_a_client_that_cannot_be_used_is_refused(call, paper, client):
    async def from_a_coroutine():
        async with Client(client.scheduler.address, asynchronous=True, set_as_default=False) as asynchronous:
            call(paper, client=asynchronous)

    with pytest.raises(stochnpv.InputError, match="asynchronous"):
        asyncio.run(from_a_coroutine())
    with pytest.raises(stochnpv.InputError, match=r"must be a distributed\.Client, not a str"):
        call(paper, client=client.scheduler.address)
    (closed := Client(client.scheduler.address, set_as_default=False)).close()
    with pytest.raises(stochnpv.StochnpvError, match="closed"):
        call(paper, client=closed)


@pytest.mark.parametrize("lost", ["scheduler", "client"])
def test_losing_the_scheduler_in_mid_run_is_a_plain_error(value, lost):
    def lose():
        own.close() if lost == "client" else own.cluster.sync(own.cluster.scheduler.close)

    with users_client(1) as own, pytest.raises(stochnpv.StochnpvError, match="scheduler"):
        value(own, Listener(lose))


def test_a_lost_worker_is_named_and_the_work_goes_on(value, expected, monkeypatch):
    class Replacing(Listener):
        def note(self, text):
            super().note(text)
            if "All workers have left" in text:
                own.cluster.scale(1)

    monkeypatch.setattr(monitor, "LOOK_SECONDS", 0.05)
    with users_client(1) as own:
        (address,) = own.nthreads()
        progress = Replacing(lambda: (own.cluster.scale(0), own.cluster.sync(own.cluster._correct_state)))
        assert value(own, progress) == expected
    assert progress.notes.count(f"Worker {address} has left") == 1


def test_workers_that_stay_paused_are_reported_and_then_given_up(monkeypatch):
    monkeypatch.setattr(monitor, "LOOK_SECONDS", 0.1)
    monkeypatch.setattr(monitor, "STALL_SECONDS", 0.3)
    with dask.config.set({"distributed.worker.memory.pause": 1e-6}), users_client(1) as own:
        while not all(worker.status.name == "paused" for worker in own.cluster.workers.values()):
            time.sleep(0.01)
        runner = task_runner.TaskRunner(own, survey(own, progress := Listener()), progress)
        with pytest.raises(stochnpv.TooLargeError, match="out of memory"):
            runner.wait([runner.submit("task", int)])
    assert "short of memory" in progress.notes
