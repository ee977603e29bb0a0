"""The numbers of a whole table, read column by column."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from stochnpv.formats.table.grid import Row
from stochnpv.formats.table.headers import DURATIONS, MONEY
from stochnpv.formats.table.numbers import NumberFormat, decimal_marks
from stochnpv.formats.table.spelling import listing
from stochnpv.formats.table.table import CellError, Column, Table

Value = TypeVar("Value")


class CellReader:
    """Reads cells under their column's number format, and records those that cannot be read."""

    def __init__(self, table: Table, other_cells: Iterable[str]) -> None:
        self.table = table
        numeric = [table.fields[name] for name in (*DURATIONS, *MONEY, "cv", "sd") if name in table.fields]
        cells = [cell for column in (*numeric, *table.demands.values()) for cell in table.values(column)]
        # The commas of three estimates in a cell separate them.
        marks = decimal_marks(cell for cell in (*cells, *other_cells) if cell.count(",") != 2)
        self.mark = next(iter(marks)) if len(marks) == 1 else None
        self.formats: list[NumberFormat] = []

    def format_of(self, cells: Iterable[str], money: bool = False) -> NumberFormat:
        form = NumberFormat(cells, self.table.options.decimal, self.mark, self.table.sheet.separator, money)
        self.formats.append(form)
        return form

    def each(self, column: Column, read: Callable[[str], Value], stand_in: Value) -> list[Value]:
        """`read` of the column's cell in every row, with `stand_in` where that fails."""
        return [self._one(row, column, read, stand_in) for row in self.table.rows]

    def _one(self, row: Row, column: Column, read: Callable[[str], Value], stand_in: Value) -> Value:
        try:
            return read(row.text(column.at))
        except CellError as error:
            self.table.refuse(row, error, column)
            return stand_in

    def field(self, name: str) -> list[float | None]:
        """A field's number in every row, with None for a blank."""
        if name not in self.table.fields:
            return [None] * len(self.table.rows)
        column = self.table.fields[name]
        return self.each(column, self.format_of(self.table.values(column), name in MONEY).read, None)

    def note_assumptions(self) -> None:
        if words := sorted({repr(word) for form in self.formats for word in form.words_for_none}):
            self.table.options.note(f"among numbers, {listing(words)} is read as no amount")
        for form in self.formats:
            if form.assumed:
                cell, value = next(iter(form.assumed.items()))
                self.table.options.note(f"{cell!r} is read as {value:g}; --decimal sets the decimal mark")
