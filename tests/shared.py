"""Access to the public benchmark sets, which live beside the checkout and are not part of it."""

import csv
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
PAPER = ROOT / "examples" / "paper.json"

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the benchmark folder ../shared is absent")


def instance(name):
    return SHARED / "instances" / name[:3] / f"{name}.sm"


def reference(benchmark_set):
    with open(SHARED / "reference" / f"{benchmark_set}.csv") as stream:
        return {row["instance"]: row for row in csv.DictReader(stream)}
