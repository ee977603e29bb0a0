"""What a cluster has to offer, and whether its workers run the same code as the client."""

import hashlib
import os
import secrets
import shutil
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import psutil
from dask.system import CPU_COUNT
from distributed import Client
from distributed.system import MEMORY_LIMIT

from stochnpv.errors import StochnpvError
from stochnpv.progress import Progress
from stochnpv.version import __version__

PROCESS_BYTES = 250e6
"""A worker with its libraries and kernels loaded."""
USABLE_SHARE = 0.8
"""Of a worker's memory limit: what the process and its tasks may take."""
WORKER_WAIT_SECONDS = 60
DESERTED_SECONDS = 900
"""How long to wait for workers that are expected: a batch system may be slow to start them."""
WORKERS_RUN = ("compiled", "exact", "policy", "simulation", "workers", "search")


@dataclass(frozen=True)
class ClusterCapacity:
    workers: int
    sites: tuple[int, ...]  # the threads of each group of workers that share tables; of each host, until that is tried
    threads: int
    worker_memory: float  # the smallest limit
    task_memory: float  # the most that one task may hold
    memory: float  # for stored tables, in all
    disk: float  # for spilled tables, in all
    embedded: bool = False  # whether the one worker is in the client's process

    @staticmethod
    def of(workers: list[dict[str, Any]], embedded: bool = False) -> "ClusterCapacity":
        hosts = {worker["host"]: worker for worker in workers}
        sharing = {host: sum(worker["host"] == host for worker in workers) for host in hosts}
        limits = [min(w["limit"] or w["memory"], w["memory"] / sharing[w["host"]]) for w in workers]
        return ClusterCapacity(
            workers=len(workers),
            sites=tuple(sum(w["threads"] for w in workers if w["host"] == host) for host in hosts),
            threads=sum(worker["threads"] for worker in workers),
            worker_memory=min(limits),
            # The neediest task needs about three times as much as the others that run beside it.
            task_memory=min(
                (USABLE_SHARE * limit - PROCESS_BYTES) * 3 / (2 + worker["threads"])
                for limit, worker in zip(limits, workers, strict=True)
            ),
            memory=sum(limit * worker["share"] for limit, worker in zip(limits, workers, strict=True)),
            disk=0.9 * sum(worker["disk"] for worker in hosts.values()),
            embedded=embedded,
        )


@cache
def build_id() -> str:
    """The version, and a digest of the code that workers run: two checkouts can share a version."""
    digest = hashlib.sha256()
    for folder in WORKERS_RUN:
        for path in sorted((Path(__file__).parent.parent / folder).rglob("*.py")):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{__version__} (build {digest.hexdigest()[:8]})"


@cache
def _is_in_memory(directory: str) -> bool:
    mounts = [part for part in psutil.disk_partitions(all=True) if Path(directory).is_relative_to(part.mountpoint)]
    return bool(mounts) and max(mounts, key=lambda part: len(part.mountpoint)).fstype in ("tmpfs", "ramfs")


def spill_share(limit: float) -> float:
    """The share of a worker's memory for stored tables. The rest is for the process and its running tasks."""
    return max(0.7 - 1.2 * PROCESS_BYTES / limit, 0.15)


def _describe(threads: int, limit: int | None, directory: str) -> dict[str, Any]:
    disk = 0 if _is_in_memory(os.path.realpath(directory)) else shutil.disk_usage(directory).free
    share = spill_share(limit or MEMORY_LIMIT)
    return {"threads": threads, "limit": limit, "share": share, "memory": MEMORY_LIMIT, "disk": disk, "host": ""}


def describe_worker(worker: Any) -> dict[str, Any]:
    memory = worker.memory_manager
    share = memory.memory_target_fraction or memory.memory_spill_fraction
    found = _describe(worker.state.nthreads, memory.memory_limit, worker.local_directory) | {"host": worker.ip}
    return found | ({"share": share} if share and memory.memory_limit else {"disk": 0})  # it may never spill


def local_capacity() -> ClusterCapacity:
    """What the embedded cluster would have."""
    return ClusterCapacity.of(
        [_describe(CPU_COUNT, psutil.virtual_memory().available, tempfile.gettempdir())], embedded=True
    )


def is_embedded(client: Client) -> bool:
    return client.scheduler.address.startswith("inproc://")


def survey(client: Client, progress: Progress) -> ClusterCapacity:
    """Ask each worker what it has. Refuse a cluster that does not run this very code."""

    if is_embedded(client) and client.cluster and (own := client.cluster.workers.values()):
        return ClusterCapacity.of([describe_worker(worker) for worker in own], embedded=True)

    def probe(dask_worker: Any = None) -> dict[str, Any]:
        # Nested, so that it travels by value and runs where the package is missing.
        try:
            import stochnpv.workers.capacity as there

            found = {"build": there.build_id()}
        except Exception as error:
            missing = isinstance(error, ModuleNotFoundError) and error.name == "stochnpv"
            return {"build": "no stochnpv" if missing else f"another or a broken stochnpv ({error})"}
        if hasattr(dask_worker, "memory_manager"):  # the scheduler passes itself
            found |= there.describe_worker(dask_worker)
        return found

    answers = _ask_workers(client, probe, progress)
    # A worker that has just died cannot answer, and the scheduler will drop it.
    found = {f"worker {name}": answer for name, answer in answers.items() if not isinstance(answer, OSError)}
    for name, answer in (found | {"the scheduler": client.run_on_scheduler(probe)}).items():
        has = answer["build"] if isinstance(answer, dict) else f"a Python or Dask that does not match ({answer})"
        if has != build_id():
            raise wrong_build(name, has, build_id())
    if not found:
        raise StochnpvError(f"no worker of {client.scheduler.address} answers")
    return ClusterCapacity.of(list(found.values()))


def _ask_workers(client: Client, probe: Callable[..., Any], progress: Progress) -> dict[str, Any]:
    """Each worker's answer, once there is a worker."""
    if answers := client.run(probe, on_error="return"):
        return answers
    progress.note(f"Waiting for a worker to join {client.scheduler.address}.")
    demand = client.submit(int, key=f"call_worker-{secrets.token_hex(16)}")  # an adaptive cluster grows only for tasks
    pause, waited = 0.2, 0.0  # not by the clock, which also runs while the process is suspended
    try:
        while not (answers := client.run(probe, on_error="return")):
            limit = DESERTED_SECONDS if getattr(client.cluster, "plan", None) else WORKER_WAIT_SECONDS
            if waited > limit:
                raise StochnpvError(f"no worker joined {client.scheduler.address} within {limit} s")
            time.sleep(pause)
            waited += pause
    finally:
        demand.release()
    return answers


def wrong_build(where: str, found: str, wanted: str) -> StochnpvError:
    has = f"stochnpv version {found}" if found[0].isdigit() else found
    return StochnpvError(
        f"{where} has {has}, but the client has stochnpv version {wanted}. Install the same version on the "
        "scheduler and every worker, and restart them."
    )
