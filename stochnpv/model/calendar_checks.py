"""What can be wrong with a project's calendars, its changes of capacity and its assignments."""

from collections.abc import Iterator, Mapping
from typing import Any

from stochnpv.errors import suggestion
from stochnpv.model.activity import Activity
from stochnpv.model.assignments import Assignment, largest_needs
from stochnpv.model.calendars import Calendar
from stochnpv.model.fields import ProjectFields
from stochnpv.model.time_units import WORKING_UNITS
from stochnpv.model.value_checks import broken_text, fits, number_problems

MAX_CALENDARS = 1_000


def calendars_problems(project: ProjectFields) -> Iterator[str]:
    calendars = project.calendars
    if not (isinstance(calendars, Mapping) and all(isinstance(name, str) and name for name in calendars)):
        yield 'calendars must map names to calendars, as in {"site": {"week": {"Mon": [[8, 16]]}}}'
        return
    if len(calendars) > MAX_CALENDARS:
        yield f"{len(calendars):,} calendars; the limit is {MAX_CALENDARS:,}"
    yield from broken_text(*calendars)
    for name, calendar in calendars.items():
        causes = calendar.problems if isinstance(calendar, Calendar) else ["needs a week, and may have exceptions"]
        yield from (f"the calendar {name!r} {cause}" for cause in causes)
    yield from name_problems(project.calendar, project)
    if calendars and not (project.start_date and project.time_unit in WORKING_UNITS):
        yield f"calendars need a start_date, and one of the time units {', '.join(WORKING_UNITS)}"
    if causes := list(number_problems("start_hour", project.start_hour)):
        yield from causes
    elif project.start_hour >= 24 or (project.start_hour and not calendars):
        yield "start_hour must be below 24, and needs calendars"


def name_problems(name: Any, project: ProjectFields) -> Iterator[str]:
    if name != "" and isinstance(known := project.calendars, Mapping) and not (isinstance(name, str) and name in known):
        yield f"unknown calendar {name!r}{suggestion(str(name), map(str, known))}: list it in calendars"


def capacity_change_problems(project: ProjectFields) -> Iterator[str]:
    """For a project whose resources are sound."""
    if not isinstance(project.capacity_changes, Mapping):
        yield 'capacity_changes must map resources to changes, as in {"crew": [["2027-04-05", 3]]}'
        return
    for name, changes in project.capacity_changes.items():
        if name not in project.resources:
            yield f"capacity_changes has the unknown resource {name!r}{suggestion(str(name), project.resources)}"
        elif not (isinstance(changes, tuple) and all(isinstance(one, tuple) and len(one) == 2 for one in changes)):
            yield f'the changes of {name!r} must be pairs of a time or date and a capacity, as in [["2027-04-05", 3]]'
        else:
            yield from _change_problems(name, changes, project.resources[name])


def _change_problems(name: str, changes: tuple[tuple[Any, Any], ...], most: float) -> Iterator[str]:
    times, amounts = [time for time, _ in changes], [amount for _, amount in changes]
    causes = [cause for time in times for cause in number_problems(f"the time of a change of {name!r}", time, True)]
    causes += [cause for amount in amounts for cause in number_problems(f"a capacity of {name!r}", amount)]
    if causes:
        yield from causes
    elif times != sorted(times):
        yield f"the changes of {name!r} must be in order of time"
    elif max(amounts, default=0) > most:
        yield f"a change gives {name!r} a capacity of {max(amounts):g}, so resources must give it at least that"


def assignment_problems(activity: Activity, project: ProjectFields) -> Iterator[str]:
    """For an activity whose demands are sound. It must fit in the end, or it could wait for ever."""
    own = activity.assignments
    if not (isinstance(own, tuple) and all(isinstance(one, Assignment) for one in own)):
        yield 'assignments must be a list, as in [{"resource": "crane", "units": 1, "start": 0.5, "end": 1}]'
    elif causes := [cause for one in own for cause in _assignment_problems(one, project)]:
        yield from causes
    else:
        for name, need in largest_needs(activity.demands, own).items():
            changes = project.capacity_changes.get(name)
            if not fits(need, last := changes[-1][1] if changes else project.resources[name]):
                when = "after its last change " if changes else ""
                yield f"it needs {need:g} of {name!r}, whose capacity {when}is {last:g}"


def _assignment_problems(one: Assignment, project: ProjectFields) -> Iterator[str]:
    what = f"the assignment of {one.resource!r}"
    if not (isinstance(one.resource, str) and one.resource in project.resources):
        yield f"unknown resource {one.resource!r}{suggestion(str(one.resource), project.resources)} in assignments"
    numbers = {"units": one.units, "start": one.start, "end": one.end}
    if causes := [cause for name, n in numbers.items() for cause in number_problems(f"{name} of {what}", n)]:
        yield from causes
    elif not one.start < one.end <= 1:
        yield f"{what} needs 0 <= start < end <= 1; found {one.start:g}, {one.end:g}"
    if not isinstance(one.group, str):
        yield f"group of {what} must be text, not {one.group!r}"
    yield from broken_text(one.group)
