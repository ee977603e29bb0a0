"""Which activities wait once their links allow them to start, for how long, and why."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stochnpv.model.activity import Activity
from stochnpv.model.assignments import largest_needs
from stochnpv.model.project import booked_resources
from stochnpv.model.value_checks import FIT_TOLERANCE
from stochnpv.report.usage import demands
from stochnpv.simulation.results import Simulation

MOST_RUNS, FEWEST_RUNS = 10_000, 100
CELLS = 500_000
MOST_HOLDS = 60


@dataclass(frozen=True)
class Hold:
    """`chance` is over the runs in which the activity starts, and the rest over those in which it waits.

    `by_choice` is the share of the wait during which it would have fitted; for the rest, `short` was the resource
    most often lacking. `until` is the activity whose finish most often ends the wait, in `until_share` of the
    waits; it is None if the clock ends it, not a finish.
    """

    activity: Activity
    chance: float
    wait: float
    by_choice: float
    short: str | None
    until: Activity | None
    until_share: float


class Timeline(NamedTuple):
    """Each run's events in order of time, after one for the project's start."""

    times: np.ndarray
    order: np.ndarray  # which event each is: the project's start, or an activity's end of work, eligibility or start
    cause: np.ndarray  # the activity whose finish brought that moment about, or the number of activities
    start: np.ndarray  # by run and activity: an event
    eligible: np.ndarray


def find_holds(simulation: Simulation) -> list[Hold]:
    """The longest expected waits, longest first."""
    project = simulation.project
    demand, names = demands(project), list(project.resources)
    limit = np.array(list(project.resources.values()), dtype=float) * (1 + FIT_TOLERANCE)
    is_booked = set(booked_resources(project))
    runs = min(max(CELLS // len(demand), FEWEST_RUNS), MOST_RUNS)
    lasting = np.array([activity.mean > 0 for activity in project.activities])
    line, holds = _timeline(simulation, runs, lasting), []
    waits = np.nansum(simulation.starts[:runs] - simulation.times["eligible"][:runs], axis=0)
    for i in np.argsort(-waits, kind="stable")[:MOST_HOLDS].tolist():
        ran = np.flatnonzero(~np.isnan(simulation.starts[:runs, i]))
        activity = project.activities[i]
        ready, start = line.eligible[ran, i], line.start[ran, i]
        waited = line.times[ran, start] > line.times[ran, ready]
        if not waited.any():
            continue
        held, ready, start = ran[waited], ready[waited], start[waited]
        counts = start - ready
        run = np.repeat(held, counts)
        event = np.arange(counts.sum()) + np.repeat(start - counts.cumsum(), counts)
        spans = line.times[run, event + 1] - line.times[run, event]
        needed = np.flatnonzero(demand[i])
        lacking = np.zeros((len(spans), len(needed)), dtype=bool)
        for column, r in enumerate(needed):
            changes = np.concatenate([[0], -demand[:, r], np.zeros(len(demand)), demand[:, r] * lasting])
            lacking[:, column] = (changes[line.order].cumsum(axis=1)[run, event] + demand[i, r] > limit[r]) & (
                spans > 0
            )
        # Whether a booked resource has room depends on what is to come, so a wait is put down to it.
        booked = [name for name in largest_needs(activity.demands, activity.assignments) if name in is_booked]
        short = names[needed[(spans @ lacking).argmax()]] if lacking.any() else next(iter(booked), None)
        causes = np.bincount(line.cause[held, start])
        holds.append(
            Hold(
                activity=activity,
                chance=len(held) / len(ran),
                wait=float(spans.sum()) / len(held),
                by_choice=0.0
                if booked and not lacking.any()
                else float(spans[~lacking.any(axis=1)].sum() / spans.sum()),
                short=short,
                until=[*project.activities, None][causes.argmax()],
                until_share=float(causes.max()) / len(held),
            )
        )
    return sorted(holds, key=lambda hold: -hold.chance * hold.wait)


def _timeline(simulation: Simulation, runs: int, lasting: np.ndarray) -> Timeline:
    starts, count = simulation.starts[:runs], len(lasting)
    # A milestone follows from a decision and causes none, so it has only a start. NaN sorts last.
    finishes = np.where(lasting, simulation.work_ends[:runs], np.nan)
    events = np.hstack([np.zeros((len(starts), 1)), finishes, simulation.times["eligible"][:runs], starts])
    order = np.argsort(events, axis=1, kind="stable")
    times, rank = np.take_along_axis(events, order, axis=1), np.argsort(order, axis=1)
    later = np.diff(times, axis=1, prepend=0) > 0
    first_of_moment = np.maximum.accumulate(later * np.arange(events.shape[1]), axis=1)
    cause = np.minimum(np.take_along_axis(order, first_of_moment, axis=1) - 1, count)
    return Timeline(times, order, cause, rank[:, -count:], rank[:, -2 * count : -count])
