"""Which projects a study has."""

import hashlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

from stochnpv.errors import InputError
from stochnpv.study import levels

ACTIVITIES = (10, 20, 30, 40, 50, 60)
ORDER_STRENGTHS = (0.4, 0.6, 0.8)
RESOURCE_STRENGTHS = (0.25, 0.5, 0.75)
PROJECTS = 10
MAX_PROJECTS = 10_000
"""In a whole study, whose results are written anew after each project."""


class Case(NamedTuple):
    """One project of a study. `project` numbers those of a cell from 1."""

    activities: int
    order_strength: float
    resource_strength: float
    project: int

    def seed(self, study_seed: int) -> int:
        """It leaves out the resource strength, to pair those levels, and all other cases, so that a study can grow."""
        text = f"{study_seed} {self.activities} {self.order_strength!r} {self.project}"
        return int.from_bytes(hashlib.sha256(text.encode()).digest()[:4])

    def __str__(self) -> str:
        return f"n {self.activities}, OS {self.order_strength:g}, RS {self.resource_strength:g}, no. {self.project}"


@dataclass
class Design:
    """Construction sorts the levels, and raises `InputError` for any that cannot be generated."""

    activities: Iterable[int]
    order_strengths: Iterable[float]
    resource_strengths: Iterable[float]
    projects: int
    seed: int

    def __post_init__(self) -> None:
        self.activities = _levels("--activities", self.activities, levels.size)
        self.order_strengths = _levels("--order-strength", self.order_strengths, levels.strength)
        self.resource_strengths = _levels("--resource-strength", self.resource_strengths, levels.strength)
        self.projects = levels.whole("--projects", self.projects, 1, MAX_PROJECTS)
        self.seed = levels.whole("--seed", self.seed, 0, levels.MAX_SEED)
        total = len(self.activities) * len(self.order_strengths) * len(self.resource_strengths) * self.projects
        if total > MAX_PROJECTS:
            raise InputError(f"the levels and --projects make {total:,} projects; the limit is {MAX_PROJECTS:,}")
        for activities, order_strength in product(self.activities, self.order_strengths):
            levels.ordered_pairs(activities, order_strength)

    def cases(self) -> list[Case]:
        """In rounds of one project from each cell, so that a study that is cut short is still balanced."""
        cells = list(product(self.activities, sorted(self.order_strengths, reverse=True), self.resource_strengths))
        return [Case(*cell, project) for project in range(1, self.projects + 1) for cell in cells]


def _levels(option: str, values: Any, check: Callable[[str, Any], Any]) -> list[Any]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        values = [values]
    if not (found := sorted({check(option, value) for value in values})):
        raise InputError(f"{option} needs at least one level")
    return found
