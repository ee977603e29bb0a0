"""What the small tables beside a project share: ranges, a history and actual durations."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from stochnpv.atomic import FilePath
from stochnpv.errors import InputError, Problem, listing
from stochnpv.formats.draft import once_each
from stochnpv.formats.options import ReadOptions
from stochnpv.formats.table import layout, rows
from stochnpv.formats.table.grid import Sheet
from stochnpv.formats.table.reader import read_sheets
from stochnpv.formats.table.table import Table

_HEADER_ROWS = 60


@contextmanager
def reading_beside(path: FilePath, options: ReadOptions) -> Iterator[ReadOptions]:
    """Options for a file beside the project's. Its notes and its errors name it."""
    try:
        yield ReadOptions(
            encoding=options.encoding, decimal=options.decimal, on_note=lambda n: options.note(f"{path}: {n}")
        )
    except InputError as error:
        raise InputError(error.problems, path) from None


def find_table(
    content: str | bytes, options: ReadOptions, roles_of: Callable[[list[str]], list[str]], needs: Mapping[str, str]
) -> Table:
    """The table whose header has a column for each role that it `needs`, which maps them to example headers."""
    headed: list[tuple[Sheet, int, list[str]]] = []
    for sheet in read_sheets(content, options):
        found = [(sheet, at, roles_of(row.texts())) for at, row in enumerate(sheet.rows[:_HEADER_ROWS])]
        headed += [max(found, key=lambda one: len(needs.keys() & set(one[2])))] if found else []
    if not headed:
        raise InputError("the table is empty")
    headed.sort(key=lambda one: (-len(needs.keys() & set(one[2])), one[0].hidden))
    sheet, at, roles = headed[0]
    place, texts = sheet.place(sheet.rows[at]), sheet.rows[at].texts()
    if lacking := [header for role, header in needs.items() if role not in roles]:
        cause = f"the header needs {' and '.join(map(repr, lacking))}, as in {', '.join(needs.values())}"
        raise InputError([Problem(f"{cause}; found {listing(map(repr, filter(None, texts)))}", place)])
    if rivals := [repr(s.name) for s, _, other in headed[1:] if needs.keys() <= set(other) and not s.hidden]:
        raise InputError(
            f"the sheets {sheet.name!r} and {listing(rivals)} each hold such a table: keep one in the file"
        )
    if sheet.excess:
        raise InputError([Problem(f"the table is over the limit of {sheet.excess}", sheet.place())])
    table, below = layout.cut(sheet, layout.Header(texts, set(), range(at, at + 1)), options)
    table.load([row for row in (*table.rows, *below.rows) if not rows.says_total(row)])
    rows.check_widths(table, len(texts))
    for column in (column for column in table.columns if column.at < len(roles) and roles[column.at]):
        if first := table.one(roles[column.at]):
            table.problems.append(Problem(f"{first} and {column} mean the same: keep one of them", place))
        column.role = roles[column.at]
    if not table.rows:
        table.problems.append(Problem("no rows follow the header", place))
    require_sound(table)
    used = [f"{column} as {column.role}" for column in table.columns if column.role]
    table.note(f"columns used: {listing(used)}; ignored: {listing(table.all(''), 20) or 'none'}")
    return table


def require_sound(table: Table) -> None:
    if table.problems:
        raise InputError(once_each(sorted(table.problems, key=lambda problem: problem.activity or 0)))
