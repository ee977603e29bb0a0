"""Arithmetic on one calendar: how much work has been possible by a moment, and when an amount of it is done."""

import math
from bisect import bisect_left, bisect_right
from datetime import datetime

import numpy as np

from stochnpv.model.calendars import MOST_YEARS, Calendar
from stochnpv.model.time_units import WEEKDAYS

WEEK = 168.0
SLACK = 1e-4
"""Of an hour. Rounding must not carry the last instant of some work over a night or a holiday."""


class WorkingTime:
    """Moments are hours after `origin`. Work is in working hours, which also count from there.

    The shifts are listed from before the first exception until after the last. Beyond them, the week repeats:
    after the moment `repeats`, and before `_repeated`.
    """

    def __init__(self, calendar: Calendar, origin: datetime) -> None:
        today, reach = origin.toordinal(), 366 * MOST_YEARS
        changed = {n: own for day, own in calendar.exceptions.items() if abs(n := day.toordinal() - today) < reach}
        first, last = min([0, *changed]), max([0, *changed])
        days = np.setdiff1d(np.arange(first - 25, last + 26), list(changed))
        parts = [np.array([(24 * n + a, 24 * n + b) for n, own in changed.items() for a, b in own]).reshape(-1, 2)]
        for weekday, name in enumerate(WEEKDAYS):
            midnights = 24.0 * days[(days + origin.weekday()) % 7 == weekday, None]
            parts += [midnights + shift for shift in calendar.week.get(name, ())]
        hour = origin.hour + origin.minute / 60 + origin.second / 3600 + origin.microsecond / 3.6e9
        begins, ends = _merged(np.vstack(parts) - hour)
        before = np.cumsum(ends - begins) - (ends - begins)
        self.begins, self.ends = begins, ends
        self.before = before - np.clip(-begins, 0, ends - begins).sum()
        """By shift: the work before it."""
        self._begins, self._ends, self._before = begins.tolist(), ends.tolist(), self.before.tolist()
        self.repeats, self._repeated = 24.0 * (last + 10), 24.0 * (first - 9)
        self.weekly_hours = self._listed(self.repeats + WEEK) - self._listed(self.repeats)
        self._regular_work = self._listed(self._repeated), self._listed(self.repeats)

    def _listed(self, moment: float) -> float:
        at = max(bisect_right(self._begins, moment) - 1, 0)
        return self._before[at] + min(moment, self._ends[at]) - self._begins[at]

    def worked(self, moment: float) -> float:
        weeks, moment = _folded(moment, self._repeated, self.repeats, WEEK)
        return self._listed(moment) + weeks * self.weekly_hours

    def finish(self, work: float) -> float:
        """The first moment by which so much is done."""
        weeks, work = _folded(work, *self._regular_work, self.weekly_hours)
        at = max(bisect_left(self._before, work - SLACK) - 1, 0)
        return min(self._begins[at] + work - self._before[at], self._ends[at]) + weeks * WEEK

    def start(self, work: float) -> float:
        """The moment at which work goes on once so much is done."""
        weeks, work = _folded(work, *self._regular_work, self.weekly_hours)
        at = max(bisect_right(self._before, work + SLACK) - 1, 0)
        return self._begins[at] + max(work - self._before[at], 0) + weeks * WEEK

    def after(self, moment: float, hours: float) -> float:
        """So many working hours later, or earlier."""
        if hours > 0:
            return max(self.finish(self.worked(moment) + hours), moment)
        return min(self.start(self.worked(moment) + hours), moment) if hours else moment

    def all_worked(self, moments: np.ndarray) -> np.ndarray:
        """`worked`, for an array of moments from 0 on."""
        weeks = np.maximum((moments - self.repeats) // WEEK, 0)
        edges = np.column_stack([self.begins, self.ends]).ravel()
        work = np.column_stack([self.before, self.before + self.ends - self.begins]).ravel()
        return np.interp(moments - weeks * WEEK, edges, work) + weeks * self.weekly_hours

    def discounted(self, moments: np.ndarray, rate: float) -> np.ndarray:
        """The present value of 1 for each working hour from 0 until each of `moments`, at a `rate` per hour."""
        if not rate:
            return self.all_worked(moments)
        begins, ends = np.maximum(self.begins, 0), np.maximum(self.ends, 0)
        before = np.append(0, np.cumsum(np.exp(-rate * begins) * -np.expm1(-rate * (ends - begins)) / rate))

        def listed(until: "np.ndarray | float") -> np.ndarray:
            at = np.maximum(np.searchsorted(begins, until, side="right") - 1, 0)
            worked = np.clip(until, begins[at], ends[at]) - begins[at]
            return before[at] + np.exp(-rate * begins[at]) * -np.expm1(-rate * worked) / rate

        weeks, base = np.maximum((moments - self.repeats) // WEEK, 0), listed(self.repeats)
        whole = (listed(self.repeats + WEEK) - base) * np.expm1(-rate * WEEK * weeks) / math.expm1(-rate * WEEK)
        return base + whole + np.exp(-rate * WEEK * weeks) * (listed(moments - weeks * WEEK) - base)


def _merged(shifts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """In order, and with those that touch or overlap as one."""
    begins, ends = shifts[np.argsort(shifts[:, 0], kind="stable")].T
    ends = np.maximum.accumulate(ends)
    apart = begins[1:] > ends[:-1] + SLACK
    return begins[np.append(True, apart)], ends[np.append(apart, True)]


def _folded(value: float, low: float, high: float, period: float) -> tuple[float, float]:
    """The whole periods by which a value is above `high` or below `low`, and the value without them."""
    if value >= high:
        periods, rest = divmod(value - high, period)
        return periods, high + rest
    if value < low:
        periods, rest = divmod(low - value, period)
        return -periods, low - rest
    return 0.0, value
