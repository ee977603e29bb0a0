"""Single precision against double, and each against a loop that only streams a stage."""

import math
import statistics
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from distributed import SchedulerPlugin
from harness import check_equal, instance, show
from numba import njit

import stochnpv
from stochnpv.display import show_bytes
from stochnpv.exact.steps.network import build_steps
from stochnpv.model.options import ModelOptions

STAGE_CELLS, THREADS = 1 << 26, 2


class TableBytes(SchedulerPlugin):
    total = 0

    def transition(self, key, start, finish, *_, nbytes=0, **__) -> None:
        self.total += nbytes if finish == "memory" and key[0].startswith("stages") else 0


@njit(nogil=True)
def _stream(a, b, c, d, e, rate, out) -> None:
    for i in range(len(out)):
        out[i] = (rate * a[i] + rate * b[i] + rate * c[i] + rate * d[i] + rate * e[i]) / (rate + a[i])


def streaming_seconds(precision: str) -> float:
    """For each cell, on all threads: reading five successors, as a loose J60 state does, and writing one value."""
    number = np.float32 if precision == "single" else np.float64
    later, out = np.ones(2 * STAGE_CELLS, number), np.ones((THREADS, STAGE_CELLS // THREADS), number)

    def work(thread: int) -> None:
        starts = thread * out.shape[1] + np.arange(5) * (STAGE_CELLS // 5)
        _stream(*(later[start:][: out.shape[1]] for start in starts), number(0.5), out[thread])

    times = []
    with ThreadPoolExecutor(THREADS) as pool:
        for _ in range(6):
            began = time.perf_counter()
            list(pool.map(work, range(THREADS)))
            times.append(time.perf_counter() - began)
    return statistics.median(times[1:]) / STAGE_CELLS


def precision() -> None:
    """Time and bytes for each state in either precision, beside a loop that only streams, and the error."""
    rows = []
    with stochnpv.cluster(threads=THREADS) as client:
        client.cluster.scheduler.add_plugin(tables := TableBytes())
        for name in ("j6032_3", "j6017_1", "j6025_1"):
            project, exact = stochnpv.read(instance(name)), math.nan
            for kind in ("double", "single"):
                tables.total = 0
                result = stochnpv.solve(project, client=client, precision=kind)
                exact = result.value if kind == "double" else exact
                check_equal(name, result.value, exact, result.error_bound)
                times = (f"{1e9 * each:.1f}" for each in (result.seconds / result.states, streaming_seconds(kind)))
                bound = result.error_bound / build_steps(project, ModelOptions()).money
                error = f"{abs(result.value / exact - 1):.0e}" if kind == "single" else ""
                rows.append([name, kind, *times, show_bytes(tables.total), error, f"{bound:.0e}"])
    headers = ["instance", "precision", "ns a state", "streaming alone", "all tables", "error", "bound"]
    show("Precision, warm", headers, rows)
