"""What the bound may assume of calendars, whatever the date on which work is done.

The bound's linear programme counts the main calendar's working time. Work on another calendar takes at least some of
that, and a delay in it lasts between two straight lines in real time. Each limit errs in the project's favour.
"""

import math
from typing import NamedTuple

import numpy as np

from stochnpv.model.clock import MAIN, CalendarClock
from stochnpv.model.working_time import WEEK, WorkingTime

YEAR = 52 * WEEK
LENGTHS = np.unique(np.round(np.geomspace(1, 40_000, 90)))
"""The working hours for which the least time is worked out. Others count as the next shorter one."""


class Span(NamedTuple):
    """`h` working hours last from `fast·h - gain` to `slow·h + loss` real hours."""

    fast: float
    gain: float
    slow: float
    loss: float


def _edges(working: WorkingTime, until: float) -> np.ndarray:
    """The moments at which shifts begin and end, from 0 until a week after `until`."""
    listed = np.column_stack([working.begins, working.ends]).ravel()
    week = listed[(listed >= working.repeats) & (listed < working.repeats + WEEK)]
    later = week + WEEK * np.arange(max(math.ceil((until - working.repeats) / WEEK), 0) + 2)[:, None]
    return np.concatenate([[0], listed[(listed > 0) & (listed < working.repeats)], later.ravel(), [until + 2 * WEEK]])


def _span(working: WorkingTime) -> Span:
    moments = np.sort(_edges(working, working.repeats))
    work = working.all_worked(moments)
    settled = (moments >= YEAR) & (work > 0)
    paces = np.append(moments[settled] / work[settled], WEEK / working.weekly_hours)
    ahead, behind = paces.min() * work - moments, moments - paces.max() * work
    gain, loss = (float((lead - np.minimum.accumulate(lead)).max()) for lead in (ahead, behind))
    return Span(paces.min(), gain, paces.max(), loss)


def _least_hours(own: WorkingTime, main: WorkingTime) -> np.ndarray:
    """For each of `LENGTHS`, the fewest hours that the main calendar works meanwhile."""
    until = max(own.repeats, main.repeats)
    moments = np.sort(np.concatenate([_edges(own, until), _edges(main, until)]))
    work, theirs = own.all_worked(moments), main.all_worked(moments)

    def main_at(amounts: np.ndarray, side: str) -> np.ndarray:
        """The least or the most that the main calendar has worked, by when `own` has worked these amounts."""
        weeks = np.maximum((amounts - own.worked(until)) // own.weekly_hours, 0)
        amounts = amounts - weeks * own.weekly_hours + (-1e-3 if side == "least" else 1e-3)
        return np.interp(amounts, work, theirs) + weeks * main.weekly_hours

    # The least is where the work begins or ends with a shift.
    marks = np.unique(work)
    starts = (np.append(marks, np.maximum(marks - length, 0)) for length in LENGTHS)
    pairs = zip(starts, LENGTHS, strict=True)
    return np.array([max((main_at(at + length, "least") - main_at(at, "most")).min(), 0) for at, length in pairs])


class CalendarLimits:
    """Lengths are by their calendars' numbers, as in the project."""

    def __init__(self, clock: CalendarClock, discount: float) -> None:
        """`discount` is per real hour."""
        self._hours, self._discount, working = np.array(clock.hours), discount, clock.working
        self._spans = np.array([_span(own) for own in working])
        least = (_least_hours(own, working[MAIN]) if own is not working[MAIN] else 0 * LENGTHS for own in working)
        self._least = np.array([np.append(0, own) for own in least]) / clock.hours[MAIN]
        main = Span(*self._spans[MAIN].tolist())
        self.rate = discount * main.slow * clock.hours[MAIN]
        """Per unit of time. A payment that is delayed by `t` keeps at least `cost_factor·exp(-rate·t)` of its value."""
        self.cost_factor = math.exp(-discount * main.loss)
        self._income_factor, self._income_slope = math.exp(min(discount * main.gain, 50)), main.fast / main.slow

    def least_time(self, lengths: np.ndarray, calendars: np.ndarray) -> np.ndarray:
        at = np.searchsorted(LENGTHS, lengths * self._hours[calendars], side="right")
        return np.where(calendars == MAIN, lengths, self._least[calendars, at])

    def real_hours(self, lengths: np.ndarray, calendars: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The fewest and the most."""
        (fast, gain, slow, loss), hours = self._spans[calendars].T, lengths * self._hours[calendars]
        return np.maximum(fast * hours - gain, hours), np.where(hours > 0, slow * hours + loss, 0)

    def worth(self, incomes: np.ndarray, costs: np.ndarray, moments: np.ndarray) -> tuple[float, np.ndarray]:
        """The most that cash is worth at these moments, and by event the part of that which a delay scales."""
        discounts = np.exp(-self._discount * moments)
        incomes, costs = incomes * discounts * self._income_factor, costs * discounts * self.cost_factor
        return float(incomes.sum() - costs.sum()), self._income_slope * incomes - costs
