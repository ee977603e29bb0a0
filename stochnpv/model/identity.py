"""What makes two projects the same problem."""

from dataclasses import astuple
from typing import Any

from stochnpv.model.durations import MeanCV, ThreePoint
from stochnpv.model.project import Activity, Project


def essentials(project: Project) -> dict[str, Any]:
    """All that bears on the optimum, in plain values. Names do not, nor whether a number is typed 3 or 3.0."""
    return {
        "discount rate": float(project.discount_rate),
        "payoff": float(project.payoff),
        "capacities": {name: float(capacity) for name, capacity in project.resources.items()},
        "activities": [_activity(activity) for activity in project.activities],
    }


def _activity(activity: Activity) -> list[Any]:
    duration = activity.duration
    numbers = astuple(duration) if isinstance(duration, MeanCV | ThreePoint) else (duration,)
    return [
        activity.id,
        [float(number) for number in numbers],
        [float(cash) for cash in (activity.cost, activity.cost_rate, activity.revenue)],
        {name: float(demand) for name, demand in activity.demands.items() if demand},
        sorted(set(activity.predecessors)),
    ]
