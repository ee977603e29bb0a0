"""The calendars of a schedule, as its file states them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

from stochnpv.errors import InputError
from stochnpv.model.calendars import OFFICE_HOURS, SHORTEST_SHIFT, Calendar, Shifts, length
from stochnpv.model.dates import Dates
from stochnpv.model.time_units import WEEKDAYS
from stochnpv.model.working_time import WorkingTime

MAX_EXCEPTION_DAYS = 2_000_000
EPOCH = datetime(2000, 1, 1)


def shift(start: float, finish: float) -> tuple[float, float]:
    """A finish that is not after the start is on the next day, as midnight is."""
    return start, finish if finish > start else finish + 24


def merged(shifts: Shifts) -> Shifts:
    """In order, with those that overlap as one, and without empty ones."""
    found: list[tuple[float, float]] = []
    for start, finish in sorted((start, min(finish, 48)) for start, finish in shifts):
        if found and start <= found[-1][1]:
            found[-1] = found[-1][0], max(finish, found[-1][1])
        elif finish >= start + SHORTEST_SHIFT:
            found.append((start, finish))
    return tuple(found)


def hours_since_epoch(moment: datetime) -> float:
    return (moment - EPOCH) / timedelta(hours=1)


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
    def days(self) -> "WorkingDays":
        return WorkingDays(self, EPOCH.date())

    @cached_property
    def stated(self) -> Calendar:
        """As a project holds it. An exception that changes nothing is left out."""
        if self.base and not (self.week or self.changes) and self not in self.base.lineage():
            return self.base.stated
        week, tidied = [merged(self.shifts(weekday)) for weekday in range(7)], cache(merged)
        changed = ((day, tidied(shifts)) for day, shifts in sorted(self.changed_days().items()))
        exceptions = {day: shifts for day, shifts in changed if shifts != week[day.weekday()]}
        return Calendar(dict(zip(WEEKDAYS, week, strict=True)), exceptions)

    def since(self, first: date) -> Calendar:
        """Without the exceptions that are over before a day. A night shift can reach into it."""
        stated = self.stated
        eve = stated.exceptions and first > date.min and first - timedelta(1)
        spills = eve and any(end > 24 for _, end in (*stated.shifts(eve), *self.shifts(eve.weekday())))
        kept = {day: own for day, own in stated.exceptions.items() if day >= first or (spills and day == eve)}
        return Calendar(stated.week, kept)

    @cached_property
    def working(self) -> WorkingTime:
        """In hours since `EPOCH`. It needs a week with working time."""
        return _working_time(self.stated)

    def hours_between(self, first: datetime, last: datetime) -> float:
        if not self.stated.week:
            return 0.0
        return self.working.worked(hours_since_epoch(last)) - self.working.worked(hours_since_epoch(first))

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


@lru_cache(64)  # the resources of a schedule have many calendars that are alike
def _working_time(calendar: Calendar) -> WorkingTime:
    return WorkingTime(calendar, EPOCH)


STANDARD = WorkCalendar("Standard")
ELAPSED = WorkCalendar("elapsed time", dict.fromkeys(range(7), ((0, 24),)))


def link_bases(calendars: Mapping[str, WorkCalendar], bases: Mapping[str, str]) -> None:
    for key, calendar in calendars.items():
        calendar.base = calendars.get(bases[key]) if bases[key] != key else None


class WorkingDays:
    """Time in the working days of one calendar, from the beginning of the first that is not before `start`."""

    def __init__(self, calendar: WorkCalendar, start: date) -> None:
        self._changed = calendar.changed_days()
        self._week = [calendar.shifts(weekday) for weekday in range(7)]
        week = tuple(name for name, shifts in zip(WEEKDAYS, self._week, strict=True) if shifts)
        holidays = sorted(day for day, shifts in self._changed.items() if not shifts and self._week[day.weekday()])
        self.dates = Dates(start, "workday", week, tuple(holidays))
        self._dawn = cache(self.dates.time)

    def time(self, moment: datetime) -> float:
        usual = self._week[moment.weekday()]
        shifts, hour = usual and self._changed.get(moment.date(), usual), moment.hour + moment.minute / 60
        worked = sum(min(max(hour - start, 0), finish - start) for start, finish in shifts)
        return self._dawn(moment.date()) + (worked and worked / length(shifts))
