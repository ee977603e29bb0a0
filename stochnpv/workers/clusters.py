"""Starting a cluster, or connecting to one."""

import logging
import signal
import threading
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing import resource_tracker
from typing import Any

import dask
import psutil
from dask.system import CPU_COUNT
from dask.utils import parse_bytes
from distributed import Client, Nanny, Scheduler, SpecCluster, Worker
from distributed.comm import CommClosedError
from distributed.deploy import Cluster
from distributed.system import MEMORY_LIMIT

from stochnpv.display import show_bytes
from stochnpv.errors import InputError, StochnpvError, TooLargeError
from stochnpv.workers.capacity import PROCESS_BYTES, spill_share
from stochnpv.workers.dashboard import serve_on_demand

LOOPBACK = "127.0.0.1"
MAX_WORKERS = 256
CONNECT_SECONDS = 10

SETTINGS = {
    # Samplers of Python stacks see nothing of a compiled kernel, and take the GIL from its thread.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    # At its usual 20 ms, the check on the event loop's delay takes a thirtieth of a core.
    "distributed.admin.tick.interval": "250ms",
    # A worker that nears its limit pauses and spills. Killing it would lose its tables, and free no more.
    "distributed.worker.memory.terminate": False,
    # Tables in transit are outside Dask's account of memory, so keep few of them.
    "distributed.worker.memory.transfer": 0.05,
    "distributed.worker.transfer.message-bytes-limit": "20MB",
    # After Ctrl-Z or a closed lid, every worker seems to have been silent for too long. One that dies is
    # noticed all the same, by its connection.
    "distributed.scheduler.worker-ttl": None,
    "distributed.scheduler.idle-timeout": None,
}
# Dask's configuration and the warning filters belong to the process. Threads that changed them at the same time
# would each put back what the other had set.
_STARTING = threading.Lock()


@contextmanager
def cluster(
    *,
    workers: int | None = None,
    threads: int | None = None,
    memory_limit: str | int | None = None,
    scheduler: str | None = None,
    dashboard: str | None = None,
) -> Iterator[Client]:
    """A Dask client to pass as `client=`, closed when the block ends.

    By default the cluster is embedded: one worker inside this process, with a thread for each core.
    `workers` starts that many processes with one thread each, which a script must do under a `__main__`
    guard. `scheduler` connects to a running cluster. `memory_limit` is for each worker, as in "4GB".
    `dashboard` is an address to serve the dashboard on; a bare ":PORT" means loopback.
    """
    if scheduler is not None:
        if any(option is not None for option in (workers, threads, memory_limit, dashboard)):
            raise InputError(
                "--scheduler uses a running cluster as it is: set --workers, --threads, --memory-limit and "
                "--dashboard where that cluster is started"
            )
        with _quiet_logs(), _closing(_connect(scheduler)) as client:
            yield client
        return
    for name, count in (("--workers", workers), ("--threads", threads)):
        if count is not None and not 1 <= count <= MAX_WORKERS:
            raise InputError(f"{name} must be from 1 to {MAX_WORKERS}, not {count}")
    limit = _memory_limit(memory_limit, workers or 1)
    share = spill_share(limit)
    spilling = {"distributed.worker.memory.target": share}
    # An embedded worker shares its process with the caller, whose memory no spill or pause would ever free.
    spilling["distributed.worker.memory.spill"] = 0.8 if workers else False
    spilling["distributed.worker.memory.pause"] = 0.88 if workers else False
    with _quiet_logs(), ExitStack() as stack:
        with (
            _STARTING,
            dask.config.set(SETTINGS | spilling),
            _interrupts_held(workers is not None),
            warnings.catch_warnings(),
        ):
            warnings.filterwarnings("ignore", "Port .* is already in use|Couldn't detect a suitable IP")
            own = stack.enter_context(_start(workers, threads, limit, _dashboard_address(dashboard)))
            client = stack.enter_context(_closing(Client(own, set_as_default=False)))
            _send_at_once(own, client)
        yield client


@contextmanager
def client_or_embedded(client: Client | None) -> Iterator[Client]:
    with cluster() if client is None else borrowed(client) as usable:
        yield usable


@contextmanager
def borrowed(client: Client) -> Iterator[Client]:
    """The caller's client, if it can be used. If its scheduler goes away inside the block, the error says so."""
    if not isinstance(client, Client):
        raise InputError(f"client must be a distributed.Client, not a {type(client).__name__}")
    if client.asynchronous or client.status == "newly-created":
        raise InputError("client is asynchronous: pass a blocking one, or call from a thread with asyncio.to_thread")
    if client.status != "running":
        raise StochnpvError("the client is closed, or has lost its scheduler")
    address = client.scheduler.address
    try:
        yield client
    except Exception as error:
        # Without its scheduler a client fails in many ways, by what it was doing at that moment.
        if client.status == "running" and not isinstance(error, CommClosedError | CancelledError):
            raise
        raise StochnpvError(
            f"lost the scheduler at {address}: it has stopped or is out of reach, or the client was closed"
        ) from error


