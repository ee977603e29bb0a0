"""A table whose columns are known, and the problems found in it so far."""

from dataclasses import dataclass, field
from typing import NamedTuple

from stochnpv.errors import Problem
from stochnpv.formats.options import Options
from stochnpv.formats.table.grid import Row, Sheet, Unreadable
from stochnpv.formats.table.headers import Meaning


class Column(NamedTuple):
    at: int
    header: str
    meaning: Meaning

    def __str__(self) -> str:
        return repr(" ".join(self.header.split())[:60]) if self.header else f"column {self.at + 1}"


class CellError(Exception):
    """Why a cell cannot be read. Whoever knows its row and column records it."""


@dataclass
class Table:
    """`fields` and `demands` (by resource) hold the columns in use, and `spare` the others.

    `chosen` has the fields that `--column` settled. `own` marks a file that stochnpv wrote. In `problems`,
    `activity` holds a row number until the activities have their positions.
    """

    sheet: Sheet
    options: Options
    rows: list[Row]
    spare: list[Column]
    fields: dict[str, Column] = field(default_factory=dict)
    demands: dict[str, Column] = field(default_factory=dict)
    chosen: set[str] = field(default_factory=set)
    own: bool = False
    problems: list[Problem] = field(default_factory=list)

    def cell(self, row: Row, name: str) -> str:
        """A field's cell, which is blank if the table has no such column."""
        return row.text(self.fields[name].at) if name in self.fields else ""

    def values(self, column: Column) -> list[str]:
        return [text for row in self.rows if (text := row.text(column.at))]

    def use(self, name: str, column: Column) -> None:
        self.spare.remove(column)
        self.fields[name] = column

    def use_for_demand(self, resource: str, column: Column) -> None:
        self.spare.remove(column)
        self.demands[resource] = column

    def release(self, name: str) -> None:
        if name in self.fields:
            self.spare.append(self.fields.pop(name))

    def refuse(self, row: Row, cause: object, column: Column | None = None) -> None:
        place = self.sheet.place(row)
        if column:
            place += f", column {column}" if column.header else f", {column}"
        self.problems.append(Problem(str(cause), place, row.number))


def readable(cell: str) -> str:
    if isinstance(cell, Unreadable):
        raise CellError(f"the cell holds {cell}: type its value again, formatted as text or as a number")
    return cell
