"""Where the tables are: on which sheet one stands, and which rows hold a header."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, zip_longest
from typing import NamedTuple

from stochnpv.errors import InputError, Problem, listing, question, suggestion
from stochnpv.formats.options import ReadOptions
from stochnpv.formats.table.cells import fold, is_nothing, match_name
from stochnpv.formats.table.grid import Row, Sheet
from stochnpv.formats.table.headers import find_estimates, is_unit, meaning
from stochnpv.formats.table.table import Column, Kind, Table
from stochnpv.formats.table.vocabulary import DURATIONS, FIELDS, LINKS, MONEY, PERIOD, QUALIFIER, SETTINGS

_CANDIDATE_ROWS = 60
_HEADER_ROWS = 8
_SCORED_COLUMNS = 200
_NUMBER = re.compile(r"\s*\W{0,3}(?!000)\d")


class Header(NamedTuple):
    """The header of each column, the fields that they name, and the positions in the sheet of its rows."""

    texts: list[str]
    fields: set[str]
    rows: range

    def fits(self, kind: Kind) -> bool:
        return len(self.fields) > 1 and not any(map(self.fields.isdisjoint, kind.needs))


def _spans(heading: str, header: str) -> bool:
    pairs = (heading, header), (header, heading)
    return any(meaning(a).field in ("mean", *MONEY, *DURATIONS) and _is_qualifier(b) for a, b in pairs)


ACTIVITIES = Kind("", FIELDS, lambda texts: [meaning(text).field for text in texts], [DURATIONS], [LINKS], _spans)


def locate(sheets: list[Sheet], options: ReadOptions, kind: Kind = ACTIVITIES) -> tuple[Table, Sheet, Sheet]:
    """The table of this kind, and what its sheet has above and below it."""
    names = [sheet.name for sheet in sheets]
    if options.sheet is not None and any(names):
        wanted = str(options.sheet)
        name = match_name(wanted, names) or {str(n): name for n, name in enumerate(names, 1)}.get(wanted)
        if not (sheets := [sheet for sheet in sheets if sheet.name == name]):
            raise InputError(f"no sheet {wanted!r}{suggestion(wanted, names)}; the sheets are {listing(names)}")
    found = [(sheet, find_header(sheet, options, kind)) for sheet in sheets if sheet.rows or sheet.excess]
    if not found:
        raise InputError("the table is empty")
    top = max(_standing(*pair, kind) for pair in found)
    best = [pair for pair in found if _standing(*pair, kind) == top]
    sheet, header = max(best, key=lambda pair: len(pair[1].fields))
    if len(rivals := [s.name for s, other in best if header.fits(kind) or other == header]) > 1:
        cause = f"the sheets {listing(map(repr, rivals))} each hold {'such a' if kind.name else 'an activity'} table"
        raise InputError([question(cause, *(kind.remedy(f"{name!r} is meant", "sheet", name) for name in rivals))])
    if sheet.excess:
        raise InputError([Problem(f"the table is over the limit of {sheet.excess}", sheet.place())])
    if len(found) > 1:
        options.note(f"the {kind.title} are read from sheet {sheet.name!r}")
    table, below = cut(sheet, header, options, kind)
    if below.rows:
        options.note(f"the {kind.title} end before row {below.rows[0].number}, where another table starts")
    return table, replace(sheet, rows=sheet.rows[: header.rows.start]), below


def _standing(sheet: Sheet, header: Header, kind: Kind) -> tuple[int, ...]:
    is_named = fold(sheet.name) == kind.title or sheet.name == "TASK"
    if header.fits(kind):
        return True, not sheet.hidden, sum(not header.fields.isdisjoint(group) for group in kind.wants), is_named
    signs = "remaining" in header.fields, any(map(_numbered, sheet.rows[2:]))
    return False, not sheet.hidden, *signs, any(meaning(text).unit for text in header.texts), is_named


def find_header(sheet: Sheet, options: ReadOptions, kind: Kind = ACTIVITIES) -> Header:
    """The earliest row, or run of rows, that names the most fields, or else the words above the numbers."""
    candidates = list(_candidates(sheet, options, kind))
    if not (found := [header for header in candidates if header.fits(kind) or len(header.fields) > 2]):
        wide = (at for at, row in enumerate(sheet.rows) if _numbered(row) and len(row.filled()) > 2)
        first = next(wide, next((at for at, row in enumerate(sheet.rows) if _numbered(row)), len(sheet.rows)))
        found = [h for h in candidates if h.rows.stop <= first and not _numbered(sheet.rows[h.rows.start])]
        return max(found, key=lambda header: sum(map(bool, header.texts)), default=Header([], set(), range(0)))
    return max(found, key=lambda header: len(header.fields))


def _numbered(row: Row) -> set[int]:
    """The columns whose cell starts with a number, other than the thousands of a heading such as $000."""
    return {at for at, cell in enumerate(row.cells[:_SCORED_COLUMNS]) if _NUMBER.match(cell)}


def _candidates(sheet: Sheet, options: ReadOptions, kind: Kind) -> Iterator[Header]:
    # A lone word may be the heading of some columns.
    fewest = (1 if not row.text(0) and kind.spans(row.filled()[0], "max") else 2 for row in sheet.rows)
    wordy = ((at, row) for at, row in enumerate(sheet.rows) if len(row.filled()) - len(_numbered(row)) >= next(fewest))
    for at, row in islice(wordy, _CANDIDATE_ROWS):
        if row.text(0) in SETTINGS[2:] and len(row.filled()) == 2:
            continue
        found = [Header(row.texts(), _fields(row.texts(), options, kind), range(at, at + 1))]
        for end, below in enumerate(sheet.rows[at + 1 : at + _HEADER_ROWS], at + 2):
            upper, fields, _ = found[0]
            both = _fields(texts := _joined(upper, below.texts(), kind), options, kind)
            is_words = not _numbered(below) and (fields or not _numbered(row))
            # P6 has a row of codes, and then one of labels.
            named = min(len(_fields(below.texts(), options, own)) for own in (kind, ACTIVITIES))
            is_relabelled = len(below.filled()) == len(row.filled()) and named > 1
            known = (is_nothing(t) or is_unit(t) or meaning(t).certain or _is_qualifier(t) for t in below.filled())
            # A first activity must not pass for a row of the header, so that row has to earn its place.
            if (is_words and is_relabelled and end == at + 2) or _is_covered(sheet, upper, below):
                found = [Header(texts, both, range(at, end))]
            elif is_words and (len(both) > len(fields) or (both == fields and all(known))):
                found.insert(0, Header(texts, both, range(at, end)))
            elif not is_words or below.text(row.texts().index(row.filled()[0])):
                break
        yield from found


def _is_covered(sheet: Sheet, texts: list[str], row: Row) -> bool:
    """Whether the header is merged down over this row. Saved as text, the row has only periods and the like."""
    named = [at for at, text in enumerate(texts[:_SCORED_COLUMNS]) if meaning(text).certain]
    is_minor = all(re.fullmatch(f"{PERIOD}|..?", fold(t)) or meaning(t).field == "irrelevant" for t in row.filled())
    is_blank = len(named) > 1 and is_minor and not any(map(row.text, [*range(named[0]), *named]))
    merged = {at for at, text in enumerate(texts) if text and (row.number, at) in sheet.merged}
    return is_blank or len(merged) > 1 or not merged.isdisjoint(named)


def _is_qualifier(text: str) -> bool:
    return bool(re.fullmatch(QUALIFIER, meaning(text).core or fold(text)))


def _fields(texts: list[str], options: ReadOptions, kind: Kind = ACTIVITIES) -> set[str]:
    texts = texts[:_SCORED_COLUMNS]
    chosen = {fold(str(header)): field for field, header in options.columns.items() if not str(header).isdigit()}
    named = zip(texts, kind.name_columns(texts), strict=True)
    fields = {chosen.get(fold(text)) or field for text, field in named if text}
    fields |= set() if kind.name else set(find_estimates(texts).values())
    return {field.replace("mean", "duration") for field in fields} - {"", "irrelevant", "ignore"}


def _joined(upper: list[str], lower: list[str], kind: Kind) -> list[str]:
    """One header from two rows. A heading that spans columns is stored in the first of them."""
    texts, heading, estimates = [], "", find_estimates(lower)
    for at, (above, below) in enumerate(zip_longest(upper, lower, fillvalue="")):
        heading = above or heading
        if is_nothing(below):
            texts.append(above)
        elif above and is_unit(below) and at not in estimates:
            texts.append(f"{above} ({below})")
        else:
            texts.append(f"{below} {heading}" if kind.spans(heading, estimates.get(at, below)) else below)
    return texts


def cut(sheet: Sheet, header: Header, options: ReadOptions, kind: Kind = ACTIVITIES) -> tuple[Table, Sheet]:
    """The table under a header, without its rules and repeated headers, and the rest of the sheet."""
    heads = {(at, fold(text)) for position in header.rows for at, text in enumerate(sheet.rows[position].cells)}
    rows = []
    for row in sheet.rows[header.rows.stop :]:
        said = ((at, fold(cell)) for at, cell in enumerate(row.cells) if not is_nothing(cell.strip("-=:+` ")))
        if _numbered(row) or ((words := set(said)) and len(heads & words) <= max(1, len(words) * 0.7)):
            rows.append(row)
    end = len(rows) if kind.fills_sheet else _end(rows, options)
    texts = {at: "" for row in rows[:end] for at, cell in enumerate(row.cells) if cell.strip()}
    texts = dict(sorted((texts | {at: text for at, text in enumerate(header.texts) if text}).items()))
    columns = list(map(Column, texts, texts.values(), kind.name_columns(list(texts.values()))))
    width = max((len(sheet.rows[at].cells) for at in header.rows), default=0)
    return Table(kind, sheet, options, columns, rows[:end], width), replace(sheet, rows=rows[end:])


def _end(rows: list[Row], options: ReadOptions) -> int:
    """Another table starts with words that name fields, or that head other numbers or known ids after a gap."""
    shapes, seen, firsts = list(map(_numbered, rows)), Counter[int](), set[str]()
    for at, row in enumerate(rows[:-1]):
        if seen and not shapes[at] and len(row.filled()) > 1:
            usual = {column for column, count in seen.items() if count > max(seen.values()) * 2 / 3}
            named = len(_fields(row.texts(), options))
            heads = any(map(row.text, (usual | shapes[at + 1]) - {0})) or rows[at + 1].text(0) in firsts
            apart = row.number > rows[at - 1].number + 1 and heads
            if named > 2 or ((named > 1 or apart) and not any(usual <= shape for shape in shapes[at:])):
                return at
        seen.update(shapes[at])
        firsts |= {row.text(0)} - {""}
    return len(rows)
