"""Running the command line as a user does, in a process of its own."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from stochnpv.cli import main
from tests.warm import CAN_FORK, fork_server

STOCHNPV = [sys.executable, "-m", "stochnpv"]


def run(*arguments, cwd=None):
    """Where it can, the process is forked with its imports done. `run_afresh` starts a new interpreter."""
    if not CAN_FORK:
        return run_afresh(*arguments, cwd=cwd)
    with tempfile.TemporaryDirectory() as folder:
        words, streams = list(map(str, arguments)), [Path(folder, name) for name in ("stdout", "stderr")]
        process = fork_server().Process(target=_command, args=(words, cwd or os.getcwd(), streams))
        process.start()
        process.join(300)
        process.kill()
        return _checked(subprocess.CompletedProcess(words, process.exitcode, *(s.read_text("utf-8") for s in streams)))


def _command(words, cwd, streams):
    os.chdir(cwd)
    for number, path in enumerate(streams, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), number)
    sys.argv = ["stochnpv", *words]
    main()


def run_afresh(*arguments, **keywords):
    command = [*STOCHNPV, *map(str, arguments)]
    return _checked(subprocess.run(command, capture_output=True, text=True, timeout=300, **keywords))


def _checked(done):
    assert "Traceback" not in done.stderr
    return done


def start(*arguments):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([*STOCHNPV, *map(str, arguments)], text=True, start_new_session=True, **pipes)


def records(stdout):
    return [json.loads(line) for line in stdout.splitlines()]
