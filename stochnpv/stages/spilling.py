"""Tables that do not fit in a worker's memory.

Dask would spill the tables that were used longest ago, which here are the ones that are needed next, and would write
one again each time that it had read it. Instead a new table is written once, whole, and is read by mapping its file.
Dask's own spilling remains for keys and choices, and for systems other than Linux.
"""

import mmap
import os
import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from stochnpv.dp.buffers import POOLED_BYTES, bytes_in_use
from stochnpv.dp.mappings import AVAILABLE, Mapping, mapping_of, move_to_disk
from stochnpv.dp.table import Table
from stochnpv.workers.capacity import describe_worker

UNMAP_SECONDS = 0.01
_reader = ThreadPoolExecutor(1, "stochnpv-read-ahead")


def store(table: Table, worker: Any) -> Table:
    """The table, with its cells on disk unless memory has room for them and for the tables that are made next."""
    if not AVAILABLE or table.cells.nbytes < POOLED_BYTES:
        return table
    has = describe_worker(worker)
    if has["disk"] and bytes_in_use() + has["threads"] * table.nbytes > has["share"] * has["limit"]:
        with suppress(OSError):  # if the disk is full, Dask will find that too, and the client says so
            return replace(table, cells=move_to_disk(table.cells, worker.local_directory))
    return table


def _spilled(tables: Iterable[object]) -> list[Mapping]:
    mappings = (mapping_of(table.cells) for table in tables if isinstance(table, Table))
    return [mapping for mapping in mappings if mapping is not None and mapping.on_disk]


@contextmanager
def streaming(tables: Iterable[Table], worker: Any) -> Iterator[None]:
    """While a task reads these tables, unmap what it has read, and fetch from the disk what the next task will.

    Unmapped pages stay in the system's cache while it has room. Mapped, they would count against the worker's limit.
    """
    if not (spilled := _spilled(tables)):
        yield
        return
    worker.loop.add_callback(_read_ahead, worker)
    done = threading.Event()

    def unmap() -> None:
        finished = False
        while not finished:
            finished = done.wait(UNMAP_SECONDS)
            for mapping in spilled:
                mapping.madvise(mmap.MADV_DONTNEED)

    threading.Thread(target=unmap, name="stochnpv-unmap", daemon=True).start()
    try:
        yield
    finally:
        done.set()


def _read_ahead(worker: Any) -> None:
    if worker.state.ready:
        inputs = [worker.data.fast.d.get(task.key) for task in worker.state.ready.peek().dependencies]
        for mapping in _spilled(inputs):
            _reader.submit(_cache, mapping)


def _cache(mapping: Mapping) -> None:
    """Sending a file to nowhere reads it in large pieces, and copies nothing."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:
        for start in range(0, len(mapping), 1 << 30):
            os.sendfile(nowhere.fileno(), mapping.file, start, 1 << 30)
