"""A project's numbers, times, durations and decisions in words."""

from collections.abc import Sequence

from stochnpv.model.activity import Activity
from stochnpv.model.durations import Duration, Lognormal, MeanCV, Shaped, SharedLognormal, distribution_name
from stochnpv.model.project import Project
from stochnpv.model.risks import Response


def show_number(value: float) -> str:
    return f"{value:.10g}"


def show_span(project: Project, length: float) -> str:
    """A length of time, as in "3.5 workdays"."""
    number = f"{length:,.0f}" if length >= 100 else f"{length:.3g}"
    return f"{number} {project.time_unit or 'time unit'}{'s' * (number != '1')}"


def show_shift(project: Project, delay: float) -> str:
    return f"{show_span(project, abs(delay))} {'later' if delay >= 0 else 'earlier'}"


def show_duration(stated: Duration) -> str:
    if not isinstance(stated, Shaped):
        return show_number(stated)
    if isinstance(stated, SharedLognormal):
        return f"{stated.mean:.4g}, cv {stated.cv:.2g} ({stated.shared_cv:.2g} shared)"
    if isinstance(stated, MeanCV | Lognormal):
        words = f"{show_number(stated.mean)}, cv {stated.cv:.4g}"
    else:
        words = " / ".join(map(show_number, vars(stated).values()))
    return f"{distribution_name(stated) or ''} {words}".strip()


def show_response(response: Response) -> str:
    """As in "for 500: probability 10%, delay 2"."""
    shown = {name: show_duration(value) for name, value in response.residuals.items()}
    shown |= {} if response.probability is None else {"probability": f"{response.probability * 100:.4g}%"}
    left = ", ".join(f"{name} {value}" for name, value in shown.items())
    return f"{'taken, ' * response.taken}for {show_number(response.cost)}: {left}"


def show_needs(activity: Activity) -> str:
    """Its demands and assignments, as in "crew: 2, crane: 1 (from 50% to 100%)"."""
    parts = [f"{name}: {show_number(amount)}" for name, amount in activity.demands.items()]
    for one in activity.assignments:
        when = [f"from {one.start:.0%} to {one.end:.0%}"] * (one.end - one.start < 1)
        if remarks := ", ".join(when + [f"shared under {one.group}"] * bool(one.group)):
            remarks = f" ({remarks})"
        parts.append(f"{one.resource}: {show_number(one.units)}{remarks}")
    return ", ".join(parts)


def show_decision(project: Project, ids: Sequence[str], abandon: bool = False) -> str:
    """A decision: what it starts, with names."""
    labels = {activity.id: activity.label for activity in project.activities}
    words = ", ".join(labels[name] for name in ids) or "nothing"
    return f"{words}; abandon the project" if abandon else words
