"""Projects and decisions in words."""

from collections.abc import Sequence

from stochnpv.model.durations import Duration, MeanCV, ThreePoint
from stochnpv.model.project import Project


def listing(project: Project, ids: Sequence[str], abandon: bool = False) -> str:
    """A decision: what it starts, with names."""
    labels = {activity.id: activity.label for activity in project.activities}
    words = ", ".join(labels[name] for name in ids) or "nothing"
    return f"{words}; abandon the project" if abandon else words


def number(value: float) -> str:
    return f"{value:.10g}"


def duration(stated: Duration) -> str:
    if isinstance(stated, ThreePoint):
        return " / ".join(map(number, (stated.optimistic, stated.most_likely, stated.pessimistic)))
    return f"{number(stated.mean)}, cv {stated.cv:.4g}" if isinstance(stated, MeanCV) else number(stated)
