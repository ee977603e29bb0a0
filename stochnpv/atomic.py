"""Files that appear whole or not at all, and directories that one run uses at a time."""

import os
import secrets
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from stochnpv.errors import InputError, StochnpvError

FilePath = str | os.PathLike[str]


def check_writable(path: FilePath) -> None:
    """Refuse a destination before long work is spent on its contents."""
    target = Path(path)
    if target.is_dir():
        raise InputError("cannot write it: it is a directory", path)
    if not target.parent.is_dir():
        raise InputError(f"cannot write it: the directory {target.parent} does not exist", path)
    if target.exists() and not target.is_file():
        raise InputError("cannot write it: it is not a regular file", path)
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"cannot write it: no permission to write in {target.parent}", path)


@contextmanager
def atomic_write(path: FilePath) -> Iterator[BinaryIO]:
    """Open a file that replaces `path` when the block ends without an error."""
    check_writable(path)
    target = Path(path).resolve()
    partial = target.with_name(f"{target.name[:100]}.{secrets.token_hex(4)}.partial")
    try:
        with open(partial, "xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(partial, target)
    except OSError as error:
        raise StochnpvError(f"{path}: cannot write it: {error.strerror or error}") from None
    finally:
        partial.unlink(missing_ok=True)


def check_destination(path: FilePath, source: FilePath) -> None:
    """`check_writable`, for what is made from the file `source` and must not replace it."""
    check_writable(path)
    if os.path.exists(path) and os.path.exists(source) and os.path.samefile(path, source):
        raise InputError("cannot write it: that would replace the input", path)


@contextmanager
def locked(directory: Path) -> Iterator[None]:
    """Keep other runs out of a directory. The system lifts the lock if this process dies."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    descriptor = os.open(directory, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError("another run is using this directory", directory) from None
        except OSError:
            pass  # some network file systems cannot lock a directory
        yield
    finally:
        os.close(descriptor)
