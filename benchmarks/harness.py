"""What all benchmarks share: the instances, measuring a process, and printing a table."""

import csv
import json
import math
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).resolve().parent
SHARED = HERE.parent.parent / "shared"
# A process inherits its parent's peak memory, so a small one goes in between.
LAUNCHER = """import os, sys
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(usage.ru_maxrss)
sys.exit(os.waitstatus_to_exitcode(status))"""


class Run(NamedTuple):
    records: list[dict]
    seconds: float
    peak_bytes: int


def instance(name: str) -> Path:
    return SHARED / "instances" / name[:3] / f"{name}.sm"


def reference(benchmark_set: str) -> dict[str, dict[str, str]]:
    with open(SHARED / "reference" / f"{benchmark_set}.csv") as stream:
        return {row["instance"]: row for row in csv.DictReader(stream)}


def check_equal(what: str, value: float, expected: float, error_bound: float = math.inf) -> None:
    """To 1e-7, and within the `error_bound`. The reference files have nine decimals."""
    if abs(value - expected) > min(1e-7 * abs(expected), error_bound + 1e-9):
        sys.exit(f"{what}: found {value!r}, expected {expected!r}")


def check_reference(name: str, value: float, error_bound: float = math.inf) -> None:
    if row := reference(name[:3]).get(name):
        check_equal(name, value, float(row["npv"]), error_bound)


def measure(*command: object, status: int = 0, cores: int | None = None, **environment: str) -> Run:
    """Run a command that prints JSON lines. The peak is that of its resident memory."""
    allowed = sorted(os.sched_getaffinity(0))[:cores]
    began = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-S", "-c", LAUNCHER, *map(str, command)],
        capture_output=True,
        text=True,
        env=os.environ | environment,
        preexec_fn=lambda: os.sched_setaffinity(0, allowed),
    )
    seconds = time.perf_counter() - began
    if done.returncode != status:
        sys.exit(f"{command[:5]} ended with status {done.returncode}:\n{done.stderr}")
    *lines, peak = done.stdout.splitlines()
    return Run([json.loads(line) for line in lines if line.startswith("{")], seconds, 1024 * int(peak))


def stochnpv(*arguments: object, **keywords) -> Run:
    return measure(sys.executable, "-m", "stochnpv", *arguments, "--json", **keywords)


class Warm(NamedTuple):
    times: list[float]
    states: int
    value: float
    peak_bytes: int

    @property
    def median(self) -> float:
        return statistics.median(self.times)


def warm(name: str, repeats: int, cores: int | None = None) -> Warm:
    """Solve an instance again and again in one process. The first time is not counted."""
    run = stochnpv("solve", *[instance(name)] * (repeats + 1), cores=cores)
    for record in run.records:
        check_reference(name, record["value"], record["error_bound"])
    times, last = [record["seconds"] for record in run.records[1:]], run.records[-1]
    return Warm(times, last["states"], last["value"], run.peak_bytes)


def show(title: str, headers: list[str], rows: list[list[object]]) -> None:
    lines = [headers, ["---"] * len(headers), *rows]
    print(f"\n## {title}\n", *("| " + " | ".join(map(str, line)) + " |" for line in lines), sep="\n", flush=True)
