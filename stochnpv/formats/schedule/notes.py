"""What was read, assumed and left out, in a few lines with counts."""

from collections import Counter

from stochnpv.display import counted
from stochnpv.formats.draft import Draft
from stochnpv.formats.options import ReadOptions
from stochnpv.formats.schedule.calendars import WorkingTimeAxis
from stochnpv.formats.schedule.model import AS_LATE, LATEST, Schedule

_ACTIVITIES = "activity|activities"


def note_assumptions(
    schedule: Schedule, draft: Draft, axis: WorkingTimeAxis, assumed: Counter[str], moved: int, options: ReadOptions
) -> None:
    links = sum(len(activity.predecessors) for activity in draft.activities)
    stated = any(calendar.week for calendar in axis.calendar.lineage())
    calendar = f"the calendar {axis.calendar.name!r}" if stated else "an assumed calendar, as the file gives none"
    options.note(
        f"{schedule.program} schedule of {counted(len(draft.activities), _ACTIVITIES)} and {counted(links, 'link')}, "
        f"from {axis.dates.start_date}; times are {options.time_unit or 'workday'}s of {calendar} "
        f"({len(axis.dates.working_week)} days of {axis.calendar.daily_hours:.3g} hours)"
    )
    statuses = Counter(task.status for task in schedule.tasks if task.kind == "work")
    if statuses["finished"] or statuses["started"]:
        since = "the data date" if schedule.data_date else "the earliest unfinished work, as no status date is set"
        options.note(
            f"planned from {'--start-date' if options.start_date else since}: "
            f"{counted(statuses['finished'], _ACTIVITIES)} finished and {statuses['started']:,} started"
            + "".join(f"; {part}" for part in _counts(assumed))
        )
    if estimated := sum(bool(task.estimates) for task in schedule.tasks):
        options.note(f"{counted(estimated, 'three-point estimate')} read from {', '.join(schedule.estimate_fields)}")
    others = sum(t.remains and t.remaining_hours > 0 and t.calendar is not axis.calendar for t in schedule.tasks)
    adjusted = {
        "duration on another calendar is scaled by its weekly hours|"
        "durations on other calendars are scaled by their weekly hours": others,
        "cost outside the remaining activities is shared among those that it spans|"
        "costs outside the remaining activities are shared among those that they span": moved,
    }
    if parts := _counts(Counter(adjusted)):
        options.note("; ".join(parts))
    draft.left_out = ", ".join(_counts(_left_out(schedule, draft, axis)))
    if draft.left_out:
        options.note(f"left out: {draft.left_out}")


def _counts(counts: Counter[str]) -> list[str]:
    return [counted(count, name) for name, count in counts.items() if count]


def _left_out(schedule: Schedule, draft: Draft, axis: WorkingTimeAxis) -> Counter[str]:
    kinds = Counter(task.kind for task in schedule.tasks if task.id)
    waiting = (task for task in schedule.tasks if task.kind in ("work", "summary") and task.status != "finished")
    counts = Counter[str](kind for task in waiting for kind, _ in task.constraints if kind in (LATEST, AS_LATE))
    counts["level of effort|levels of effort"] = kinds["effort"]
    counts["inactive task"] = kinds["inactive"]
    counts["task of another project, but for its dates|tasks of other projects, but for their dates"] = kinds[
        "external"
    ]
    last = draft.stored.finish.day if draft.stored else axis.dates.start_date
    counts["extra working day"] = sum(axis.dates.start_date <= day <= last for day in axis.extra_days)
    return counts + schedule.left_out
