"""What makes two projects the same problem, so that a policy or a checkpoint fits both."""

from dataclasses import astuple
from typing import Any

from stochnpv.model.activity import Activity
from stochnpv.model.durations import Duration, Shaped, distribution_name
from stochnpv.model.project import Project
from stochnpv.model.risks import EFFECTS, Risk


def essentials(project: Project) -> dict[str, Any]:
    """All that bears on the optimum, in plain values. Names do not, nor whether a number is typed 3 or 3.0.

    Checkpoints store a digest of it, so what a project of version 1 cannot state appears only where it is used.
    """
    late = [float(project.deadline or 0), float(project.late_cost_rate)] if project.late_cost_rate else None
    return {
        "discount rate": float(project.discount_rate),
        "payoff": float(project.payoff),
        "capacities": {name: float(capacity) for name, capacity in project.resources.items()},
        "activities": [_activity(activity) for activity in project.activities],
        **_used(
            {"overhead": float(project.overhead), "deadline and late cost": late, "risks": [*map(_risk, project.risks)]}
        ),
    }


def _activity(activity: Activity) -> list[Any]:
    later = {
        "distribution": distribution_name(activity.duration),
        "links": sorted({(link.id, link.type, float(link.lag)) for link in activity.links if not link.plain}),
        "not_before": float(activity.not_before),
        "running": activity.running,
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
    effects = {name: effect for name in EFFECTS if (effect := getattr(risk, name)) is not None}
    stated = {name: [distribution_name(effect), _numbers(effect)] for name, effect in effects.items()}
    return [float(risk.probability), sorted(risk.activities), stated]


def _numbers(duration: Duration) -> list[float]:
    return [float(number) for number in (astuple(duration) if isinstance(duration, Shaped) else (duration,))]


def _used(parts: dict[str, Any]) -> dict[str, Any]:
    return {name: part for name, part in parts.items() if part}
