"""A table: its rows, its columns with the role of each, and the problems found in it so far."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

from stochnpv.errors import InputError, Problem, Remedy, listing, question
from stochnpv.formats.draft import once_each
from stochnpv.formats.options import ReadOptions
from stochnpv.formats.table.cells import CellError, fold, is_nothing, literal, readable
from stochnpv.formats.table.grid import Row, Sheet
from stochnpv.formats.table.headers import meaning
from stochnpv.formats.table.numbers import NumberFormat, decimal_marks, kind_of, magnitude
from stochnpv.formats.table.references import RowIndex, label_of
from stochnpv.formats.table.vocabulary import COST_RANGE, DURATIONS, IN_MILLIONS, LABELS, LINKS, MONEY

Value = TypeVar("Value")
_MOST_KEYS = 10


class Kind(NamedTuple):
    """A kind of table, such as the activities or a risk register. Its `name` is its prefix in `--column`."""

    name: str
    fields: Sequence[str]  # those that `--column` may name
    name_columns: Callable[[list[str]], list[str]]  # the field that each header names
    needs: Sequence[Sequence[str]]  # it has a field from each of these
    wants: Sequence[Sequence[str]] = ()  # and of two sheets, the one with more of these is read
    spans: Callable[[str, str], object] = lambda heading, header: False  # whether a heading is part of a header
    fills_sheet: bool = False  # no other table stands under it

    @property
    def title(self) -> str:
        return self.name or "activities"

    def remedy(self, meaning: str, field: str, value: str = "") -> Remedy:
        if field == "sheet" and not self.name:
            return Remedy(meaning, "--sheet", (value,))
        return Remedy(meaning, "--column", (f"{self.name}.{field}={value}".lstrip("."),))


def leaving_out(title: str) -> Remedy:
    """The option that leaves out a sheet, a table or a column of the project's file."""
    return Remedy(f"{title!r} should be left out", "--column", (f"ignore={title}",))


class Column:
    """`named` is the field that its header names, `kind` what its cells look like, and `role` what it is used for.

    A role is a field, "demand" for the column of one `resource`, "derived", "ignore", or still empty.
    """

    def __init__(self, at: int, header: str = "", named: str = "") -> None:
        self.at, self.header, self.meaning, self.named = at, header, meaning(header), named
        self.role = self.resource = ""

    def load(self, cells: list[str]) -> None:
        if cells == vars(self).get("cells"):
            return
        self.cells, self.index = cells, RowIndex(cells)
        self.values = [cell for cell in cells if not is_nothing(cell)]
        self.kind, self.has_digits = kind_of(self.values), bool(re.search(r"\d", "".join(self.values)))
        self.numbers = list(map(magnitude, cells)) if self.kind in ("numbers", "serial", "money", "times") else []
        self.is_key = len(set(self.values)) == len(self.values) >= max(2, 0.7 * len(cells))

    def __str__(self) -> str:
        return repr(" ".join(self.header.split())[:60]) if self.header else f"column {self.at + 1}"


