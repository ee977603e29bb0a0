"""The other tables of a file: on other sheets, and above or below the activities.

One whose rows name activities gives them links or demands. What else it has, and they lack, is asked about.
"""

import re
from collections.abc import Collection

from stochnpv.errors import Remedy
from stochnpv.formats.table.columns import follow_headers
from stochnpv.formats.table.evidence import find_attributes
from stochnpv.formats.table.references import RowIndex
from stochnpv.formats.table.table import Column, Table, leaving_out
from stochnpv.formats.table.vocabulary import DURATIONS, ESTIMATES, LABELS, LINKS, MONEY


def attach(main: Table, table: Table, resources: Collection[str]) -> bool:
    """Whether the table gives links or demands."""
    ignored = main.options.ignored
    if table.title in ignored or (table.sheet.hidden and main.linked):
        return False
    table.problems, table.mark = main.problems, main.mark
    for column in table.columns:
        column.role = "ignore" if column.header in ignored else ""
    follow_headers(table, resources)
    key = max(main.keys or [main.numbering], key=lambda key: len(_naming(table, key)))
    naming, index = _naming(table, key), key.index
    # A table with durations of its own is another plan, unless it has estimates that the activities lack.
    if table.one("duration", *(role for role in DURATIONS if main.one(role))) and table.one(*LABELS):
        is_below = table.sheet.name == main.sheet.name and table.rows[0] > main.rows[0]
        is_alike = {c.header for c in table.columns} <= {c.header for c in main.columns} and not main.options.sheet
        if (is_below or (is_alike and not table.sheet.hidden)) and table.one(*LABELS) not in naming:
            _ask(table, "more activities, which belong under one header")
        return False
    owner = _link_list(table, naming, index) or next((column for column in naming if column.role not in LINKS), None)
    find_attributes(table, resources)
    is_matrix = sum(column.header in index.exact and column.kind != "numbers" for column in table.columns) > 1
    may_link = not (main.linked or (table.linked and owner)) and main.chosen.isdisjoint(LINKS)
    if may_link and (table.linked or is_matrix or len(naming) > 1):
        _ask(table, "links, which need the headers Predecessor and Successor")
    for column in _lacking(main, table, bool(owner), resources):
        if column not in naming and column.kind != "serial":
            advice = "the header Lag" if table.linked else "a --capacity, or a column among the activities"
            _ask(table, f"numbers that matter, in {column}, which need {advice}", column.header)
    for column in table.all("resources", "demand") if main.one("resources", "demand") else []:
        column.role = ""
    if not (owner and (table.linked or table.one("resources", "demand"))):
        return False
    index.strict = key.role != "id"
    owners = table.read(owner, index.find, None)
    for at in (at for at, found in enumerate(owners) if found is None):
        table.refuse(at, f"unknown activity {owner.cells[at][:60]!r}", owner)
    ones = ", with 1 of each resource" if table.one("resources") and table.lacks("amount") else ""
    table.note(f"links or demands are also read from {table.sheet.place(table.rows[0])} on{ones}")
    table.key, table.owners = index, [found or 0 for found in owners]
    return True


def _naming(table: Table, key: Column) -> list[Column]:
    """The columns that name activities. In a list of other things, numbers do so by chance."""
    found = [column for column in table.all(*LABELS, *LINKS) + table.spare("") if key.index.pairs(column.cells)]
    of_others = not table.linked and any(column not in found for column in table.all("name", "resources"))
    return [c for c in sorted(found, key=lambda c: c.at) if not (key.numbers and of_others and len(c.header) < 4)]


def _link_list(table: Table, naming: list[Column], index: RowIndex) -> Column | None:
    """With one link a row, the column of the activities that wait. The other end becomes their predecessors."""
    ends = table.all(*LINKS)
    if not ends and len(naming) == 2 and not any(column.header in index.exact for column in naming):
        first, second = (dict(index.pairs(column.cells)) for column in naming)
        role = index.direction([(target or 0, first.get(row)) for row, target in second.items()])
        ends = [] if role is None else naming if role == "predecessors" else naming[::-1]
    if len(ends) != 2 or len(ends[1].values) < len(table.rows) or ends[1].role == "predecessors":
        return None
    ends[0].role, ends[1].role = "predecessors", "id"
    return ends[1]


def _lacking(main: Table, table: Table, is_about_activities: bool, resources: Collection[str]) -> list[Column]:
    """The money, estimates and unknown numbers that the activities' own rows do not have."""
    has_money = any("fixed" not in column.meaning.core for column in main.all(*MONEY))
    has_rates = (resources or main.one("resources", "demand")) and table.one("resources", "name")
    money = table.all(*MONEY) if (is_about_activities or has_rates) and not has_money else []
    others = table.all(*ESTIMATES) if main.lacks(*ESTIMATES) else []
    others += table.spare("") if table.linked or main.lacks(*MONEY) else []
    found = [column for column in money if re.search("[1-9]", "".join(column.values))]
    return found + [column for column in others if is_about_activities and any(column.numbers)]


def ask_to_join(table: Table, content: str) -> None:
    """Where one table contradicts the others, only the user knows whether it belongs to them."""
    joined = [name for name in str(table.options.columns.get("join", "")).split(",") if name]
    if table.title not in joined:
        _ask(table, content, "", table.kind.remedy("it belongs to this plan", "join", ",".join([*joined, table.title])))


def _ask(table: Table, content: str, header: str = "", *others: Remedy) -> None:
    cause = f"the table from row {table.rows[0].number} may hold {content}"
    table.ask(cause, leaving_out(header or table.title), *others)
