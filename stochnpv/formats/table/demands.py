"""Demands for resources: a column for each, or a list in one column."""

import re
from collections.abc import Collection
from functools import partial
from itertools import cycle

from stochnpv.errors import Remedy, listing
from stochnpv.formats.table.cells import CellError, fold, is_nothing, plain, readable
from stochnpv.formats.table.numbers import NumberFormat
from stochnpv.formats.table.table import Table
from stochnpv.formats.table.vocabulary import NO, YES
from stochnpv.model.time_units import HOURS_PER_DAY

_AMOUNT = r"(?P<amount>-?[\d.,]*\d ?%?)"
_MARKED = [
    re.compile(rf"(?P<name>.+?) ?[\[(] ?{_AMOUNT}(?: #\d+)? ?[\])]"),
    re.compile(rf"(?P<name>.+?) ?(?:[:=*×]| [xX]) ?{_AMOUNT}"),
    re.compile(rf"{_AMOUNT} ?(?:[*×]|[xX] ) ?(?P<name>.+)"),
]
# "Crane 2" may be a name, so these count only where the rest is a resource that has a capacity.
_UNMARKED = [re.compile(rf"(?P<name>.+?) ?{_AMOUNT}[人台名个]?"), re.compile(rf"{_AMOUNT}[人台名个]? ?(?P<name>.+)")]
_LONGEST_ITEM = 200
_Item = tuple[str, float | None]


def items_of(cell: str) -> list[str]:
    if re.match(r"[{[]['\"}]", cell):  # as Python prints a dict or a list
        cell = re.sub(r"[][{}'\"]", "", cell)
    # A comma between digits is a decimal comma, as in crane:0,5, unless a name follows the digits.
    items = re.split(r"[;、\n|]| [+&] |(?<!\d),|,(?!\d+ ?(?:$|[%#\]);,、]))", plain(cell))
    return [item.strip() for item in items if not is_nothing(item)]


def capacities(least: dict[str, float]) -> Remedy:
    """The option that gives resources a capacity, for example the `least` with which every activity can run."""
    values = tuple(f"{name}={max(amount, 1)!r}".removesuffix(".0") for name, amount in least.items())
    return Remedy(f"the amount of {listing(map(repr, least))} is limited", "--capacity", values, "N")


def read_demands(table: Table, known: Collection[str]) -> list[dict[str, float]]:
    """Each row's demands. Names take the spelling of the `known` resources, or else their first."""
    found: list[list[tuple[str, float]]] = [[] for _ in table.rows]
    for column in table.all("demand"):
        amounts = table.read(column, partial(_amounts, form=table.number_format(column.values)), [None])
        for items, (amount, *_) in zip(found, amounts, strict=True):
            if amount or (amount == 0 and fold(column.header).startswith("demand")):
                items.append((column.resource, amount))
    spellings = {fold(name): name for name in known}
    for column in table.all("resources"):
        form = table.number_format(column.values)
        lists = table.read(column, partial(_list, known=set(map(fold, known)), form=form), [])
        is_daily = any("/d" in other.header for other in table.all("amount"))
        beside = table.read(table.one("amount"), partial(_amounts, form=form, is_daily=is_daily), [None])
        for items, listed, defaults in zip(found, lists, beside, strict=True):
            for (name, amount), default in zip(listed, cycle(defaults), strict=False):
                if amount := next(size for size in (amount, default, 1) if size is not None):
                    items.append((spellings.setdefault(fold(name), name), amount))
    for at in (at for at, items in enumerate(found) if len(dict(items)) < len(items)):
        table.refuse(at, f"a demand is stated twice among those for {', '.join(map(repr, dict(found[at])))}")
    return list(map(dict, found))


def _amounts(cell: str, form: NumberFormat, is_daily: bool = False) -> list[float | None]:
    """One amount, or GanttProject's list of resources' numbers with their percentages, as in 0:50.00;1:100.00."""
    if loads := re.findall(r"\d:(\d+\.\d+)", cell):
        return [float(load) / 100 for load in loads]
    if is_daily or cell.endswith("/d"):  # P6's hours of work a day
        return [(form.read(cell.removesuffix("/d").removesuffix("h")) or 0) / HOURS_PER_DAY]
    return [None if fold(cell) in NO else 1 if fold(cell) in YES else form.read(cell)]


def _list(cell: str, known: set[str], form: NumberFormat) -> list[_Item]:
    return [_item(item, known, form) for item in ([cell] if fold(cell) in known else items_of(readable(cell)))]


def _item(item: str, known: set[str], form: NumberFormat) -> _Item:
    if fold(item) in known:
        return item, None
    for pattern in _MARKED + _UNMARKED if len(item) <= _LONGEST_ITEM else []:
        if (found := pattern.fullmatch(item)) and (pattern in _MARKED or fold(found["name"]) in known):
            return found["name"], form.read(found["amount"])
    if len(item) > _LONGEST_ITEM or re.search(r"[\[:=]", item) or not any(map(str.isalpha, item)):
        raise CellError(f"{item[:60]!r} is not a demand, such as crew, crew:6 or crew[600%]")
    return item, None
