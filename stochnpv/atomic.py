"""Files that appear whole or not at all, and directories that one run uses at a time."""

import errno
import logging
import os
import secrets
import shutil
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from stochnpv.errors import InputError, StochnpvError

FilePath = str | os.PathLike[str]

NAME_BYTES = 255
LOCK = ".stochnpv-lock"


def suffixed(name: str, suffix: str, limit: int = NAME_BYTES) -> str:
    """`name` and `suffix`, with the name cut as far as it takes to fit `limit`. File systems count bytes."""
    while len(os.fsencode(name + suffix)) > limit:
        name = name[:-1]
    return name + suffix


def check_writable(path: FilePath) -> None:
    """Refuse a destination before long work is spent on its contents."""
    try:
        cause = _obstacle(Path(path))
    except OSError as error:
        cause = error.strerror
    if cause:
        raise InputError(f"cannot write it: {cause}", path)


def _obstacle(target: Path) -> str | None:
    with suppress(FileNotFoundError, NotADirectoryError):
        mode = target.stat().st_mode
        if not stat.S_ISREG(mode):
            return "it is a directory" if stat.S_ISDIR(mode) else "it is not a regular file"
        if cause := _in_use(target):
            return cause
    directory = (target.resolve() if target.is_symlink() else target).parent
    if not directory.is_dir():
        return f"the directory {directory} does not exist"
    return None if os.access(directory, os.W_OK) else f"no permission to write in {directory}"


def _in_use(target: Path) -> str | None:
    """Windows replaces no file that is open or read-only. Elsewhere, Excel marks one with a file beside it."""
    if sys.platform != "win32":
        owner = target.with_name(f"~${target.name}")
        return f"it is open in Excel. Close it, or delete {owner.name} if it is not" if os.path.exists(owner) else None
    if not os.access(target, os.W_OK):
        return "it is read-only"
    try:
        os.rename(target, target)  # this changes nothing, but needs the same access as replacing it
    except PermissionError:
        return "it is open in another program, such as Excel. Close it there"
    return None


@contextmanager
def atomic_write(path: FilePath) -> Iterator[BinaryIO]:
    """Open a file that replaces `path`, and takes over its permissions, when the block ends without an error."""
    check_writable(path)
    target = Path(path).resolve()
    partial = target.with_name(suffixed(target.name, f".{secrets.token_hex(4)}.partial", 120))
    replacing = target.exists()
    mode = 0o600 if replacing else 0o666  # private until it has the old file's permissions
    try:
        with open(partial, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as stream:
            if replacing:
                _copy_access(target, partial)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(partial, target)
    except OSError as error:
        raise StochnpvError(f"{path}: cannot write it: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            partial.unlink()


def _copy_access(old: Path, new: Path) -> None:
    """Copy the mode, access lists, group and owner, as far as the file system and the user's rights allow."""
    if sys.platform == "win32":  # a new file inherits its directory's access list
        return
    with suppress(OSError):
        was = old.stat()
        shutil.copystat(old, new)
        os.utime(new)
        if new.stat().st_gid != was.st_gid:
            try:
                os.chown(new, -1, was.st_gid)
            except OSError:  # another group gets no more than everybody had
                new.chmod(was.st_mode & 0o707 | (was.st_mode & 0o007) << 3)
        os.chown(new, was.st_uid, -1)


def check_destination(path: FilePath, source: FilePath) -> None:
    """`check_writable`, for what is made from the file `source` and must not replace it."""
    check_writable(path)
    if os.path.exists(path) and os.path.exists(source) and os.path.samefile(path, source):
        raise InputError("cannot write it: that would replace the input", path)


@contextmanager
def locked(directory: Path) -> Iterator[None]:
    """Keep other runs out of a directory. The system lifts the lock if this process dies.

    The lock is on a file that is open for writing, since neither NFS nor Windows can lock a directory.
    """
    if os.access(directory, os.R_OK | os.X_OK) and not os.access(directory, os.W_OK):
        yield  # a run that can only read harms no other
        return
    path = directory / LOCK
    try:
        descriptor = _acquire(path)
    except BlockingIOError:
        raise InputError("another run is using this directory", directory) from None
    except OSError as error:
        raise InputError(f"cannot use this directory: {error.strerror}", directory) from None
    try:
        yield
    finally:
        # Windows deletes only a file that no run has open. Elsewhere it must go while it is still locked.
        if sys.platform == "win32":
            os.close(descriptor)
        with suppress(OSError):
            path.unlink()
        if sys.platform != "win32":
            os.close(descriptor)


def _acquire(path: Path) -> int:
    """A descriptor that holds the lock on `path`. Raises `BlockingIOError` if another does."""
    while True:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT | getattr(os, "O_NOFOLLOW", 0), 0o666)
        try:
            _lock(descriptor)
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):
                os.close(descriptor)
                raise BlockingIOError from None
            warning = "%s: its file system has no locks (%s), so see to it that no other run uses it."
            logging.getLogger("stochnpv").warning(warning, path.parent, error.strerror)
            return descriptor
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                return descriptor
        os.close(descriptor)  # the run before deleted this file as it ended


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
