"""The ids of a table's rows, and the links between them."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import cycle

from stochnpv.errors import SHOWN_PROBLEMS, suggestion
from stochnpv.formats.outline import OutlineLink
from stochnpv.formats.table.annexes import ask_to_join
from stochnpv.formats.table.cells import CellError, fold, is_nothing
from stochnpv.formats.table.grid import Row
from stochnpv.formats.table.references import Reference, RowIndex, kind_named
from stochnpv.formats.table.table import Column, Table
from stochnpv.formats.table.times import Timescale
from stochnpv.formats.table.vocabulary import LINKS, NAMES, OF_LINKS

_Means = list[float | None]


def merge_repeats(table: Table, rows: list[Row]) -> list[Row]:
    """With a row for each link, an activity's later rows repeat its first or are blank. They add to its lists."""
    key, lists = table.one("id", *NAMES), {column.at for column in table.all(*OF_LINKS)}
    if table.own or not (key and key.index.pairs([cell for column in table.all(*LINKS) for cell in column.values])):
        return rows
    others = [c for c in table.columns if c.role not in ("", "ignore", "derived", "row", *OF_LINKS)]
    kept, firsts, label = list[Row](), dict[str, int](), ""
    for row in rows:
        above, label = label, row.text(key.at) or label
        first = kept[at] if (at := firsts.setdefault(label, len(kept))) < len(kept) else row
        is_same = first is not row and all(row.text(column.at) in ("", first.text(column.at)) for column in others)
        if is_same and table.said(first, *LINKS) and table.said(row, *LINKS) and (label == above or key.role == "id"):
            cells = enumerate(map(first.raw, range(max(*lists, len(first.cells)) + 1)))
            kept[at] = Row(first.number, [f"{cell};{row.text(n)}" if n in lists else cell for n, cell in cells])
            table.note("rows that repeat an activity with another link are read as one")
        else:
            kept.append(row)
    return kept


def identify(table: Table) -> tuple[list[str], list[str]]:
    """Each row's id and name."""
    basis = _basis(table)
    table.key, table.owners = basis.index, range(len(table.rows))
    column = table.one("id") or (basis if basis.role else table.one("wbs")) or table.numbering
    if column.role in NAMES and len(set(column.cells)) < len(table.rows) and not table.linked:
        column = table.numbering
    if column is table.numbering:
        table.note("the table has no ids, so its activities are numbered from 1")
    if basis is not column and table.linked:
        by_number = f"row numbers, counting row {table.rows[0].number} as 1"
        table.note(f"links refer to {basis if basis.role else by_number}")
        basis.index.strict = True
    table.require(column, "the id is missing")
    ids, names = table.labels(column)
    return [label or f"(row {row.number})" for row, label in zip(table.rows, ids, strict=True)], names


def _basis(table: Table) -> Column:
    """The column that links refer to, which may be the numbering of the rows."""
    cells = [cell for column in table.all(*LINKS) for cell in column.values]
    keys = [key for key in table.keys if key.role or key.index.pairs(cells)]
    if found := next((key for key in keys if key.role and (table.own or not key.index.misses(cells))), None):
        return found
    numbers = table.numbering.index
    if best := min(keys, key=lambda key: key.index.misses(cells), default=None):
        # Among ids that are numbers, or that some links match, an unknown one is a mistake.
        matched = any(map(str.isdigit, best.cells)) or best.index.misses(cells) < len(best.index.pairs(cells, True))
        is_dotted = any(re.fullmatch(r"\d+(\.\d+)+", value) for value in best.values)
        if (matched and not is_dotted) or numbers.misses(cells):
            best.role = best.role or "row"
            return best
    with_gaps = RowIndex([str(row.number - table.rows[0].number + 1) for row in table.rows])
    for index in [with_gaps, *(column.index for column in table.all("ignore") if column.is_key and not column.named)]:
        if not index.misses(cells) and index.pairs(cells) != numbers.pairs(cells):
            table.ask("links may be row numbers, with or without blank rows, or ids: add an id column, or name it")
    return table.numbering


def read_links(tables: list[Table], scale: Timescale, means: _Means) -> list[list[OutlineLink]]:
    """Each activity's links. Another column or sheet may state one again, perhaps without its type and lag."""
    stated: list[tuple[Column, int, OutlineLink]] = []
    for table in tables:
        found = [(column, *link) for column in table.all(*LINKS) for link in _links(table, column, scale, means)]
        old, new = ({(waiting, tie.source) for _, waiting, tie in links} for links in (stated, found))
        if old & new and new - old:
            ask_to_join(table, "links of another scenario, since it repeats some and adds others")
        stated += found
    typed = {(waiting, tie.source): column for column, waiting, tie in stated if tie != OutlineLink(tie.source)}
    first: dict[tuple[int, OutlineLink], Column] = {}
    ties: list[list[OutlineLink]] = [[] for _ in means]
    for column, waiting, tie in stated:
        is_vague = tie == OutlineLink(tie.source) and typed.get((waiting, tie.source), column) is not column
        if not is_vague and first.setdefault((waiting, tie), column) is column:
            ties[waiting].append(tie)
    return ties


def _links(table: Table, column: Column, scale: Timescale, means: _Means) -> Iterator[tuple[int, OutlineLink]]:
    owners, index, run_together = table.owners, table.key, False
    with suppress(CellError):
        run_together = any(map(index.letters, column.values))
    lists: list[list[Reference]] = table.read(column, lambda cell: index.read(cell, run_together), [])
    _restate(table, column, lists)
    form = table.number_format(reference.lag for found in lists for reference in found)
    unit = next((lags.meaning.unit for lags in table.all("lag")), None)
    for at, found in enumerate(lists):
        for text, target, kind, lag in found:
            try:
                if target is None:
                    hint = suggestion(text, index.exact) if len(table.problems) < SHOWN_PROBLEMS / 5 else ""
                    raise CellError(f"unknown {column.role.removesuffix('s')} {text[:60]!r}{hint}")
                source, waiting = (target, owners[at]) if column.role == "predecessors" else (owners[at], target)
                yield waiting, OutlineLink(source, kind, scale.span(lag, form, unit, means[source]))
            except CellError as error:
                table.refuse(at, error, column)


def _restate(table: Table, links: Column, lists: list[list[Reference]]) -> None:
    """Types and lags in columns of their own belong to the links at their left: one for all in a row, or one each."""
    siblings = table.all("predecessors") or table.all("successors")
    for column in table.all("link_type", "lag") if links in siblings else []:
        left = [other for other in siblings if other.at < column.at]
        if len(table.all(column.role)) > 1 and [links] != left[-1:]:
            continue
        for at, (cell, found) in enumerate(zip(column.cells, lists, strict=True)):
            words = re.split(" ?; ?" if ";" in cell else " ?, ?", cell) if len(found) > 1 else [cell]
            if len(words) not in (1, len(found)):
                table.refuse(at, f"{len(words)} values for {len(found)} links", column)
            lists[at] = [_with(link, column, word) for link, word in zip(found, cycle(words), strict=False)]


def _with(link: Reference, column: Column, word: str) -> Reference:
    if is_nothing(word) or fold(word) in ("0", "fs"):
        return link
    lag = f"-{word.lstrip('-')}" if column.meaning.core == "lead" else word
    return link._replace(lag=lag) if column.role == "lag" else link._replace(kind=kind_named(word))
