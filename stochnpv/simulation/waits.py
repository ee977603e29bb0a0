"""The waits and release times of the early-start rule, as a project with more links."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date

from stochnpv.errors import InputError, Problem
from stochnpv.model.project import Project, as_time
from stochnpv.model.state import find_positions
from stochnpv.model.validation import CYCLE
from stochnpv.model.value_checks import number_problems


def with_waits(
    project: Project, wait_for: Mapping[str, str | Iterable[str]], not_before: Mapping[str, float | date | str]
) -> Project:
    activities = list(project.activities)
    for i, given in zip(find_positions(project, not_before, "--not-before"), not_before.values(), strict=True):
        time = as_time(project, given, "--not-before")
        if time is not given:
            time = time if project.clock.moment(time) > 0 else 0.0  # a date in the past holds nothing back
        for cause in number_problems(f"the time of {activities[i].id!r}", time):
            raise InputError([Problem(cause, "--not-before")])
        activities[i] = replace(activities[i], not_before=max(time, activities[i].not_before, key=project.clock.moment))
    for i, others in zip(find_positions(project, wait_for, "--wait-for"), wait_for.values(), strict=True):
        awaited = find_positions(project, others if isinstance(others, Iterable) else [others], "--wait-for")
        links = [*activities[i].predecessors, *(activities[other].id for other in awaited)]
        activities[i] = replace(activities[i], predecessors=links)
    try:
        return replace(project, activities=activities) if wait_for or not_before else project
    except InputError as error:
        cause = error.problems[0].cause.replace(CYCLE, "these waits would deadlock, in the cycle")
        raise InputError([Problem(cause, "--wait-for")]) from None
