"""The decorators of compiled code, and its cache."""

import hashlib
import os
import pickle
import re
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import locket
from numba import njit
from numba.core import event
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys
from numba.extending import register_jitable

from stochnpv.compiled.pipeline import HelperCompiler, KernelCompiler

# Kernels allocate nothing, so reference counting is off: on arrays in a tuple it costs more than the work.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_WAIT_SECONDS = 60
"""For another process that is compiling the same kernel. It may have been suspended."""
_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(rb"^from (stochnpv\.[\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)


# Not `njit`, which would compile a copy for each literal argument.
inline = register_jitable(forceinline=True, pipeline_class=HelperCompiler, **_OPTIONS)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function on its first call, for Python to call without the GIL, and keep it on disk."""
    compiled = njit(nogil=True, pipeline_class=KernelCompiler, **_OPTIONS)(function)
    try:
        compiled._cache = _Cache(function)  # noqa: SLF001 (Numba has no public way)
    except RuntimeError:  # Numba has tried NUMBA_CACHE_DIR, the package's folder and the user's cache
        _obstacles.add("no directory for it is writable")
    return compiled


class _ForgivingCache(FunctionCache):
    """A cache only saves time, so a file that cannot be read or written costs a compilation and no more."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba would first import all that it compiles with, which takes half a second and is not needed to load."""
        try:
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except (OSError, EOFError, pickle.UnpicklingError):
            self._forget()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            # The index is written first, and may now name the code of an earlier version.
            self._forget()
            _obstacles.add(getattr(error, "strerror", None) or "the cache is damaged")

    def _forget(self) -> None:
        with suppress(OSError):
            os.unlink(self._cache_file._index_path)  # noqa: SLF001


class _Cache(_ForgivingCache):
    """Numba stamps a kernel with its own file's time, and so misses a change to a helper that it includes."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = _source_digest(Path(function.__code__.co_filename))
        self._cache_file = IndexDataCacheFile(self._cache_path, self._impl.filename_base, stamp)
        # Only the version is compared before an index is unpickled, and a stale one may name types that are gone.
        self._cache_file._version += stamp  # noqa: SLF001
        self._lock_path, self._compiling = (
            os.path.join(self._cache_path, f"{self._impl.filename_base}.lock"),
            ExitStack(),
        )

    def load_overload(self, signature: Any, context: Any) -> Any:
        """If this finds nothing, Numba compiles and saves the kernel. Other processes that want it wait for that."""
        self._compiling.close()  # an interrupted compilation is never saved
        if (found := super().load_overload(signature, context)) is None:
            with suppress(OSError, locket.LockError):
                self._compiling.enter_context(locket.lock_file(self._lock_path, timeout=_WAIT_SECONDS))
            if (found := super().load_overload(signature, context)) is not None:
                self._compiling.close()
        return found

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with self._compiling:
            super().save_overload(signature, compiled)


def working_clock() -> float:
    """Seconds, without those in which this process has compiled kernels or loaded them."""
    return time.perf_counter() - (_compiler_timer.duration if _compiler_timer.done else 0.0)


def can_keep_kernels() -> bool:
    return not _obstacles


@cache
def _source_digest(module: Path) -> str:
    """A digest of a module, and of all that it imports of this package, however indirectly."""
    seen, digest = [module], hashlib.sha256()
    for path in seen:
        source, imported = _read(path)
        digest.update(source)
        seen += [other for other in imported if other not in seen]
    return digest.hexdigest()


@cache
def _read(module: Path) -> tuple[bytes, list[Path]]:
    source, candidates = module.read_bytes(), []
    for origin, names in _IMPORT.findall(source):
        folder = _ROOT.joinpath(*origin.decode().split("."))
        candidates += [folder, *(folder / name.decode() for name in re.findall(rb"\w+", names))]
    return source, [path for stem in dict.fromkeys(candidates) if (path := stem.with_suffix(".py")).is_file()]


@contextmanager
def announcing_compilation(note: Callable[[str], None]) -> Iterator[None]:
    """Send a note if a kernel has to be compiled inside the block, and one if it cannot be kept; once a process."""

    def note_once(topic: str, text: str) -> None:
        if topic not in _announced:
            _announced.add(topic)
            note(text)

    class Listener(event.Listener):
        def on_start(self, _: Any) -> None:
            when = "" if _obstacles else ", on the first run only"
            note_once("compiling", f"Compiling for this processor. This takes some seconds{when}.")

        def on_end(self, _: Any) -> None:
            """Nothing is said at the end."""

    with event.install_listener("numba:run_pass", Listener()):
        yield
    if _obstacles and _announced:
        note_once(
            "not kept",
            f"The compiled code cannot be kept ({min(_obstacles)}), so the next run compiles it again. "
            "Set NUMBA_CACHE_DIR to a writable directory with free space.",
        )


_compiler_timer = event.TimingListener()
event.register("numba:compiler_lock", _compiler_timer)
_announced: set[str] = set()
_obstacles: set[str] = set()  # why kernels could not be saved