@contextmanager
def _closing(client: Client) -> Iterator[Client]:
    try:
        yield client
    finally:
        with suppress(OSError):  # its scheduler may be gone
            client.close(timeout=5)


@contextmanager
def _quiet_logs() -> Iterator[None]:
    """Silence Dask's log. Unlike its own `silence_logs`, this lets blocks overlap and leaves nothing behind."""

    def is_critical(record: logging.LogRecord) -> bool:
        return record.levelno >= logging.CRITICAL

    with ExitStack() as stack:
        for handler in logging.getLogger("distributed").handlers:
            handler.addFilter(is_critical)
            stack.callback(handler.removeFilter, is_critical)
        yield


def _memory_limit(stated: str | int | None, workers: int) -> int:
    free = min(MEMORY_LIMIT, psutil.virtual_memory().available + psutil.Process().memory_info().rss)
    if workers * PROCESS_BYTES > free:
        raise TooLargeError(f"{workers} workers need {show_bytes(workers * PROCESS_BYTES)}; {show_bytes(free)} is free")
    try:
        limit = free if stated is None else parse_bytes(stated)
    except (ValueError, OverflowError):
        limit = 0
    if limit < 1e6:
        raise InputError(f"--memory-limit must be a size such as 4GB, not {stated!r}")
    if limit < 1.3 * PROCESS_BYTES:
        raise TooLargeError(
            f"a memory limit of {show_bytes(limit)} is too small for any project: a worker needs at least "
            f"{show_bytes(1.3 * PROCESS_BYTES)}"
        )
    return min(limit, free // workers)


def _dashboard_address(stated: str | None) -> str | None:
    if stated is None:
        return None
    host, _, port = stated.removeprefix("http://").rpartition(":")
    if not (port.isdecimal() and int(port) < 65536):
        raise InputError(f"--dashboard must be HOST:PORT or :PORT, not {stated!r}")
    return f"{host or LOOPBACK}:{port}"


class _LocalCluster(SpecCluster):
    def _update_worker_status(self, op: str, msg: Any) -> None:
        """`SpecCluster` would give up a dead worker that takes over 15 s to start again, as on a busy laptop.

        Dask's setting for that time is read only when the worker dies, and belongs to the whole process.
        """
        Cluster._update_worker_status(self, op, msg)  # noqa: SLF001


def _start(workers: int | None, threads: int | None, limit: int, dashboard: str | None) -> SpecCluster:
    # Each server opens an HTTP port even without a dashboard, on every interface unless it is given one.
    common: dict[str, Any] = {"protocol": "tcp://", "host": LOOPBACK} if workers else {"protocol": "inproc://"}
    common |= {"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}
    scheduler = common | {"port": 0} | ({"dashboard_address": dashboard} if dashboard else {})
    worker = common | {"nthreads": threads or (1 if workers else CPU_COUNT), "memory_limit": limit}
    worker |= {"silence_logs": logging.CRITICAL} if workers else {}
    spec = {"cls": Nanny if workers else Worker, "options": worker}
    try:
        own = _LocalCluster(
            scheduler={"cls": Scheduler, "options": scheduler},
            workers=dict.fromkeys(range(workers or 1), spec),
            worker=spec,
        )
    except (RuntimeError, OSError) as error:
        raise StochnpvError(f"the local cluster did not start: {error}") from error
    if dashboard:
        serve_on_demand(own.scheduler)
    return own


def _send_at_once(own: SpecCluster, client: Client) -> None:
    """Dask holds messages back for 2 to 10 ms to batch them, which is as long as many a stage takes."""
    streams = [
        client.scheduler_comm,
        *own.scheduler.stream_comms.values(),
        *own.scheduler.client_comms.values(),
    ]
    streams += [worker.batched_stream for worker in own.workers.values() if isinstance(worker, Worker)]
    for stream in streams:
        stream.interval = 0


@contextmanager
def _interrupts_held(spawning: bool) -> Iterator[None]:
    """Processes started in this block never see Ctrl-C, so that the client alone decides how they stop."""
    if not (spawning and hasattr(signal, "pthread_sigmask") and threading.current_thread() is threading.main_thread()):
        yield
        return
    resource_tracker.ensure_running()  # it unblocks the signal when it starts
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _connect(address: str) -> Client:
    try:
        with _STARTING, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # versions are checked before each solve, with a plainer message
            return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (ValueError, TypeError) as error:
        raise InputError(f"--scheduler {address}: {error}") from None
    except (OSError, RuntimeError) as error:
        raise StochnpvError(f"cannot reach the scheduler at {address}: {error}") from None
