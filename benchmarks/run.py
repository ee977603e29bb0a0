"""Run the benchmarks and print their tables. Every value is checked, and a wrong one stops the run.

    python benchmarks/run.py                # all of them
    python benchmarks/run.py peers precision  # some

It needs Linux, g++, and the benchmark sets in ../shared.
"""

import argparse
import sys

from answers import answers
from calendars import calendars
from changes import levers
from forecasts import backtest, learning
from guided import certificates, guided
from harness import SHARED
from models import phases, policy
from plans import makespans, npv, real
from precision import precision
from scale import cores, large, limits, runs
from schedules import schedules
from speed import commands, peers
from workers import workers

SECTIONS = {
    run.__name__: run
    for run in (
        commands,
        precision,
        policy,
        phases,
        workers,
        answers,
        peers,
        npv,
        guided,
        certificates,
        makespans,
        real,
        backtest,
        learning,
        large,
        limits,
        cores,
        runs,
        schedules,
        calendars,
        levers,
    )
}

if __name__ == "__main__":
    listing = "\n".join(f"  {name:10}{run.__doc__}" for name, run in SECTIONS.items())
    parser = argparse.ArgumentParser(description=__doc__, epilog=listing, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sections", nargs="*", metavar="SECTION")
    chosen = parser.parse_args().sections or list(SECTIONS)
    if unknown := [name for name in chosen if name not in SECTIONS]:
        parser.error(f"unknown section {unknown[0]!r}; choose from {', '.join(SECTIONS)}")
    if not SHARED.is_dir():
        sys.exit(f"the benchmark sets are not in {SHARED}")
    for name in chosen:
        SECTIONS[name]()
