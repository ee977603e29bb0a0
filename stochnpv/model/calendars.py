"""A calendar of working hours, as a project states it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from numbers import Real
from typing import Any

from stochnpv.model.coercion import FrozenDict
from stochnpv.model.dates import as_date
from stochnpv.model.time_units import WEEKDAYS

Shifts = tuple[tuple[float, float], ...]
"""The hours of a day between which work is done. A night shift ends after 24."""
OFFICE_HOURS: Shifts = ((8, 12), (13, 17))
SHORTEST_SHIFT = 1 / 64  # of an hour, so that one minute passes
MOST_YEARS = 200
"""From the project's start. Exceptions further off are not used."""


def length(shifts: Shifts) -> float:
    return sum(finish - start for start, finish in shifts)


@dataclass(frozen=True)
class Calendar:
    """When work is done. It is validated as part of a `Project`.

    `week` has the shifts of each working day, as in `{"Mon": [(8, 12), (13, 17)]}`. `exceptions` has those of
    single dates: none for a holiday.
    """

    week: Mapping[str, Shifts]
    exceptions: Mapping[date, Shifts] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if isinstance(self.week, Mapping):
            week = {str(day)[:3].title(): _as_shifts(shifts) for day, shifts in self.week.items()}
            object.__setattr__(self, "week", FrozenDict({day: own for day, own in week.items() if own != ()}))
        if isinstance(self.exceptions, Mapping):
            days = FrozenDict({as_date(day): _as_shifts(shifts) for day, shifts in self.exceptions.items()})
            object.__setattr__(self, "exceptions", days)

    @cached_property
    def weekly_hours(self) -> float:
        return sum(map(length, self.week.values()))

    @property
    def daily_hours(self) -> float:
        """The mean of its working days."""
        return self.weekly_hours / max(len(self.week), 1)

    def hours_in(self, unit: str) -> float:
        """The working hours of one hour, workday or week."""
        return {"hour": 1.0, "workday": self.daily_hours, "week": self.weekly_hours}[unit]

    def shifts(self, day: date) -> Shifts:
        return self.exceptions.get(day, self.week.get(WEEKDAYS[day.weekday()], ()))

    @cached_property
    def problems(self) -> list[str]:
        return list(_problems(self))


def _as_shifts(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return tuple(tuple(shift) if isinstance(shift, list) else shift for shift in value)
    return value


def as_calendars(value: Any) -> Any:
    """Calendars by name, each perhaps as a mapping of its fields. Anything else is left for validation to judge."""

    def one(own: Any) -> Any:
        is_fields = isinstance(own, Mapping) and {"week"} <= set(own) <= {"week", "exceptions"}
        return Calendar(**own) if is_fields else own

    return FrozenDict({name: one(own) for name, own in value.items()}) if isinstance(value, Mapping) else value


def _problems(calendar: Calendar) -> Iterator[str]:
    if not (isinstance(calendar.week, Mapping) and set(calendar.week) <= set(WEEKDAYS)):
        yield f"needs a week that maps some of {', '.join(WEEKDAYS)} to shifts"
    elif not (isinstance(days := calendar.exceptions, Mapping) and all(isinstance(day, date) for day in days)):
        yield "needs exceptions that map dates, as in 2027-03-31, to shifts"
    elif wrong := [day for day, own in (*calendar.week.items(), *days.items()) if not _are_shifts(own)]:
        yield f"needs shifts in order and apart, as in [[8, 12], [13, 17]], on {wrong[0]}"
    elif not calendar.week:
        yield "has no working time"


def _are_shifts(shifts: Any) -> bool:
    if not (isinstance(shifts, tuple) and all(isinstance(shift, tuple) and len(shift) == 2 for shift in shifts)):
        return False
    hours: list[Any] = [hour for shift in shifts for hour in shift]
    if not all(isinstance(hour, Real) and not isinstance(hour, bool) for hour in hours):
        return False
    lasting = all(start >= 0 and start + SHORTEST_SHIFT <= finish <= 48 for start, finish in shifts)
    return lasting and hours == sorted(hours)


ALWAYS = Calendar(dict.fromkeys(WEEKDAYS, ((0, 24),)))
