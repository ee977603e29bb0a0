"""What differs between two projects as they are stated."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from stochnpv.model.activity import Activity
from stochnpv.model.costs import as_stated
from stochnpv.model.durations import Shaped
from stochnpv.model.project import Project
from stochnpv.model.risks import EFFECTS, Risk
from stochnpv.model.wording import show_duration, show_needs, show_response

EVENTS = ("added", "removed", "finished")
_TERMS = ("start_date", "discount_rate", "payoff", "overhead", "late_cost_rate")


@dataclass(frozen=True, kw_only=True)
class InputChange:
    """`kind` is project, resource, calendar, activity or risk. `field` is what changed, or one of `EVENTS`."""

    kind: str
    id: str
    field: str
    before: str = ""
    after: str = ""

    def __str__(self) -> str:
        what = f"{self.kind.capitalize()} {self.id}".strip()
        if self.field in EVENTS:
            return f"{what}: {self.field}"
        values = f" {self.before or 'none'} → {self.after or 'none'}" if self.before != self.after else " changed"
        return f"{what}: {self.field.replace('_', ' ')}{values}"


def find_differences(base: Project, other: Project) -> list[InputChange]:
    """Activities and risks are matched by id. Names and the order of the file are not compared."""
    since = max(base.start_date or date.min, other.start_date or date.min)
    finished = {work.id for work in other.origin.finished_work}
    before, after = _stated(base, since, finished), _stated(other, since, finished)
    return [
        replace(one, field="finished")
        if (one.kind, one.field) == ("activity", "removed") and one.id in finished
        else one
        for kind in before
        for one in _compare(kind, before[kind], after[kind])
    ]


def _compare(kind: str, before: Mapping[str, Any], after: Mapping[str, Any]) -> Iterator[InputChange]:
    for name in (name for name in before if name in after):
        for field, old in before[name].items():
            new = after[name][field]
            if old != new and not (isinstance(old, float) and isinstance(new, float) and math.isclose(old, new)):
                yield InputChange(kind=kind, id=name, field=field, before=_shown(old), after=_shown(new))
    yield from (InputChange(kind=kind, id=name, field="added") for name in after if name not in before)
    yield from (InputChange(kind=kind, id=name, field="removed") for name in before if name not in after)


def _shown(value: Any) -> str:
    """Empty for what is too long to show."""
    if isinstance(value, float | int | Shaped):
        return show_duration(value)
    return "" if value is None or isinstance(value, tuple) else str(value)


def _stated(project: Project, since: date, finished: Collection[str]) -> dict[str, Mapping[str, Any]]:
    """Without what the mere passing of time takes away: earlier holidays, and links from finished work."""
    dates = project.dates
    terms: dict[str, Any] = {name: getattr(project, name) for name in _TERMS}
    terms["deadline"] = dates.finish(project.deadline) if dates and project.deadline is not None else project.deadline
    terms |= {
        "working_week": " ".join(project.working_week),
        "holidays": ([day for day in project.holidays if day >= since],),
    }
    terms["assumed_spread"] = (project.origin.spread_basis,)
    changes = {
        name: [(_when(project, t), n) for t, n in own]
        for name, own in {**project.capacity_changes, **project.origin.stated_changes}.items()
    }
    return {
        "project": {"": terms},
        "resource": {
            name: {"capacity": n, "availability": (changes.get(name) or [],)}
            for name, n in {**project.resources, **project.origin.stated_capacities}.items()
        },
        "risk": {risk.id: _risk(risk) for risk in project.risks},
        "activity": {activity.id: _activity(project, activity, finished) for activity in project.activities},
        "calendar": {
            name: {
                "working_time": (
                    own.week,
                    {day: hours for day, hours in own.exceptions.items() if str(day) >= str(since)},
                )
            }
            for name, own in project.calendars.items()
        },
    }


def _when(project: Project, time: float) -> Any:
    return project.dates.start(time) if project.dates else time


def _activity(project: Project, activity: Activity, finished: Collection[str]) -> dict[str, Any]:
    return {
        "duration": project.origin.planned(activity.id, activity.duration),
        "status": "running" if activity.running else "not started",
        "cost_at_start": as_stated(activity.cost),
        "cost_rate": activity.cost_rate,
        "revenue": activity.revenue,
        "predecessors": ", ".join(sorted(str(p) for p in activity.predecessors if getattr(p, "id", p) not in finished)),
        "demands": ", ".join(sorted(show_needs(activity).split(", "))),
        "earliest_start": _when(project, activity.not_before) if activity.not_before else None,
        "calendar": activity.calendar,
    }


def _risk(risk: Risk) -> dict[str, Any]:
    return {
        **{name: getattr(risk, name) for name in ("probability", *EFFECTS)},
        "activities": (sorted(risk.activities),),
        "response": risk.response and show_response(risk.response),
    }
