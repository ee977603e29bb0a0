"""The calendars of MS Project XML."""

from calendar import monthrange
from collections.abc import Callable, Iterator
from datetime import date

from stochnpv.formats.schedule.calendars import CalendarException, WorkCalendar, link_bases, shift
from stochnpv.formats.schedule.records import Record
from stochnpv.model.calendars import OFFICE_HOURS, Shifts

TAGS = """Calendars Calendar BaseCalendarUID WeekDays WeekDay DayType DayWorking WorkingTimes WorkingTime FromTime
    ToTime TimePeriod FromDate ToDate Exceptions Exception Period DaysOfWeek MonthItem MonthPosition Month MonthDay
    WorkWeeks WorkWeek"""
_WEEKDAYS = {str(number): (number - 2) % 7 for number in range(1, 8)}  # the file counts from Sunday, as 1
_MONTH_ITEMS = [range(7), range(5), (5, 6), *([(item - 1) % 7] for item in range(7))]


def read_calendars(root: Record) -> dict[str, WorkCalendar]:
    records = {record.text("UID"): record for record in root.all("Calendars", "Calendar")}
    calendars = {key: WorkCalendar(r.text("Name"), _week(r), list(_changes(r))) for key, r in records.items()}
    link_bases(calendars, {key: record.text("BaseCalendarUID") for key, record in records.items()})
    return calendars


def _shifts(day: Record) -> Shifts:
    times = [t for t in day.all("WorkingTimes", "WorkingTime") if t.text("FromTime") and t.text("ToTime")]
    if not day.flag("DayWorking", default=bool(times)):
        return ()
    return tuple(shift(time.clock("FromTime"), time.clock("ToTime")) for time in times) or OFFICE_HOURS


def _week(record: Record) -> dict[int, Shifts]:
    days = record.all("WeekDays", "WeekDay") + record.all("WeekDay")
    return {_WEEKDAYS[day.text("DayType")]: _shifts(day) for day in days if day.text("DayType") in _WEEKDAYS}


def _periods(record: Record) -> Iterator[tuple[date, date]]:
    for period in record.all("TimePeriod"):
        if first := period.moment("FromDate"):
            yield first.date(), (period.moment("ToDate") or first).date()


def _changes(calendar: Record) -> Iterator[CalendarException]:
    for week in calendar.all("WorkWeeks", "WorkWeek"):
        for weekday, shifts in _week(week).items():
            yield from (CalendarException(*period, shifts, _on(weekday)) for period in _periods(week))
    # Since 2007, exceptions are written both in their own list and, as before, among the days of the week.
    older = [day for day in calendar.all("WeekDays", "WeekDay") if day.text("DayType") == "0"]
    for exception in calendar.all("Exceptions", "Exception") or older:
        for first, last in _periods(exception):
            yield CalendarException(first, last, _shifts(exception), _recurrence(exception, first))


def _on(weekday: int) -> Callable[[date], bool]:
    return lambda day: day.weekday() == weekday


def _recurrence(exception: Record, first: date) -> Callable[[date], bool]:
    """Types 2 and 3 are yearly, 4 and 5 monthly (each by the day's number, then by its position), and 6 weekly."""
    names = ("Type", "Period", "DaysOfWeek", "Month", "MonthDay", "MonthItem", "MonthPosition")
    kind, period, mask, month, number, item, position = (int(exception.number(name)) for name in names)
    period = max(period, 1)

    def applies(day: date) -> bool:
        if kind == 6:
            weeks = day.toordinal() // 7 - first.toordinal() // 7
            return weeks % period == 0 and bool(mask >> day.isoweekday() % 7 & 1)
        if kind not in (2, 3, 4, 5):
            return (day - first).days % period == 0
        if (day.month != month + 1) if kind < 4 else ((day.year - first.year) * 12 + day.month - first.month) % period:
            return False
        opening, days = monthrange(day.year, day.month)
        if kind in (2, 4):
            return day.day == min(number, days)
        matches = [n + 1 for n in range(days) if (opening + n) % 7 in _MONTH_ITEMS[item % 10]]
        return day.day == matches[position if 0 <= position < 4 else -1]

    return applies
