"""What the tables beside a project share: a risk register, ranges, payments, a history and actual durations."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from stochnpv.atomic import FilePath
from stochnpv.errors import InputError
from stochnpv.formats.options import ReadOptions
from stochnpv.formats.table import columns, layout, rows
from stochnpv.formats.table.reader import read_sheets
from stochnpv.formats.table.table import Kind, Table


@contextmanager
def reading_beside(path: FilePath, options: ReadOptions, kind: Kind) -> Iterator[ReadOptions]:
    """Options for a file beside the project's. Its notes and its errors name it."""
    try:
        yield replace(options.for_table(kind.name), on_note=lambda text: options.note(f"{path}: {text}"))
    except InputError as error:
        raise InputError(error.problems, path) from None


def find_table(opened: tuple[str, str | bytes], options: ReadOptions, kind: Kind) -> Table:
    """The table in what `open_file` gave. Only options have given its columns roles so far."""
    if opened[0] != "table":
        raise InputError(f"the {kind.name} must be a table: CSV, TSV, XLSX, XLS or ODS")
    table, _, _ = layout.locate(read_sheets(opened[1], options, kind), options, kind)
    if not table.rows:
        raise InputError("no rows follow the header")
    rows.check_widths(table)
    columns.follow_options(table)
    return table


def read_plain(opened: tuple[str, str | bytes], options: ReadOptions, kind: Kind) -> Table:
    """A table in which headers alone give the roles, with all that it needs, and without its totals."""
    table = find_table(opened, options, kind)
    is_other = rows.says_total if rows.is_summing_up(table.rows[0]) else rows.is_summing_up
    table.skip(list(filter(is_other, table.rows)), "skipped as totals or results, by row")
    for column in (column for column in table.all("") if column.named):
        columns.take(table, column, column.named)
    for field, *_ in (group for group in kind.needs if not table.one(*group)):
        spare = [c for c in table.spare() if field in ("id", "selector") or c.kind in ("numbers", "times")]
        raise columns.missing(table, field, [column for column in spare if "cost" not in column.meaning.core])
    table.require_sound()
    table.note_columns()
    return table
