"""Units of time, and the yearly rates that need them."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from stochnpv.errors import InputError, suggestion

UNITS_PER_YEAR = {"hour": 2080, "workday": 260, "day": 365, "week": 52, "month": 12, "quarter": 4, "year": 1}
WORKING_UNITS = ("hour", "workday", "week")
HOURS_PER_DAY = 8
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
FIVE_DAYS = WEEKDAYS[:5]


class UnitLengths(NamedTuple):
    """The length of every unit in one kind of day."""

    days: Mapping[str, float]
    description: str

    def factor(self, source: str, target: str) -> float:
        """How many of `target` make one `source`."""
        return self.days[source] / self.days[target]


WORKING = UnitLengths(
    {unit: 260 / count for unit, count in UNITS_PER_YEAR.items()},
    "a working calendar (8 hours a day, 5 days a week, 260 days or 12 months a year)",
)
ELAPSED = UnitLengths(
    {unit: 365 / count for unit, count in UNITS_PER_YEAR.items()} | {"hour": 1 / 24, "week": 7},
    "calendar time (24 hours a day, 7 days a week, 365 days or 12 months a year)",
)


def as_unit(word: Any) -> Any:
    """A unit may be named in any case, singular or plural. Anything else is left for validation to judge."""
    return word.strip().casefold().removesuffix("s") if isinstance(word, str) else word


def time_unit_named(word: str) -> str:
    """The unit that `--time-unit` names."""
    unit = as_unit(str(word))
    if unit not in UNITS_PER_YEAR:
        hint = suggestion(unit, UNITS_PER_YEAR)
        raise InputError(f"unknown --time-unit {word!r}{hint}; the units are {', '.join(UNITS_PER_YEAR)}")
    return unit


def units_per_year(unit: str, days_per_week: int = 5) -> int:
    workdays = 365 if days_per_week == 7 else 52 * days_per_week
    return {"workday": workdays, "hour": workdays * HOURS_PER_DAY}.get(unit, UNITS_PER_YEAR[unit])


def continuous_rate(annual_rate: float, unit: str, days_per_week: int = 5) -> float:
    """The continuous rate per `unit` that compounds to an effective `annual_rate` in a year."""
    return math.log1p(annual_rate) / units_per_year(unit, days_per_week)
