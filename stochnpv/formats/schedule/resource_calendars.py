"""Tasks that are worked when their resources can work: in MS Project most, and in P6 the resource-dependent ones."""

from collections.abc import Callable
from functools import cache, reduce

from stochnpv.errors import InputError, Problem
from stochnpv.formats.schedule.calendars import ELAPSED, CalendarException, WorkCalendar, merged
from stochnpv.formats.schedule.model import Schedule, Task
from stochnpv.model.calendars import Shifts

_MINUTE = 1 / 60


def follow_resources(schedule: Schedule) -> None:
    """Give each such task the calendar on which any of its resources works."""
    combined = cache(_combined)
    for task in (task for task in schedule.tasks if task.remains and task.remaining_hours):
        resources = [demand.resource for demand in task.demands]
        if task.follows_resources == "no" or task.calendar is ELAPSED:
            others = (r for r in resources if r.calendar and r.calendar.stated != task.calendar.stated)
            schedule.unused_calendars.update(others)
            continue
        for resource in resources:
            if resource.calendar and not resource.calendar.stated.week:
                cause = f"the calendar {resource.calendar.name!r} has no working time in its week"
                raise InputError([Problem(f"the resource {resource.name!r} is never available: {cause}", task.place)])
        distinct = {(c := r.calendar or task.calendar).stated: c for r in resources}
        if not distinct:
            continue
        shared = reduce(lambda one, other: combined(one, other, _either), distinct.values())
        if task.follows_resources == "within its calendar":
            shared = combined(task.calendar, shared, _both)
        # Other programs write these files too, and the stored dates show which calendar they used.
        if shared.stated.week and (_explains(shared, task) or not _explains(task.calendar, task)):
            task.calendar = shared


def _explains(calendar: WorkCalendar, task: Task) -> bool:
    if not (task.start and task.finish and calendar.stated.week):
        return False
    return abs(calendar.hours_between(task.start, task.finish) - task.hours) < _MINUTE


def _either(one: Shifts, other: Shifts) -> Shifts:
    return merged(one + other)


def _both(one: Shifts, other: Shifts) -> Shifts:
    return merged(tuple((max(a, c), min(b, d)) for a, b in one for c, d in other))


def _combined(one: WorkCalendar, other: WorkCalendar, join: Callable[[Shifts, Shifts], Shifts]) -> WorkCalendar:
    if one.stated == other.stated:
        return one
    week = {weekday: join(one.shifts(weekday), other.shifts(weekday)) for weekday in range(7)}
    days = sorted({*one.stated.exceptions, *other.stated.exceptions})
    changes = [CalendarException(day, day, join(one.stated.shifts(day), other.stated.shifts(day))) for day in days]
    return WorkCalendar(f"{one.name} {'or' if join is _either else 'and'} {other.name}", week, changes)
