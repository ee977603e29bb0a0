"""Demands for resources: a column for each, or a list in one column."""

import re
import shlex
from collections.abc import Collection
from functools import partial

from stochnpv.errors import InputError, Problem, suggestion
from stochnpv.formats.table import vocabulary
from stochnpv.formats.table.cells import CellReader
from stochnpv.formats.table.columns import declared_demand
from stochnpv.formats.table.numbers import NumberFormat, currency_of, possible_values
from stochnpv.formats.table.spelling import fold, is_nothing, listing, plain
from stochnpv.formats.table.table import CellError, Column, Table, readable
from stochnpv.model.validation import MAX_RESOURCES

_AMOUNT = r"(?P<amount>-?[\d.,]*\d ?%?)"
_MARKED = [
    re.compile(pattern)
    for pattern in (
        rf"(?P<name>.+?) ?[\[(] ?{_AMOUNT} ?[\])]",
        rf"(?P<name>.+?) ?(?:[:=*×]| [xX]) ?{_AMOUNT}",
        rf"{_AMOUNT} ?(?:[*×]|[xX] ) ?(?P<name>.+)",
    )
]
# "Crane 2" may be a name, so these count only where the rest is a resource that has a capacity.
_UNMARKED = [
    re.compile(rf"(?P<name>.+?) ?{_AMOUNT}[人台名个]?"),
    re.compile(rf"{_AMOUNT}[人台名个]? ?(?P<name>.+)"),
]
_LONGEST_ITEM = 200
_Items = list[tuple[str, float | None]]


def read_demands(reader: CellReader, known: Collection[str]) -> list[dict[str, float]]:
    """Each row's demands. Names take the spelling of the `known` resources, or else their first."""
    table = reader.table
    _settle_columns(table, known)
    demands: list[dict[str, float]] = [{} for _ in table.rows]
    for name, column in table.demands.items():
        read = partial(_amount, form=reader.format_of(table.values(column)))
        keep_zero = declared_demand(column.header) is not None
        for of_row, amount in zip(demands, reader.each(column, read, None), strict=True):
            if amount or (keep_zero and amount is not None):
                of_row[name] = amount
    if "resources" in table.fields:
        column = table.fields["resources"]
        lists = _ResourceLists(known, reader.format_of(table.values(column)))
        listed: list[_Items] = reader.each(column, lists.read, [])
        for row, of_row, items, count in zip(table.rows, demands, listed, reader.field("amount"), strict=True):
            for name, amount in items:
                if amount is None:
                    amount = 1 if count is None else count
                if name in of_row:
                    table.refuse(row, f"the demand for {name!r} is stated twice", column)
                elif amount:
                    of_row[name] = amount
    return demands


def _amount(cell: str, form: NumberFormat) -> float | None:
    if not cell or fold(cell) in vocabulary.NO:
        return None
    return 1 if fold(cell) in vocabulary.YES else form.read(cell)


def _items(cell: str) -> list[str]:
    # A comma between digits is a decimal comma, as in crane:0,5, unless a name follows the digits.
    items = re.split(r"[;、\n|]| [+&] |(?<!\d),|,(?!\d+ ?(?:$|[%\]);,、]))", plain(cell))
    return [item.strip() for item in items if not is_nothing(item)]


class _ResourceLists:
    def __init__(self, known: Collection[str], form: NumberFormat) -> None:
        self.known = {fold(name): name for name in known}
        self.spellings = dict(self.known)
        self.form = form

    def read(self, cell: str) -> _Items:
        if is_nothing(readable(cell)):
            return []
        return [self._item(item) for item in ([cell] if fold(cell) in self.known else _items(cell))]

    def _item(self, item: str) -> tuple[str, float | None]:
        if fold(item) in self.known:
            return self.known[fold(item)], None
        if len(item) <= _LONGEST_ITEM:
            for pattern in _MARKED + _UNMARKED:
                found = pattern.fullmatch(item)
                if found and (pattern in _MARKED or fold(found["name"]) in self.known):
                    return self._spelled(found["name"]), self.form.read(found["amount"])
        if len(item) > _LONGEST_ITEM or re.search(r"[\[:=]", item) or not any(map(str.isalpha, item)):
            raise CellError(f"{item[:60]!r} is not a demand, such as crew, crew:6 or crew[600%]")
        return self._spelled(item), None

    def _spelled(self, name: str) -> str:
        if len(self.spellings) > MAX_RESOURCES:
            raise InputError(f"the table is over the limit of {MAX_RESOURCES:,} resources")
        return self.spellings.setdefault(fold(name), name)


def _could_be_demands(table: Table, column: Column) -> bool:
    cells = [cell for cell in table.values(column) if not is_nothing(cell) and fold(cell) not in vocabulary.NO]
    return bool(cells) and all(
        fold(cell) in vocabulary.YES or (min(possible_values(cell), default=-1) >= 0 and not currency_of(cell))
        for cell in cells
    )


def _settle_columns(table: Table, known: Collection[str]) -> None:
    """Decide about the columns that could hold demands though no capacity names them."""
    listed = table.fields.get("resources")
    if listed and _could_be_demands(table, listed):
        table.release("resources")
        table.release("amount")
        # A column of numbers headed just "Resources" is for the only resource that lacks a column.
        if len(lacking := [name for name in known if name not in table.demands]) == 1:
            table.use_for_demand(lacking[0], listed)
    waiting = {fold(name) for name in known if name not in table.demands}
    if waiting and "resources" not in {*table.fields, *table.chosen}:
        for column in table.spare:
            named = {fold(re.split(r"[\[(:]", i)[0]) for cell in table.values(column) for i in _items(cell)}
            if named & waiting:
                table.use("resources", column)
                break
    unconstrained = not known and not table.demands and "resources" not in table.fields
    doubtful = []
    for column in list(table.spare):
        header = " ".join(column.header.split())
        is_open = column.meaning.field in ("", "resources", "amount")
        is_resource = re.search(vocabulary.RESOURCE, column.meaning.core) and "cost" not in column.meaning.core
        if header and (is_open or is_resource) and _could_be_demands(table, column):
            if unconstrained or (is_open and is_resource) or suggestion(header, waiting):
                table.use_for_demand(header, column)
            else:
                doubtful.append(column)
    if doubtful:
        table.options.note(
            f"numbers that are not used: {listing(doubtful)}; if one is a resource, give its capacity, "
            f"as in --capacity {shlex.quote(doubtful[0].header + '=N')}"
        )


def missing_capacity(table: Table, name: str) -> Problem:
    column = table.demands.get(name) or table.fields["resources"]
    return Problem(
        f"the resource {name!r} has no capacity: give --capacity {shlex.quote(name + '=N')}, "
        f"or leave the column out with --column {shlex.quote('ignore=' + column.header)}",
        f"column {column}",
    )
