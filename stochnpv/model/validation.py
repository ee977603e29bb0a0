"""Everything that can be wrong with a project, found in one pass."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from graphlib import CycleError, TopologicalSorter
from typing import Any

from stochnpv.errors import SHOWN_PROBLEMS, Problem, suggestion
from stochnpv.model.activity import Activity
from stochnpv.model.calendar_checks import (
    assignment_problems,
    calendars_problems,
    capacity_change_problems,
    name_problems,
)
from stochnpv.model.costs import amount_problems
from stochnpv.model.dates import DatedTime, as_moment
from stochnpv.model.fields import ProjectFields
from stochnpv.model.links import LINK_TYPES
from stochnpv.model.time_units import UNITS_PER_YEAR, WEEKDAYS
from stochnpv.model.value_checks import broken_text, duration_problems, fits, number_problems

MAX_ACTIVITIES = 10_000
MAX_RESOURCES = 1_000
CYCLE = "precedence cycle:"


def find_problems(project: ProjectFields) -> list[Problem]:
    """The problems of the settings, then of each activity, then a cycle if there is one."""
    activities = project.activities
    if len(activities) > MAX_ACTIVITIES:
        return [Problem(f"{len(activities):,} activities; the limit is {MAX_ACTIVITIES:,}")]
    problems = [Problem(cause) for cause in _settings(project)]
    ids = {activity.id for activity in activities if isinstance(activity.id, str)}
    seen = set()
    for position, activity in enumerate(activities):
        explain = len(problems) < SHOWN_PROBLEMS
        causes = [*_numbers(activity, project), *duration_problems(activity.duration)]
        causes += [*_demands(activity, project), *_links(activity, project, ids, explain)]
        causes += [*broken_text(activity.id, activity.name), *name_problems(activity.calendar, project)]
        if not isinstance(activity.name, str):
            causes.append(f"name must be text, not {activity.name!r}")
        if not isinstance(activity.id, str) or not activity.id.strip():
            causes.append(f"id must be text or a number, and not empty; found {activity.id!r}")
        elif activity.id in seen:
            causes.append("duplicate id: an earlier activity has it too")
        else:
            seen.add(activity.id)
        problems += [Problem(cause, f"activity {activity.id!r}", position) for cause in causes]
    if len(seen) == len(activities):  # links to an id that two activities share may only seem to loop
        problems += _cycle(project)
    return problems or list(_over_time(project)) or list(_under_way(project))


def _over_time(project: ProjectFields) -> Iterator[Problem]:
    """The problems of changes of capacity and of assignments, in a project that is otherwise sound."""
    if causes := list(capacity_change_problems(project)):
        yield from map(Problem, causes)
        return
    for position, activity in enumerate(project.activities):
        if activity.assignments != () or project.capacity_changes:
            yield from (
                Problem(c, f"activity {activity.id!r}", position) for c in assignment_problems(activity, project)
            )


def _time_problems(project: ProjectFields, what: str, value: Any, signed: bool = False) -> Iterator[str]:
    """As `number_problems`, once the dates that can be have been turned into times."""
    if isinstance(as_moment(value), date) and not isinstance(value, DatedTime):
        if project.start_date is None:  # or else the calendar has a problem of its own
            yield f"{what} is a date, which needs a start_date and a time_unit: give --start-date and --time-unit"
    elif isinstance(value, str):
        yield f"{what} must be a number, or a date as in 2027-03-31; not {value!r}"
    else:
        yield from number_problems(what, value, signed)


def calendar_problems(project: ProjectFields) -> Iterator[str]:
    unit, week, holidays = project.time_unit, project.working_week, project.holidays
    if unit not in (None, *UNITS_PER_YEAR):
        yield f"time_unit must be one of {', '.join(UNITS_PER_YEAR)}; not {unit!r}"
    if not isinstance(project.start_date, date | None):
        yield f"start_date must be a date, as in 2027-03-31; not {project.start_date!r}"
    elif project.start_date and unit is None:
        yield f"start_date needs the unit of the durations: give --time-unit {'|'.join(UNITS_PER_YEAR)}"
    if not (isinstance(week, tuple) and week and all(day in WEEKDAYS for day in week)):
        yield f"working_week must list some of {', '.join(WEEKDAYS)}; not {week!r}"
    if not isinstance(holidays, tuple):
        wrong = next(day for day in holidays if not isinstance(day, date)) if isinstance(holidays, list) else holidays
        yield f"holidays must be a list of dates, as in 2027-03-31; found {wrong!r}"
    yield from calendars_problems(project)


def _settings(project: ProjectFields) -> Iterator[str]:
    if not project.activities:
        yield "the project has no activities"
    if not isinstance(project.name, str):
        yield f"name must be text, not {project.name!r}"
    yield from broken_text(project.name, *(project.resources if isinstance(project.resources, Mapping) else ()))
    yield from number_problems("discount_rate", project.discount_rate)
    yield from number_problems("payoff", project.payoff, signed=True)
    yield from number_problems("overhead", project.overhead)
    yield from number_problems("late_cost_rate", project.late_cost_rate)
    yield from calendar_problems(project)
    if project.deadline is not None:
        yield from _time_problems(project, "deadline", project.deadline, signed=True)
    elif project.late_cost_rate:
        yield "late_cost_rate needs a deadline: state one, or give --deadline"
    if not isinstance(project.resources, Mapping):
        yield 'resources must map names to capacities, as in {"crew": 10}'
    elif len(project.resources) > MAX_RESOURCES:
        yield f"{len(project.resources):,} resources; the limit is {MAX_RESOURCES:,}"
    else:
        for name, capacity in project.resources.items():
            if not isinstance(name, str) or not name.strip():
                yield f"a resource's name must be text, and not empty; found {name!r}"
            yield from number_problems(f"the capacity of {name!r}", capacity)


def _numbers(activity: Activity, project: ProjectFields) -> Iterator[str]:
    yield from amount_problems(activity.cost, "cost")
    for name in ("cost_rate", "revenue"):
        yield from number_problems(name, getattr(activity, name), signed=True)
    yield from _time_problems(project, "not_before", activity.not_before)
    for name in ("running", "finish_milestone"):
        if not isinstance(getattr(activity, name), bool):
            yield f"{name} must be true or false, not {getattr(activity, name)!r}"
    if activity.finish_milestone is True and (activity.duration or not activity.calendar):
        yield "finish_milestone needs a duration of 0 and a calendar"


def _demands(activity: Activity, project: ProjectFields) -> Iterator[str]:
    if not isinstance(activity.demands, Mapping):
        yield 'demands must map resource names to amounts, as in {"crew": 2}'
        return
    if not isinstance(project.resources, Mapping):
        return
    for name, demand in activity.demands.items():
        capacity = project.resources.get(name)
        if causes := list(number_problems(f"the demand for {name!r}", demand)):
            yield from causes
        elif capacity is None:
            hint = suggestion(str(name), map(str, project.resources))
            yield f"unknown resource {name!r}{hint}: list it in resources or give --capacity {name}=N"
        elif not any(number_problems("", capacity)) and not fits(demand, capacity):
            yield f"demand {demand} for {name!r} is over its capacity of {capacity}"


def _links(activity: Activity, project: ProjectFields, ids: set[str], explain: bool) -> Iterator[str]:
    if not isinstance(activity.predecessors, tuple):
        yield f"predecessors must be a list of ids, not {activity.predecessors!r}"
        return
    for link in activity.links:
        if not isinstance(link.id, str):
            yield f'a predecessor must be an id, or a link as in {{"id": "a", "type": "SS", "lag": 2}}; not {link.id!r}'
        elif link.id not in ids:
            yield f"unknown predecessor {link.id!r}" + (suggestion(link.id, ids) if explain else "")
            explain = False
        if link.type not in LINK_TYPES:
            yield f"the link from {link.id!r} has the type {link.type!r}; the types are {', '.join(LINK_TYPES)}"
        if not link.plain:
            yield from number_problems(f"the lag of the link from {link.id!r}", link.lag, signed=True)
            yield from name_problems(link.calendar, project)


def _under_way(project: ProjectFields) -> Iterator[Problem]:
    """Why the activities that are running at time 0 cannot be, in a project that is otherwise sound."""
    by_id, load = {activity.id: activity for activity in project.activities}, defaultdict[str, float](float)
    for position, activity in enumerate(project.activities):
        if not activity.running:
            continue
        causes = [] if activity.mean else ["a milestone cannot be running"]
        for link in activity.links:
            other = by_id[link.id]
            if link.type[1] == "S" and link.lag >= 0 and other.mean and not (link.type == "SS" and other.running):
                event = "started" if link.type == "SS" else "finished"
                causes.append(f"it cannot be running, because its predecessor {link.id!r} has not {event}")
        for name, demand in activity.demands.items():
            capacity, before = project.resources[name], load[name]
            load[name] += demand
            if fits(before, capacity) and not fits(load[name], capacity):
                causes.append(f"with it, running work needs {load[name]:g} of {name!r}, whose capacity is {capacity:g}")
        yield from (Problem(cause, f"activity {activity.id!r}", position) for cause in causes)


def _cycle(project: ProjectFields) -> list[Problem]:
    graph = {
        activity.id: [link.id for link in activity.links if isinstance(link.id, str)]
        for activity in project.activities
        if isinstance(activity.id, str) and isinstance(activity.predecessors, tuple)
    }
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        cycle = error.args[1]
        position = next(i for i, activity in enumerate(project.activities) if activity.id == cycle[0])
        return [Problem(f"{CYCLE} {' -> '.join(cycle)}", f"activity {cycle[0]!r}", position)]
    return []
