"""Submitting tasks and waiting for them, with Dask's failures put in plain words."""

import asyncio
import concurrent.futures
import errno
import secrets
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from itertools import repeat
from typing import Any
from weakref import WeakSet

import numpy as np
from distributed import Client, Future, KilledWorker

from stochnpv.errors import StochnpvError, TooLargeError
from stochnpv.progress import Progress
from stochnpv.workers.capacity import ClusterCapacity, is_embedded
from stochnpv.workers.monitor import OUT_OF_MEMORY, ClusterMonitor

POLL_SECONDS = 0.2


class Opaque:
    """A task's argument that Dask should carry as it is, without searching it for futures."""

    def __init__(self, contents: Any) -> None:
        self.contents = contents


def unwrap(argument: Any) -> Any:
    return argument.contents if isinstance(argument, Opaque) else argument


def release(futures: Iterable[Future]) -> None:
    """Let workers free these once their readers have run. Dropping them is not enough: the traceback of any
    time-out in a wait holds them until Python next collects cycles."""
    for future in futures:
        future.release()


class TaskRunner:
    """Submits the tasks of one solve or search to one client, and waits for them."""

    def __init__(self, client: Client, capacity: ClusterCapacity, progress: Progress) -> None:
        self.client, self.capacity, self.progress = client, capacity, progress
        self._token = secrets.token_hex(16)
        self._submitted = 0
        self.threads = capacity.threads
        self._futures: WeakSet[Future] = WeakSet()
        self._watch = ClusterMonitor(client, progress)
        # An adaptive cluster keeps a worker that holds a result, also while the client compiles or plans.
        self._anchor = None if is_embedded(client) else self.submit("keep_worker", int)

    def submit(self, name: str, function: Callable[..., Any], *args: Any, worker: str | None = None) -> Future:
        """Tasks run in the order of submission as far as their inputs allow.

        The dashboard has a bar for each first word of a `name`, and a group for each whole name.
        """
        self._submitted += 1
        key = (f"{name}-{self._token}", self._submitted)
        place = {"workers": [worker], "allow_other_workers": True} if worker else {}
        future = self.client.submit(function, *args, key=key, priority=-self._submitted, **place)
        self._futures.add(future)
        return future

    def share(self, name: str, contents: Any) -> Callable[[], Opaque | Future]:
        """A source of arguments that stand for `contents`, for tasks that `unwrap` them.

        The first task takes it along. Others read it from a task of its own, which a small solve is spared.
        """

        def arguments() -> Iterator[Opaque | Future]:
            yield (opaque := Opaque(contents))
            yield from repeat(self.submit(name, unwrap, opaque))

        return arguments().__next__

    def close(self) -> None:
        release(list(self._futures))

    def abandon(self) -> None:
        """Give up all tasks so far, and keep the workers."""
        self.mark_saved([])
        release([future for future in self._futures if future is not self._anchor])

    def mark_saved(self, futures: Sequence[Future]) -> None:
        """Have `wait` raise `LostProgressError` if Dask sets out to compute these again."""
        self._watch.saved = [future.key for future in futures]

    def place(self, loads: np.ndarray) -> Sequence[str | None]:
        """A worker for each shard. Neighbours share one, since they read the same tables."""
        threads = self.client.nthreads() if len(loads) > 1 and not is_embedded(self.client) else {}
        if not threads:
            return [None] * len(loads)
        names, self.threads = sorted(threads), sum(threads.values())
        shares = np.cumsum([threads[name] for name in names])
        middles = (np.cumsum(loads) - loads / 2) / loads.sum() * shares[-1]
        return [names[i] for i in np.searchsorted(shares[:-1], middles)]

    def wait(self, futures: Sequence[Future]) -> None:
        """Return when all have finished."""
        for future in futures:
            self._watch.reset()
            while future.status != "finished":
                if self.client.status != "running":
                    raise _explain(CancelledError())
                try:
                    error = future.exception(timeout=POLL_SECONDS)
                except TimeoutError:
                    self._watch.look()
                except CancelledError as cancelled:
                    raise _explain(cancelled) from None
                else:
                    if error is not None or future.cancelled():
                        raise _explain(error or CancelledError()) from error

    def seats(self) -> Sequence[str | None]:
        """The worker of each thread, as the cluster is now, taking the workers in turn."""
        threads = {} if is_embedded(self.client) else self.client.nthreads()
        self.threads = sum(threads.values()) or self.threads
        turns = sorted((turn, name) for name, count in threads.items() for turn in range(count))
        return [name for _, name in turns] or [None] * self.threads

    def fetch(self, future: Future) -> Any:
        return self.fetch_all([future])[0]

    def fetch_all(self, futures: list[Future]) -> list[Any]:
        """A result can be lost before it arrives, so this too is watched."""
        self.wait(futures)
        loop: Any = self.client.loop
        gathering = asyncio.run_coroutine_threadsafe(self.client.gather(futures, asynchronous=True), loop.asyncio_loop)
        try:
            while not concurrent.futures.wait([gathering], POLL_SECONDS).done:
                if self.client.status != "running":
                    raise CancelledError
                self._watch.look()
            return gathering.result()
        except (CancelledError, KilledWorker, OSError) as error:
            raise _explain(error) from error
        finally:
            gathering.cancel()


def _explain(error: BaseException) -> BaseException:
    if isinstance(error, KilledWorker):
        return TooLargeError(
            f"workers died again and again on one task, most likely for lack of memory. {OUT_OF_MEMORY}"
        )
    if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno == errno.ENOSPC):
        return TooLargeError(f"too large: a worker ran out of memory or disk ({error}). {OUT_OF_MEMORY}")
    if isinstance(error, ImportError):
        return StochnpvError(f"a worker that joined lacks stochnpv or its dependencies: {error}")
    if isinstance(error, CancelledError | OSError):
        return StochnpvError(f"the cluster dropped the work; its scheduler may have stopped. {error}".strip())
    return error
