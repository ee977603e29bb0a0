"""The columns that have no role. Each follows from what is used, is plainly harmless, or is asked about."""

import re
from itertools import accumulate, pairwise

from stochnpv.errors import Remedy, listing
from stochnpv.formats.table.cells import fold, iso_date
from stochnpv.formats.table.demands import capacities, items_of
from stochnpv.formats.table.evidence import means, sums
from stochnpv.formats.table.headers import unit_named
from stochnpv.formats.table.numbers import agree
from stochnpv.formats.table.table import Column, Table
from stochnpv.formats.table.vocabulary import DURATIONS, ESTIMATES, LINKS, LOOSE, MONEY, NO, RESOURCE, UNREAD

_LARGEST_DEMAND = 100
# What a column may hold, with the fields that it could then be, the likeliest first.
_FIELDS = {
    "links": ("predecessors", "successors", "parent"),
    "money": ("cost", "cost_rate", "revenue"),
    "durations": ("duration", *ESTIMATES, "lag"),
    "units": ("time_unit",),
    "resources": ("resources", "time_unit"),
    "demands": ("cost", "duration", "predecessors", "lag", "amount", "outline", "id"),
}


def account_for_columns(table: Table, links: set[tuple[int, int]]) -> None:
    """`links` has the positions of the two ends of every link that was read."""
    _mark_derived(table)
    doubts: dict[str, list[Column]] = {}
    for column in table.spare():
        if doubt := _links(table, column, links) or _content(table, column):
            doubts.setdefault(doubt, []).append(column)
    for doubt, columns in doubts.items():
        table.ask(f"{listing(columns)} may hold {doubt}", *_remedies(table, doubt, columns))
    if not (table.linked or links or "links" in doubts or table.own or table.chosen & set(LINKS)):
        _unlinked(table)
    if unread := listing(c for c in table.spare() if re.search(UNREAD, c.meaning.core) and len(set(c.cells)) > 1):
        table.note(
            f"progress, constraints and their like are not read: each activity is planned in full, despite {unread}"
        )
    table.note_columns()


def _remedies(table: Table, doubt: str, columns: list[Column]) -> list[Remedy]:
    first, totals = columns[0], [total for total, parts in sums(columns) if len(parts) + 1 == len(columns)]
    likeliest = first.named or (first.meaning.unit and ("cost_rate" if doubt == "money" else "lag"))
    alike = [column for column in columns if doubt == "money" or column.header == first.header]
    found = [capacities({first.header: max(first.numbers, default=1)})] if doubt == "demands" and first.header else []
    for field in sorted(_FIELDS[doubt], key=lambda field: field != likeliest):
        kept = table.all(field) if field in (*LINKS, *MONEY, "resources") else []
        is_first = field == "predecessors" and _may_be_row_numbers(table, first)
        found.insert(0 if is_first else len(found), table.use(field, *(totals or kept + alike)))
    is_progress = not first.named and all(c.numbers.count(100) > 1 and max(c.numbers) == 100 for c in columns)
    found.insert(0 if is_progress else len(found), table.use("ignore", *columns))
    return found


def _may_be_row_numbers(table: Table, column: Column) -> bool:
    """In a table without links, whether the cells could all be the numbers of earlier rows."""
    rows, is_varied = table.numbering.index, "" in column.cells and len({*column.values}) > 1
    return is_varied and not table.linked and rows.direction(rows.pairs(column.cells)) == "predecessors"


def _mark_derived(table: Table) -> None:
    """Totals and parts of the columns that are used, and what the usual formulas make of them."""
    for column in table.spare() if table.one("parent") else []:
        column.role = "derived" if column.meaning.core.startswith("parent") else ""  # its key or its name
    spare = [column for column in table.spare("", "mean", *MONEY, *DURATIONS) if any(column.numbers)]
    for total, parts in sums([*spare[:4], *table.all(*MONEY, "derived", "duration", "demand")] if spare else []):
        for column in parts if total.role else [total] if all(part.role for part in parts) else []:
            column.role = column.role or "derived"
    numbers = {column.role: column.numbers for column in table.columns if column.role}
    a, b, d, cost, rate = (numbers.get(role, []) for role in (*ESTIMATES[::2], "duration", "cost", "cost_rate"))
    three = [table.one(role, "duration") or table.numbering for role in ESTIMATES] if a and b else []
    formulas = [
        *(means(*three, weight=weight) for weight in (1, 4)),
        *([((high - low) / 6) ** power for low, high in zip(a, b, strict=False)] for power in (1, 2)),
        [time * price + fixed for time, price, fixed in zip(d, rate, cost, strict=False)],
        list(accumulate(cost)),
    ]
    for column in spare:
        # The same field in another unit or currency is a multiple of the one that is used.
        same = numbers.get(column.named, [])
        multiple = [value * sum(column.numbers) / (sum(same) or 1) for value in same] if len(same) > 2 else same
        if any(formula and agree(column.numbers, formula) for formula in [*formulas, multiple]):
            column.role = "derived"


