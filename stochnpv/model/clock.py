"""The clock on which a project's events are placed.

A *time* counts the working time of the main calendar, in the project's unit. That is what users give and get. But
other calendars go on while the main one rests, so events are placed at *moments*: hours of real time from the start.
A project without calendars needs no such distinction, and its moments are its times.
"""

import math
from collections.abc import Mapping
from datetime import date, datetime, time, timedelta
from functools import lru_cache

from stochnpv.model.activity import Activity
from stochnpv.model.calendars import ALWAYS, OFFICE_HOURS, Calendar
from stochnpv.model.coercion import FrozenDict
from stochnpv.model.dates import DatedTime, Dates
from stochnpv.model.fields import ProjectFields
from stochnpv.model.time_units import units_per_year

MAIN, ELAPSED = 0, 1
"""The numbers of the main calendar, and of one that counts every hour. The project's other calendars follow."""
INSTANT = 1e-3
"""Of an hour. It is more than rounding can add, and less than any shift."""


class Clock:
    """For a project without calendars. Lengths are in the project's unit, on the calendar of that number."""

    is_real = False
    pace = 1.0
    """The time that passes on average in one unit of the clock. It turns the discount rate into one for moments."""

    def __init__(self, dates: Dates | None) -> None:
        self.dates = dates
        """For times. `days` is for moments."""
        self.days = dates

    def number(self, name: str) -> int:
        return MAIN

    def calendar_of(self, activity: Activity) -> int:
        """A milestone that names no calendar can be reached at any moment."""
        return MAIN

    def after(self, moment: float, length: float, calendar: int) -> float:
        return moment + length

    def between(self, first: float, last: float, calendar: int) -> float:
        return last - first

    def next_work(self, moment: float, calendar: int) -> float:
        """The first moment, from this one on, at which work can begin."""
        return moment

    def next_start(self, moment: float, activity: Activity) -> float:
        """The first moment, from this one on, at which an activity's calendar lets it start."""
        return (self.next_finish if activity.finish_milestone else self.next_work)(moment, self.calendar_of(activity))

    def next_finish(self, moment: float, calendar: int) -> float:
        """The first moment, from this one on, that is within a shift or at one of its ends."""
        return max(self.next_work(moment - INSTANT, calendar), moment)

    def last_work(self, moment: float, calendar: int) -> float:
        """The last moment, up to this one, that is within a shift or at one of its ends."""
        return moment

    def time(self, moment: float) -> float:
        return moment

    def moment(self, time: float) -> float:
        """The first moment of a time, unless that was given as a date."""
        return float(time)

    def dated(self, moment: float) -> float:
        """The time of a moment, from which `moment` gives it back."""
        return moment

    def scale(self, calendar: int) -> float:
        """The time that a length of 1 takes in an ordinary week."""
        return 1.0


