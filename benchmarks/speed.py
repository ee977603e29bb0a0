"""Time and memory on one machine."""

import importlib.util
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import HERE, SHARED, check_equal, instance, measure, show, stochnpv, warm

from stochnpv.display import show_bytes


def peers() -> None:
    """This solver, the C++ baseline and Storm, on the same instances."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        baseline = Path(folder) / "paper_dp"
        subprocess.run(["g++", "-O2", "-march=native", HERE / "paper_dp.cpp", "-o", baseline], check=True)
        others = {"baseline": [baseline], "Storm": [sys.executable, HERE / "storm.py"]}
        for name, solvers in (("j301_1", ("baseline", "Storm")), ("j6045_1", ("baseline",))):
            ours = warm(name, 15)
            found = [("stochnpv", ours.median, ours.peak_bytes)]
            for solver in solvers:
                if solver == "Storm" and not importlib.util.find_spec("stormpy"):
                    print("Storm is left out: install the `storm` extra.")
                    continue
                run = measure(*others[solver], instance(name))
                check_equal(f"{solver} on {name}", run.records[0]["value"], ours.value)
                found.append((solver, run.records[0]["seconds"], run.peak_bytes))
            for solver, seconds, peak in found:
                per_state, ratio = f"{seconds / ours.states * 1e9:,.1f}", f"{seconds / ours.median:,.0f}"
                rows.append([name, solver, f"{seconds:.3f}", per_state, show_bytes(peak), ratio])
    show("Peers, warm", ["instance", "solver", "seconds", "ns a state", "peak memory", "times ours"], rows)


def commands() -> None:
    """Whole processes, as a user waits for them."""
    paper, rows = HERE.parent / "examples" / "paper.json", []

    def add(what: str, *arguments: object, **keywords) -> None:
        run = stochnpv(*arguments, **keywords)
        rows.append([what, f"{run.seconds:.1f}", show_bytes(run.peak_bytes)])

    with tempfile.TemporaryDirectory() as cache:
        add("cold: the first solve, compiling included", "solve", paper, NUMBA_CACHE_DIR=cache)
    stochnpv("simulate", paper)  # so that everything below is warm
    add("the four-activity example", "solve", paper)
    add("all 480 J30 files", "solve", *sorted(SHARED.glob("instances/j30/*.sm")))
    add("j6017_1", "solve", instance("j6017_1"))
    add("refusing RG300_1", "solve", SHARED / "instances" / "rangen" / "RG300_1.rcp", status=3)
    add("check on j6024_2", "check", instance("j6024_2"))
    add("a million runs of j301_1, with its solve", "simulate", instance("j301_1"), "--runs", 1_000_000)
    unlimited = [word for k in range(1, 5) for word in ("--capacity", f"R{k}=1000")]
    add("j6032_1 with unlimited resources", "solve", instance("j6032_1"), *unlimited)
    show("Whole commands", ["command", "seconds", "peak memory"], rows)
