"""The calendars of a schedule, and the one axis of working time that stands for them all."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cache, cached_property
from typing import NamedTuple

from stochnpv.errors import InputError
from stochnpv.model.dates import Dates
from stochnpv.model.time_units import WEEKDAYS

MAX_EXCEPTION_DAYS = 2_000_000
Shifts = tuple[tuple[float, float], ...]
"""The hours of a day between which work is done."""
OFFICE_HOURS: Shifts = ((8, 12), (13, 17))


def shift(start: float, finish: float) -> tuple[float, float]:
    """A finish that is not after the start is on the next day, as midnight is."""
    return start, finish if finish > start else finish + 24


def length(shifts: Shifts) -> float:
    return sum(finish - start for start, finish in shifts)


class CalendarException(NamedTuple):
    """Other hours than the week's, on the days from `first` to `last` to which it `applies`."""

    first: date
    last: date
    shifts: Shifts
    applies: Callable[[date], bool] = lambda day: True


@dataclass(eq=False)
class WorkCalendar:
    """`week` has the days that it states, with Monday as 0. The others, and further changes, are its base's."""

    name: str
    week: dict[int, Shifts] = field(default_factory=dict)
    changes: list[CalendarException] = field(default_factory=list)
    base: "WorkCalendar | None" = None

    def lineage(self) -> Iterator["WorkCalendar"]:
        """Itself, then its bases. Planning tools allow two levels, so a longer chain is a loop."""
        calendar: WorkCalendar | None = self
        for _ in range(5):
            if calendar:
                yield calendar
                calendar = calendar.base

    def shifts(self, weekday: int) -> Shifts:
        stated = (calendar.week[weekday] for calendar in self.lineage() if weekday in calendar.week)
        return next(stated, OFFICE_HOURS if weekday < 5 else ())

    @cached_property
    def weekly_hours(self) -> float:
        return sum(length(self.shifts(weekday)) for weekday in range(7))

    @cached_property
    def daily_hours(self) -> float:
        return self.weekly_hours / max(sum(bool(self.shifts(weekday)) for weekday in range(7)), 1)

    @cached_property
    def axis(self) -> "WorkingTimeAxis":
        """For measuring the time between two moments."""
        return WorkingTimeAxis(self, date(2000, 1, 1))

    def changed_days(self) -> dict[date, Shifts]:
        changes = [change for calendar in [*self.lineage()][::-1] for change in calendar.changes]
        spans = [range(change.first.toordinal(), change.last.toordinal() + 1) for change in changes]
        if sum(map(len, spans)) > MAX_EXCEPTION_DAYS:
            raise InputError(f"the calendar {self.name!r} has exceptions over more than {MAX_EXCEPTION_DAYS:,} days")
        return {
            day: change.shifts
            for change, span in zip(changes, spans, strict=True)
            for day in map(date.fromordinal, span)
            if change.applies(day)
        }


STANDARD = WorkCalendar("Standard")
ELAPSED = WorkCalendar("elapsed time", dict.fromkeys(range(7), ((0, 24),)))


def link_bases(calendars: Mapping[str, WorkCalendar], bases: Mapping[str, str]) -> None:
    for key, calendar in calendars.items():
        calendar.base = calendars.get(bases[key]) if bases[key] != key else None


class WorkingTimeAxis:
    """Time in the working days of one calendar, from the beginning of the first that is not before `start`."""

    def __init__(self, calendar: WorkCalendar, start: date) -> None:
        self.calendar, self._changed = calendar, calendar.changed_days()
        self._week = [calendar.shifts(weekday) for weekday in range(7)]
        week = tuple(name for name, shifts in zip(WEEKDAYS, self._week, strict=True) if shifts)
        holidays = sorted(day for day, shifts in self._changed.items() if not shifts and self._week[day.weekday()])
        self.extra_days = [day for day, shifts in self._changed.items() if shifts and not self._week[day.weekday()]]
        self.dates = Dates(start, "workday", week, tuple(holidays))
        self._dawn = cache(self.dates.time)

    def days(self, hours: float, calendar: WorkCalendar) -> float:
        """Hours of any calendar, as the days that make the same share of a week."""
        return hours * len(self.dates.working_week) / (calendar.weekly_hours or self.calendar.weekly_hours)

    def time(self, moment: datetime) -> float:
        usual = self._week[moment.weekday()]
        shifts, hour = usual and self._changed.get(moment.date(), usual), moment.hour + moment.minute / 60
        worked = sum(min(max(hour - start, 0), finish - start) for start, finish in shifts)
        return self._dawn(moment.date()) + (worked and worked / length(shifts))
