"""A plan as a table, in the order in which the work starts."""

import re
from collections.abc import Sequence
from datetime import date

from stochnpv.formats.plan_files.entries import PlannedActivity
from stochnpv.formats.spreadsheet import csv_bytes, xlsx_bytes
from stochnpv.model.project import Project
from stochnpv.model.stored_dates import activity_days

_HEADERS = ["id", "name", "planned_start", "planned_finish", "p80_start", "p80_finish", "priority", "buffer"]
_Cell = str | float | date | None


def format_csv(project: Project, entries: Sequence[PlannedActivity]) -> bytes:
    return csv_bytes(map(_defused, row) for row in _rows(project, entries))


def format_xlsx(project: Project, entries: Sequence[PlannedActivity]) -> bytes:
    return xlsx_bytes({"Plan": _rows(project, entries)})


def _rows(project: Project, entries: Sequence[PlannedActivity]) -> list[list[_Cell]]:
    dates = project.dates
    rows: list[list[_Cell]] = [[*_HEADERS, "duration", "predecessors"]]
    for activity, *times, priority, buffer, _ in sorted(entries, key=lambda entry: (entry.start, entry.priority)):
        spans = times[:2], times[2:]
        when = (
            [day for own in spans for day in activity_days(project, activity, *own)]
            if dates
            else [*map(_rounded, times)]
        )
        length, links = _rounded(activity.mean), ", ".join(map(str, activity.links))
        rows.append([activity.id, activity.name, *when, priority, buffer and _rounded(buffer), length, links])
    return rows


def _rounded(time: float) -> float:
    return round(time, 3) if time >= 1 else float(f"{time:.3g}")


def _defused(cell: _Cell) -> _Cell:
    """An apostrophe keeps text from being run as a formula, also where a spreadsheet splits at another separator."""
    return re.sub(r"(^|[,;\t\r\n])(?=[\s\"]*[=+@＝＋＠－-])", r"\1'", cell) if isinstance(cell, str) else cell
