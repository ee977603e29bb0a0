"""A copy of the user's own schedule, with the plan in added fields."""

import os
from collections.abc import Callable, Sequence
from datetime import datetime, time, timedelta
from pathlib import Path

from stochnpv.atomic import FilePath, atomic_write, check_destination
from stochnpv.display import counted
from stochnpv.errors import InputError
from stochnpv.formats.file_kinds import open_file
from stochnpv.formats.options import ReadOptions
from stochnpv.formats.plan_files.added_fields import AddedFields, wide_encoding
from stochnpv.formats.plan_files.entries import PlannedActivity
from stochnpv.formats.plan_files.update_mspdi import update_mspdi
from stochnpv.formats.plan_files.update_xer import update_xer
from stochnpv.formats.schedule.axes import main_calendar
from stochnpv.formats.schedule.calendars import EPOCH, WorkCalendar, hours_since_epoch
from stochnpv.formats.schedule.reader import read_stated
from stochnpv.model.dates import DatedTime
from stochnpv.model.project import Project

_WRITERS = {".xer": update_xer, ".xml": update_mspdi}


def check_update_path(project: Project, path: FilePath) -> None:
    """Refuse a destination before the project is planned."""
    origin = project.origin
    if not (origin.source and origin.update_suffix and os.path.isfile(origin.source.path)):
        cause = "only a P6 .xer file or an MS Project XML file can be updated: export the schedule as one of those"
        raise InputError(f"cannot write it: {cause}, or write a fresh plan with -o to .xml, .xlsx or .csv", path)
    check_destination(path, origin.source.path)
    if Path(path).suffix.lower() != origin.update_suffix:
        raise InputError(
            f"cannot write it: it is a copy of the input, so its name must end in {origin.update_suffix}", path
        )


def write_update(
    project: Project,
    entries: Sequence[PlannedActivity],
    path: FilePath,
    start_constraints: bool,
    note: Callable[[str], None],
) -> None:
    check_update_path(project, path)
    source, dates = project.origin.source, project.dates
    assert source and dates
    chosen, encoding, decimal = map(source.keywords.get, ("project", "encoding", "decimal"))
    options = ReadOptions(project=chosen, encoding=encoding, decimal=decimal)
    try:
        kind, data = open_file(source.path, options)
        if not (isinstance(data, bytes) and f".{kind}" == project.origin.update_suffix):
            raise InputError("cannot update it: it is no longer the schedule that was planned")
        tasks = {task.id: task for task in read_stated(kind, data, options).tasks if task.remains}
        if missing := [entry.activity.id for entry in entries if entry.activity.id not in tasks]:
            raise InputError(f"cannot update it: it has no unfinished activity {missing[0]!r}, which the plan has")
        main, added = main_calendar(list(tasks.values())), {}
        for entry in entries:
            task, moments = tasks[entry.activity.id], _moments(project, entry, main)
            buffer = entry.buffer and round(entry.buffer * dates.days_per_unit, 2)
            is_constrained = start_constraints and entry.is_held and task.status == "waiting"
            added[task.key] = AddedFields((entry.priority, buffer, *moments), moments[0] if is_constrained else None)
        wide = wide_encoding(data)
        data, kept = _WRITERS[f".{kind}"](data.decode(wide).encode() if wide else data, added)
    except InputError as error:
        raise InputError(error.problems, source.path) from None
    with atomic_write(path) as stream:
        stream.write(data.decode().encode(wide) if wide else data)
    if kept:
        held = counted(kept, "activity that the plan holds back has|activities that the plan holds back have")
        note(f"{held} a constraint of another kind, which was kept in place of a start constraint.")


def _moments(project: Project, entry: PlannedActivity, main: WorkCalendar) -> list[datetime]:
    """Its planned and P80 starts and finishes, to the minute, in the file's own working hours."""
    activity, dates = entry.activity, project.dates
    assert dates

    def moment(at: float, begins: bool) -> datetime:
        if isinstance(at, DatedTime):
            hours = hours_since_epoch(at.date)
        else:
            first = main.working.worked(hours_since_epoch(datetime.combine(dates.start_date, time.min)))
            work = first + at * dates.days_per_unit * main.stated.daily_hours
            hours = main.working.start(work) if begins or not at else main.working.finish(work)
        try:
            return EPOCH + timedelta(minutes=round(60 * hours))
        except OverflowError:
            raise InputError(f"the plan for {activity.id!r} is past the last date that can be written") from None

    is_in_morning = activity.id in project.origin.morning_milestones
    times = (entry.start, True), (entry.finish, False), (entry.p80_start, True), (entry.p80_finish, False)
    return [moment(at, is_start if activity.mean else is_in_morning) for at, is_start in times]
