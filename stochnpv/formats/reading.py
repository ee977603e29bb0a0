"""`read`: from a file of any format, and the options, to a project. It picks the reader."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING, Any, Literal

from stochnpv.atomic import FilePath
from stochnpv.errors import InputError, listing
from stochnpv.formats.draft import Draft, complete
from stochnpv.formats.file_kinds import SIGNATURES, open_file
from stochnpv.formats.json_file import read_json
from stochnpv.formats.options import ReadOptions
from stochnpv.formats.patterson import read_patterson
from stochnpv.formats.psplib import read_psplib
from stochnpv.model.origin import Source
from stochnpv.model.project import Project
from stochnpv.model.risks import responding
from stochnpv.model.spreads import Spread
from stochnpv.model.typical_spread import Ratios

if TYPE_CHECKING:
    from stochnpv.formats.table.table import Table

# The readers of tables and schedules are imported where they are used, so that other formats do not wait for them.


def read(
    path: FilePath,
    *,
    rate: float | None = None,
    annual_rate: float | None = None,
    time_unit: str | None = None,
    payoff: float | None = None,
    overhead: float | None = None,
    deadline: float | date | str | None = None,
    start_date: date | str | None = None,
    late_cost_rate: float | None = None,
    spread: Spread | None = None,
    history: FilePath | Sequence[FilePath] | None = None,
    ranges: FilePath | None = None,
    capacities: Literal["peak", "stated"] | None = None,
    capacity: Mapping[str, float] | None = None,
    ignore_capacities: bool = False,
    risks: FilePath | None = None,
    respond: str | Sequence[str] | None = None,
    payments: FilePath | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | int | None = None,
    project: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    on_note: Callable[[str], None] | None = None,
) -> Project:
    """Read a JSON project, an activity table, an MS Project or P6 schedule, or a PSPLIB or Patterson benchmark.

    `rate` (continuous, per unit of duration), `annual_rate` (effective, with `time_unit`), `payoff`, `overhead`,
    `deadline` (a time or a date), `start_date`, `late_cost_rate` and `capacity` supply or override what the file
    holds. `spread`, as in "typical", (0.9, 1.4) or "none", is for durations that are one number. `history` has the
    records that revise the typical spread, and `ranges` is a table of estimates for groups of activities.
    `capacities` says whether a schedule's are raised to what its own dates use. `columns` maps fields to a
    table's headers; a field such as "risks.cost" is of a table beside the file. `sheet` names or numbers a workbook's
    sheet, `project` names one of several in a P6 file, and `decimal` is "." or ",". `risks` is a table with the risk
    register, and `respond` has the ids of the risks whose responses are taken, or "all". `payments` is a table of sums
    that are received at milestones. Whatever had to be assumed is told to `on_note`.
    Raises `InputError` with all that is wrong.
    """
    return read_project(**locals())


def read_project(path: FilePath, **keywords: Any) -> Project:
    """`read`, with the user's `objective` too: the makespan needs no rate."""
    try:
        options = ReadOptions(**keywords)
        draft, register = _draft(path, options)
        project = complete(draft, options, _history(options))
        if register:
            from stochnpv.formats.register.reader import add_risks

            project = add_risks(project, draft, register)
    except InputError as error:
        raise InputError(error.problems, error.file or path) from None
    if options.selects:
        project = _with_side_tables(project, draft, options)
    if options.risks is not None and draft.risks:
        options.note(f"--risks replaces the file's {len(draft.risks):,} risks")
    if options.respond:
        project = _with_responses(project, options.respond, path)
    source = Source(os.path.abspath(path), {name: value for name, value in keywords.items() if name != "on_note"})
    object.__setattr__(project, "origin", replace(project.origin, source=source))  # a copy would be validated again
    return project


def _with_responses(project: Project, wanted: str | Sequence[str], path: FilePath) -> Project:
    known, ids = [risk.id for risk in project.risks if risk.response], list[str]()
    for item in [wanted] if isinstance(wanted, str) else map(str, wanted):
        ids += [item] if item in known else known if item == "all" and known else map(str.strip, item.split(","))
    for name in (name for name in ids if name not in known):
        others = f"those with one are {listing(known, 20)}" if known else "no risk has one"
        raise InputError(f"--respond: there is no risk {name!r} with a response; {others}", path)
    return replace(project, risks=responding(project.risks, ids))


def _history(options: ReadOptions) -> list[Ratios]:
    if not options.history_files:
        return []
    from stochnpv.formats.actuals import read_history

    return [ratios for path in options.history_files for ratios in read_history(path, options)]


def _with_side_tables(project: Project, draft: Draft, options: ReadOptions) -> Project:
    from stochnpv.formats.payments import add_payments
    from stochnpv.formats.ranges import add_ranges
    from stochnpv.formats.register.reader import RISKS, add_risks
    from stochnpv.formats.side_tables import find_table, reading_beside

    if options.ranges is not None:
        project = add_ranges(project, draft, options.ranges, options)
    if options.payments is not None:
        project = add_payments(project, draft, options.payments, options)
    if options.risks is not None:
        with reading_beside(options.risks, options, RISKS) as own:
            project = add_risks(project, draft, find_table(open_file(options.risks, own), own, RISKS))
    return project


def _draft(path: FilePath, options: ReadOptions) -> tuple[Draft, "Table | None"]:
    """The draft, and the risk register if a table has one beside it."""
    kind, content = open_file(path, options)
    own, has_side_tables = options.for_table(""), options.selects or options.history_files
    unused = {
        "--column and --sheet apply only to tables": kind != "table" and (own.columns or options.sheet is not None),
        "--decimal applies only to tables and schedules": kind in SIGNATURES
        and options.decimal
        and not has_side_tables,
        "--capacities peak applies only to schedules": kind in ("table", *SIGNATURES) and options.capacities == "peak",
        "--project applies only to P6 files": kind not in ("xer", "xml") and options.project is not None,
    }
    for text in filter(unused.get, unused):
        options.note(f"not used: {text}")
    if kind != "table" and isinstance(content, bytes):
        from stochnpv.formats.schedule.reader import read_schedule

        return read_schedule(kind, content, options), None
    if kind == "table" or isinstance(content, bytes):
        from stochnpv.formats.register.reader import take_register
        from stochnpv.formats.table.reader import read_sheets, read_table

        sheets, titles, register = take_register(read_sheets(content, own), options)
        return read_table(sheets, own, titles), register
    if kind == "json":
        return read_json(content), None
    return (read_psplib if kind == "psplib" else read_patterson)(content, options), None
