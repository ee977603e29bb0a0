import gc
import os

import dask
import pytest

import stochnpv
from stochnpv.exact.sizing.time_and_memory import SizeEstimate
from stochnpv.exact.stages import partition
from tests import warm
from tests.shared import PAPER


def pytest_configure(config):
    gc.set_threshold(200_000, 20, 20)  # as the command does: Dask and Numba keep a million objects alive
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if hasattr(config, "workerinput"):
        if warm.CAN_FORK:
            dask.config.set({"distributed.worker.multiprocessing-method": "forkserver"})
            warm.fork_server()
    elif getattr(config.option, "numprocesses", None):
        warm.compile_side_by_side()


@pytest.fixture(scope="session")
def client():
    with stochnpv.cluster(threads=2) as embedded:
        yield embedded


@pytest.fixture(scope="session")
def processes():
    with stochnpv.cluster(workers=3) as local:
        yield local


@pytest.fixture
def shards(monkeypatch):
    """Cut even tiny stages into as many shards as the test asks for."""

    def cut_into(count):
        monkeypatch.setattr(partition, "shard_count", lambda *_: count)

    return cut_into


@pytest.fixture
def tight(monkeypatch):
    """Say whether projects count as tight, which has their light steps numbered first."""
    return lambda is_tight: monkeypatch.setattr(SizeEstimate, "is_tight", is_tight)


@pytest.fixture(scope="session")
def paper():
    return stochnpv.read(PAPER)
