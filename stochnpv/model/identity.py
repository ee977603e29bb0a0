"""What makes two projects the same problem, so that a policy or a checkpoint fits both."""

from dataclasses import astuple
from typing import Any

from stochnpv.model.activity import Activity
from stochnpv.model.clock import CalendarClock
from stochnpv.model.dates import DatedTime
from stochnpv.model.durations import Duration, Shaped, distribution_name
from stochnpv.model.project import Project
from stochnpv.model.risks import EFFECTS, Risk, response_costs


def essentials(project: Project) -> dict[str, Any]:
    """All that bears on the optimum, in plain values. Names do not, nor whether a number is typed 3 or 3.0.

    Checkpoints store a digest of it, so what a project of version 1 cannot state appears only where it is used.
    """
    changes = {name: [[_time(t), float(n)] for t, n in own] for name, own in project.capacity_changes.items()}
    late = [float(project.deadline or 0), float(project.late_cost_rate)] if project.late_cost_rate else None
    return {
        "discount rate": float(project.discount_rate),
        "payoff": float(project.payoff),
        "capacities": {name: float(capacity) for name, capacity in project.resources.items()},
        "activities": [_activity(activity) for activity in project.activities],
        **_used(
            {"overhead": float(project.overhead), "deadline and late cost": late, "risks": [*map(_risk, project.risks)]}
        ),
        **_used({"calendars": _calendars(project), "changes of capacity": changes}),
        **_used({"cost of responses": response_costs(project.risks)}),
    }


def _time(time: float) -> float | str:
    return time.date.isoformat() if isinstance(time, DatedTime) else float(time)


def _calendars(project: Project) -> list[Any]:
    if not isinstance(clock := project.clock, CalendarClock):
        return []
    stated = {name: clock.calendars[clock.number(name)] for name in ("", *project.calendars)}
    shifts = {name: [dict(own.week), dict(own.exceptions)] for name, own in stated.items()}
    return [clock.origin.isoformat(), project.time_unit, shifts]


def _activity(activity: Activity) -> list[Any]:
    later = {
        "distribution": distribution_name(activity.duration),
        "links": sorted({(link.id, link.type, float(link.lag)) for link in activity.links if not link.plain}),
        "not_before": _time(activity.not_before),
        "running": activity.running,
        "calendar": activity.calendar,
        "finish milestone": activity.finish_milestone,
        "calendars of lags": sorted({(link.id, link.type, link.calendar) for link in activity.links if link.calendar}),
        "assignments": [astuple(one) for one in activity.assignments],
    }
    return [
        activity.id,
        _numbers(activity.duration),
        [float(cash) for cash in (activity.cost, activity.cost_rate, activity.revenue)],
        {name: float(demand) for name, demand in activity.demands.items() if demand},
        sorted({link.id for link in activity.links if link.plain}),
        *_used(later).items(),
    ]


def _risk(risk: Risk) -> list[Any]:
    risk = risk.in_force
    effects = {name: effect for name in EFFECTS if (effect := getattr(risk, name)) is not None}
    stated = {name: [distribution_name(effect), _numbers(effect)] for name, effect in effects.items()}
    return [float(risk.probability), sorted(risk.activities), stated]


def _numbers(duration: Duration) -> list[float]:
    return [float(number) for number in (astuple(duration) if isinstance(duration, Shaped) else (duration,))]


def _used(parts: dict[str, Any]) -> dict[str, Any]:
    return {name: part for name, part in parts.items() if part}
