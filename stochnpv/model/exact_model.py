"""What the exact engine can model, and where its model departs from a project as stated."""

import math
from collections.abc import Iterator

from stochnpv.errors import InputError, Problem, listing
from stochnpv.model.durations import Duration, MeanCV, is_exponential, keeps_spread, phase_means
from stochnpv.model.options import ModelOptions, Objective
from stochnpv.model.project import Project

SHOWN_OBSTACLES = 3


def obstacles(project: Project, objective: Objective = "npv") -> Iterator[Problem]:
    """What the project has that the exact engine cannot model."""
    if project.late_cost_rate and objective == "npv":
        yield Problem("a late cost, which depends on the time")
    if project.risks:
        yield Problem("a risk register")
    if project.calendars:
        yield Problem(f"calendars ({listing(map(repr, project.calendars), SHOWN_OBSTACLES)})")
    for name in project.capacity_changes:
        yield Problem(f"a capacity that changes by date, as that of {name!r} does")
    dates = project.dates
    for i, activity in enumerate(project.activities):
        causes = [f"a {link.describe()}" for link in activity.links if not link.plain]
        for one in activity.assignments:
            kind = f"to the group {one.group!r}" if one.group else "for part of an activity"
            causes.append(f"an assignment of {one.resource!r} {kind}")
        if activity.not_before and not activity.running:
            when = dates.start(activity.not_before) if dates else f"{activity.not_before:g}"
            causes.append(f"a release time (not_before {when})")
        if activity.running and activity.predecessors and not causes:
            causes.append("a predecessor, though it is running")
        yield from (Problem(cause, project.origin.place(activity.id), i) for cause in causes)


def require_model(project: Project, objective: Objective = "npv", guided: bool = False) -> None:
    if found := list(obstacles(project, objective)):
        engine, plan = ("guided method", "plan --method auto") if guided else ("exact engine", "plan")
        shown = [p._replace(cause=f"the {engine} cannot model {p.cause}") for p in found[:SHOWN_OBSTACLES]]
        more = f"and {len(found) - len(shown):,} more like these; " if len(found) > len(shown) else ""
        raise InputError([*shown, Problem(f"{more}stochnpv {plan} finds a good policy for any project")])


def is_stated_model(project: Project, objective: Objective = "npv") -> bool:
    """Whether the exact optimum is that of the project just as it is stated."""
    return all(is_exponential(a.duration) for a in project.activities) and not any(obstacles(project, objective))


def has_exact_phases(project: Project, options: ModelOptions) -> bool:
    """Whether the phases sum to just the stated durations. Then a bound on the model is one on the project."""

    def is_erlang(duration: Duration) -> bool:
        phases = len(phase_means(duration, options.max_phases))
        return isinstance(duration, MeanCV) and math.isclose(phases * duration.cv**2, 1, rel_tol=1e-6)

    return all(is_exponential(a.duration) or is_erlang(a.duration) for a in project.activities)


def caveats(project: Project, options: ModelOptions) -> tuple[str, ...]:
    """Where the model that is solved departs from the project as stated."""
    notes = []
    changed = [a for a in project.activities if not keeps_spread(a.duration, options.max_phases)]
    if changed:
        model = "exponential" if options.max_phases == 1 else f"at most {options.max_phases} phases"
        notes.append(
            f"{len(changed)} of {len(project.activities)} durations have another spread in the model "
            f"({model}) than the project states; their means are kept. A larger --max-phases comes closer "
            "to a cv below 1, and simulate draws the stated durations."
        )
    if any(len(phase_means(a.duration, options.max_phases)) > 1 for a in project.activities):
        notes.append("This optimum assumes that progress through an activity's phases can be seen.")
    return tuple(notes)
