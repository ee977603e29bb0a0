"""The roles that cells give to columns whose header is unknown or absent. What is in doubt is left spare."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import combinations, pairwise, permutations
from operator import sub

from stochnpv.errors import suggestion
from stochnpv.formats.table.cells import fold
from stochnpv.formats.table.demands import items_of
from stochnpv.formats.table.numbers import agree
from stochnpv.formats.table.table import Column, Table
from stochnpv.formats.table.vocabulary import DURATIONS, ESTIMATES, LABELS, LINKS, NAMES, RESOURCE, TOTAL

_MOST_COMPARED = 9
_WIDEST_ESTIMATES = 5


def follow_cells(table: Table, resources: Collection[str]) -> None:
    _critical_path(table)
    _links(table)
    find_attributes(table, resources)
    _labels(table)
    _durations(table)
    for column in table.spare("remaining")[:1] if table.lacks(*DURATIONS) else []:
        column.role = "duration"
    _total_cost(table)


def sums(columns: list[Column]) -> Iterator[tuple[Column, tuple[Column, ...]]]:
    """Each column that is the sum of others in every row, with those others."""
    columns = [column for column in columns if any(column.numbers) and len(column.cells) > 1][:_MOST_COMPARED]
    for count in range(len(columns) - 1, 1, -1):
        for parts in combinations(columns, count):
            for total in columns:
                if total not in parts and agree(total.numbers, map(sum, zip(*(p.numbers for p in parts), strict=True))):
                    yield total, parts


def _critical_path(table: Table) -> None:
    """Worked by hand, it has starts and finishes that lie a duration apart, and floats that lie between the two."""
    columns = [c for c in table.spare("", "irrelevant") if len(c.values) == len(c.numbers) > 2][: 2 * _MOST_COMPARED]
    three = table.all(*ESTIMATES)
    known = [c.numbers for c in table.all("duration") if c.numbers] + ([means(*three)] if len(three) == 3 else [])
    # A float also lies between two pairs of dates, but has zeros, and a finish does too, but is larger.
    unknown = sorted((c.numbers for c in columns), key=lambda numbers: (numbers.count(0), sum(numbers)))
    for lengths in filter(None, known or unknown):
        starts = [c for c in columns if c.numbers is not lengths and min(c.numbers) <= 1]
        # Some count the first day as 1, and finish on the last.
        gaps = lengths, [max(length - 1, 0) for length in lengths]
        pairs = [(a, b) for a in starts for b in columns if a is not b and any(_lies(gap, a, b) for gap in gaps)]
        if len(pairs) > (not known):
            dates = {column for pair in pairs for column in pair}
            floats = [list(map(sub, late.numbers, early.numbers)) for (early, _), (late, _) in permutations(pairs, 2)]
            for c in columns:
                is_float = any(all(0 <= a < b + 0.051 for a, b in zip(c.numbers, top, strict=True)) for top in floats)
                c.role = "duration" if c.numbers is lengths else "derived" if c in dates or is_float else ""
            return


def _lies(gaps: list[float], start: Column, end: Column) -> bool:
    return all(abs(b - a - gap) < 0.051 for gap, a, b in zip(gaps, start.numbers, end.numbers, strict=True))


def _links(table: Table) -> None:
    """Cells that name other rows are links, and the column by which they name them holds ids."""
    for left, column in pairwise(table.columns):
        # One header may span several columns, with a link in each.
        if left.role in LINKS and not (column.header or column.role) and column.at == left.at + 1:
            column.role = left.role if any(key.index.pairs(column.cells) for key in table.keys) else ""
    found: dict[str, set[Column]] = {}
    for column in [] if table.linked or table.own or table.chosen & set(LINKS) else table.spare(""):
        for key in table.keys_for(column):
            pairs = key.index.pairs(column.cells)
            if (role := key.index.direction(pairs)) and not _may_be_parents(table, column, pairs):
                found.setdefault(role, set()).add(column)
                break
    for role, columns in found.items():
        for column in columns if len({column.header for column in columns}) == 1 else ():
            column.role = role
    # With a row for each link, the ids repeat.
    for key in [*table.keys, *(c for c in table.spare("") if not c.numbers)] if table.linked else []:
        if all(key.index.pairs(c.values[:1]) and not key.index.misses(c.values) for c in table.all(*LINKS) if c.values):
            key.role = key.role or ("id" if table.lacks("id") else "row")
            break


def _may_be_parents(table: Table, column: Column, pairs: list[tuple[int, int | None]]) -> bool:
    """Rows name one summary each, several name the same, and it lasts as long as they do or has no duration."""
    lengths = [c.numbers for c in table.all("duration") or table.spare("") if c.numbers and c is not column]
    shared = len(column.values) == len(pairs) >= 2 * len(set(column.values))
    return shared and any(all(not 0 < of[parent or 0] < of[row] for row, parent in pairs) for of in lengths)


def find_attributes(table: Table, resources: Collection[str]) -> None:
    """The types of links, the unit of the durations, and the resources."""
    waiting = sorted(set(resources) - {column.resource for column in table.columns})
    for column in (c for c in table.all("resources") if c.numbers or c.kind == "ticks"):
        # A column of numbers headed just "Resources" is for the only resource that lacks a column.
        column.role, column.resource = "demand", waiting.pop() if len(waiting) == 1 else column.header
    after_numbers = {c.at + 1 for c in table.columns if c.numbers and c.named not in ("", *DURATIONS, *LABELS, *LINKS)}
    types = {column.at for column in table.columns if column.kind == "types" and table.linked}
    for column in table.spare():
        is_open = column.named in ("", "resources", "amount")
        if column.kind == "types" and table.linked and "link_type" not in table.chosen:
            column.role = "link_type"
        elif column.at - 1 in types and not column.named and min(column.numbers, default=1) <= 0:
            column.role = "lag"
        elif column.kind == "units" and column.named != "irrelevant" and column.at not in after_numbers:
            column.role = "time_unit" if table.lacks("time_unit") else ""
        elif table.one("resources") and (column.kind == "loads" or column.meaning.core == "demand"):
            column.role = "amount"
        elif column.kind in ("numbers", "ticks"):
            if is_open and (re.search(RESOURCE, column.meaning.core) or suggestion(column.header, waiting)):
                column.role, column.resource = "demand", " ".join(column.header.split())
        elif table.lacks("resources"):
            items = {fold(item) for value in column.values for item in items_of(value[:200])}
            marked = is_open and any(re.fullmatch(r"\D+\[[\d.,]+ ?(%|#\d+)?]", item) for item in items)
            if marked or {re.split(r" ?[\[(:]", item)[0] for item in items} & set(map(fold, waiting)):
                column.role = "resources"


def _durations(table: Table) -> None:
    unknown = [c for c in table.spare("") if c.kind in ("numbers", "times") and min(c.numbers) >= 0]
    duration = table.one("duration", "most_likely")
    if table.lacks("optimistic", "pessimistic") and len(unknown) <= _MOST_COMPARED:
        columns = [*unknown, *table.spare(*ESTIMATES), *table.all("duration", "most_likely")]
        triples = combinations(sorted(columns, key=lambda column: sum(column.numbers)), 3)
        found = [three for three in triples if _are_estimates(*three) and duration not in three[::2]]
        found = [(a, m, b) for a, m, b in found if _ordered([a, duration or m, b])]
        # Their mean lies between the ends as well.
        found = [t for t in found if any(agree(c.numbers, means(*t)) for c in columns if c not in t)] or found
        for column, role in zip(found[0], ESTIMATES, strict=True) if len(found) == 1 else ():
            column.role = role
    if table.lacks("duration", "most_likely"):
        timed = [c for c in unknown if c.kind == "times" or (c.meaning.unit and "/" not in c.header)]
        # Beside dates, the only numbers may be costs.
        is_sole = len(unknown) == 1 and max(unknown[0].numbers) < 1000
        is_sole &= all(column.kind not in ("dates", "serial") for column in table.spare())
        if len(timed) == 1 or is_sole:
            (timed or unknown)[0].role = "duration"


def means(*three: Column, weight: int = 4) -> list[float]:
    return [(a + weight * m + b) / (weight + 2) for a, m, b in zip(*(c.numbers for c in three), strict=False)]


def _ordered(columns: Sequence[Column]) -> bool:
    return all(a <= m <= b for a, m, b in zip(*(column.numbers for column in columns), strict=False))


def _are_estimates(*three: Column) -> bool:
    """Ordered in every row, and not merely because one is of a larger scale than another, or their total."""
    if not (all(c.numbers and len(c.values) == len(three[0].values) > 2 for c in three) and _ordered(three)):
        return False
    overlap = all(max(a.numbers) >= min(filter(None, b.numbers), default=0) for a, b in pairwise(three))
    return overlap and sum(three[2].numbers) <= _WIDEST_ESTIMATES * sum(three[0].numbers) and not any(sums([*three]))


def _total_cost(table: Table) -> None:
    """The total of several costs is the cost."""
    for cost in [] if "cost" in table.chosen else table.all("cost"):
        is_part = not cost.meaning.certain or "fixed" in cost.meaning.core
        wholes = [total for total, parts in sums([cost, *table.spare("cost", "")]) if cost in parts]
        wholes = [total for total in wholes if is_part or re.search(TOTAL, fold(total.header))]
        if "fixed" in cost.meaning.core and table.lacks("cost_rate"):
            # Planning tools export a fixed cost beside the whole, and not the rest of it.
            wholes += [c for c in table.spare("cost") if c.meaning.core in ("cost", "total cost") and c.numbers]
        if wholes and _ordered([cost, cost, wholes[0]]):
            cost.role, wholes[0].role = "derived", "cost"


def _labels(table: Table) -> None:
    """Of the columns that tell rows apart, 2 and 2.1 are an outline, other codes are ids, and words are names."""
    is_unlabelled = not table.one(*LABELS)
    for column in table.spare(""):
        has_blanks = len(column.values) < len(column.cells)
        if has_blanks and any(key.index.pairs(column.cells) for key in table.keys if key is not column):
            continue  # links, whose direction is in doubt
        is_dotted = column.is_key and any(b == f"{a}.1" for a, b in pairwise(column.values))
        is_varied = len(set(column.values)) >= max(2, 0.8 * len(column.cells))
        if is_dotted and table.lacks("wbs"):
            column.role = "wbs"
        elif column.kind in ("codes", "serial") and column.is_key and is_unlabelled and table.lacks("id"):
            column.role = "id"
        elif column.kind == "text" and is_varied and table.lacks(*NAMES):
            column.role = "name" if table.is_foreign or all(column.at < c.at for c in table.all(*DURATIONS)) else ""
