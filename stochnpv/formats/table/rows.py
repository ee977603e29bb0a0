"""Which rows under the header are activities, and which are totals, headings and remarks."""

import math
import re
from collections import Counter

from stochnpv.formats.table import vocabulary
from stochnpv.formats.table.grid import Row, Unreadable
from stochnpv.formats.table.headers import DURATIONS, IDENTIFIERS, LINKS, MONEY, NAMES
from stochnpv.formats.table.numbers import possible_values
from stochnpv.formats.table.spelling import fold, is_nothing, listing
from stochnpv.formats.table.table import Table

_LONGEST_CODE = 3
_TOTAL = re.compile(rf"(?:{vocabulary.TOTAL})(?: (?:project )?(?:costs?|duration|budget|time))? ?:?")
_FOOTER = re.compile(rf"(?:{vocabulary.FOOTER}) ?:?")
_WITH_TOTAL = re.compile(rf"^(?:{vocabulary.TOTAL})(?![a-z])|(?<![a-z])(?:{vocabulary.TOTAL}) ?:?$")


def check_widths(table: Table, header: Row) -> None:
    """An unquoted separator shifts the rest of its row into the wrong columns."""
    if not table.sheet.separator or not table.rows:
        return
    width = len(header.cells)
    usual = Counter(len(row.cells) for row in table.rows).most_common(1)[0][0]
    short = []
    for row in table.rows:
        if len(row.filled()) < 2:
            continue
        if table.sheet.separator == " " and len(row.cells) != width:
            table.refuse(row, f"spaces part {len(row.cells)} cells under a header of {width}: write - in a blank")
        elif len(row.cells) > width and (usual <= width or any(map(str.strip, row.cells[width:]))):
            cause = f"{len(row.cells)} cells under a header of {width}"
            table.refuse(row, f"{cause}: put quotes around a cell that holds {table.sheet.separator!r}")
        elif len(row.cells) < usual == width:
            short.append(row.number)
    if short:
        table.options.note(f"rows with fewer cells than the header, read as ending in blanks: {listing(short)}")


def drop_other_rows(table: Table, header: Row) -> None:
    """Leave the rows that are activities or summaries, and note the others."""
    labels = [name for name in (*IDENTIFIERS, *NAMES) if name in table.fields]
    timed = [row for row in table.rows if _has(table, row, DURATIONS)]
    id_length = max((len(table.cell(row, labels[0])) for row in timed), default=0) if labels else 0
    indented = bool(labels) and any(row.raw(table.fields[labels[0]].at).startswith("  ") for row in timed)
    repeated = [fold(text) for text in header.filled()]
    kept: list[Row] = []
    skipped = []
    for row in table.rows:
        texts = [fold(text) for text in row.filled()]
        if all(map(is_nothing, texts)) or not "".join(texts).strip("-=:+`"):
            continue
        if texts == repeated:
            skipped.append(f"{row.number} (the header again)")
        elif _is_total(table, row, kept):
            skipped.append(f"{row.number} (a total)")
        elif _is_remark(table, row, labels, id_length, indented):
            skipped.append(f"{row.number} ({row.filled()[0][:30]!r})")
        else:
            kept.append(row)
    table.rows = kept
    if skipped:
        table.options.note(f"rows that are not activities: {listing(skipped)}")


def _has(table: Table, row: Row, names: tuple[str, ...]) -> bool:
    return not all(is_nothing(table.cell(row, name)) for name in names if name in table.fields)


def _is_total(table: Table, row: Row, above: list[Row]) -> bool:
    labelled = bool(_TOTAL.fullmatch(fold(row.filled()[0])))
    if _has(table, row, LINKS):
        # A sum that was dragged across every column adds up the predecessors too.
        return labelled and row is table.rows[-1] and _adds_up(table, row, above)
    if labelled:
        return True
    if not table.fields.keys().isdisjoint(IDENTIFIERS) and not _has(table, row, IDENTIFIERS):
        if any(_WITH_TOTAL.search(fold(text)) for text in row.filled()):
            return True
    elif not _has(table, row, DURATIONS):
        return any(_WITH_TOTAL.search(fold(table.cell(row, name))) for name in IDENTIFIERS) or any(
            _TOTAL.fullmatch(fold(table.cell(row, name))) for name in NAMES
        )
    named = not table.fields.keys().isdisjoint(IDENTIFIERS + NAMES)
    unnamed_last = named and row is table.rows[-1] and not _has(table, row, IDENTIFIERS + NAMES)
    return unnamed_last and _adds_up(table, row, above)


def _adds_up(table: Table, row: Row, above: list[Row]) -> bool:
    for name in MONEY + DURATIONS:
        total = sum(max(possible_values(table.cell(other, name)), key=abs, default=0) for other in above)
        if total and any(math.isclose(value, total) for value in possible_values(table.cell(row, name))):
            return True
    return False


def _is_remark(table: Table, row: Row, labels: list[str], id_length: int, indented: bool) -> bool:
    """A heading or a footnote has words only, and no id. A lone id is an activity that lacks the rest."""
    if row.filled()[0].startswith(("# ", "//")) and not _has(table, row, ("duration",)):
        return True
    if _FOOTER.fullmatch(fold(row.filled()[0])) and len(row.filled()) <= 2 and not table.own:
        return True
    used = {name: table.cell(row, name) for name in table.fields if not name.startswith("ignore")}
    used |= {f"demand {name}": row.text(column.at) for name, column in table.demands.items()}
    filled = {name: text for name, text in used.items() if text}
    if len(filled) != 1:
        return not filled
    [(name, text)] = filled.items()
    if isinstance(text, Unreadable) or (name not in labels and (len(text) < 20 or text[0].isdigit())):
        return False
    if labels[:1] != [name]:
        return True
    # Where activities go by their names, a name alone may head an outline or lack its duration.
    are_codes = name in IDENTIFIERS or id_length <= _LONGEST_CODE
    is_heading = re.search(vocabulary.HEADING, fold(text)) or (are_codes and len(text) > id_length + 2)
    return bool(is_heading) and not (name in NAMES and indented)
