"""Memory for cells. A stage is about as large as the one just freed, so large buffers are used again:
fresh pages must be cleared by the system, which takes a sixth as long as valuing them."""

import mmap
import sys
import threading
import time
import weakref
from collections import deque
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

POOLED_BYTES = 1 << 19
HUGE_PAGE = 1 << 21
IDLE_SECONDS = 1.0


@dataclass(eq=False)
class _Buffer:
    pages: mmap.mmap
    touched: int = 0  # bytes
    idle_since: float = 0.0


# A finalizer can run in the middle of any other code, so there is no lock: a deque's operations are atomic.
_idle: deque[_Buffer] = deque(maxlen=6)
_leases: weakref.WeakValueDictionary[int, np.ndarray] = weakref.WeakValueDictionary()
_sweeping = threading.Lock()


class Room:
    """Uninitialised `cells`, at least `most`, of which about `expected` will be written. The rest cost nothing."""

    def __init__(self, expected: int, most: int) -> None:
        pooled = 8 * expected >= POOLED_BYTES and sys.platform == "linux"  # other systems commit the room to grow
        self._buffer = _find(8 * expected, 8 * most) if pooled else None
        self.cells = _lease(self._buffer) if self._buffer else aligned(most)

    def keep(self, count: int) -> np.ndarray:
        """The first `count` cells. Dask accounts for those alone, so they must not sit on many more."""
        if not self._buffer:
            return self.cells if count == len(self.cells) else self.cells[:count].copy()
        rounded = _whole_pages(8 * count)
        if self._buffer.touched > 1.25 * rounded:
            self._buffer.pages.madvise(mmap.MADV_DONTNEED, rounded)
            self._buffer.touched = 0
        self._buffer.touched = max(self._buffer.touched, 8 * count)
        return self.cells[:count]


def aligned(count: int) -> np.ndarray:
    """Uninitialised cells, of which no vector straddles two cache lines."""
    cells = np.empty(count + 8)
    return cells[-cells.ctypes.data // 8 % 8 :][:count]


def allocate(count: int) -> np.ndarray:
    return Room(count, count).keep(count)


def _whole_pages(size: int) -> int:
    return -(-size // HUGE_PAGE) * HUGE_PAGE


def _take_idle() -> list[_Buffer]:
    taken = []
    with suppress(IndexError):
        while True:
            taken.append(_idle.popleft())
    return taken


def _find(expected: int, most: int) -> _Buffer:
    """A buffer of `most` bytes or more. An idle one is best if about `expected` of its bytes have been touched."""
    idle = _take_idle()
    large = (each for each in idle if len(each.pages) >= most)
    best = min(large, key=lambda each: abs(each.touched - expected), default=None)
    if best:  # if there is none, tables have outgrown the idle buffers, and those are dropped
        _idle.extend(each for each in idle if each is not best)
        return best
    # Not from malloc, which would keep them when they are freed. Room to grow is free until it is touched.
    try:
        pages = mmap.mmap(-1, _whole_pages(most + min(4 * most, 1 << 27)), flags=mmap.MAP_PRIVATE)
    except OSError as error:
        raise MemoryError(f"cannot allocate {most:,} bytes") from error
    if expected > HUGE_PAGE:
        with suppress(OSError):
            pages.madvise(mmap.MADV_HUGEPAGE)
    return _Buffer(pages)


def _lease(buffer: _Buffer) -> np.ndarray:
    lease = _leases[id(buffer)] = np.frombuffer(buffer.pages)
    weakref.finalize(lease, _give_back, buffer)
    if _sweeping.acquire(blocking=False):
        threading.Thread(target=_sweep, name="stochnpv-buffers", daemon=True).start()
    return lease


def _give_back(buffer: _Buffer) -> None:
    buffer.idle_since = time.monotonic()
    _idle.append(buffer)


def _sweep() -> None:
    """Give buffers that stay idle back to the system, until none is left."""
    while _leases or _idle:
        time.sleep(IDLE_SECONDS / 2)
        _idle.extend(each for each in _take_idle() if time.monotonic() - each.idle_since < IDLE_SECONDS)
    _sweeping.release()
