"""Compiling on a second core. Numba compiles in one thread at a time, so that takes a second process."""

import atexit
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from numba.core import config, event

from stochnpv.compiled.kernels import can_keep_kernels

_PROGRAM = "import gc, pickle, sys; gc.disable(); sys.path[:] = sys.argv[1:]; pickle.load(sys.stdin.buffer)()"
_started: list[subprocess.Popen[bytes]] = []


@contextmanager
def compiling_ahead(load: Callable[[], object]) -> Iterator[None]:
    """If the block has to compile anything, another process calls `load`, to put kernels in the cache for later.

    This process never depends on it. It compiles whatever it needs that the other has not begun.
    """

    class Listener(event.Listener):
        began = False

        def on_start(self, _: Any) -> None:
            if not self.began:
                self.began = True
                _start(load)

        def on_end(self, _: Any) -> None:
            """The other process goes on."""

    with event.install_listener("numba:compile", Listener()):
        yield


def _start(load: Callable[[], object]) -> None:
    busy = 1 + sum(process.poll() is None for process in _started)
    if busy >= config.NUMBA_DEFAULT_NUM_THREADS or not can_keep_kernels() or hasattr(sys, "frozen"):
        return
    command = [sys.executable, "-c", _PROGRAM, *map(os.fspath, sys.path)]
    with suppress(OSError):
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _started.append(process)
        assert process.stdin
        with process.stdin as stream:
            pickle.dump(load, stream)


@atexit.register
def _stop() -> None:
    """Numba replaces the cache's files atomically, so this leaves it whole."""
    for process in _started:
        process.kill()
        process.wait()
