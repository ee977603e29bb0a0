"""Watching a cluster for why work stands still: workers that have left, or that are out of memory."""

import time
from typing import Any

from dask.typing import Key
from distributed import Client

from stochnpv.errors import StochnpvError, TooLargeError
from stochnpv.progress import Progress
from stochnpv.workers.capacity import DESERTED_SECONDS, is_embedded

LOOK_SECONDS = 2.0
STALL_SECONDS = 60
OUT_OF_MEMORY = "Raise --memory-limit, add workers, or make more disk free for them to spill to."


class LostProgressError(Exception):
    """Dask has begun to make again what a checkpoint holds, which is quicker to read from there."""


class ClusterMonitor:
    """Says why a task is late, helps it on, and gives up on one that would be waited for for ever.

    It counts its looks and not the time, which also passes while the process is suspended.
    """

    def __init__(self, client: Client, progress: Progress) -> None:
        self.client, self.progress = client, progress
        self._workers = set() if is_embedded(client) else set(client.nthreads())
        self._looked_at = time.monotonic()
        self._deserted = self._stalled = 0  # looks in a row
        self.saved: list[Key] = []  # tasks whose results are in a checkpoint

    def reset(self) -> None:
        """A task has finished."""
        self._deserted = self._stalled = 0

    def look(self) -> None:
        if time.monotonic() - self._looked_at < LOOK_SECONDS:
            return
        self._looked_at = time.monotonic()
        try:
            activity, redoing = self.client.run_on_scheduler(_attend, self.saved)
        except OSError:
            return  # a scheduler that is gone for good also cancels the task
        left, self._workers = self._workers - activity.keys(), set(activity)
        self._deserted = 0 if activity else self._deserted + 1
        self._stalled = self._stalled + 1 if {*activity.values()} - {"idle"} == {"paused"} else 0
        if self._deserted * LOOK_SECONDS > DESERTED_SECONDS:
            raise StochnpvError(f"all workers left, and none joined within {DESERTED_SECONDS // 60} minutes")
        if self._stalled * LOOK_SECONDS > STALL_SECONDS:
            raise TooLargeError(f"too large: the workers are out of memory and cannot spill. {OUT_OF_MEMORY}")
        for worker in sorted(left):
            self.progress.note(f"Worker {worker} has left. Progress may stand still while its work is done again.")
        if redoing and activity:
            raise LostProgressError
        if self._deserted == 1:
            self.progress.note("All workers have left. The work goes on when one joins.")
        if self._stalled == 2:
            self.progress.note("Waiting for workers that are short of memory to spill to disk.")


def _attend(saved: list[Key], dask_scheduler: Any) -> tuple[dict[str, str], bool]:
    """Start stranded tasks, and tell what each worker is doing, and whether any of the `saved` is to run again.

    A task that found no worker at all is offered only to the worker that it prefers, even if it allows others.
    If that one is dead, Dask never runs the task.
    """
    if dask_scheduler.running:
        stranded = [task for task in dask_scheduler.unrunnable if task.loose_restrictions]
        for task in sorted(stranded, key=lambda task: task.priority):
            dask_scheduler.transitions({task.key: "processing"}, "stochnpv-stranded")
    states = {dask_scheduler.tasks[key].state for key in saved if key in dask_scheduler.tasks}
    activity = {
        address: "busy" if worker.executing else "paused" if worker.status.name == "paused" else "idle"
        for address, worker in dask_scheduler.workers.items()
    }
    return activity, bool(states & {"waiting", "queued", "no-worker", "processing"})
