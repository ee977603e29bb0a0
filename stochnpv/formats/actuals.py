"""Actual durations: of earlier projects for `--history`, and of this one for `--actuals`."""

import re
from collections import defaultdict
from dataclasses import replace
from datetime import datetime, time
from functools import partial

from stochnpv.atomic import FilePath
from stochnpv.display import counted
from stochnpv.errors import InputError, listing, suggestion
from stochnpv.formats.file_kinds import open_file
from stochnpv.formats.options import ReadOptions
from stochnpv.formats.schedule.finished import actual_ratios, finished_tasks, hours_worked
from stochnpv.formats.schedule.model import Schedule
from stochnpv.formats.schedule.reader import read_every_project, read_stated
from stochnpv.formats.side_tables import read_plain, reading_beside
from stochnpv.formats.table.cells import CellError, fold, is_nothing
from stochnpv.formats.table.headers import meaning, unit_named, words_of
from stochnpv.formats.table.references import RowIndex, label_of
from stochnpv.formats.table.table import Column, Kind, Table
from stochnpv.formats.table.times import Timescale, project_timescale, read_time
from stochnpv.model.clock import CalendarClock
from stochnpv.model.project import Project
from stochnpv.model.typical_spread import Ratios

_SCHEDULES = ("xer", "xml", "mpp")
_KINDS = {
    "actual": r"actuals?|real|realised|realized|observed|taken|took|as built|ist|实际\w*",
    "planned": r"plan|planned|original|orig|baseline|bl|estimated?|est|target|budgeted|scheduled|soll|计划\w*",
}
_NEUTRAL = r"activity|task|duration|dur|time|length|dauer|in|of|the|work|working|calendar|工期"


def _name_columns(wanted: tuple[str, ...], texts: list[str]) -> list[str]:
    names, fields = list(map(_name, texts)), [meaning(text).field for text in texts]
    # Beside an actual duration, a plain "Duration" is the planned one.
    for name, candidates in (("planned", ["duration"]), ("id", ["id", "label", "row", "name"])):
        spare = [at for field in candidates for at in range(len(texts)) if fields[at] == field and not names[at]]
        if name not in names and spare:
            names[spare[0]] = name
    return [name if name in wanted else "" for name in names]


def _kind(name: str, key: str) -> Kind:
    fields = (key, "actual", "project")
    return Kind(name, fields, partial(_name_columns, fields), [[key], ["actual"]], fills_sheet=True)


HISTORY, ACTUALS = _kind("history", "planned"), _kind("actuals", "id")


def read_history(path: FilePath, options: ReadOptions) -> list[Ratios]:
    """For each project in the file, its activities' actual durations over their planned ones."""
    with reading_beside(path, options, HISTORY) as own:
        kind, content = open_file(path, own)
        if kind in _SCHEDULES and isinstance(content, bytes):
            projects = list(map(actual_ratios, read_every_project(kind, content, own)))
            hint = ": MS Project keeps the planned one only in a baseline" * (kind != "xer")
        else:
            projects, hint = _ratios(read_plain((kind, content), own, HISTORY)), ""
        if not any(projects):
            raise InputError(f"it has no finished activity with both a planned and an actual duration{hint}")
    return [ratios for ratios in projects if ratios]


def read_actuals(path: FilePath, project: Project, options: ReadOptions) -> dict[str, float]:
    """By id, in the project's unit. For work that is under way at time 0, it is the part from then on."""
    columns = project.origin.source.keywords.get("columns") if project.origin.source else None
    with reading_beside(path, replace(options, columns=columns or {}), ACTUALS) as own:
        kind, content = open_file(path, own)
        if kind in _SCHEDULES and isinstance(content, bytes):
            own.project = options.project if kind != "mpp" else None
            found = _from_update(read_stated(kind, content, own), project)
        else:
            found = _from_table(read_plain((kind, content), own, ACTUALS), project)
        if not found:
            raise InputError("it has no actual duration for any activity that the project has yet to finish")
    return found


def _name(header: str) -> str:
    words = words_of(header[:200])
    if re.fullmatch(r"(?:project|proj|projekt|projet|proyecto|项目)(?: ?(?:id|name|code|no|number))?", words):
        return "project"
    # Any other word, as in "Actual cost" or "Planned start", makes it no duration.
    core = " ".join(word for word in words.split() if not (re.fullmatch(_NEUTRAL, word) or unit_named(word)))
    return next((role for role, word in _KINDS.items() if re.fullmatch(f"(?:{word})(?: (?:{word}))?", core)), "")


