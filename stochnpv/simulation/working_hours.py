"""The arithmetic of `model/working_time.py` for kernels. Two indexes make each step one look-up, and not a search."""

from typing import NamedTuple

import numpy as np

from stochnpv.compiled.kernels import inline
from stochnpv.model.clock import ELAPSED, MAIN, CalendarClock, Clock
from stochnpv.model.working_time import SLACK, WEEK

MOST_CELLS = 2_000_000
SHIFT = np.dtype([("begin", "f8"), ("end", "f8"), ("before", "f8"), ("after", "f8")])
"""`before` and `after` are the work until its begin and until its end."""
CALENDAR = np.dtype(
    [(name, "f8") for name in ("repeats", "regular_work", "weekly", "hours")] + [("moments", "i8"), ("work", "i8")]
)
"""From the moment `repeats` on, when `regular_work` is done, each week is like the last. `hours` are those of a length
of 1. `moments` and `work` are where its cells begin in the two indexes."""


class WorkingHours(NamedTuple):
    """All of a project's calendars."""

    calendars: np.ndarray
    shifts: np.ndarray
    by_moment: np.ndarray  # by cell: the first shift that ends after the cell begins
    by_work: np.ndarray
    cells_an_hour: float


def working_hours(clock: Clock) -> WorkingHours:
    """A clock without calendars is one shift that never ends."""
    if not isinstance(clock, CalendarClock):
        endless, first = np.array([(0, np.inf, 0, np.inf)], SHIFT), np.zeros(1, np.uint32)
        return WorkingHours(np.array([(np.inf, np.inf, 1, 1, 0, 0)], CALENDAR), endless, first, first, 0.0)
    density = min(1.0, MOST_CELLS / sum(own.repeats + WEEK for own in clock.working))
    rows, shifts, by_moment, by_work = [], [], [], []
    listed = moments = work = 0
    for own, hours in zip(clock.working, clock.hours, strict=True):
        after, regular = own.before + own.ends - own.begins, own.worked(own.repeats)
        rows.append((own.repeats, regular, own.weekly_hours, hours, moments, work))
        shifts.append(np.column_stack([own.begins, own.ends, own.before, after]))
        cells = np.arange(int((own.repeats + WEEK) * density) + 2) / density
        by_moment.append(listed + np.searchsorted(own.ends, cells, side="right"))
        cells = cells[: int((regular + own.weekly_hours) * density) + 2]
        by_work.append(listed + np.searchsorted(after, cells - SLACK))
        listed, moments, work = listed + len(after), moments + len(by_moment[-1]), work + len(by_work[-1])
    first, second = (np.concatenate(index).astype(np.uint32) for index in (by_moment, by_work))
    return WorkingHours(np.array(rows, CALENDAR), np.vstack(shifts).view(SHIFT).ravel(), first, second, density)


@inline
def _folded(value: float, regular: float, period: float) -> tuple[float, float]:
    """The whole periods by which a value is above `regular`, and the value without them."""
    if value < regular:
        return 0.0, max(value, 0.0)
    periods = np.floor((value - regular) * (1 / period))
    return periods, min(max(value - periods * period, regular), regular + period)


@inline
def _shift_at(hours: WorkingHours, calendar: int, moment: float) -> int:
    """The first shift that ends after a moment."""
    at = np.int64(hours.by_moment[hours.calendars[calendar].moments + int(moment * hours.cells_an_hour)])
    while hours.shifts[at].end <= moment:
        at += 1
    return int(at)


@inline
def worked(hours: WorkingHours, calendar: int, moment: float) -> float:
    own = hours.calendars[calendar]
    weeks, moment = _folded(moment, own.repeats, WEEK)
    shift = hours.shifts[_shift_at(hours, calendar, moment)]
    return shift.before + max(moment - shift.begin, 0.0) + weeks * own.weekly


@inline
def next_work(hours: WorkingHours, calendar: int, moment: float) -> float:
    """The first moment, from this one on, at which work can begin."""
    if moment > 1e12:  # too far off to tell day from night
        return moment
    weeks, within = _folded(moment + SLACK, hours.calendars[calendar].repeats, WEEK)
    begin = hours.shifts[_shift_at(hours, calendar, within)].begin
    return begin + weeks * WEEK if begin > within else moment


@inline
def finish(hours: WorkingHours, calendar: int, work: float) -> float:
    """The first moment by which so many hours are worked."""
    own = hours.calendars[calendar]
    weeks, work = _folded(work, own.regular_work, own.weekly)
    at = np.int64(hours.by_work[own.work + int(work * hours.cells_an_hour)])
    while hours.shifts[at].after < work - SLACK:
        at += 1
    shift = hours.shifts[at]
    return min(shift.begin + (work - shift.before), shift.end) + weeks * WEEK


@inline
def after(hours: WorkingHours, calendar: int, moment: float, length: float) -> float:
    if not length:
        return moment
    ends = finish(hours, calendar, worked(hours, calendar, moment) + length * hours.calendars[calendar].hours)
    return max(ends, moment) if length > 0 else ends


@inline
def time_at(hours: WorkingHours, moment: float) -> float:
    """The project's time at a moment."""
    return worked(hours, MAIN, moment) / hours.calendars[MAIN].hours if moment < np.inf else moment


@inline
def for_work(calendar: int) -> int:
    """A milestone follows no calendar, but a delay that a risk gives it follows the main one."""
    return MAIN if calendar == ELAPSED else calendar
