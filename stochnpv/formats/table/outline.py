"""Which rows of a table are summaries of others."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from stochnpv.errors import listing
from stochnpv.formats.outline import OutlineRow, parents_by_level, summaries
from stochnpv.formats.table.cells import fold, is_nothing
from stochnpv.formats.table.numbers import is_yes
from stochnpv.formats.table.references import label_of
from stochnpv.formats.table.table import Table
from stochnpv.formats.table.vocabulary import NAMES


def nest(table: Table, items: list[OutlineRow], untimed: set[int]) -> list[OutlineRow]:
    """The items, each under its summary. `untimed` has the positions of those without a duration."""
    signs = () if "outline" in table.chosen and not table.one("outline") else _signs(table, items)
    parents = next((parents for parents in signs if set(parents) != {None}), [None] * len(items))
    certain = table.one("summary") or any(c.meaning.certain or "outline" in table.chosen for c in table.all("outline"))
    nested = [item._replace(parent=parent) for item, parent in zip(items, parents, strict=True)]
    heads = []
    for at, rows in sorted(summaries(nested).items()):
        # A numbering or an indent alone may be a sequence, as when 2.1 was put in after 2.
        is_linked = any(tie.source == at for row in rows for tie in items[row].ties)
        spans = not table.own and not is_linked and all(items[at].mean >= items[row].mean for row in rows)
        heads += [at] if certain or spans or at in untimed else []
    if numbers := listing(table.rows[at].number for at in heads):
        undo = "--column outline= reads them as activities"
        table.note(f"summary rows, whose links apply to the activities under them: {numbers}; {undo}")

    def head(at: int | None, known: frozenset[int] = frozenset(heads)) -> int | None:
        return at if at is None or at in known else head(parents[at])

    return [item._replace(parent=head(item.parent)) for item in nested]


def _signs(table: Table, items: list[OutlineRow]) -> Iterator[Sequence[int | None]]:
    """Each row's parent, by one sign of an outline after another."""
    for column in table.all("outline"):
        wrong = [at for at, cell in enumerate(column.cells) if not re.fullmatch(r"\d{1,4}", label_of(cell))]
        if not wrong:
            yield parents_by_level([int(label_of(cell)) for cell in column.cells])
            return
        for at in wrong if column.meaning.certain or "outline" in table.chosen else []:
            table.refuse(at, "the outline level must be a whole number", column)
    for column in table.all("parent"):
        index = min(table.keys or [table.numbering], key=lambda key: key.index.misses(column.values)).index
        parents = table.read(column, index.find, None)
        for at, cell in enumerate(column.cells if set(parents) != {None} else []):
            if parents[at] is None and not is_nothing(cell) and cell != "0":
                table.refuse(at, f"unknown parent {cell[:60]!r}", column)
        yield parents
    codes = table.read(table.one("wbs"), label_of, "") if table.one("wbs") else [item.id for item in items]
    positions = {code.rstrip("."): at for at, code in enumerate(codes) if code.rstrip(".")}
    # Activities that share a code are filed under it, and are no outline.
    if len(positions) == len(list(filter(None, codes))):
        # MS Project gives the code 0 to the summary of the whole project.
        top = 0 if table.one("wbs") and codes[0] == "0" and items[0].mean and "1.1" in positions else None
        yield [positions.get(code.rstrip(".").rpartition(".")[0], top if at else None) for at, code in enumerate(codes)]
    for column in table.all(*NAMES, "id"):
        cells = [re.sub("[\t\u3000]", "  ", row.raw(column.at)) for row in table.rows]
        indents = [len(cell) - len(re.sub(r"^[\s>•·–-]+", "", cell)) for cell in cells]
        # Cells of one width are padded to line up, and one single space is a slip.
        if len(set(map(len, cells))) > 1:
            yield parents_by_level(indents if 1 < indents.count(1) < len(cells) - 1 else [n // 2 for n in indents])
    typed = {at for column in table.spare() for at, cell in enumerate(column.cells) if fold(cell) == "summary"}
    flags = [flag or at in typed for at, flag in enumerate(table.read(table.one("summary"), is_yes, False))]
    # Of summaries in a row, the first spans those that follow it.
    yield parents_by_level([2 - a - (a and b) for a, b in zip(flags, [*flags[1:], False], strict=True)])


def check_roll_ups(table: Table, under: dict[int, list[int]], cash: list[dict[str, float]]) -> None:
    """Money on a summary row has to be its activities' total, or leaving the row out would lose it."""
    for at, rows in under.items():
        for name in ("cost", "revenue"):
            stated, total = cash[at][name], sum(cash[row][name] for row in rows)
            if stated and not math.isclose(stated, total, rel_tol=0.005):
                cause = f"this summary row's {name} of {stated:g} is not the total of its activities, {total:g}"
                table.refuse(at, f"{cause}: move the difference to one of them")


def check_flat(table: Table, items: list[OutlineRow], linked: set[int]) -> None:
    """An export may lose its indents. Its summaries are then unlinked rows that last as long as what follows."""
    alone, spanning = [at for at in range(len(items) + 1) if at not in linked], []
    for at, end in pairwise(alone):
        finish: dict[int, float] = {}
        for row in range(at + 1, end):
            finish[row] = items[row].mean + max((finish.get(tie.source, 0) for tie in items[row].ties), default=0)
        spanning += [table.rows[at].number] if len(finish) > 1 and items[at].mean == max(finish.values()) else []
    if len(spanning) > 1:
        remedy = table.use("outline", meaning="they are activities")
        table.ask(f"the rows {listing(spanning)} look like summaries, but the names under them have no indent", remedy)
