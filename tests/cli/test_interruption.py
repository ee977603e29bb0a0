import os
import signal
import sys
import time

import psutil
import pytest

import stochnpv
from stochnpv.exact.stages.checkpoints.manifest import read_manifest
from tests.command import records, run, start
from tests.projects import chains

if sys.platform == "win32":
    pytest.skip("Windows has neither these signals nor process groups", allow_module_level=True)

PROJECT = chains(7, 7)  # large enough that much is left to do when the first stage is saved


def is_alive(process):
    """An orphan stays a zombie where nothing reaps it, as in a container."""
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.fixture(scope="module")
def optimum(client):
    return stochnpv.solve(PROJECT, client=client).value


@pytest.mark.parametrize(
    ("place", "stop"), [((), signal.SIGINT), (("--workers", 2), signal.SIGINT), (("--workers", 2), signal.SIGKILL)]
)
def test_a_stopped_run_leaves_no_process_and_resumes(place, stop, optimum, tmp_path):
    stochnpv.write(PROJECT, file := tmp_path / "project.json")
    command = ("solve", file, "--json", "--checkpoint", tmp_path / "saved", "--dashboard", "off")
    with start(*command, *place) as process:
        while not ((manifest := read_manifest(tmp_path / "saved")) and manifest.values):
            assert process.poll() is None
            time.sleep(0.005)
        children = psutil.Process(process.pid).children(recursive=True)
        (os.killpg if stop == signal.SIGINT else os.kill)(process.pid, stop)  # Ctrl-C reaches the whole group
        stdout, stderr = process.communicate(timeout=60)
    assert process.returncode == (130 if stop == signal.SIGINT else -9) and stdout == ""
    assert stop == signal.SIGKILL or "Traceback" not in stderr
    deadline = time.monotonic() + 10
    while any(map(is_alive, children)):
        assert time.monotonic() < deadline
        time.sleep(0.05)

    done = run(*command)
    assert "Resuming" in done.stderr
    assert records(done.stdout)[0]["value"] == optimum
