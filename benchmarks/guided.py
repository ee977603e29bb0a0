"""How good a guided policy and its bound are, and what they cost."""

import sys
import tempfile
from unittest import mock

import harness
import numpy as np
from harness import HERE, check_reference, instance, measure, reference, show
from optima import load
from plans import percents

import stochnpv
from stochnpv.api import planner

LOOSE = [f"j60{cell}_1" for cell in range(34, 49) if cell not in (37, 41, 44, 45)]
TIGHT = ["j6045_1", "j6025_1"]
EARLIER = "9f13ef0"
"""Version 0.4.0, the last that had no guided method."""


def guided() -> None:
    """Guided policies and their bounds against the optimum, and `auto` with the exact engine left out."""
    optima, rows = {name: float(row["npv"]) for name, row in load(HERE / "j60.csv").items()}, []
    with stochnpv.cluster() as client:
        for title, names in {f"{len(LOOSE)} loose files": LOOSE, **{f"`{name}`": [name] for name in TIGHT}}.items():
            plans = [stochnpv.plan(stochnpv.read(instance(name)), method="guided", client=client) for name in names]
            shares = np.array([[plan.value, plan.bound] for plan in plans]) / [[optima[name]] for name in names]
            rows.append([title, *percents(((shares - 1) * [-1, 1]).mean(axis=0))])
        show("Guided, mean % of the optimum", ["J60", "policy, below", "bound, above"], rows)
        sample = [name for name in reference("j60") if name.endswith("_1")]
        with mock.patch.object(planner, "EXACT_SECONDS", 0):
            plans = [stochnpv.plan(stochnpv.read(instance(name)), client=client) for name in sample]
    shares = np.sum([[plan.value, plan.bound] for plan in plans], axis=0) / sum(optima[name] for name in sample)
    row = [len(sample), *percents((shares - 1) * [-1, 1]), sum(plan.method == "guided" for plan in plans)]
    show("`auto` without the exact engine, % of the sum", ["files", "policy, below", "bound, above", "guided"], [row])


def certificates() -> None:
    """The time of a guided plan beside 0.4.0's exact solve, and the memory of a large one. It needs git."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        measure("/bin/sh", "-c", f"git -C '{HERE.parent}' archive {EARLIER} stochnpv | tar -xC '{folder}'")
        earlier = [sys.executable, "-P", "-m", "stochnpv", "solve", "--json"]
        measure(*earlier, instance("j6046_1"), PYTHONPATH=folder)  # to compile
        runs = {"`j6024_2`, exact, 0.4.0": measure(*earlier, instance("j6024_2"), PYTHONPATH=folder)}
    check_reference("j6024_2", runs["`j6024_2`, exact, 0.4.0"].records[0]["value"])
    for name in ("j6024_2", "j604_1"):
        runs[f"`{name}`, guided"] = harness.stochnpv("plan", instance(name), "--method", "guided")
    for title, run in runs.items():
        record = run.records[0]
        figures = [f"{record[key]:,.2f}" if key in record else "" for key in ("value", "bound", "seconds")]
        rows.append([title, *figures, f"{run.seconds:.1f}", f"{run.peak_bytes / 1e9:.2f}"])
    show("Certificates", ["run", "value", "bound", "seconds", "whole command", "peak GB"], rows)
