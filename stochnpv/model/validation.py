"""Everything that can be wrong with a project, found in one pass."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import astuple, fields
from graphlib import CycleError, TopologicalSorter
from numbers import Real
from typing import TYPE_CHECKING, Any

from stochnpv.errors import SHOWN_PROBLEMS, Problem, suggestion
from stochnpv.model.durations import MeanCV, ThreePoint, moments
from stochnpv.model.links import Link

if TYPE_CHECKING:
    from stochnpv.model.project import Activity, Project

MAX_ACTIVITIES = 10_000
MAX_RESOURCES = 1_000
# These keep every product of a rate and a value far inside double precision.
LARGEST_NUMBER = 1e30
SHORTEST_DURATION = 1e-30
FIT_TOLERANCE = 1e-12
"""Demands fit if their sum is within this share above the capacity, so that 0.1 + 0.2 fits 0.3."""


def fits(demand: float, capacity: float) -> bool:
    return demand <= capacity * (1 + FIT_TOLERANCE)


def find_problems(project: Project) -> list[Problem]:
    """The problems of the settings, then of each activity, then a cycle if there is one."""
    activities = project.activities
    if len(activities) > MAX_ACTIVITIES:
        return [Problem(f"{len(activities):,} activities; the limit is {MAX_ACTIVITIES:,}")]
    problems = [Problem(cause) for cause in _settings(project)]
    ids = {activity.id for activity in activities if isinstance(activity.id, str)}
    seen = set()
    for position, activity in enumerate(activities):
        explain = len(problems) < SHOWN_PROBLEMS
        causes = [*_numbers(activity), *_demands(activity, project), *_links(activity, ids, explain)]
        causes += _broken_text(activity.id, activity.name)
        if not isinstance(activity.name, str):
            causes.append(f"name must be text, not {activity.name!r}")
        if not isinstance(activity.id, str) or not activity.id.strip():
            causes.append(f"id must be text or a number, and not empty; found {activity.id!r}")
        elif activity.id in seen:
            causes.append("duplicate id: an earlier activity has it too")
        else:
            seen.add(activity.id)
        problems += [Problem(cause, f"activity {activity.id!r}", position) for cause in causes]
    return problems + _cycle(project)


def number_problems(what: str, value: Any, signed: bool = False) -> Iterator[str]:
    """Why `value` cannot serve as the number called `what`."""
    if isinstance(value, bool) or not isinstance(value, Real):
        yield f"{what} must be a number, not {value!r}"
    elif value != value or abs(value) == float("inf"):
        yield f"{what} must be finite, not {value}"
    elif value < -LARGEST_NUMBER or not value <= LARGEST_NUMBER:
        yield f"{what} is too large; the limit is {LARGEST_NUMBER:g}"
    elif value < 0 and not signed:
        yield f"{what} must not be negative; found {value}"


def _broken_text(*texts: Any) -> Iterator[str]:
    """JSON can spell half of a surrogate pair, which can be neither printed nor saved."""
    for text in texts:
        if isinstance(text, str) and not text.isascii() and any("\ud800" <= c <= "\udfff" for c in text):
            yield f"{text!r} is not valid Unicode"


def _settings(project: Project) -> Iterator[str]:
    if not project.activities:
        yield "the project has no activities"
    if not isinstance(project.name, str):
        yield f"name must be text, not {project.name!r}"
    yield from _broken_text(project.name, *(project.resources if isinstance(project.resources, Mapping) else ()))
    yield from number_problems("discount_rate", project.discount_rate)
    yield from number_problems("payoff", project.payoff, signed=True)
    if not isinstance(project.resources, Mapping):
        yield 'resources must map names to capacities, as in {"crew": 10}'
    elif len(project.resources) > MAX_RESOURCES:
        yield f"{len(project.resources):,} resources; the limit is {MAX_RESOURCES:,}"
    else:
        for name, capacity in project.resources.items():
            if not isinstance(name, str) or not name.strip():
                yield f"a resource's name must be text, and not empty; found {name!r}"
            yield from number_problems(f"the capacity of {name!r}", capacity)


def _numbers(activity: Activity) -> Iterator[str]:
    for name in ("cost", "cost_rate", "revenue"):
        yield from number_problems(name, getattr(activity, name), signed=True)
    duration = activity.duration
    if isinstance(duration, Mapping):
        yield "duration needs mean and cv, or optimistic, most_likely and pessimistic"
        return
    parts = {"duration": duration}
    if isinstance(duration, MeanCV | ThreePoint):
        parts = {f"duration's {part.name}": getattr(duration, part.name) for part in fields(duration)}
    if causes := [cause for what, value in parts.items() for cause in number_problems(what, value)]:
        yield from causes
    elif isinstance(duration, ThreePoint) and list(astuple(duration)) != sorted(astuple(duration)):
        found = ", ".join(f"{part:g}" for part in astuple(duration))
        yield f"duration needs optimistic <= most_likely <= pessimistic; found {found}"
    elif 0 < moments(duration).mean < SHORTEST_DURATION:
        yield f"duration is below {SHORTEST_DURATION:g}; use 0 for a milestone"


def _demands(activity: Activity, project: Project) -> Iterator[str]:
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


def _links(activity: Activity, ids: set[str], explain: bool) -> Iterator[str]:
    if not isinstance(activity.predecessors, tuple):
        yield f"predecessors must be a list of ids, not {activity.predecessors!r}"
        return
    for link in activity.predecessors:
        if isinstance(link, Link):
            yield f"{link.describe()}: only finish-to-start links without a lag are supported"
        elif not isinstance(link, str):
            yield f"a predecessor must be an id, not {link!r}"
        elif link not in ids:
            yield f"unknown predecessor {link!r}" + (suggestion(link, ids) if explain else "")
            explain = False


def _cycle(project: Project) -> list[Problem]:
    graph = {
        activity.id: [link for link in activity.predecessors if isinstance(link, str)]
        for activity in project.activities
        if isinstance(activity.id, str) and isinstance(activity.predecessors, tuple)
    }
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        cycle = error.args[1]
        position = next(i for i, activity in enumerate(project.activities) if activity.id == cycle[0])
        return [Problem(f"precedence cycle: {' -> '.join(cycle)}", f"activity {cycle[0]!r}", position)]
    return []
