"""A project's calendars and times, as MS Project XML has them."""

from datetime import date, datetime, time, timedelta
from typing import Any

from stochnpv.model.calendars import OFFICE_HOURS, Calendar, Shifts
from stochnpv.model.clock import MAIN, CalendarClock
from stochnpv.model.coercion import FrozenDict
from stochnpv.model.dates import DatedTime
from stochnpv.model.project import Project
from stochnpv.model.time_units import WEEKDAYS


class ExportClock:
    """Moments and working hours. A project without calendars gets one of 8-hour days."""

    def __init__(self, project: Project) -> None:
        dates = project.dates
        assert dates
        self.dates, self._project = dates, project
        if isinstance(project.clock, CalendarClock):
            self.clock = project.clock
            return
        main = Calendar(dict.fromkeys(dates.counted_week, OFFICE_HOURS), dict.fromkeys(dates.counted_holidays, ()))
        self.clock = CalendarClock(datetime.combine(dates.start_date, time.min), "workday", "", FrozenDict({"": main}))

    def moment(self, at: float, begins: bool) -> float:
        """To the minute. A finish is at the end of a shift, where a start is at the beginning of the next."""
        clock = self.clock
        moment = clock.moment(at if self._project.calendars else round(480 * self.dates.days(at)) / 480)
        if (begins or not moment) and not isinstance(at, DatedTime):
            moment = clock.next_work(moment, MAIN)
        return moment

    def hours(self, start: float, length: float, calendar: int) -> float:
        """The working hours in a length that begins at the time `start`. Months differ."""
        if self._project.calendars:
            return length * self.clock.hours[calendar]
        return 8 * (self.dates.days(start + length) - self.dates.days(start))

    def text(self, moment: float) -> str:
        return self.clock.days.moment(moment + 1 / 120).isoformat(timespec="minutes") + ":00"

    def calendars(self) -> list[dict[str, Any]]:
        """Each has its number and 1 as its UID."""
        project, clock = self._project, self.clock
        names = {MAIN: project.calendar or "Standard"} | {clock.number(name): name for name in project.calendars}
        return [_calendar(number + 1, name, clock.calendars[number]) for number, name in names.items()]


def _calendar(uid: int, name: str, calendar: Calendar) -> dict[str, Any]:
    usual = [calendar.week.get(day, ()) for day in WEEKDAYS]
    week = [{"DayType": number} | _day(usual[number - 3], usual[number - 2]) for number in range(1, 8)]
    inner = [day for day in calendar.exceptions if date.min < day < date.max]
    exceptions = []
    for day in sorted({*inner, *(day + timedelta(1) for day in inner)}):
        own = _day(calendar.shifts(day - timedelta(1)), calendar.shifts(day))
        if own != _day(usual[day.weekday() - 1], usual[day.weekday()]):
            period = {"FromDate": f"{day}T00:00:00", "ToDate": f"{day}T23:59:00"}
            exceptions.append({"TimePeriod": period, "Occurrences": 1, "Type": 1} | own)
    found = {"UID": uid, "Name": name, "IsBaseCalendar": 1, "WeekDays": {"WeekDay": week}}
    return found | {"Exceptions": {"Exception": exceptions} if exceptions else None}


def _day(eve: Shifts, shifts: Shifts) -> dict[str, Any]:
    """MS Project ends a shift at midnight, so the rest of a night shift belongs to the next day."""
    own = [(max(a - 24, 0), b - 24) for a, b in eve if b > 24] + [(a, min(b, 24)) for a, b in shifts if a < 24]
    times = [{"FromTime": _clock(start), "ToTime": _clock(finish)} for start, finish in own]
    return {"DayWorking": int(bool(times)), "WorkingTimes": {"WorkingTime": times} if times else None}


def _clock(hour: float) -> str:
    hours, minutes = divmod(round(60 * hour), 60)
    return f"{hours % 24:02}:{minutes:02}:00"