class Table:
    def __init__(
        self, kind: Kind, sheet: Sheet, options: ReadOptions, columns: list[Column], rows: list[Row], width: int
    ):
        self.kind, self.sheet, self.options, self.columns, self.note = kind, sheet, options, columns, options.note
        self.chosen: set[str] = set()  # the fields that --column settled
        self.own = False  # whether stochnpv wrote the file
        self.mark: str | None = None  # the decimal mark that the table as a whole shows
        self.unit: str | None = None  # of the durations, where an option or a setting states it
        self.title = ""  # what `--column ignore=` calls it, if it stands beside the activities
        self.problems: list[Problem] = []  # with row numbers in the place of activities
        self.numbering, self.width = Column(-1), width  # the header has `width` cells
        self.key = RowIndex([])  # how its cells name activities
        self.owners: Sequence[int] = ()  # the activity that each row is about
        self.load(rows)

    def load(self, rows: list[Row]) -> None:
        self.rows = rows
        self.numbering.load([str(number) for number in range(1, len(rows) + 1)])
        for column in self.columns:
            column.load([row.text(column.at) or self.sheet.merged.get((row.number, column.at), "") for row in rows])

    def skip(self, rows: list[Row], what: str) -> None:
        """Leave out these rows, with a note."""
        if numbers := {row.number: f"{row.number} ({row.filled()[0][:30]!r})" for row in rows}:
            self.note(f"{what}: {listing(numbers.values())}")
        self.load([row for row in self.rows if row.number not in numbers])

    def said(self, row: Row, *roles: str) -> list[str]:
        return [fold(text) for column in self.all(*roles) if not is_nothing(text := row.text(column.at))]

    def all(self, *roles: str) -> list[Column]:
        return [column for role in roles for column in self.columns if column.role == role]

    def family(self, *fields: str) -> list[Column]:
        """The columns of these fields and of their parts, such as "delay optimistic"."""
        return [column for column in self.columns if column.role.partition(" ")[0] in fields]

    def one(self, *roles: str) -> Column | None:
        return next(iter(self.all(*roles)), None)

    def spare(self, *named: str) -> list[Column]:
        """The columns that hold something but have no role, or those of them whose header names one of `named`."""
        return [column for column in self.all("") if column.values and (not named or column.named in named)]

    def lacks(self, *fields: str) -> bool:
        return self.chosen.isdisjoint(fields) and not self.all(*fields)

    @property
    def linked(self) -> bool:
        return any(column.values for column in self.all(*LINKS))

    @property
    def keys(self) -> list[Column]:
        """The columns by which a cell could name a row, the likeliest first."""
        return [*self.all(*LABELS), *(c for c in self.spare("", *LABELS) if c.is_key)][:_MOST_KEYS]

    def keys_for(self, column: Column) -> list[Column]:
        """Any small numbers could pass for those of rows, so only lists are tried as such."""
        return self.keys if column.numbers and self.keys else [*self.keys, self.numbering]

    @property
    def is_foreign(self) -> bool:
        return not any(column.named for column in self.all(*DURATIONS, *LINKS))

    def scale(self, column: Column) -> str:
        """The multiple of money that a header states. Beside m_days or a, m, b, the m of cost_m states none."""
        words = {other: re.split(r"[\W_]", other.header) for other in self.columns}
        letter = next((word for word in words[column] if word in ("m", "M")), None)
        is_shared = any(letter in words[c] for c in self.columns if not c.named.startswith(("cost", *MONEY)))
        is_middle = any(letter not in words[c] for c in self.columns if c.named == "cost pessimistic")
        is_likely = letter and (words[column][0] == letter or is_shared or is_middle)
        return "" if is_likely and not re.search(IN_MILLIONS, fold(column.header)) else column.meaning.scale

    def find_mark(self, columns: list[Column], others: Iterable[str] = ()) -> None:
        # The commas of three estimates in a cell separate them.
        marks = decimal_marks(c for cells in (*(c.values for c in columns), others) for c in cells if c.count(",") != 2)
        self.mark = next(iter(marks)) if len(marks) == 1 else None

    def number_format(self, cells: Iterable[str], money: bool = False) -> NumberFormat:
        return NumberFormat(cells, self.options, self.mark, self.sheet.separator, money)

    def read(self, column: Column | None, parse: Callable[[str], Value], blank: Any) -> list[Value]:
        """`parse` of the cell in every row, with `blank` where there is none or it cannot be read."""
        values, parse = [blank] * len(self.rows), lru_cache(maxsize=1024, typed=True)(parse)
        for at, cell in enumerate(column.cells if column else ()):
            try:
                values[at] = parse(cell) if cell else blank
            except CellError as error:
                self.refuse(at, error, column)
        return values

    def amounts(self, column: Column | None) -> list[float | None]:
        if not column:
            return [None] * len(self.rows)
        return self.read(column, self.number_format(column.values, column.role in (*MONEY, *COST_RANGE)).read, None)

    def labels(self, column: Column) -> tuple[list[str], list[str]]:
        """The ids in this column, and the names."""
        names = next((other for other in self.all("name", "label", "description") if other is not column), None)
        return self.read(column, lambda cell: label_of(readable(cell)), ""), self.read(names, literal, "")

    def require(self, column: Column, cause: str) -> None:
        for at in (at for at, cell in enumerate(column.cells) if not cell):
            self.refuse(at, cause, column)

    def refuse(self, at: int, cause: object, column: Column | None = None) -> None:
        where = f", column {column}".replace("column column", "column") if column else ""
        self.problems.append(Problem(str(cause), self.sheet.place(self.rows[at]) + where, self.rows[at].number))

    def ask(self, cause: str, *remedies: Remedy) -> None:
        self.problems.append(question(cause, *remedies, place=self.sheet.place()))

    def use(self, field: str, *columns: Column, meaning: str = "") -> Remedy:
        """The option that gives these columns a role."""
        unique = [c.header for c in self.columns if c.header.isprintable() and "," not in c.header]
        names = (c.header if c.header and unique.count(c.header) == 1 else str(c.at + 1) for c in columns)
        usual = f"{listing(columns)} should be {'left out' if field == 'ignore' else 'read as ' + field}"
        return self.kind.remedy(meaning or usual, field.replace(" ", "_"), ",".join(names))

    def require_sound(self) -> None:
        if self.problems:
            raise InputError(once_each(sorted(self.problems, key=lambda problem: problem.activity or 0)))

    def note_columns(self) -> None:
        used = [f"{c} as {c.role} {c.resource}".strip() for c in self.columns if c.role not in ("", "ignore")]
        self.note(f"columns used: {listing(used, 40)}; ignored: {listing(self.all('', 'ignore'), 40) or 'none'}")
