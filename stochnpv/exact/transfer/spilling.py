"""Tables that do not fit in a worker's memory.

Dask would spill the tables that were used longest ago, which here are the ones that are needed next, and would write
one again each time that it had read it. Instead a new table is written once, whole, and is read by mapping its file.
Dask's own spilling remains for keys and choices, and for systems other than Linux.
"""

import mmap
import os
import threading
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

from stochnpv.exact.tables.buffers import POOLED_BYTES, bytes_in_use
from stochnpv.exact.tables.shared_memory import AVAILABLE, FileMapping, mapping_of, move_to_disk
from stochnpv.exact.tables.table import ValueTable
from stochnpv.workers.capacity import describe_worker, spill_share

UNMAP_SECONDS = 0.01
_described: WeakKeyDictionary[Any, dict[str, Any]] = WeakKeyDictionary()
"""By worker. Asking for the free disk space takes a system call."""
_reader = ThreadPoolExecutor(1, "stochnpv-read-ahead")


def store(table: ValueTable, worker: Any, borrowing: int = 0) -> ValueTable:
    """The table, with its cells on disk unless memory has room for them and for the tables that are made next.

    `borrowing` is how many others a task may have mapped, which Dask counts in this process too.
    """
    # Only Dask can keep within a cap on all that a worker spills.
    if not AVAILABLE or table.cells.nbytes < POOLED_BYTES or worker.memory_manager.max_spill:
        return table
    has = _described.get(worker) or _described.setdefault(worker, describe_worker(worker))
    room = has["disk"] and min(has["share"], spill_share(has["limit"])) * has["limit"]
    if room and bytes_in_use() + (has["threads"] + borrowing) * table.nbytes > room:
        with suppress(OSError):  # if the disk is full, Dask will find that too, and the client says so
            return replace(table, cells=move_to_disk(table.cells, worker.local_directory))
    return table


def _mappings(tables: Iterable[object]) -> list[FileMapping]:
    mappings = (mapping_of(table.cells) for table in tables if isinstance(table, ValueTable))
    return [mapping for mapping in mappings if mapping is not None]


def _spilled(tables: Iterable[object]) -> list[FileMapping]:
    return [mapping for mapping in _mappings(tables) if mapping.on_disk]


@contextmanager
def streaming(tables: Sequence[ValueTable], worker: Any) -> Iterator[None]:
    """While a task reads these tables, unmap what it has read, and fetch from the disk what the next task will.

    Unmapped pages stay in the system's cache while it has room. Mapped, they would count against the worker's limit.
    """
    done = threading.Event()
    if spilled := _spilled(tables):
        worker.loop.add_callback(_read_ahead, worker)
        threading.Thread(target=_unmap_until, args=(done, spilled), name="stochnpv-unmap", daemon=True).start()
    try:
        yield
    finally:
        done.set()
        _unmap(mapping for mapping in _mappings(tables) if mapping.is_elsewhere)


def _unmap(mappings: Iterable[FileMapping]) -> None:
    for mapping in mappings:
        mapping.madvise(mmap.MADV_DONTNEED)


def _unmap_until(done: threading.Event, mappings: list[FileMapping]) -> None:
    while not done.wait(UNMAP_SECONDS):
        _unmap(mappings)


def _read_ahead(worker: Any) -> None:
    if worker.state.ready:
        inputs = [worker.data.fast.d.get(task.key) for task in worker.state.ready.peek().dependencies]
        for mapping in _spilled(inputs):
            _reader.submit(_cache, mapping)


def _cache(mapping: FileMapping) -> None:
    """Sending a file to nowhere reads it in large pieces, and copies nothing."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:
        for start in range(0, len(mapping), 1 << 30):
            os.sendfile(nowhere.fileno(), mapping.file, start, 1 << 30)
