"""Memory for cells. A stage is about as large as the one just freed, so large buffers are used again:
fresh pages must be cleared by the system, which takes a sixth as long as valuing them."""

import mmap
import sys
import threading
import time
import weakref
from collections import deque
from contextlib import suppress
from typing import NamedTuple

import numpy as np

LINE = 8
"""Cells in a cache line."""
POOLED_BYTES = 1 << 19
HUGE_PAGE = 1 << 21
IDLE_SECONDS = 1.0


class _Idle(NamedTuple):
    pages: mmap.mmap
    touched: int  # bytes
    since: float


# A finalizer can run in the middle of any other code, so there is no lock: a deque's operations are atomic.
_idle: deque[_Idle] = deque(maxlen=8)
_leases: weakref.WeakValueDictionary[int, np.ndarray] = weakref.WeakValueDictionary()
_sweeping = threading.Lock()


def aligned(count: int) -> np.ndarray:
    """Uninitialised cells that start on a cache line, so that no vector straddles two."""
    if 8 * count >= POOLED_BYTES and sys.platform == "linux":  # other systems commit the room to grow
        return _lease(8 * count)[:count]
    buffer = np.empty(count + LINE)
    skip = -buffer.ctypes.data // 8 % LINE
    return buffer[skip : skip + count]


def _take_idle() -> list[_Idle]:
    taken = []
    with suppress(IndexError):
        while True:
            taken.append(_idle.popleft())
    return taken


def _find(size: int) -> tuple[mmap.mmap, int]:
    """Pages for `size` bytes, and how many of their bytes will have been touched."""
    idle, rounded = _take_idle(), -(-size // HUGE_PAGE) * HUGE_PAGE
    best = min(
        (each for each in idle if len(each.pages) >= size), key=lambda each: abs(each.touched - size), default=None
    )
    _idle.extend(each for each in idle if each is not best)
    if best is None:
        # Not from malloc, which would keep them when they are freed. Room to grow is free until it is touched.
        try:
            pages = mmap.mmap(-1, rounded + min(4 * rounded, 1 << 27), flags=mmap.MAP_PRIVATE)
        except OSError as error:
            raise MemoryError(f"cannot allocate {size:,} bytes") from error
        if size > HUGE_PAGE:
            with suppress(OSError):
                pages.madvise(mmap.MADV_HUGEPAGE)
        return pages, size
    if best.touched > 1.25 * rounded:  # Dask accounts for the cells in use, so a table must not sit on many more
        best.pages.madvise(mmap.MADV_DONTNEED, rounded)
        return best.pages, size
    return best.pages, max(best.touched, size)


def _lease(size: int) -> np.ndarray:
    pages, touched = _find(size)
    lease = _leases[id(pages)] = np.frombuffer(pages)
    weakref.finalize(lease, lambda: _idle.append(_Idle(pages, touched, time.monotonic())))
    if _sweeping.acquire(blocking=False):
        threading.Thread(target=_sweep, name="stochnpv-buffers", daemon=True).start()
    return lease


def _sweep() -> None:
    """Give buffers that stay idle back to the system, until none is left."""
    while _leases or _idle:
        time.sleep(IDLE_SECONDS / 2)
        _idle.extend(each for each in _take_idle() if time.monotonic() - each.since < IDLE_SECONDS)
    _sweeping.release()
