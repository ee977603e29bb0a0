"""Memory for cells. A stage is about as large as the one just freed, so large buffers are used again:
fresh pages must be cleared by the system, which takes a sixth as long as valuing them."""

import mmap
import sys
import threading
import time
import weakref
from collections import deque
from contextlib import suppress

import numpy as np

LINE = 8
"""Cells in a cache line."""
POOLED_CELLS = 1 << 16
HUGE_PAGE_CELLS = 1 << 18
IDLE_SECONDS = 1.0

# Buffers, with how many of their cells have been touched. A finalizer can run in the middle of any other
# code, so there is no lock: single operations on a deque are atomic.
_idle: deque[tuple[np.ndarray, int]] = deque(maxlen=3)
_leases: weakref.WeakValueDictionary[int, np.ndarray] = weakref.WeakValueDictionary()
_sweeping = threading.Lock()


def aligned(count: int) -> np.ndarray:
    """Uninitialised cells that start on a cache line, so that no vector straddles two."""
    buffer = np.empty(count + LINE) if count < POOLED_CELLS else _lease(count + LINE)
    skip = -buffer.ctypes.data // 8 % LINE
    return buffer[skip : skip + count]


def _pages(count: int) -> np.ndarray:
    """Straight from the system where that can be done: malloc would keep them when they are freed."""
    if sys.platform != "linux":
        return np.empty(count)
    pages = mmap.mmap(-1, 8 * HUGE_PAGE_CELLS * (count // HUGE_PAGE_CELLS + 1), flags=mmap.MAP_PRIVATE)
    if count > 6 * HUGE_PAGE_CELLS:  # a small table would leave much of a huge page unused
        with suppress(OSError):
            pages.madvise(mmap.MADV_HUGEPAGE)
    return np.frombuffer(pages)


def _find(count: int) -> tuple[np.ndarray, int]:
    with suppress(IndexError):
        for _ in range(len(_idle)):
            buffer, touched = entry = _idle.popleft()
            # Dask accounts for the cells in use, so a table must not sit on many more.
            if count <= len(buffer) and touched <= 1.3 * count + HUGE_PAGE_CELLS:
                return buffer, max(touched, count)
            _idle.append(entry)
    # Room to grow costs nothing until it is touched.
    return _pages(count + min(2 * count, 1 << 24) + 2 * HUGE_PAGE_CELLS), count


def _lease(count: int) -> np.ndarray:
    entry = _find(count)
    # Through a memoryview, so that slices keep the lease alive rather than the buffer behind it.
    lease = _leases[id(entry[0])] = np.frombuffer(entry[0].data)
    weakref.finalize(lease, _idle.append, entry)
    if _sweeping.acquire(blocking=False):
        threading.Thread(target=_sweep, name="stochnpv-buffers", daemon=True).start()
    return lease


def _sweep() -> None:
    """Give idle buffers back to the system now and then, until none is in use."""
    while _leases or _idle:
        time.sleep(IDLE_SECONDS)
        _idle.clear()
    _sweeping.release()
