"""Time this checkout against another, in turn, so that both meet the same noise.

    git worktree add ../earlier 076f84d
    python benchmarks/versus.py ../earlier                  # the usual instances
    python benchmarks/versus.py ../earlier j6045_1 j30      # some; j30 is reading and solving all 480 files
    python benchmarks/versus.py ../earlier example cold     # the README's first commands, as whole processes

Processor time counts all threads, and moves less than the clock does when the machine has other work.
"""

import argparse
import statistics
import sys
import tempfile
from pathlib import Path

from harness import HERE, SHARED, Run, check_equal, instance, measure, show

from stochnpv.display import show_bytes

USUAL = ["j301_1", "j6045_1", "j6048_1", "j6017_1", "j6021_1", "j6025_1", "j6029_1", "j6032_3", "j30"]
REPEATS = {"j301_1": 20, "j6045_1": 2, "j6048_1": 2}
TIMED = """import json, sys, time, stochnpv
with stochnpv.cluster() as client:
    for path in sys.argv[1:3]:  # these load the kernels of either precision
        stochnpv.solve(stochnpv.read(path), client=client)
    clock, processor = time.perf_counter(), time.process_time()
    value = sum(stochnpv.solve(stochnpv.read(path), client=client).value for path in sys.argv[3:])
    clock, processor = time.perf_counter() - clock, time.process_time() - processor
print(json.dumps({"value": value, "clock": clock, "processor": processor}))
"""


def solve(checkout: Path, name: str) -> Run:
    paths = sorted(SHARED.glob("instances/j30/*.sm")) if name == "j30" else [instance(name)] * REPEATS.get(name, 1)
    return measure(
        sys.executable,
        "-P",
        "-c",
        TIMED,
        instance("j301_1"),
        instance("j6048_1"),
        *paths,
        PYTHONPATH=str(checkout.resolve()),
    )


def first_commands(checkout: Path, cold: bool) -> float:
    """The seconds of the README's example or, if `cold`, of a first solve, plan and report with nothing compiled."""
    paper, substation = (HERE.parent / "examples" / name for name in ("paper.json", "substation.csv"))
    with tempfile.TemporaryDirectory() as folder:
        commands = [["solve", paper], ["plan", substation], ["report", substation, "-o", Path(folder, "page.html")]]
        where = {"PYTHONPATH": str(checkout.resolve())} | ({"NUMBA_CACHE_DIR": folder} if cold else {})
        runs = [
            measure(sys.executable, "-P", "-m", "stochnpv", *words, **where) for words in commands[: 3 if cold else 1]
        ]
    return sum(run.seconds for run in runs)


def compare(other: Path, name: str, rounds: int) -> list[object]:
    if name in ("example", "cold"):
        times = [first_commands(checkout, name == "cold") for _ in range(rounds) for checkout in (HERE.parent, other)]
        ours, theirs = statistics.median(times[::2]), statistics.median(times[1::2])
        return [name, f"{ours:.3g}", f"{theirs / ours:.2f}", "", "", "", ""]
    runs = [solve(checkout, name) for _ in range(rounds) for checkout in (HERE.parent, other)]
    check_equal(name, runs[0].records[0]["value"], runs[1].records[0]["value"])
    sides, row = (runs[::2], runs[1::2]), [name]
    for kind in ("clock", "processor"):
        ours, theirs = (statistics.median(run.records[0][kind] for run in side) for side in sides)
        row += [f"{ours / REPEATS.get(name, 1):.3g}", f"{theirs / ours:.2f}"]
    return row + [show_bytes(max(run.peak_bytes for run in side)) for side in sides]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("other", type=Path, help="the other checkout; run this once beforehand, to compile its kernels")
    parser.add_argument("instances", nargs="*", default=USUAL)
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    headers = ["instance", "seconds", "times as fast", "processor seconds", "times as fast", "peak", "the other's"]
    show(
        "Against the other checkout",
        headers,
        [compare(arguments.other, name, arguments.rounds) for name in arguments.instances],
    )
