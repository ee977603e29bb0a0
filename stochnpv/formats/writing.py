"""`write`: from a project to a file that reads back as an equal project."""

from pathlib import Path

from stochnpv.atomic import FilePath, atomic_write
from stochnpv.errors import InputError
from stochnpv.formats.file_kinds import MAX_FILE_BYTES
from stochnpv.formats.json_file import format_json
from stochnpv.model.costs import UncertainCost, as_stated
from stochnpv.model.durations import ThreePoint
from stochnpv.model.project import Project, booked_resources


def write(project: Project, path: FilePath) -> None:
    """Write `.json`, `.csv` or `.xlsx`, as the name ends. The file appears whole or not at all."""
    try:
        data = _content(project, Path(path).suffix.lower())
        if len(data) > MAX_FILE_BYTES:
            raise InputError(f"the file would be over the limit of {MAX_FILE_BYTES // 10**6} MB")
    except InputError as error:
        raise InputError(error.problems, path) from None
    with atomic_write(path) as stream:
        stream.write(data)


def _content(project: Project, suffix: str) -> bytes:
    if suffix == ".json":
        return format_json(project).encode()
    if suffix not in (".csv", ".xlsx"):
        raise InputError("cannot write it: the name must end in .json, .csv or .xlsx")
    if project.calendars or booked_resources(project):
        raise InputError("a table cannot hold calendars, changes of capacity or assignments: write .json instead")
    shapes = {type(as_stated(a.cost)) for a in project.activities if isinstance(a.cost, UncertainCost)}
    if shapes - {ThreePoint} or any(risk.response and risk.response.taken for risk in project.risks):
        raise InputError(
            "a table cannot hold a response that is taken, or a cost's named distribution: write .json instead"
        )
    from stochnpv.formats.register.writer import register_rows
    from stochnpv.formats.table.writer import format_csv, format_xlsx

    return (format_csv if suffix == ".csv" else format_xlsx)(project, register_rows(project))
