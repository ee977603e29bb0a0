"""A plan to the file that its name asks for."""

from collections.abc import Sequence
from pathlib import Path

from stochnpv.atomic import FilePath, atomic_write, check_destination, check_writable
from stochnpv.errors import InputError
from stochnpv.formats.plan_files.entries import PlannedActivity
from stochnpv.formats.plan_files.mspdi import format_mspdi
from stochnpv.formats.plan_files.table import format_csv, format_xlsx
from stochnpv.model.project import Project

_FORMATS = {".csv": format_csv, ".xlsx": format_xlsx, ".xml": format_mspdi}


def check_timetable_path(project: Project, path: FilePath) -> None:
    """Refuse a destination before the project is planned."""
    suffix = Path(path).suffix.lower()
    if suffix not in _FORMATS:
        raise InputError("cannot write it: the name must end in .csv, .xlsx, .xml (for MS Project) or .xer", path)
    if suffix == ".xml" and not project.dates:
        raise InputError("cannot write it: MS Project needs dates, so give --start-date and --time-unit", path)
    if project.origin.source:
        check_destination(path, project.origin.source.path)
    check_writable(path)


def write_timetable(project: Project, entries: Sequence[PlannedActivity], path: FilePath) -> None:
    check_timetable_path(project, path)
    data = _FORMATS[Path(path).suffix.lower()](project, entries)
    with atomic_write(path) as stream:
        stream.write(data)