def _durations(table: Table, column: Column, scale: Timescale) -> list[float | None]:
    form = table.number_format(column.values)

    def read(cell: str) -> float | None:
        if is_nothing(cell):
            return None
        if not 0 <= (duration := scale.span(cell, form, column.meaning.unit, None)) < 1e29:
            raise CellError(f"a duration must be finite and not negative; found {cell!r}")
        return duration

    return table.read(column, read, None)


def _ratios(table: Table) -> list[list[float]]:
    columns = table.all("planned", "actual")
    form = table.number_format(cell for column in columns for cell in column.values)
    times = (table.read(c, lambda cell: [] if is_nothing(cell) else read_time(cell, form), []) for c in columns)
    used = {unit or c.meaning.unit for c, own in zip(columns, times, strict=True) for t in own for _, unit in t}
    table.require_sound()
    scale = Timescale(ReadOptions(), used, {column.meaning.unit for column in columns} - {None})
    planned, actual = (_durations(table, column, scale) for column in columns)
    table.require_sound()
    projects, name = defaultdict[str, list[float]](list), ""
    for own, plan, real in zip(table.read(table.one("project"), fold, ""), planned, actual, strict=True):
        name = own or name  # a project may be named only in its first row
        projects[name] += [real / plan] if plan and real else []
    if skipped := len(table.rows) - sum(map(len, projects.values())):
        table.note(f"left out: {counted(skipped, 'row')} with a duration that is blank or 0")
    return list(projects.values())


def _from_table(table: Table, project: Project) -> dict[str, float]:
    _keep_own_rows(table, project)
    ids = [*(activity.id for activity in project.activities), *project.origin.other_ids]
    index, column, found = RowIndex(ids), table.all("id")[0], dict[str, float]()
    index.exact = {name: at for at, name in reversed(list(enumerate(ids)))}

    def position(cell: str) -> int:
        if (at := index.find(label_of(cell))) is None:
            hint = suggestion(cell, ids) if len(table.problems) < 5 else ""
            raise CellError(f"unknown activity {cell[:60]!r}{hint}")
        return at

    durations = _durations(table, table.all("actual")[0], project_timescale(project, table.options))
    for row, (at, duration) in enumerate(zip(table.read(column, position, None), durations, strict=True)):
        if duration is not None and not column.cells[row]:
            table.refuse(row, "the id is missing", column)
        elif at is None or at >= len(project.activities) or duration is None:
            continue
        elif found.setdefault(ids[at], duration) != duration:
            table.refuse(row, f"an earlier row gives {ids[at]!r} another duration")
    table.require_sound()
    if begun := [repr(a.id) for a in project.activities if a.running and a.id in found]:
        table.note(f"for work that is under way at time 0, the duration counts from then: {listing(begun)}")
    return found


def _keep_own_rows(table: Table, project: Project) -> None:
    """A table may cover several projects."""
    if (column := table.one("project")) and len(names := dict.fromkeys(map(fold, column.values))) > 1:
        if fold(project.name) not in names:
            raise InputError(f"{column} names several projects, and none is {project.name!r}: keep only its rows")
        table.load(
            [row for row, cell in zip(table.rows, column.cells, strict=True) if fold(cell) == fold(project.name)]
        )


def _from_update(schedule: Schedule, project: Project) -> dict[str, float]:
    scale, names = project_timescale(project, ReadOptions()), {a.id: a.name for a in project.activities if a.mean}
    if scale.unit is None:
        raise InputError("its durations have a unit, and the project's have none: give --time-unit")
    tasks = [task for task in finished_tasks(schedule) if task.id in names]
    # MS Project's ids are row numbers, which change when a row is inserted.
    if schedule.program == "MS Project" and (moved := [t for t in tasks if names[t.id] not in ("", t.name)]):
        cause = f"task {moved[0].id} is {moved[0].name!r} here, and {names[moved[0].id]!r} in the project"
        raise InputError(f"{cause}. If rows have moved, give a table of ids and actual durations instead")
    since = datetime.combine(project.start_date, time.min) if project.start_date else datetime.min
    week, clock = scale.convert(1, "week"), project.clock
    if isinstance(clock, CalendarClock):  # then each duration is on its own calendar
        own, moment = {a.id: clock.number(a.calendar) for a in project.activities}, clock.days.time
        spans = {t.id: (max(moment(t.start), 0), moment(t.finish)) for t in tasks if t.start and t.finish}
        return {name: max(clock.between(*span, own[name]), 0) for name, span in spans.items()}
    return {task.id: week * hours_worked(task, since) / task.calendar.weekly_hours for task in tasks}
