"""Times as dates, and dates as times.

Time 0 is the beginning of the start date. Hours, workdays and weeks pass only on working days. Days, months,
quarters and years pass on every day.
"""

import math
import re
from calendar import monthrange
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Any

from stochnpv.model.time_units import HOURS_PER_DAY, UNITS_PER_YEAR, WEEKDAYS, WORKING_UNITS

_MONTHS = {"month": 1, "quarter": 3, "year": 12}
_SLACK = 1e-6  # of a day, so that rounding does not push a finish into the next one
_MOST_DAYS = (date.max - date.min).days


class DatedTime(float):
    """A time that was given as a date, in a project with calendars. A number cannot tell Saturday from Sunday."""

    date: datetime

    def __new__(cls, time: float, date: datetime) -> "DatedTime":
        made = super().__new__(cls, time)
        made.date = date
        return made

    def __reduce__(self) -> tuple[type, tuple[float, datetime]]:
        return DatedTime, (float(self), self.date)


def as_moment(value: Any) -> Any:
    """As `as_date`, but it keeps a time of day, as in 2027-03-31T13:00."""
    if isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d)?", value.strip()):
        with suppress(ValueError):
            return datetime.fromisoformat(value.strip())
    if isinstance(value, datetime):
        return value.replace(tzinfo=None)
    return value.date if isinstance(value, DatedTime) else as_date(value)


def as_date(value: Any) -> Any:
    """A date from YYYY-MM-DD or a `datetime`. Anything else is left for validation to judge."""
    if isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value.strip()):
        try:
            return date.fromisoformat(value.strip())
        except ValueError:
            return value
    return value.date() if isinstance(value, datetime) else value


def as_week(value: Any) -> Any:
    """Names of days, in a list or in one text, as a tuple in the order and spelling of `WEEKDAYS`."""
    words = value.replace(",", " ").split() if isinstance(value, str) else value
    if not isinstance(words, list | tuple | set | frozenset):
        return value
    days = {str(word)[:3].title() for word in words}
    return tuple(day for day in WEEKDAYS if day in days) if days <= set(WEEKDAYS) else value


@dataclass(frozen=True)
class Dates:
    """A project's calendar. A date too far off to be written is `date.min` or `date.max`."""

    start_date: date
    time_unit: str
    working_week: tuple[str, ...]
    holidays: tuple[date, ...]

    def start(self, time: float) -> date:
        """The day on which work that starts at `time` begins."""
        return self.day(math.floor(self.days(time) + _SLACK))

    def finish(self, time: float) -> date:
        """The last day of work that ends at `time`."""
        passed = math.ceil(self.days(time) - _SLACK)
        return self.day(passed - 1 if passed or time < 0 else 0)

    def span(self, start: float, finish: float) -> tuple[date, date]:
        """The first and the last day of some work. A milestone is on the day that reaches it."""
        return min(self.start(start), self.finish(finish)), self.finish(finish)

    def time(self, day: date, end: bool = False) -> float:
        """The time at which `day` begins, or ends."""
        import numpy as np

        if self.time_unit in _MONTHS:
            days = (day - self.start_date).days + end
            month = (day.year - self.start_date.year) * 12 + day.month - self.start_date.month
            month -= self._days_in_months(month) > days
            first, last = self._days_in_months(month), self._days_in_months(month + 1)
            return (month + (days - first) / max(last - first, 1)) / _MONTHS[self.time_unit]
        until = np.datetime64(day) + np.timedelta64(int(end), "D")
        first_day, last_day = sorted([np.datetime64(self.start_date), until])
        count = int(np.busday_count(first_day, last_day, busdaycal=self._counted))
        return (count if day >= self.start_date else -count) / self.days_per_unit

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_counted"}  # which cannot be pickled

    @cached_property
    def _counted(self) -> Any:
        import numpy as np  # here, so that `stochnpv --help` does not wait for it

        return np.busdaycalendar(" ".join(self.counted_week), list(self.counted_holidays))

    @property
    def counted_week(self) -> tuple[str, ...]:
        return self.working_week if self.time_unit in WORKING_UNITS else WEEKDAYS

    @property
    def counted_holidays(self) -> tuple[date, ...]:
        return self.holidays if self.time_unit in WORKING_UNITS else ()

    @property
    def days_per_unit(self) -> float:
        """Of the days that count; for months and longer units, on average."""
        others = {"hour": 1 / HOURS_PER_DAY, "week": len(self.working_week), "workday": 1}
        return others.get(self.time_unit) or UNITS_PER_YEAR["day"] / UNITS_PER_YEAR[self.time_unit]

    def days(self, time: float) -> float:
        """How many of the days that count have passed at `time`."""
        if self.time_unit not in _MONTHS:
            return max(-_MOST_DAYS, min(time * self.days_per_unit, _MOST_DAYS))
        whole, part = divmod(max(-_MOST_DAYS, min(time * _MONTHS[self.time_unit], _MOST_DAYS)), 1)
        return (1 - part) * self._days_in_months(int(whole)) + part * self._days_in_months(int(whole) + 1)

    def _days_in_months(self, months: int) -> int:
        year, month = divmod(self.start_date.year * 12 + self.start_date.month - 1 + months, 12)
        if not date.min.year <= year <= date.max.year:
            return _MOST_DAYS if months > 0 else -_MOST_DAYS
        day = min(self.start_date.day, monthrange(year, month + 1)[1])
        return (date(year, month + 1, day) - self.start_date).days

    def day(self, number: int) -> date:
        """One of the days that count, from 0."""
        import numpy as np

        day = np.busday_offset(self.start_date, number, roll="forward", busdaycal=self._counted)
        return date.min + timedelta(max(0, min(int((day - np.datetime64(date.min)).astype(int)), _MOST_DAYS)))
