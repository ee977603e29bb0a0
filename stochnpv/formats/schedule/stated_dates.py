"""The dates that a schedule stores or asks for, and what its file shows of its health."""

from collections.abc import Iterator
from datetime import datetime, time, timedelta

from stochnpv.formats.schedule.axes import Axis
from stochnpv.formats.schedule.model import Schedule, Task
from stochnpv.formats.schedule.remaining import RemainingWork
from stochnpv.model.dates import DatedTime
from stochnpv.model.origin import FinishedWork, FixedStart, LatestDate, Origin, StoredDate, StoredDates

_NEVER, _MOMENT = float("inf"), 1e-3


def schedule_origin(schedule: Schedule, works: list[RemainingWork], axis: Axis) -> Origin:
    tasks = [work.task for work in works]
    done = [task for task in schedule.tasks if task.kind == "work" and task.status == "finished"]
    followed = {link.source for task in schedule.tasks if task.kind != "inactive" for link in task.relations}
    return Origin(
        stored=_stored(schedule, tasks, axis),
        latest_dates={t.id: min(own, key=lambda one: one.day) for t in tasks if (own := [*_latest(t, axis)])},
        fixed_starts={work.task.id: fixed for work in works if (fixed := _fixed(work, axis))},
        finishes_with_work=schedule.program == "MS Project",
        morning_milestones=frozenset(task.id for task in tasks if not task.remaining_hours and _is_in_morning(task)),
        with_predecessor=frozenset(work.task.id for work in works if work.has_predecessor),
        with_successor=frozenset(task.id for task in tasks if not followed.isdisjoint([task, *task.summaries()])),
        finished_work=tuple(FinishedWork(t.id, t.name, t.start, t.finish) for t in done if t.start and t.finish),
        actual_starts={task.id: task.start for task in tasks if task.start and task.status == "started"},
        update_suffix=schedule.update_suffix,
        hard_constraints=tuple(task.id for task in tasks if task.status == "waiting" and task.is_hard),
        invalid_dates=tuple(task.id for task in schedule.tasks if _is_invalid(task, schedule.data_date)),
    )


def _stored(schedule: Schedule, tasks: list[Task], axis: Axis) -> StoredDates | None:
    def dated(moment: datetime, ends: bool = False) -> StoredDate:
        day = (moment - timedelta(seconds=ends and moment.year > 1)).date()  # work that ends at midnight ends a day
        return StoredDate(day, axis.project_time(axis.time(moment)))

    finishes = {task.id: dated(task.finish, task.remaining_hours > 0) for task in tasks if task.finish}
    if not (last := schedule.finish or max((task.finish for task in tasks if task.finish), default=None)):
        return None
    starts = {task.id: dated(task.start) for task in tasks if task.start and task.status == "waiting"}
    finish = dated(last, any(task.finish == last and task.remaining_hours for task in tasks))
    return StoredDates(finish, finishes, starts, shows_actual_starts=not any(task.restarts for task in tasks))


def _latest(task: Task, axis: Axis) -> Iterator[LatestDate]:
    """A date is met at any time of its day. A summary's finish is that of all under it."""
    own = [(kind, at) for kind, at in task.constraints if kind == "latest finish" or task.status == "waiting"]
    above = [(kind, at) for summary in task.summaries() for kind, at in summary.constraints if kind == "latest finish"]
    for kind, at in (*own, *above):
        if at and kind in ("latest start", "latest finish"):
            day_ends = axis.project_time(axis.time(datetime.combine(at.date(), time(23, 59))))
            if kind == "latest start" and task.remaining_hours and not isinstance(day_ends, DatedTime):
                day_ends -= _MOMENT  # work that starts as the day ends has its start on the next one
            yield LatestDate(kind.removeprefix("latest "), at.date(), day_ends)


def _fixed(work: RemainingWork, axis: Axis) -> FixedStart | None:
    """Where the planning tool keeps a start, whatever the links say."""
    task = work.task
    if task.status != "waiting":
        return None
    if task.is_levelled and task.start:
        return FixedStart(axis.project_time(axis.time(task.start)), _NEVER, "a levelling delay")
    if not task.overrides_links:
        return None
    kind, at = task.overrides_links
    start = axis.after(axis.time(at), -work.days * (kind == "finish"), work.calendar)
    return FixedStart(0.0, axis.project_time(start), "a mandatory or manual date")


def _is_in_morning(task: Task) -> bool:
    """Whether a milestone is shown on the day that it opens, and not on the one that reaches it."""
    return 0 < task.finish.hour < 12 if task.finish else task.milestone == "start"


def _is_invalid(task: Task, data_date: datetime | None) -> bool:
    """Whether it has an actual date after the data date, or a forecast one before it."""
    if not (data_date and task.kind == "work" and task.start and task.finish):
        return False
    actual = {"waiting": [], "started": [task.start], "finished": [task.start, task.finish]}[task.status]
    forecast = [task.start, task.finish][len(actual) :]
    return any(at.date() > data_date.date() for at in actual) or any(at.date() < data_date.date() for at in forecast)
