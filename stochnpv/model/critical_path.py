"""The critical path method, as planning tools apply it: on mean durations, each on its calendar, without resources."""

import math
from collections.abc import Container
from typing import NamedTuple

from stochnpv.model.clock import Clock
from stochnpv.model.links import Link
from stochnpv.model.precedence import positions, topological_order
from stochnpv.model.project import Project


class EarlyMoments(NamedTuple):
    """By activity, on the project's clock."""

    starts: list[float]
    finishes: list[float]


def early_moments(project: Project, as_in_file: bool = False) -> EarlyMoments:
    """With `as_in_file`, it also keeps what the file's planning tool lets override a link."""
    clock, position = project.clock, positions(project)
    early = EarlyMoments([0.0] * len(position), [0.0] * len(position))
    for j in topological_order(project):
        activity = project.activities[j]
        own, mean = clock.calendar_of(activity), float(activity.mean)
        start, least_finish = clock.moment(activity.not_before), 0.0
        for link in activity.links:
            reached = link_moment(clock, early, position[link.id], link)
            if link.type[1] == "F":
                least_finish = max(least_finish, _finish_after(project, link, reached, own, as_in_file))
                reached = clock.after(reached, -mean, own)
            start = max(start, reached)
        if as_in_file and (fixed := project.origin.fixed_starts.get(activity.id)):
            start, least_finish = min(max(start, clock.moment(fixed.earliest)), clock.moment(fixed.latest)), 0.0
        early.starts[j] = start = clock.next_start(0.0 if activity.running else start, activity)
        early.finishes[j] = max(clock.after(start, mean, own), least_finish if mean else 0.0)
    return early


def _finish_after(project: Project, link: Link, reached: float, own: int, as_in_file: bool) -> float:
    """If a link to a finish ends outside working time, the finish waits. Planning tools may show the last work."""
    clock = project.clock
    if as_in_file and (project.origin.finishes_with_work or link.lag > 0):
        return clock.after(clock.after(reached, -1, own), 1, own)
    return reached if as_in_file and link.lag < 0 else clock.next_finish(reached, own)


def link_moment(clock: Clock, early: EarlyMoments, source: int, link: Link) -> float:
    """When a link's lag ends."""
    event = early.finishes if link.type[0] == "F" else early.starts
    return clock.after(event[source], link.lag, clock.number(link.calendar))


def critical_path(project: Project) -> float:
    """The project's length on mean durations, without resources."""
    return project.clock.time(max(early_moments(project).finishes))


def late_starts(
    project: Project, early: EarlyMoments, movable: Container[int] | None, may_be_earlier: bool = False
) -> list[float]:
    """How late activities can start without delaying the finish, a latest date or any that is not `movable`.

    None means that all are. With `may_be_earlier`, the deadline counts too, and a start may be before the early one.
    """
    clock, position, end = project.clock, positions(project), max(early.finishes)
    if may_be_earlier and project.deadline is not None:
        end = min(end, clock.moment(project.deadline))
    starts, finishes = [math.inf] * len(position), [end] * len(position)
    for j in reversed(topological_order(project)):
        activity = project.activities[j]
        own, mean = clock.calendar_of(activity), float(activity.mean)
        if (movable is None or j in movable) and (latest := project.origin.latest_dates.get(activity.id)):
            event = finishes if latest.event == "finish" else starts
            event[j] = min(event[j], clock.moment(latest.time))
        starts[j] = clock.last_work(min(starts[j], clock.after(finishes[j], -mean, own)), own)
        finishes[j] = clock.after(starts[j], mean, own)
        if not (may_be_earlier or ((movable is None or j in movable) and starts[j] > early.starts[j])):
            starts[j], finishes[j] = early.starts[j], early.finishes[j]
        for link in activity.links:
            needed = (finishes if link.type[1] == "F" else starts)[j]
            event, source = finishes if link.type[0] == "F" else starts, position[link.id]
            event[source] = min(event[source], clock.after(needed, -link.lag, clock.number(link.calendar)))
    return starts
