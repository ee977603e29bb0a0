"""Which rows under the header are activities, and which are totals, headings and remarks."""

import math
import re
from collections import Counter
from collections.abc import Iterator

from stochnpv.errors import listing
from stochnpv.formats.table import vocabulary
from stochnpv.formats.table.cells import fold
from stochnpv.formats.table.grid import Row
from stochnpv.formats.table.numbers import magnitude
from stochnpv.formats.table.table import Column, Table, leaving_out
from stochnpv.formats.table.vocabulary import DURATIONS, LABELS, LINKS, MONEY, NAMES, TOTAL

_WITH_TOTAL = re.compile(rf"^(?:{TOTAL})(?![a-z])|(?<![a-z])(?:{TOTAL}) ?:?$")


def check_widths(table: Table) -> None:
    """An unquoted separator shifts the rest of its row into the wrong columns."""
    separator, width, short = table.sheet.separator, table.width, []
    usual = max(counts := Counter(len(row.cells) for row in table.rows), key=counts.__getitem__, default=0)
    for at, row in enumerate(table.rows if separator and width else []):
        cause, beyond = f"{len(row.cells)} cells under a header of {width}", row.cells[width:]
        if len(row.filled()) < 2:
            continue
        if separator == " " and len(row.cells) != width:
            table.refuse(at, f"spaces part {cause}: write - in a blank")
        elif beyond and (usual <= width or any(map(str.strip, beyond))):
            table.refuse(at, f"{cause}: put quotes around a cell that holds {separator!r}")
        elif len(row.cells) < usual == width:
            short.append(row.number)
    if short:
        table.note(f"rows with fewer cells than the header, read as ending in blanks: {listing(short)}")


def says_total(row: Row) -> bool:
    return bool(re.fullmatch(vocabulary.TOTAL_ROW, fold(row.filled()[0])))


def is_summing_up(row: Row) -> bool:
    """Whether the row is a total, or like "Longest run:, 21"."""
    return says_total(row) or (row.filled()[0].endswith((":", "=", "：")) and len(row.filled()) > 1)


def _starts(rows: list[Row]) -> list[int]:
    """Where results could start: near the end, and after a blank row or with a label that says so."""
    last, says = range(max(2, len(rows) - 50), len(rows)), re.compile(f"{vocabulary.RESULT}|:$").search
    return [at for at in last if rows[at].number > rows[at - 1].number + 1 or says(fold(rows[at].filled()[0]))]


def _results(table: Table, label: Column, named: set[str]) -> Iterator[list[Row]]:
    """The last rows, if each is a figure worked out from the activities. It says so, or shows two signs of it."""
    told = table.options.ignored
    yield from (table.rows[at:] for at, row in enumerate(table.rows) if at and f"row {row.number}" in told)
    for at in [] if table.own else _starts(table.rows):
        above = [row for row in table.rows[:at][-100:] if table.said(row, *DURATIONS)]
        shapes, found = {_shape(row.text(label.at), label) for row in above}, list[object]()
        usual = [column for column in table.all(*LABELS, *DURATIONS) if all(row.text(column.at) for row in above)]
        for row in table.rows[at:]:
            text, is_odd = fold(row.filled()[0]), len(shapes) == 1 and _shape(row.text(label.at), label) not in shapes
            is_linked = any(key.index.pairs(table.said(row, *LINKS)) for key in table.keys)
            is_short = not (is_linked or all(row.text(column.at) for column in usual))
            is_path = is_odd and len(steps := re.split(" ?[->→]+ ?", text)) > 1 and {*steps} <= {*label.index.loose}
            says = bool(re.search(vocabulary.RESULT, text)) and (is_odd or len(text) > 3 or any(found))
            is_plain = says and not is_linked and at + 1 < len(table.rows) and re.search(vocabulary.RESULT_END, text)
            is_sure = is_summing_up(row) or is_plain or is_path or is_odd + is_short + says > 1
            found.append(is_sure and named.isdisjoint(table.said(row, *LABELS)))
        if all(found) and not all(map(is_summing_up, above)):
            yield table.rows[at:]


