"""A schedule as it is stated, to a draft of the project that remains."""

from collections import Counter
from datetime import date, datetime
from statistics import mode

from stochnpv.errors import InputError
from stochnpv.formats.draft import Draft
from stochnpv.formats.options import ReadOptions
from stochnpv.formats.schedule.calendars import ELAPSED, STANDARD, WorkingTimeAxis
from stochnpv.formats.schedule.capacities import limit_resources
from stochnpv.formats.schedule.costs import cash_fields
from stochnpv.formats.schedule.finished import actual_ratios, progress
from stochnpv.formats.schedule.groups import find_groups
from stochnpv.formats.schedule.model import Schedule, Task
from stochnpv.formats.schedule.notes import note_assumptions
from stochnpv.formats.schedule.remaining import RemainingWork, remaining_work, resumption
from stochnpv.model.activity import Activity
from stochnpv.model.durations import Duration, ThreePoint
from stochnpv.model.links import Link
from stochnpv.model.origin import Finish, StoredDates
from stochnpv.model.spreads import spread_name
from stochnpv.model.validation import MAX_ACTIVITIES

DEFAULT_SPREAD = "typical"


def draft_schedule(schedule: Schedule, options: ReadOptions) -> Draft:
    tasks = [task for task in schedule.tasks if task.remains]
    if not tasks:
        done = any(task.kind == "work" for task in schedule.tasks)
        raise InputError("every activity has finished, so nothing is left to plan" if done else "it has no activities")
    if len(tasks) > MAX_ACTIVITIES:
        raise InputError(f"{len(tasks):,} activities remain; the limit is {MAX_ACTIVITIES:,}")
    axis, now = _axis(schedule, tasks, options.start_date)
    unit, assumed = _days_per_unit(axis, options.time_unit), Counter[str]()
    works = remaining_work(schedule, axis, now, assumed)
    draft = Draft(name=schedule.name, time_unit="workday", places=[work.task.place for work in works])
    draft.resources, demands, draft.stated_capacities, remarks = limit_resources(
        schedule, works, axis.calendar, options
    )
    cash, moved = cash_fields(schedule, works)
    for work in works:
        activity = Activity(
            work.task.id,
            _duration(work, unit),
            name=work.task.name,
            cost=cash[work]["cost"],
            cost_rate=cash[work]["cost_rate"] * unit,
            revenue=cash[work]["revenue"],
            demands=demands[work],
            predecessors=[Link(link.id, link.type, _tidy(link.lag / unit)) for link in dict.fromkeys(work.links)],
            not_before=_tidy(work.not_before / unit),
            running=work.running,
        )
        draft.activities.append(activity)
    start, holidays = axis.dates.start_date, axis.dates.holidays
    draft.terms = {"start_date": start, "working_week": axis.dates.working_week}
    draft.terms["holidays"] = [day for day in holidays if day >= start]
    if schedule.deadline:
        draft.terms["deadline"] = _tidy(axis.time(schedule.deadline) / unit)
    finishes = {task.id: task.finish for task in tasks if task.finish}
    if last := schedule.finish or max(finishes.values(), default=None):
        each = {label: Finish(moment.date(), axis.time(moment) / unit) for label, moment in finishes.items()}
        draft.stored = StoredDates(Finish(last.date(), axis.time(last) / unit), each)
    draft.default_spread, draft.cash_optional = DEFAULT_SPREAD, True
    if spread_name(options.spread) in ("", "typical"):
        draft.finished, draft.progress = actual_ratios(schedule), progress(schedule)
    draft.groups = find_groups(schedule, labelled=options.selects)
    draft.daily_hours = mode(task.calendar.daily_hours for task in tasks) or draft.daily_hours
    note_assumptions(schedule, draft, axis, assumed, moved, options)
    for remark in remarks:
        options.note(remark)
    return draft


def _tidy(time: float) -> float:
    """Without the noise that sums of hours leave."""
    return round(time, 9) + 0.0


def _axis(schedule: Schedule, tasks: list[Task], start_date: date | None) -> tuple[WorkingTimeAxis, float]:
    """The axis of the calendar that most activities use, and how much of its first day has already passed."""
    timed = [task for task in tasks if task.remaining_hours] or tasks
    used = Counter(task.calendar for task in timed if task.calendar.weekly_hours and task.calendar is not ELAPSED)
    calendar = max(used, key=used.__getitem__, default=STANDARD)
    if start_date:
        return WorkingTimeAxis(calendar, start_date), 0.0
    now = _now(schedule, tasks, calendar.axis)
    axis = WorkingTimeAxis(calendar, calendar.axis.dates.start(now))
    return axis, _tidy(now) % 1


def _now(schedule: Schedule, tasks: list[Task], axis: WorkingTimeAxis) -> float:
    under_way = any(task.status != "waiting" for task in schedule.tasks if task.kind == "work")
    if under_way and schedule.data_date:
        return axis.time(schedule.data_date)
    stated: list[datetime] = [*filter(None, [schedule.start, schedule.data_date])]
    if stated and not under_way:
        return axis.time(max(stated))
    times = [
        axis.time(task.start) if task.status == "waiting" else resumption(task, schedule, axis)
        for task in tasks
        if task.start
    ]
    if not (times or stated):
        raise InputError("the schedule has no start date: give --start-date")
    return min(times or [axis.time(stated[0])])


def _days_per_unit(axis: WorkingTimeAxis, unit: str | None) -> float:
    units = {"workday": 1.0, "week": len(axis.dates.working_week)}
    if axis.calendar.daily_hours == 8:
        units["hour"] = 1 / 8
    if unit not in (None, *units):
        raise InputError(f"this schedule counts working time, so --time-unit can be {' or '.join(units)}, or left out")
    return units[unit or "workday"]


def _duration(work: RemainingWork, unit: float) -> Duration:
    task = work.task
    if not task.estimates:
        return _tidy(work.days / unit)
    # Started work is as uncertain, for its size, as the whole was.
    hours = task.remaining_hours if task.status == "waiting" else max(task.hours, task.remaining_hours)
    return ThreePoint(*(_tidy(estimate * work.days / hours / unit) for estimate in task.estimates))
