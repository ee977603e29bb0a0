"""How much a search may do."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Integral, Real
from typing import NamedTuple

from stochnpv.errors import InputError
from stochnpv.simulation.batches import check_seed

MOST_RUNS, MOST_SECONDS = 10**12, 10**7
DEFAULT_WORK = 4.5e7
"""Runs times the size of the project: a few seconds on two cores."""


@dataclass(frozen=True)
class Effort:
    """At most one of `runs` and `seconds` is given."""

    runs: int | None = None
    seconds: float | None = None
    seed: int = 0
    share: float = 1.0  # of the default runs, if neither is given

    def __post_init__(self) -> None:
        if self.runs is not None and not (isinstance(self.runs, Integral) and 1 <= self.runs <= MOST_RUNS):
            raise InputError(f"--search-runs must be a whole number from 1 to {MOST_RUNS:,}, not {self.runs!r}")
        if self.seconds is not None and not (isinstance(self.seconds, Real) and 0 < self.seconds <= MOST_SECONDS):
            raise InputError(f"--time-limit must be above 0 and at most {MOST_SECONDS:,} seconds, not {self.seconds!r}")
        if self.runs is not None and self.seconds is not None:
            raise InputError("give --search-runs or --time-limit, not both")
        check_seed(self.seed)


def size_allowance(size: float) -> float:
    """How many times the usual work a large project is given."""
    return max(size / 300, 1) ** 0.6


def default_runs(size: float, cv: float) -> int:
    """Small projects have few numbers to tune, and tight spreads little noise. Large projects are given longer."""
    work = DEFAULT_WORK * min(0.25 + cv, 1) * size_allowance(size)
    return round(min(1200 * size**2, work / size))


def clamp(least: float, wanted: float, most: float) -> int:
    return round(max(least, min(wanted, most)))


class JobBudget(NamedTuple):
    """A job's share of the effort: so many runs or, if they are given, so many seconds."""

    runs: float
    seconds: float | None = None

    def steps(self, runs_a_step: int) -> Iterator[float]:
        """The share that is used up, before each step. There is at least one."""
        if self.seconds is None:
            count = max(round(self.runs / runs_a_step), 1)
            yield from (step / count for step in range(count))
            return
        began, used, done = time.perf_counter(), 0.0, 0
        while not done or used + used / done / 2 < 1:
            yield used
            used, done = (time.perf_counter() - began) / self.seconds if self.seconds > 0 else math.inf, done + 1
