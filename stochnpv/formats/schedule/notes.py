"""What was read, assumed and left out, in a few lines with counts."""

from collections import Counter

from stochnpv.display import counted
from stochnpv.formats.draft import Draft
from stochnpv.formats.options import ReadOptions
from stochnpv.formats.schedule.axes import Axis
from stochnpv.formats.schedule.model import Schedule

_ACTIVITIES = "activity|activities"


def note_assumptions(
    schedule: Schedule, draft: Draft, axis: Axis, assumed: Counter[str], moved: int, options: ReadOptions
) -> str:
    """It gives what was left out."""
    links = sum(len(activity.predecessors) for activity in draft.activities)
    stated = any(calendar.week for calendar in axis.main.lineage())
    calendar = f"the calendar {axis.main.name!r}" if stated else "an assumed calendar, as the file gives none"
    program = schedule.converted_from or schedule.program
    options.note(
        f"{program} schedule of {counted(len(draft.activities), _ACTIVITIES)} and {counted(links, 'link')}, "
        f"from {axis.start_date}; times are {options.time_unit or 'workday'}s of {calendar} "
        f"({len(axis.working_week)} days of {axis.main.daily_hours:.3g} hours)"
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
    adjusted = {
        "activity follows another calendar|activities follow other calendars": sum(
            bool(activity.calendar and activity.mean) for activity in draft.activities
        ),
        "activity that is as late as possible waits for the date that this gives it|"
        "activities that are as late as possible wait for the dates that this gives them": sum(
            task.as_late and task.remains and task.status == "waiting" for task in schedule.tasks
        ),
        "cost outside the remaining activities is shared among those that it spans|"
        "costs outside the remaining activities are shared among those that they span": moved,
    }
    if parts := _counts(Counter(adjusted)):
        options.note("; ".join(parts))
    if left_out := ", ".join(_counts(_left_out(schedule))):
        options.note(f"left out: {left_out}")
    return left_out


def _counts(counts: Counter[str]) -> list[str]:
    return [counted(count, name) for name, count in counts.items() if count]


def _left_out(schedule: Schedule) -> Counter[str]:
    kinds = Counter(task.kind for task in schedule.tasks if task.id)
    counts = Counter[str]()
    counts["level of effort|levels of effort"] = kinds["effort"]
    counts["inactive task"] = kinds["inactive"]
    counts["task of another project, but for its dates|tasks of other projects, but for their dates"] = kinds[
        "external"
    ]
    counts["levelling delay"] = sum(task.is_levelled for task in schedule.tasks if task.remains)
    counts["resource calendar that its activities ignore|resource calendars that their activities ignore"] = len(
        schedule.unused_calendars
    )
    return counts + schedule.left_out