def _links(table: Table, column: Column, links: set[tuple[int, int]]) -> str:
    """Links leave some row without one, and never name their own row. Those that are read already do no harm."""
    if column.named not in ("", *LINKS, "" if links else "irrelevant") or (table.chosen & set(LINKS) and not links):
        return ""
    found = [key.index.pairs(column.cells) for key in table.keys_for(column)]
    found = [pairs for pairs in found if 0 < len(dict(pairs)) < len(table.rows) and all(a != b for a, b in pairs)]
    if any(links.issuperset(pairs) or links.issuperset(pair[::-1] for pair in pairs) for pairs in found):
        column.role = "derived"
    is_amount = links and not (column.named or table.options.ignore_capacities) and "".join(column.values).isdigit()
    return "" if column.role or not found else "demands" if is_amount else "links"


def _content(table: Table, column: Column) -> str:
    named, kind, core = column.named, column.kind, column.meaning.core
    rival = named and table.one(named.replace("mean", "duration"))
    if column.role or " " in named or (named in table.chosen and not (rival and rival.header == column.header)):
        return ""
    is_extra = table.lacks(*MONEY) or ("unit" in core and all("fixed" in c.meaning.core for c in table.all(*MONEY)))
    if any(column.numbers) and (named in MONEY or (is_extra and re.search(LOOSE["cost"], core))):
        return "money"
    if any(column.numbers) and named in ("mean", *DURATIONS):
        # Beside a duration, "Hours" are effort, a shortest time is a crashed one, and a mean is computed.
        is_effort = rival and rival.meaning.certain and not re.search("dur|工期", core)
        return "" if is_effort or named == "optimistic" or (named == "mean" and table.one(*ESTIMATES)) else "durations"
    if core == "active" and not NO.isdisjoint(map(fold, column.values)):
        table.ask(f"{column} marks rows as inactive", table.use("ignore", column, meaning="they count all the same"))
    if named not in ("", "resources", *DURATIONS) or kind in ("serial", "dates", "flags"):
        return ""
    if kind == "times" or (column.meaning.unit and any(column.numbers) and table.lacks("resources", "demand")):
        return "money" if re.search(r"/|\bper\b", fold(column.header)) else "durations"
    has_units = any(len(value) > 2 and unit_named(value) for value in column.values[:50])
    if table.lacks("time_unit") and (has_units or _follows_durations(table, column)):
        return "units"
    if kind == "money" or (column.numbers and max(map(abs, column.numbers)) >= _LARGEST_DEMAND):
        return "money"
    if table.options.ignore_capacities or named in DURATIONS:
        return "links" if table.lacks(*LINKS) and _may_be_row_numbers(table, column) else ""
    if any(column.numbers) or kind == "ticks":
        beside = any(abs(other.at - column.at) == 1 for other in table.all("demand"))
        return "demands" if beside or table.lacks(*MONEY) or table.lacks("resources", "demand") else ""
    # Words are suspect if they recur in different lists, or at all where no header could be understood.
    items = [item for value in (column.values if table.is_foreign else {*column.values}) for item in items_of(value)]
    suspect = 1 < len(set(items)) < len(items) or re.search(RESOURCE, core.replace("team", ""))
    return "resources" if kind == "text" and (named or (suspect and table.lacks("resources", "demand"))) else ""


def _follows_durations(table: Table, column: Column) -> bool:
    """Unit words of an unknown language are short, in lower case, and stand just after bare numbers."""
    is_next = any(other.at + 1 == column.at and other.kind == "numbers" for other in table.all(*DURATIONS))
    is_words = all(cell.isalpha() and cell.islower() and len(cell) < 9 for cell in column.cells)
    return table.is_foreign and is_next and is_words and len(set(column.cells)) > 1


def _unlinked(table: Table) -> None:
    """To lose every precedence would be the worst of misreadings."""
    left = table.all("", "ignore")
    dates = [c for c in table.spare() if c.kind == "dates" or (c.numbers and re.search("start|begin", c.meaning.core))]
    signs = [f"dates, in {c}," for c in dates if len(set(c.values)) > 1 and table.lacks("not_before")]
    # Ids such as 1-2 are the arrows of an activity-on-arrow network, and so are two columns of nodes.
    signs += ["arrows" for key in table.keys[:1] if all(re.fullmatch(r"\(?\d+ ?[-–,] ?\d+\)?", c) for c in key.cells)]
    signs += [f"arrows, in {a} and {b}," for a, b in pairwise(left) if _are_nodes(a.numbers, b.numbers)]
    ids = {cell for key in table.keys[:1] if not key.numbers for cell in key.values}
    named = (c for c in left if c.header in ids or sum(v.split()[-1] in ids and not c.role for v in c.values) > 1)
    if signs := signs + [f"other rows' ids, in {column}," for column in named if column not in table.keys[:1]]:
        remedies = [table.use("predecessors", meaning="all activities may start at once")]
        remedies += [table.use("not_before", column) for column in dates[:1] if iso_date(column.values[0])]
        table.ask(f"the table has {signs[0]} but no links, which belong in a column Predecessors", *remedies)
    else:
        table.note("the table has no predecessors or successors, so any activity may start at once")


def _are_nodes(tails: list[float], heads: list[float]) -> bool:
    """Arrows lead from one first node to one last."""
    return len(tails) == len(heads) > 2 and len({*tails} - {*heads}) == len({*heads} - {*tails}) == 1
