"""Comparing our finish dates with those that a planning tool stored in the file."""

from dataclasses import replace
from datetime import date
from typing import NamedTuple

from stochnpv.model.activity import Activity
from stochnpv.model.durations import ThreePoint
from stochnpv.model.gates import early_times, planned_gates
from stochnpv.model.precedence import predecessor_positions
from stochnpv.model.project import Project
from stochnpv.model.wording import show_shift

TOLERANCE = 0.01


class FirstDifference(NamedTuple):
    """The activity at which our dates first leave the file's."""

    activity: Activity
    finish_date: date
    stored_finish_date: date


def before_spread(project: Project) -> Project:
    """With the numbers that `--spread` and `--ranges` made into distributions."""
    if not (origin := project.origin).widened:
        return project
    return replace(
        project, activities=[replace(a, duration=origin.planned(a.id, a.duration)) for a in project.activities]
    )


def stated_finishes(project: Project) -> list[float]:
    """Each activity's earliest finish, before any `--spread` and without resources."""
    return early_times(planned_gates(before_spread(project)))[1]


def _differs(project: Project, finish: float) -> bool:
    """Whether `finish` is further from the stored one than 1% of the time to it."""
    stored = project.origin.stored
    return stored is not None and abs(finish - stored.finish.time) > TOLERANCE * max(stored.finish.time, 0) + 1e-6


def first_difference(project: Project, finishes: list[float]) -> FirstDifference | None:
    """From the activity that ends the longer of the two schedules, back along links for as long as they differ."""
    stored, dates = project.origin.stored, project.dates
    if not (stored and dates and _differs(project, max(finishes))):
        return None
    theirs = {i: stored.activities[a.id].time for i, a in enumerate(project.activities) if a.id in stored.activities}
    ours = {i: finishes[i] for i in theirs}
    later, earlier = (ours, theirs) if max(finishes) > stored.finish.time else (theirs, ours)
    # Calendars move many dates by a little, which explains nothing.
    notable = abs(max(finishes) - stored.finish.time) / 20
    apart = {i for i in theirs if later[i] - earlier[i] > notable}
    before, candidates, found = predecessor_positions(project), apart, None
    while candidates:
        found = max(sorted(candidates), key=later.__getitem__)
        candidates = apart.intersection(before[found])
    if found is None:
        return None
    activity = project.activities[found]
    return FirstDifference(activity, dates.finish(ours[found]), stored.activities[activity.id].day)


def stored_notes(project: Project, finishes: list[float]) -> list[str]:
    """What to say if the last of `finishes` is not the stored one."""
    finish, difference = max(finishes), first_difference(project, finishes)
    if not ((stored := project.origin.stored) and _differs(project, finish)):
        return []
    note = f"Without capacities it ends {show_shift(project, finish - stored.finish.time)} than the file says."
    if difference is None:
        return [f"{note} No activity's stored dates explain that."]
    activity, ours, theirs = difference
    estimated = isinstance(project.origin.planned(activity.id, activity.duration), ThreePoint)
    here = f"{ours} here" + ", on the mean of its estimates," * estimated
    first = f"The first date that differs is that of {activity.label}."
    return [f"{note} {first} It finishes on {here} and on {theirs} in the file."]


def reproduction_notes(project: Project) -> list[str]:
    """Whether the file's own finish was reproduced, if it has one."""
    if not ((stored := project.origin.stored) and (dates := project.dates)):
        return []
    finishes = stated_finishes(project)
    ours, theirs = dates.finish(max(finishes)), stored.finish.day
    if differences := stored_notes(project, finishes):
        return [f"The file's own finish, {theirs}, was not reproduced. {differences[0]}"]
    nearly = "" if ours == theirs else f" to within {TOLERANCE:.0%}, as {ours},"
    return [f"The file's own finish, {theirs}, was reproduced{nearly} from its durations and links."]
