"""A schedule as it is stated, to a draft of the project that remains."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from statistics import mode

from stochnpv.errors import InputError
from stochnpv.formats.draft import Draft
from stochnpv.formats.options import ReadOptions
from stochnpv.formats.schedule.axes import Axis, RealTimeAxis, choose_axis, main_calendar, tidy, used_calendars
from stochnpv.formats.schedule.bridges import bridge_by_dates, retain_logic
from stochnpv.formats.schedule.capacities import limit_resources
from stochnpv.formats.schedule.costs import cash_fields
from stochnpv.formats.schedule.earlier_rules import forget_later_facts
from stochnpv.formats.schedule.finished import actual_ratios, progress
from stochnpv.formats.schedule.groups import find_groups
from stochnpv.formats.schedule.model import Schedule
from stochnpv.formats.schedule.notes import note_assumptions
from stochnpv.formats.schedule.remaining import RemainingWork, remaining_work
from stochnpv.formats.schedule.resource_calendars import follow_resources
from stochnpv.formats.schedule.stated_dates import schedule_origin
from stochnpv.model.activity import Activity
from stochnpv.model.critical_path import early_moments, late_starts
from stochnpv.model.durations import Duration, ThreePoint
from stochnpv.model.project import Project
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
    draft = Draft(name=schedule.name, time_unit="workday", default_spread=DEFAULT_SPREAD, cash_optional=True)
    draft.daily_hours = mode(task.calendar.daily_hours for task in tasks) or draft.daily_hours
    axis, assumed = _prepare(schedule, options), Counter[str]()
    works = remaining_work(schedule, axis, assumed)
    limits = limit_resources(schedule, works, axis, options)
    cash, moved = cash_fields(schedule, works)
    for work in works:
        unit, calendar = axis.unit(work.calendar), _calendar(work, axis)
        activity = Activity(
            work.task.id,
            _duration(work, unit),
            name=work.task.name,
            cost=cash[work]["cost"],
            cost_rate=cash[work]["cost_rate"] * unit,
            revenue=cash[work]["revenue"],
            demands=limits.demands[work],
            assignments=limits.assignments[work],
            predecessors=[replace(k, lag=tidy(k.lag / axis.unit(k.calendar))) for k in dict.fromkeys(work.links)],
            not_before=work.not_before and axis.project_time(work.not_before),
            running=work.running,
            calendar=calendar,
            finish_milestone=bool(calendar and not work.days and work.task.milestone == "finish"),
        )
        draft.activities.append(activity)
    draft.places, draft.resources, draft.terms = [work.task.place for work in works], limits.capacities, axis.terms()
    draft.origin = schedule_origin(schedule, works, axis)
    _start_late(draft, schedule, works, axis)
    draft.terms["capacity_changes"] = limits.changes
    if schedule.deadline:
        draft.terms["deadline"] = axis.project_time(axis.time(schedule.deadline))
    if spread_name(options.spread) in ("", "typical"):
        draft.finished, draft.progress = actual_ratios(schedule), progress(schedule)
    draft.groups = find_groups(schedule, labelled=options.selects)
    left_out = note_assumptions(schedule, draft, axis, assumed, moved, options)
    draft.origin = replace(
        draft.origin, stated_capacities=limits.stated, stated_changes=limits.stated_changes, left_out=left_out
    )
    for remark in limits.notes:
        options.note(remark)
    return draft


def _prepare(schedule: Schedule, options: ReadOptions) -> Axis:
    """Complete the schedule's links and calendars, and choose its axis."""
    main = main_calendar([task for task in schedule.tasks if task.remains])
    schedule.start_binds = not options.start_date
    bridge_by_dates(schedule, finished_too=options.earlier_rules and bool(schedule.retained_logic))
    if options.earlier_rules:
        forget_later_facts(schedule)
        return choose_axis(schedule, main, [], options.start_date, options.time_unit)
    if schedule.retains_dates:
        retain_logic(schedule)
    follow_resources(schedule)
    return choose_axis(schedule, main, used_calendars(schedule), options.start_date, options.time_unit)


def _calendar(work: RemainingWork, axis: Axis) -> str:
    if work.days or not (work.task.milestone != "any time" and isinstance(axis, RealTimeAxis)):
        return work.calendar
    return axis.name(work.task.calendar) or axis.main_name


def _start_late(draft: Draft, schedule: Schedule, works: list[RemainingWork], axis: Axis) -> None:
    """What is to be as late as possible is released on the date that this gives it, on the file's durations."""
    late = {i for i, work in enumerate(works) if work.task.as_late and work.task.status == "waiting"}
    if not late:
        return
    pairs = zip(draft.activities, works, strict=True)
    bare = [replace(a, duration=tidy(w.days / axis.unit(w.calendar)), demands={}, assignments=()) for a, w in pairs]
    with suppress(InputError):  # validation of the whole draft will say what is wrong
        project = Project(bare, discount_rate=0, time_unit=axis.time_unit, origin=draft.origin, **draft.terms)
        early = early_moments(project, as_in_file=True)
        starts = late_starts(project, early, None if schedule.late_uses_total_float else late)
        for i in late:
            activity, clock = draft.activities[i], project.clock
            if clock.between(early.starts[i], starts[i], clock.calendar_of(bare[i])) > 1e-6:
                release = clock.dated(starts[i]) if project.calendars else tidy(starts[i])
                draft.activities[i] = replace(activity, not_before=release)


def _duration(work: RemainingWork, unit: float) -> Duration:
    task = work.task
    if not task.estimates:
        return tidy(work.days / unit)
    # Started work is as uncertain, for its size, as the whole was.
    hours = task.remaining_hours if task.status == "waiting" else max(task.hours, task.remaining_hours)
    return ThreePoint(*(tidy(estimate * work.days / hours / unit) for estimate in task.estimates))
