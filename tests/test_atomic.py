import errno
import logging
import os
import stat
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from stochnpv import InputError, atomic
from stochnpv.atomic import LOCK, atomic_write, locked
from stochnpv.cli.flags import ClusterFlags
from stochnpv.cli.session import Session

NOBODY = 65534
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's permissions")


def write(path):
    with atomic_write(path) as stream:
        stream.write(b"new")


@pytest.fixture
def public():
    with tempfile.TemporaryDirectory() as name:
        os.chmod(name, 0o777)
        yield Path(name)


@contextmanager
def unprivileged():
    """Permissions do not bind root."""
    if root := os.geteuid() == 0:
        os.setresuid(NOBODY, NOBODY, 0)
    try:
        yield
    finally:
        if root:
            os.setresuid(0, 0, 0)


@pytest.mark.parametrize("name", ["计" * 80 + ".json", "a" * 255])
def test_any_legal_name_can_be_written(name, tmp_path):
    write(tmp_path / name)
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [(name, b"new")]


def test_a_long_name_in_a_batch_gets_a_checkpoint(tmp_path, monkeypatch):
    monkeypatch.setattr(Session, "client", None)
    directory = Session(ClusterFlags(checkpoint=tmp_path)).keywords("计" * 83 + ".json")["checkpoint"]
    directory.mkdir()
    assert directory.name.startswith("计" * 82 + "-")


@linux
@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("shut/a.json", "Permission denied"),
        ("shut/deeper/a.json", "Permission denied"),
        ("计" * 90, "too long"),
        ("loop", "symbolic links"),
        ("dangling", "does not exist"),
    ],
)
def test_a_destination_out_of_reach_is_refused_by_name(name, cause, public):
    (public / "shut").mkdir(0o600)
    (public / "loop").symlink_to("loop")
    (public / "dangling").symlink_to("missing/a.json")
    with pytest.raises(InputError, match=f"{name}: cannot write it: .*{cause}"), unprivileged():
        write(public / name)


@linux
@pytest.mark.parametrize("mode", [0o600, 0o664, 0o444])
def test_a_replaced_file_keeps_its_mode_and_owner_from_the_first_byte(mode, tmp_path):
    (path := tmp_path / "a").touch()
    path.chmod(mode)
    if os.geteuid() == 0:
        os.chown(path, NOBODY, NOBODY)
    before = path.stat()
    with atomic_write(path) as stream:
        assert stat.S_IMODE(os.fstat(stream.fileno()).st_mode) == mode
    after = path.stat()
    assert (after.st_mode, after.st_uid, after.st_gid) == (before.st_mode, before.st_uid, before.st_gid)


def test_a_new_file_has_the_usual_mode(tmp_path):
    write(tmp_path / "a")
    (tmp_path / "b").touch()
    assert (tmp_path / "a").stat().st_mode == (tmp_path / "b").stat().st_mode


def test_a_lock_holds_against_another_process_until_that_is_killed(tmp_path):
    script = "import pathlib, stochnpv.atomic as a\nwith a.locked(pathlib.Path('.')): print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, **pipes) as holder:
        holder.stdout.readline()
        for _ in range(2):  # a refusal leaves the lock in place
            with pytest.raises(InputError, match="another run"), locked(tmp_path):
                pass
        holder.kill()
    with locked(tmp_path):
        assert (tmp_path / LOCK).exists()
    assert not list(tmp_path.iterdir())


@linux
def test_a_lock_that_is_handed_over_while_it_is_taken_still_holds(tmp_path, monkeypatch):
    def after_the_holder_ends(descriptor):
        monkeypatch.undo()
        (tmp_path / LOCK).unlink()
        atomic._lock(descriptor)

    monkeypatch.setattr(atomic, "_lock", after_the_holder_ends)
    with locked(tmp_path), pytest.raises(InputError, match="another run"), locked(tmp_path):
        pass


def test_a_file_system_without_locks_is_used_with_a_warning(tmp_path, monkeypatch):
    def refuse(_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(atomic, "_lock", refuse)
    warnings = []  # not caplog, whose handler an open cluster silences with Dask's own
    monkeypatch.setattr(logging.getLogger("stochnpv"), "warning", lambda text, *_: warnings.append(text))
    with locked(tmp_path):
        assert "has no locks" in warnings[0]


@linux
def test_a_read_only_directory_can_be_used_and_a_shut_one_is_refused(public):
    (public / "readable").mkdir(0o555)
    (public / "shut").mkdir(0o600)
    with (
        unprivileged(),
        locked(public / "readable"),
        pytest.raises(InputError, match="shut: cannot use this directory: Permission denied"),
        locked(public / "shut"),
    ):
        pass


def test_a_file_that_is_open_in_excel_is_refused_beforehand(tmp_path):
    write(path := tmp_path / "plan.xlsx")
    with open(path, "rb"):  # on Windows, Python shares a file no more than Excel does
        (owner := tmp_path / "~$plan.xlsx").touch()
        with pytest.raises(InputError, match=r"plan\.xlsx: cannot write it: it is open in .*Excel"):
            atomic.check_writable(path)
    owner.unlink()
    write(path)
    assert os.listdir(tmp_path) == ["plan.xlsx"]
