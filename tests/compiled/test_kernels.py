import os
import runpy
import shutil
import subprocess
import sys

import numba
import pytest

from stochnpv.compiled import kernels
from tests.shared import ROOT

HELPER = """from collections import namedtuple
from stochnpv.compiled.kernels import inline

Kind{0} = namedtuple("Kind{0}", "number")
ARGUMENT = Kind{0}(0)

@inline
def helper():
    return {0}
"""
MIDDLE = "from stochnpv.exact.helper import ARGUMENT, helper\n"
KERNEL = """from stochnpv.compiled.kernels import kernel
from stochnpv.exact import middle

@kernel
def answer(_):
    return middle.helper()
"""
SCRIPT = "from stochnpv.exact.answer import *; print(answer(middle.ARGUMENT), len(answer.stats.cache_hits))"
AHEAD = """import pathlib, time
from numba.core import config, event
from stochnpv.compiled.ahead import compiling_ahead
from stochnpv.compiled.kernels import kernel

BEGUN = pathlib.Path("begun")

@kernel
def first():
    return 1

@kernel
def second():
    return 2

class Announce(event.TimingListener):
    def on_start(self, given):
        super().on_start(given)
        BEGUN.touch()

def load():
    with event.install_listener("numba:compile", Announce()):
        second()

def main():
    config.NUMBA_DEFAULT_NUM_THREADS = 2
    with compiling_ahead(load):
        print(first())
    for _ in range(30_000):
        time.sleep(0.01 * (not BEGUN.exists()))
    print(second(), len(second.stats.cache_hits))
"""


def test_a_kernel_is_compiled_again_when_only_a_helper_has_changed(tmp_path):
    """The change also removes the type of the argument, which the stale cache names."""
    shutil.copytree(ROOT / "stochnpv", tmp_path / "stochnpv", ignore=shutil.ignore_patterns("__pycache__"))
    folder, answers = tmp_path / "stochnpv" / "exact", []
    (folder / "middle.py").write_text(MIDDLE)
    (folder / "answer.py").write_text(KERNEL)
    environment = os.environ | {"PYTHONPATH": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"}
    for number in (1, 1, 2):
        (folder / "helper.py").write_text(HELPER.format(number))
        answers.append(subprocess.check_output([sys.executable, "-c", SCRIPT], cwd=tmp_path, env=environment).split())
    assert answers == [[b"1", b"0"], [b"1", b"1"], [b"2", b"0"]]


def test_another_process_compiles_ahead_and_this_one_waits_for_what_it_has_begun(tmp_path):
    (tmp_path / "ahead.py").write_text(AHEAD)
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(ROOT), str(tmp_path)]), "NUMBA_CACHE_DIR": ""}
    done = subprocess.check_output([sys.executable, "-c", "import ahead; ahead.main()"], cwd=tmp_path, env=environment)
    assert done.split() == [b"1", b"2", b"1"]


@pytest.fixture
def first_call(tmp_path, monkeypatch):
    """Define and call a kernel that returns `number`, as a new process would. Gives its answer and the notes."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    source = "from stochnpv.compiled.kernels import kernel\n\n@kernel\ndef answer():\n    return {}\n"

    def call(number):
        monkeypatch.setattr(kernels, "_announced", set())
        monkeypatch.setattr(kernels, "_obstacles", set())
        kernels._source_digest.cache_clear()
        kernels._read.cache_clear()
        (tmp_path / "answer.py").write_text(source.format(number))
        with kernels.announcing_compilation((notes := []).append):
            answer = runpy.run_path(str(tmp_path / "answer.py"), run_name=__name__)["answer"]()
        return answer, " ".join(notes)

    return call


@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache is found through XDG_CACHE_HOME")
def test_without_a_writable_directory_it_compiles_and_says_so(first_call, tmp_path, monkeypatch):
    (tmp_path / "__pycache__").touch()  # a file in the way stops even root
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "__pycache__"))
    answer, notes = first_call(1)
    assert answer == 1 and "cannot be kept" in notes and "NUMBA_CACHE_DIR" in notes and "first run only" not in notes


def test_a_full_disk_neither_stops_a_kernel_nor_revives_its_old_code(first_call, tmp_path):
    resource = pytest.importorskip("resource")
    first_call(1)
    (index,) = tmp_path.rglob("*.nbi")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (index.stat().st_size + 100, before[1]))  # too little for the code
    try:
        answer, notes = first_call(2)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert answer == 2 and "cannot be kept (File too large)" in notes
    assert first_call(2)[0] == 2


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_torn_cache_is_written_again(first_call, tmp_path, pattern):
    first_call(1)
    (file,) = tmp_path.rglob(pattern)
    file.write_bytes(file.read_bytes()[:-50])
    answer, notes = first_call(1)
    assert answer == 1 and "Compiling" in notes and "cannot be kept" not in notes
    assert first_call(1) == (1, "")