class CalendarClock(Clock):
    """For a project with calendars."""

    is_real = True
    dates: "CalendarDates"
    days: "RealDates"

    def __init__(self, origin: datetime, unit: str, main: str, calendars: Mapping[str, Calendar]) -> None:
        from stochnpv.model.working_time import WorkingTime  # here, so that `stochnpv --help` does not wait for NumPy

        others = [name for name in calendars if name != main]
        self.origin, self.calendars = origin, [calendars[main], ALWAYS, *(calendars[name] for name in others)]
        self._numbers = {"": MAIN, main: MAIN} | {name: number for number, name in enumerate(others, 2)}
        self.working: list[WorkingTime] = [WorkingTime(calendar, origin) for calendar in self.calendars]
        self.hours = [1.0 if n == ELAPSED else calendar.hours_in(unit) for n, calendar in enumerate(self.calendars)]
        """By calendar: the working hours in a length of 1."""
        self.pace = units_per_year(unit, len(calendars[main].week)) / (365 * 24)
        self.days = RealDates(origin)
        self.dates = CalendarDates(self, unit)

    def number(self, name: str) -> int:
        return self._numbers[name]

    def calendar_of(self, activity: Activity) -> int:
        return self._numbers[activity.calendar] if activity.calendar or activity.mean else ELAPSED

    def after(self, moment: float, length: float, calendar: int) -> float:
        return self.working[calendar].after(moment, length * self.hours[calendar])

    def between(self, first: float, last: float, calendar: int) -> float:
        return (self.working[calendar].worked(last) - self.working[calendar].worked(first)) / self.hours[calendar]

    def next_work(self, moment: float, calendar: int) -> float:
        return max(self.working[calendar].start(self.working[calendar].worked(moment)), moment)

    def last_work(self, moment: float, calendar: int) -> float:
        own = self.working[calendar]
        return moment if self.next_work(moment, calendar) < moment + INSTANT else own.finish(own.worked(moment))

    def time(self, moment: float) -> float:
        return self.working[MAIN].worked(moment) / self.hours[MAIN]

    def moment(self, time: float) -> float:
        if isinstance(time, DatedTime):
            return self.days.time(time.date)
        return self.working[MAIN].finish(time * self.hours[MAIN]) if 0 < abs(time) < math.inf else float(time)

    def dated(self, moment: float) -> float:
        return self.dates.time(self.days.moment(moment))

    def scale(self, calendar: int) -> float:
        weeks = [self.hours[n] / self.working[n].weekly_hours for n in (calendar, MAIN)]
        return weeks[0] / weeks[1]


class RealDates(Dates):
    """Moments as dates, and dates as moments."""

    origin: datetime

    def __init__(self, origin: datetime) -> None:
        super().__init__(origin.date(), "day", (), ())
        object.__setattr__(self, "origin", origin)

    def moment(self, time: float) -> datetime:
        """To the second."""
        try:
            return self.origin + timedelta(seconds=round(time * 3600))
        except OverflowError:
            return datetime.max if time > 0 else datetime.min

    def start(self, time: float) -> date:
        return self.moment(time + INSTANT).date()

    def finish(self, time: float) -> date:
        return self.moment(time - INSTANT * (abs(time) > INSTANT)).date()

    def time(self, day: date, end: bool = False) -> float:
        if isinstance(day, datetime):
            return (day - self.origin) / timedelta(hours=1)
        return self.time(datetime.combine(day, time.min)) + 24 * end


class CalendarDates(Dates):
    """Times of the main calendar as dates, and dates as such times."""

    clock: CalendarClock

    def __init__(self, clock: CalendarClock, unit: str) -> None:
        super().__init__(clock.origin.date(), unit, tuple(clock.calendars[MAIN].week), ())
        object.__setattr__(self, "clock", clock)

    def start(self, time: float) -> date:
        moment = self.clock.moment(time)
        return self.clock.days.start(moment if isinstance(time, DatedTime) else self.clock.next_work(moment, MAIN))

    def finish(self, time: float) -> date:
        return self.clock.days.finish(self.clock.moment(time))

    def time(self, day: date, end: bool = False) -> float:
        moment = self.clock.days.time(day, end)
        return DatedTime(round(self.clock.time(moment), 9) + 0.0, self.clock.days.moment(moment))


_calendar_clock = lru_cache(8)(CalendarClock)  # a search makes many copies of one project


def clock_of(project: ProjectFields) -> Clock:
    if project.start_date is None or project.time_unit is None:
        return Clock(None)
    if not project.calendars:
        return Clock(Dates(project.start_date, project.time_unit, tuple(project.working_week), tuple(project.holidays)))
    calendars = project.calendars
    if not project.calendar:
        main = Calendar(dict.fromkeys(project.working_week, OFFICE_HOURS), dict.fromkeys(project.holidays, ()))
        calendars = FrozenDict({**calendars, "": main})
    origin = datetime.combine(project.start_date, time.min) + timedelta(seconds=round(3600 * project.start_hour))
    return _calendar_clock(origin, project.time_unit, project.calendar, calendars)
