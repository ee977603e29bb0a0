"""The health of a schedule's logic, after the DCMA 14-point assessment."""

from stochnpv.display import counted
from stochnpv.errors import listing
from stochnpv.model.critical_path import EarlyMoments, early_moments, late_starts
from stochnpv.model.project import Project
from stochnpv.model.stored_dates import before_spread

LONG_DAYS = 44
"""The working days above which that assessment calls a duration long, or a float high."""
_WORDS = {
    "no_predecessor": "without a predecessor",
    "no_successor": "without a successor",
    "leads": "with a lead",
    "lags": "with a lag",
    "not_finish_to_start": "with a link other than finish-to-start",
    "hard_constraints": "with a hard constraint",
    "high_float": f"with over {LONG_DAYS} days of float",
    "negative_float": "with negative float",
    "long_durations": f"longer than {LONG_DAYS} days",
    "invalid_dates": "with a date on the wrong side of the data date",
}


def find_health(project: Project) -> dict[str, list[str]]:
    """The ids of the activities that each finding is true of. It is for a project with dates, before any spread."""
    assert project.dates
    activities, clock, days = project.activities, project.clock, project.dates.days_per_unit
    early = early_moments(project)
    late = late_starts(project, early, None, may_be_earlier=True)
    floats = [days * (clock.time(last) - clock.time(first)) for first, last in zip(early.starts, late, strict=True)]
    return {
        "no_predecessor": _open_starts(project, early),
        "no_successor": _open_ends(project, early),
        "leads": [a.id for a in activities if any(link.lag < 0 for link in a.links)],
        "lags": [a.id for a in activities if any(link.lag > 0 for link in a.links)],
        "not_finish_to_start": [a.id for a in activities if any(link.type != "FS" for link in a.links)],
        "hard_constraints": list(project.origin.hard_constraints),
        "high_float": [a.id for a, own in zip(activities, floats, strict=True) if own > LONG_DAYS + 1e-6],
        "negative_float": [a.id for a, own in zip(activities, floats, strict=True) if own < -1e-6],
        "long_durations": [a.id for a in activities if a.mean * days > LONG_DAYS + 1e-6],
        "invalid_dates": list(project.origin.invalid_dates),
    }


def describe_health(health: dict[str, list[str]]) -> str:
    found = [f"{len(ids):,} {_WORDS[finding]}" for finding, ids in health.items() if ids]
    return f"Health, in activities: {'; '.join(found)}. --json lists them." if found else "Health: nothing to report."


def _open_starts(project: Project, early: EarlyMoments) -> list[str]:
    linked = project.origin.with_predecessor
    found = [i for i, a in enumerate(project.activities) if not (a.predecessors or a.id in linked)]
    return _but_for_the_outermost(project, found, [-start for start in early.starts])


def _open_ends(project: Project, early: EarlyMoments) -> list[str]:
    linked = project.origin.with_successor | {link.id for a in project.activities for link in a.links}
    found = [i for i, activity in enumerate(project.activities) if activity.id not in linked]
    return _but_for_the_outermost(project, found, early.finishes)


def _but_for_the_outermost(project: Project, found: list[int], reach: list[float]) -> list[str]:
    """A project has to begin and end somewhere: with the one activity, or the one milestone, that is furthest out."""
    furthest = max(reach)
    outermost = [i for i in found if reach[i] >= furthest - 1e-6]
    outermost = [i for i in outermost if not project.activities[i].mean] or outermost
    return [project.activities[i].id for i in found if [i] != outermost]


def open_ends_note(project: Project) -> str:
    """For a planning tool's schedule. In other projects, it is usual for work to lead only to the end."""
    if not project.origin.cash_optional:
        return ""
    stated = before_spread(project)
    if not (ids := _open_ends(stated, early_moments(stated))):
        return ""
    return (
        f"{counted(len(ids), 'activity has|activities have')} no successor ({listing(ids, 3)}). Such an open end "
        "delays nothing but the finish, so it looks harmless and the policy may hold it until the end. If other work "
        "does depend on it, this forecast is too hopeful."
    )