def drop_other_rows(table: Table, rows: list[Row]) -> set[int]:
    """Load the activities and summaries. Returns the numbers of the gates and headings, which need no duration."""
    label = table.one(*LABELS) or table.numbering
    named = {word.strip() for row in rows for cell in table.said(row, *LINKS) for word in re.split("[,;]", cell)}
    table.load(rows)
    table.skip(next(_results(table, label, named), []), "rows of results under the activities")
    rows = table.rows
    peers = [row.raw(label.at) for row in rows[:-1] if label.role and table.said(row, *DURATIONS)]
    shapes, longest = {_shape(text, label) for text in peers}, max(map(len, peers), default=0)
    indented = label.role in NAMES and any(text.startswith("  ") for text in peers)
    kept: list[Row] = []
    skipped, excused = [], set()
    for row in rows:
        text, labels, is_timed = row.text(label.at), table.said(row, *LABELS), table.said(row, *DURATIONS)
        is_odd = len(shapes) == 1 and _shape(text, label) not in shapes
        is_named = named.intersection(labels) - vocabulary.ENDS
        is_heading = not is_named and any(re.search(vocabulary.HEADING, said) for said in labels)
        used = [column for column in table.columns if column.role not in ("", "ignore") and row.text(column.at)]
        if used == [label]:
            # A lone id or name that is like the others is an activity that lacks the rest, or a summary.
            is_long = len(text) > longest + 2 and (is_odd or label.role not in NAMES)
            is_other = (is_heading or is_long) and not indented
        elif len(used) < 2:
            is_other = all(column.role in LABELS or re.match(r"\D.{19}", row.text(column.at)) for column in used)
        else:
            is_other = not is_timed and row.filled()[0].startswith(("# ", "//"))
        if not is_named and (is_other or _is_total(table, row, kept, is_odd, row is rows[-1])):
            skipped.append(row)
            continue
        kept.append(row)
        if not (is_timed or table.said(row, *MONEY, "demand", "resources")):
            words = (row.text(column.at) for column in table.columns if column.role not in LINKS)
            is_gate = is_odd or any(re.fullmatch(vocabulary.GATE, fold(word)) for word in words)
            excused |= {row.number} if is_gate or (is_heading and not table.said(row, *LINKS)) else set()
    table.skip(skipped, "rows that are not activities")
    if hidden := listing(row.number for row in kept if row.number in table.sheet.hidden_rows):
        table.note(f"hidden rows are read like the others: {hidden}")
    return excused if len(excused) <= len(peers) + 2 else set()


def _shape(text: str, label: Column) -> str:
    """What the labels of like rows have in common: A1 and C12 have one shape, and so do any two names."""
    words = r".*[^\W\d]{2}.*" if label.role in NAMES else r"[^\W\d]{2,}"
    return re.sub(r"\d+", "0", re.sub(r"[^\W\d]", "a", re.sub(words, "*", text.strip())))


def _is_total(table: Table, row: Row, above: list[Row], is_odd: bool, is_last: bool) -> bool:
    """A total says so, or is a last row that is unlike the others and adds them up."""
    sizes = {column.at: magnitude(row.text(column.at)) for column in table.all(*MONEY, *DURATIONS) if is_last}
    sums = [math.isclose(size, sum(magnitude(r.text(at)) for r in above)) for at, size in sizes.items() if size]
    if table.own or table.said(row, *LINKS):
        # A sum that was dragged across every column adds up the predecessors too.
        return says_total(row) and (any(sums) or not table.said(row, *LINKS))
    is_unlabelled = bool(label := table.one(*LABELS)) and not (label and row.text(label.at))
    mentions = any(_WITH_TOTAL.search(fold(text)) for text in row.filled())
    is_odd_one = is_odd or any(re.fullmatch(vocabulary.TOTAL_ROW, text) for text in table.said(row, *LABELS))
    if says_total(row) or (mentions and (is_unlabelled or (is_odd_one and not table.said(row, *DURATIONS)))):
        return True
    return any(sums) and (is_unlabelled or (all(sums) and len(above) > 2 and (is_odd or len(sums) > 1)))


def ask_about_last_rows(table: Table) -> None:
    """If no row from some point can be read, those rows are probably no activities."""
    failed = {problem.activity for problem in table.problems}
    for at in [at for at in _starts(table.rows) if failed.issuperset(row.number for row in table.rows[at:])][:1]:
        first = f"row {table.rows[at].number}"
        remedy = leaving_out(first)._replace(meaning="those rows are no activities")
        table.ask(f"no activity can be read from {first} on", remedy)


def by_position(table: Table, untimed: set[int], linked: set[int], cash: list[dict[str, float]]) -> set[int]:
    """Where the first row lacks a duration, so may the last one, as gates, or the unlinked ones, as headings."""
    last, bare = len(table.rows) - 1, {at for at in untimed if not any(cash[at].values())}
    found = {0, last} & bare if 0 in linked else {at for at in bare - linked if linked and at < last}
    return {table.rows[at].number for at in found if 0 in found and len(found) > 1}
