"""Tables in files, written and read by the workers that hold them."""

import os
import secrets
import threading
import time
import zlib
from pathlib import Path
from typing import BinaryIO, NamedTuple

import msgpack
from distributed import get_worker, secede

from stochnpv.errors import InputError, StochnpvError
from stochnpv.exact.recursion.packed import version1
from stochnpv.exact.tables import encoding
from stochnpv.exact.tables.table import ValueTable
from stochnpv.exact.transfer.spilling import store, streaming
from stochnpv.exact.transfer.transport import has_neighbours
from stochnpv.workers.task_runner import Opaque

SYNC_BYTES = 1 << 24
# A worker writes one file at a time. If more than a few are waiting, they hold up its other work.
_WRITING, _WAITING = threading.Lock(), threading.Semaphore(64)


class TableFile(NamedTuple):
    name: str
    size: int
    crc32: int


def damaged(path: Path, cause: str) -> InputError:
    return InputError(
        f"the checkpoint is damaged: {cause}. Nothing was changed. Restore the file, or start again with an "
        "empty --checkpoint directory",
        path,
    )


def cannot_write(path: Path, error: OSError) -> StochnpvError:
    return StochnpvError(
        f"{path}: cannot write the checkpoint: {error.strerror or error}. The last checkpoint is whole, and "
        "the same command resumes from it."
    )


def write_table(table: ValueTable, stem: Path, with_choices: bool) -> tuple[TableFile, float]:
    """Write a table beside the worker's other tasks, and say how long that took.

    The file need not appear atomically: nothing refers to it until the manifest does. Its name is new each time,
    because Dask can run a task twice, and the workers of a killed client may still be writing its files.
    """
    path = Path(f"{stem}-{secrets.token_hex(4)}.msgpack")
    with _WAITING:
        secede()
        with _WRITING, streaming([table], get_worker()):
            began = time.perf_counter()
            try:
                size, crc = _write(encoding.encode(table if with_choices else table.without_choices()), path)
            except OSError as error:
                raise cannot_write(path, error) from None
            return TableFile(path.name, size, crc), time.perf_counter() - began


def _write(pieces: list[bytes | memoryview], path: Path) -> tuple[int, int]:
    """The size and the checksum of the file."""
    size = crc = 0
    with open(path, "wb") as stream:
        for part in (piece[at : at + SYNC_BYTES] for piece in pieces for at in range(0, len(piece), SYNC_BYTES)):
            stream.write(part)
            size, crc = size + len(part), zlib.crc32(part, crc)
            if len(part) == SYNC_BYTES:
                _sync(stream)
        _sync(stream)
    return size, crc


def _sync(stream: BinaryIO) -> None:
    """Also let the system use the same memory for the next part, which is quicker than finding more."""
    stream.flush()
    os.fsync(stream.fileno())
    if hasattr(os, "posix_fadvise"):
        os.posix_fadvise(stream.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def verify_table(directory: Path, opaque: Opaque) -> None:
    file: TableFile = opaque.contents
    path, crc = directory / file.name, 0
    try:
        if (size := path.stat().st_size) != file.size:
            raise damaged(path, f"the file has {size} bytes and should have {file.size}")
        with open(path, "rb") as stream:
            while piece := stream.read(1 << 20):
                crc = zlib.crc32(piece, crc)
    except OSError as error:
        raise damaged(path, error.strerror or str(error)) from None
    if crc != file.crc32:
        raise damaged(path, "its checksum does not match")


def read_table(directory: Path, opaque: Opaque, origin: Opaque) -> ValueTable:
    """Kernels trust a table's offsets, so nothing is parsed before its checksum has matched.

    `origin` has the form and the network that a file of version 1 is upgraded with, if there can be one.
    """
    verify_table(directory, opaque)
    path = directory / opaque.contents.name
    try:
        with open(path, "rb") as stream:
            unpacker = msgpack.Unpacker(stream)
            header = unpacker.unpack()
            stream.seek(unpacker.tell())
            table = encoding.decode(header, stream.readinto, shared=has_neighbours())
        table = version1.upgrade(table, *origin.contents) if header["version"] == 1 else table
    except (OSError, ValueError, KeyError, TypeError, msgpack.UnpackException) as error:
        raise damaged(path, str(error)) from None
    return store(table, get_worker())
