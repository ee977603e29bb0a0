"""Values in a mapped file that has no name: in memory, to share within a host, or on disk, to spill them.

A process *lends* values by telling another where the file is, and the other *borrows* them by mapping it.

Such a file is gone with the last process that has it open, however that ends. Another process opens it through
`/proc`, which Linux allows to the same user alone. It holds a shared lock for as long as it maps the file, so the
owner can tell when to use it again. The file ends in a random *stamp*, which changes with each use.
"""

import ctypes
import mmap
import os
import sys
import tempfile
import weakref
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import numpy as np

AVAILABLE = sys.platform == "linux"
STAMP_BYTES = 16
HUGE_PAGE = 1 << 21
MAP_FIXED, MADV_COLLAPSE, MFD_CLOEXEC = 0x10, 25, 1
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3

if sys.platform == "linux":
    import fcntl
    import resource


class TableLoan(NamedTuple):
    """Where another process finds some cells."""

    path: str
    stamp: bytes
    cell_count: int
    on_disk: bool


class FileMapping(mmap.mmap):
    """The start of an open `file`."""

    file: int
    on_disk = False
    borrowed = False
    loans = 0  # since it was stamped

    @property
    def address(self) -> int:
        return np.frombuffer(self, np.uint8).ctypes.data

    @property
    def is_elsewhere(self) -> bool:
        """Whether the cells are outside this process's own memory."""
        return self.borrowed or self.on_disk

    def make_huge(self, start: int, end: int) -> None:
        """Put huge pages in an unused stretch, if Linux can: a fault for each small one takes eight times as long."""
        np.frombuffer(self, np.uint8)[start:end:HUGE_PAGE] = 0
        _libc().madvise(self.address + start, end - start, MADV_COLLAPSE)

    def reclaim(self) -> bool:
        """Void all loans, unless one is in use."""
        try:
            fcntl.flock(self.file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        os.pwrite(self.file, os.urandom(STAMP_BYTES), len(self))
        fcntl.flock(self.file, fcntl.LOCK_UN)
        self.loans = 0
        return True


@cache
def _libc() -> ctypes.CDLL:
    libc, size, number = ctypes.CDLL(None, use_errno=True), ctypes.c_ssize_t, ctypes.c_int
    libc.mmap.argtypes, libc.mmap.restype = (size, size, number, number, number, size), size
    libc.madvise.argtypes = size, size, number
    return libc


def keep_freed_memory() -> None:
    """Stop malloc from returning each array to the system at once. The thresholds are those that it would rise to."""
    with suppress(AttributeError):  # only glibc has them
        _libc().mallopt(M_MMAP_THRESHOLD, 1 << 25)
        _libc().mallopt(M_TRIM_THRESHOLD, 1 << 26)


@cache
def _allow_many_files() -> None:
    """Each mapping keeps one open, and the usual limit is 1,024."""
    _, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (hard, hard))


def _map(file: int, size: int, protection: int) -> FileMapping:
    """`file` stays the caller's to close.

    It is laid over anonymous memory, which Linux aligns for huge pages, as it does not align a file in memory.
    """
    _allow_many_files()
    mapping = FileMapping(-1, size, mmap.MAP_PRIVATE, protection)
    if _libc().mmap(mapping.address, size, protection, mmap.MAP_SHARED | MAP_FIXED, file, 0) == -1:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    mapping.file = os.dup(file)
    weakref.finalize(mapping, os.close, mapping.file)
    return mapping


def _stamp(file: int) -> bytes:
    return os.pread(file, STAMP_BYTES, max(os.fstat(file).st_size - STAMP_BYTES, 0))


def _file_in_memory() -> int:
    """From the C library, since a Python that was built for old systems, as conda's is, has no `os.memfd_create`."""
    create = getattr(_libc(), "memfd_create", None)
    if create is None or (file := create(b"stochnpv-table", MFD_CLOEXEC)) == -1:
        raise OSError("cannot make a file in memory")
    return file


def shared_pages(size: int) -> FileMapping:
    """Memory that can be lent. It does not come out of `/dev/shm`, which containers keep small."""
    with open(_file_in_memory(), "rb", buffering=0) as stream:
        os.fchmod(stream.fileno(), 0o600)
        os.pwrite(stream.fileno(), os.urandom(STAMP_BYTES), size)
        return _map(stream.fileno(), size, mmap.PROT_READ | mmap.PROT_WRITE)


def move_to_disk(cells: np.ndarray, directory: str) -> np.ndarray:
    """The same cells, which the system now keeps in memory only while it has room for them."""
    with tempfile.TemporaryFile(dir=directory) as stream:
        stream.write(cells.data)
        stream.write(os.urandom(STAMP_BYTES))
        stream.flush()
        mapping = _map(stream.fileno(), cells.nbytes, mmap.PROT_READ)
    mapping.on_disk = True
    return np.frombuffer(mapping)


def mapping_of(cells: np.ndarray) -> FileMapping | None:
    base: Any = cells
    while isinstance(base, np.ndarray | memoryview):
        base = base.obj if isinstance(base, memoryview) else base.base
    return base if isinstance(base, FileMapping) else None


def lend(cells: np.ndarray, most_loans: int) -> TableLoan | None:
    """Nothing, if the cells are private or have been lent too often. They must be the first of their mapping."""
    mapping = mapping_of(cells)
    if mapping is None or mapping.loans >= most_loans:
        return None
    mapping.loans += 1
    return TableLoan(f"/proc/{os.getpid()}/fd/{mapping.file}", _stamp(mapping.file), len(cells), mapping.on_disk)


def borrow(loan: TableLoan) -> np.ndarray:
    """Raises `OSError` if the lender is out of reach, or has freed the cells since."""
    if not os.path.isfile(loan.path):  # in another container, that path may be anything
        raise FileNotFoundError(f"no table at {loan.path}")
    with open(loan.path, "rb", buffering=0) as stream:
        fcntl.flock(stream, fcntl.LOCK_SH | fcntl.LOCK_NB)
        if _stamp(stream.fileno()) != loan.stamp:
            raise FileNotFoundError(f"the table at {loan.path} has been freed")
        mapping = _map(stream.fileno(), 8 * loan.cell_count, mmap.PROT_READ)
    mapping.borrowed, mapping.on_disk = True, loan.on_disk
    return np.frombuffer(mapping)
