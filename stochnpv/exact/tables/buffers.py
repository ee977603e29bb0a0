"""Memory for cells. A stage is about as large as the one just freed, so large buffers are used again:
fresh pages must be cleared by the system, which can take longer than valuing them."""

import mmap
import threading
import time
import weakref
from collections import deque
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from stochnpv.exact.tables.shared_memory import AVAILABLE, HUGE_PAGE, FileMapping, shared_pages

POOLED_BYTES = 1 << 19
IDLE_SECONDS, MOST_IDLE = 5.0, 256
"""A large stage takes seconds, and frees its last inputs together."""
MISMATCH = 3
"""A buffer is not cut down for something so many times smaller, since a large table will soon want it."""


@dataclass(eq=False)
class _Buffer:
    pages: mmap.mmap
    touched: int = 0  # bytes
    idle_since: float = 0.0

    @property
    def shared(self) -> bool:
        return isinstance(self.pages, FileMapping)

    def is_free(self) -> bool:
        """Whether no other process still reads it."""
        return not isinstance(self.pages, FileMapping) or self.pages.reclaim()


# A finalizer can run in the middle of any other code, so there is no lock: each operation on these is atomic.
_idle: deque[_Buffer] = deque(maxlen=MOST_IDLE)
_leased: set[_Buffer] = set()
_sweeping = threading.Lock()


class CellBuffer:
    """Uninitialised `cells`, at least `most`, of which about `expected` will be written. The rest cost nothing.

    Large ones can be lent to other processes if they are `shared`.
    """

    def __init__(self, expected: int, most: int, shared: bool = False) -> None:
        pooled = 8 * expected >= POOLED_BYTES and AVAILABLE  # other systems commit the room to grow
        self._buffer = _find(8 * expected, 8 * most, shared) if pooled else None
        self.cells = _lease(self._buffer) if self._buffer else aligned(most)
        if self._buffer and isinstance(self._buffer.pages, FileMapping) and 8 * expected > self._buffer.touched:
            self._buffer.pages.make_huge(_whole_pages(self._buffer.touched), _whole_pages(8 * expected))
            self._buffer.touched = 8 * expected

    def keep(self, count: int) -> np.ndarray:
        """The first `count` cells. Dask accounts for those alone, so they must not sit on many more."""
        if not self._buffer:
            return self.cells if count == len(self.cells) else self.cells[:count].copy()
        rounded = _whole_pages(8 * count)
        if self._buffer.touched > 1.25 * rounded:
            with suppress(OSError):
                self._buffer.pages.madvise(mmap.MADV_REMOVE if self._buffer.shared else mmap.MADV_DONTNEED, rounded)
                self._buffer.touched = 0
        self._buffer.touched = max(self._buffer.touched, 8 * count)
        return self.cells[:count]


def aligned(count: int) -> np.ndarray:
    """Uninitialised cells, of which no vector straddles two cache lines."""
    cells = np.empty(count + 8)
    return cells[-cells.ctypes.data // 8 % 8 :][:count]


def allocate(count: int, shared: bool = False) -> np.ndarray:
    return CellBuffer(count, count, shared).keep(count)


def bytes_in_use() -> int:
    """In the large buffers of this process."""
    return sum(buffer.touched for buffer in _leased.copy())


def _whole_pages(size: int) -> int:
    return -(-size // HUGE_PAGE) * HUGE_PAGE


def _take_idle() -> list[_Buffer]:
    taken = []
    with suppress(IndexError):
        while True:
            taken.append(_idle.popleft())
    return taken


def _find(expected: int, most: int, shared: bool) -> _Buffer:
    """A buffer of `most` bytes or more. An idle one is best if about `expected` of its bytes have been touched."""
    idle = _take_idle()
    suitable = [each for each in idle if len(each.pages) >= most and each.shared == shared]
    suitable = [each for each in suitable if each.touched < MISMATCH * _whole_pages(expected)]
    best = next(filter(_Buffer.is_free, sorted(suitable, key=lambda each: abs(each.touched - expected))), None)
    idle = [each for each in idle if each is not best]
    # For what is about to be touched afresh, as much of the idle memory is given back.
    lacking = expected - (best.touched if best else 0)
    while idle and lacking > idle[0].touched / 2:
        lacking -= idle.pop(0).touched
    _idle.extend(idle)
    # Room to grow is free until it is touched.
    return best or _Buffer(_new_pages(_whole_pages(most + min(4 * most, 1 << 28)), expected > HUGE_PAGE, shared))


def _new_pages(size: int, huge: bool, shared: bool) -> mmap.mmap:
    """Not from malloc, which would keep them when they are freed. If they cannot be shared, they get copied."""
    if shared:
        with suppress(OSError):
            return shared_pages(size)
    try:
        pages = mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE)
    except OSError as error:
        raise MemoryError(f"cannot allocate {size:,} bytes") from error
    if huge:
        with suppress(OSError):
            pages.madvise(mmap.MADV_HUGEPAGE)
    return pages


def _lease(buffer: _Buffer) -> np.ndarray:
    lease = np.frombuffer(buffer.pages)
    _leased.add(buffer)
    weakref.finalize(lease, _give_back, buffer)
    if _sweeping.acquire(blocking=False):
        threading.Thread(target=_sweep, name="stochnpv-buffers", daemon=True).start()
    return lease


def _give_back(buffer: _Buffer) -> None:
    buffer.idle_since = time.monotonic()
    _leased.discard(buffer)
    _idle.append(buffer)


def _sweep() -> None:
    """Give buffers that stay idle back to the system, until none is left."""
    while _leased or _idle:
        time.sleep(IDLE_SECONDS / 4)
        _idle.extend(each for each in _take_idle() if time.monotonic() - each.idle_since < IDLE_SECONDS)
    _sweeping.release()
