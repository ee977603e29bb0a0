"""A table: its rows, its columns with the role of each, and the problems found in it so far."""

import shlex
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any, TypeVar

from stochnpv.errors import Problem
from stochnpv.formats.options import ReadOptions
from stochnpv.formats.table.cells import CellError, is_nothing
from stochnpv.formats.table.grid import Row, Sheet
from stochnpv.formats.table.headers import meaning
from stochnpv.formats.table.numbers import NumberFormat, kind_of, magnitude
from stochnpv.formats.table.references import RowIndex
from stochnpv.formats.table.vocabulary import DURATIONS, LABELS, LINKS, MONEY

Value = TypeVar("Value")
_MOST_KEYS = 10


class Column:
    """`named` is the field that its header names, `kind` what its cells look like, and `role` what it is used for.

    A role is a field, "demand" for the column of one `resource`, "derived", "ignore", or still empty.
    """

    def __init__(self, at: int, header: str = "") -> None:
        self.at, self.header, self.meaning = at, header, meaning(header)
        self.named = self.meaning.field
        self.role = self.resource = ""

    def load(self, cells: list[str]) -> None:
        if cells == vars(self).get("cells"):
            return
        self.cells, self.index = cells, RowIndex(cells)
        self.values = [cell for cell in cells if not is_nothing(cell)]
        self.kind = kind_of(self.values)
        self.numbers = list(map(magnitude, cells)) if self.kind in ("numbers", "serial", "money", "times") else []
        self.is_key = len(set(self.values)) == len(self.values) >= max(2, 0.7 * len(cells))

    def __str__(self) -> str:
        return repr(" ".join(self.header.split())[:60]) if self.header else f"column {self.at + 1}"


class Table:
    def __init__(self, sheet: Sheet, options: ReadOptions, columns: list[Column], rows: list[Row]) -> None:
        self.sheet, self.options, self.columns, self.note = sheet, options, columns, options.note
        self.chosen: set[str] = set()  # the fields that --column settled
        self.own = False  # whether stochnpv wrote the file
        self.mark: str | None = None  # the decimal mark that the table as a whole shows
        self.problems: list[Problem] = []  # with row numbers in the place of activities
        self.numbering = Column(-1)
        self.key = RowIndex([])  # how its cells name activities
        self.owners: Sequence[int] = ()  # the activity that each row is about
        self.load(rows)

    def load(self, rows: list[Row]) -> None:
        self.rows = rows
        self.numbering.load([str(number) for number in range(1, len(rows) + 1)])
        for column in self.columns:
            column.load([row.text(column.at) or self.sheet.merged.get((row.number, column.at), "") for row in rows])

    def all(self, *roles: str) -> list[Column]:
        return [column for role in roles for column in self.columns if column.role == role]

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
        form = self.number_format(column.values, column.role in MONEY) if column else self.number_format([])
        return self.read(column, form.read, None)

    def refuse(self, at: int, cause: object, column: Column | None = None) -> None:
        where = f", column {column}".replace("column column", "column") if column else ""
        self.problems.append(Problem(str(cause), self.sheet.place(self.rows[at]) + where, self.rows[at].number))

    def ask(self, cause: str) -> None:
        self.problems.append(Problem(cause, self.sheet.place()))

    def option(self, role: str, *columns: Column) -> str:
        """The option that gives these columns a role, ready to paste."""
        unique = [c.header for c in self.columns if c.header.isprintable() and "," not in c.header]
        names = (c.header if c.header and unique.count(c.header) == 1 else str(c.at + 1) for c in columns)
        return "--column " + shlex.quote(f"{role}={','.join(names)}")
