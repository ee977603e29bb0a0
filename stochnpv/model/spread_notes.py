"""Sentences on where a project's spread comes from, for `plan` and the report."""

from stochnpv.display import counted
from stochnpv.model.durations import Shaped, SharedLognormal
from stochnpv.model.project import Project
from stochnpv.model.typical_spread import TYPICAL, TYPICAL_SOURCE, Ratios, Variation

_ACTIVITIES = "activity|activities"
_P90 = 1.2816


def exponential_note(project: Project) -> str:
    """A warning if any duration is a bare number, and otherwise nothing."""
    timed = [activity for activity in project.activities if activity.mean]
    if not (bare := sum(not isinstance(activity.duration, Shaped) for activity in timed)):
        return ""
    which = "Each duration is" if bare == len(timed) else f"{bare:,} of the durations {'is' if bare == 1 else 'are'}"
    return (
        f"{which} given as one number, and taken as exponential. That is a very wide spread: one activity in ten "
        "takes over 2.3 times its estimate. Give --spread typical for the spread of real projects, or a range of your "
        "own, as in --spread 0.9,1.4."
    )


def spread_note(project: Project) -> str:
    """Where the spread of the durations that are not exponential comes from."""
    origin, stated, ranged, assumed = project.origin, 0, 0, 0
    for activity in project.activities:
        if origin.planned(activity.id, activity.duration) is not activity.duration:
            ranged, assumed = ranged + (activity.id in origin.ranged), assumed + (activity.id not in origin.ranged)
        else:
            stated += isinstance(activity.duration, Shaped) and activity.mean > 0
    counts = {"the project's own estimates": stated, "the estimates of --ranges": ranged, "an assumed spread": assumed}
    used = {source: count for source, count in counts.items() if count}
    if not used:
        return ""
    alone = len(used) == 1 and not exponential_note(project)
    parts = [source if alone else f"{source} for {counted(count, _ACTIVITIES)}" for source, count in used.items()]
    return f"The range rests on {', and on '.join(parts)}." + f" {origin.spread_basis}" * bool(assumed)


def left_out_note(project: Project) -> str:
    return f"Left out of the forecast: {project.origin.left_out}." if project.origin.left_out else ""


def has_own_estimates(project: Project) -> bool:
    """Whether some duration has a spread that is neither exponential nor fitted to real projects."""
    durations = (activity.duration for activity in project.activities)
    return any(isinstance(d, Shaped) and d.cv and not isinstance(d, SharedLognormal) for d in durations)


def describe_variation(variation: Variation, history: list[Ratios], finished: Ratios) -> str:
    """What `--spread typical` assumes, and what it learnt from which records."""
    sources = [f"{counted(len(finished), 'finished activity|finished activities')} of this project"] * bool(finished)
    if history:
        sources.append(f"{counted(sum(map(len, history)), _ACTIVITIES)} of {counted(len(history), 'earlier project')}")
    shared = "Part of any overrun is shared by the whole project."
    if not sources:
        return f"It is that of {TYPICAL_SOURCE}: 8 activities in 10 take {_range(TYPICAL)} their planned time. {shared}"
    usual = "as" if _range(variation) == _range(TYPICAL) else f"against {_range(TYPICAL)}"
    return (
        f"Learnt from {' and '.join(sources)}: 8 activities in 10 take {_range(variation)} their planned time, "
        f"{usual} in {TYPICAL_SOURCE}. {shared}"
    )


def _range(variation: Variation) -> str:
    return f"{variation.factor(-_P90):.2f} to {variation.factor(_P90):.2f} times"
