"""Running the command line as a user does, in a process of its own."""

import json
import subprocess
import sys

STOCHNPV = [sys.executable, "-m", "stochnpv"]


def run(*arguments, **keywords):
    done = subprocess.run([*STOCHNPV, *map(str, arguments)], capture_output=True, text=True, timeout=300, **keywords)
    assert "Traceback" not in done.stderr
    return done


def start(*arguments):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([*STOCHNPV, *map(str, arguments)], text=True, start_new_session=True, **pipes)


def records(stdout):
    return [json.loads(line) for line in stdout.splitlines()]
