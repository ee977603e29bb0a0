"""The cash that has come in, less what has gone out, as time passes. Nothing is discounted."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from stochnpv.model.project import Project
from stochnpv.simulation.estimates import Distribution
from stochnpv.simulation.spending import Spending

MOST_POINTS, POINTS_WITHOUT_DATES = 120, 40


@dataclass(frozen=True, kw_only=True)
class CashPoint:
    """Percentiles of the cumulative cash at a `time`. With dates, that is the end of a month."""

    time: float
    date: date | None
    p10: float
    p50: float
    p90: float


@dataclass(frozen=True, kw_only=True)
class CashFlow:
    """`most_outstanding` is of each run's deepest point: the most that has been paid and not yet received."""

    cumulative: list[CashPoint]
    most_outstanding: Distribution


class RunCash(NamedTuple):
    """By run, what its cash follows from."""

    drawn: np.ndarray
    overruns: np.ndarray
    times: np.ndarray
    ends: np.ndarray
    completed: np.ndarray


def earns_on_the_way(project: Project) -> bool:
    """If not, the most that is outstanding is just the total cost."""
    return any(a.revenue > 0 or a.cost < 0 or a.cost_rate < 0 for a in project.activities)


def find_cash_flow(spending: Spending, runs: RunCash, confidence: float) -> CashFlow:
    times, sums, rates = _events(spending, runs)
    order = np.argsort(times, axis=1, kind="stable")
    times, sums, rates = (np.take_along_axis(part, order, axis=1) for part in (times, sums, rates))
    rates = rates.cumsum(axis=1)
    sums[:, 1:] += (flowed := rates[:, :-1] * np.diff(times, axis=1))
    levels = sums.cumsum(axis=1)
    # What is paid and received at one moment is set off, so only the levels before and after a moment count.
    is_last = np.diff(times, axis=1) > 0
    lowest = np.where(is_last, np.minimum(levels[:, :-1], levels[:, :-1] + flowed), 0).min(axis=1)
    outstanding = 0.0 - np.minimum(np.minimum(lowest, levels[:, -1]), 0)

    points = _points(spending.project, float(np.percentile(runs.ends, 99)))
    grid = np.array(list(points))
    at = np.array([np.searchsorted(row, grid, side="right") - 1 for row in times])
    level, rate, since = (np.take_along_axis(part, at, axis=1) for part in (levels, rates, times))
    band = np.percentile(level + rate * (np.minimum(grid, runs.ends[:, None]) - since), (10, 50, 90), axis=0)
    cumulative = [
        CashPoint(time=time, date=day, p10=p10, p50=p50, p90=p90)
        for (time, day), (p10, p50, p90) in zip(points.items(), band.T.tolist(), strict=True)
    ]
    return CashFlow(cumulative=cumulative, most_outstanding=Distribution.of(outstanding, confidence))


def _events(spending: Spending, runs: RunCash) -> tuple[np.ndarray, ...]:
    """By run and event: its time, the sum that is received, and the change in what is received per unit of time."""
    project, count, ends = spending.project, len(spending.costs), runs.ends[:, None]
    start, work_end, finish = (runs.times[event] for event in ("start", "work_end", "finish"))
    costs = np.tile(spending.costs, (len(ends), 1))
    costs[:, spending.uncertain] += runs.overruns
    running = spending.rates * runs.drawn[:, :count]
    # Work on days when the main calendar rests takes none of its time.
    lasts = work_end - start > 1e-9 * ends
    rate = np.divide(running, work_end - start, out=np.zeros_like(running), where=lasts)
    events = [
        (0 * ends, -spending.at_once, -project.overhead),
        (np.clip(project.deadline or 0, 0, ends), 0, -project.late_cost_rate),
        (start, -costs - running * ~lasts, -rate),
        (work_end, 0, rate),
        (finish, spending.revenues, 0),
        (ends, project.payoff * runs.completed[:, None], project.overhead + project.late_cost_rate),
    ]
    for column, members in enumerate(spending.exposed, count):
        events.append((np.fmin.reduce(work_end[:, members], axis=1)[:, None], -runs.drawn[:, [column]], 0))
    parts = [np.hstack(part) for part in zip(*(np.broadcast_arrays(*event) for event in events), strict=True)]
    return tuple(np.where(np.isnan(parts[0]), 0.0, part) for part in parts)


def _points(project: Project, last: float) -> dict[float, date | None]:
    """Times up to `last`, or just past it, with their dates. Over many years, it is every few months."""
    if not (dates := project.dates) or (until := dates.finish(last)).year == date.max.year:
        return dict.fromkeys(np.linspace(0, last, POINTS_WITHOUT_DATES + 1).tolist())
    months = range(dates.start_date.year * 12 + dates.start_date.month, until.year * 12 + until.month + 1)
    kept = months[:: -1 - len(months) // MOST_POINTS][::-1]
    days = (date(month // 12, month % 12 + 1, 1) - timedelta(1) for month in kept)
    return {max(float(dates.time(day, end=True)), 0.0): day for day in days}
