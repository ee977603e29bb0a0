"""Where the tables are: on which sheet the activities stand, and which rows hold a header."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from stochnpv.errors import InputError, Problem, listing, suggestion
from stochnpv.formats.options import ReadOptions
from stochnpv.formats.table.cells import fold, is_nothing, match_name
from stochnpv.formats.table.grid import Row, Sheet
from stochnpv.formats.table.headers import find_estimates, is_unit, meaning
from stochnpv.formats.table.table import Column, Table
from stochnpv.formats.table.vocabulary import DURATIONS, LINKS, MONEY, QUALIFIER, SETTINGS

_CANDIDATE_ROWS = 60
_SCORED_COLUMNS = 200
_NUMBER = re.compile(r"\s*\W{0,3}(?!000)\d")


class Header(NamedTuple):
    """The header of each column, the fields that they name, and the positions in the sheet of its rows."""

    texts: list[str]
    fields: set[str]
    rows: range

    @property
    def has_activities(self) -> bool:
        return len(self.fields) > 1 and not self.fields.isdisjoint(DURATIONS)


def choose_sheet(sheets: list[Sheet], options: ReadOptions) -> tuple[Sheet, Header]:
    names = [sheet.name for sheet in sheets]
    if options.sheet is not None and any(names):
        wanted = str(options.sheet)
        name = match_name(wanted, names) or {str(n): name for n, name in enumerate(names, 1)}.get(wanted)
        if not (sheets := [sheet for sheet in sheets if sheet.name == name]):
            raise InputError(f"no sheet {wanted!r}{suggestion(wanted, names)}; the sheets are {listing(names)}")
    found = [(sheet, find_header(sheet, options)) for sheet in sheets if sheet.rows or sheet.excess]
    if not found:
        raise InputError("the table is empty")
    top = max(_standing(*pair) for pair in found)
    best = [pair for pair in found if _standing(*pair) == top]
    sheet, header = max(best, key=lambda pair: len(pair[1].fields))
    if len(rivals := [repr(s.name) for s, other in best if header.has_activities or other == header]) > 1:
        raise InputError(f"the sheets {listing(rivals)} each hold an activity table: choose one with --sheet NAME")
    if sheet.excess:
        raise InputError([Problem(f"the table is over the limit of {sheet.excess}", sheet.place())])
    if len(found) > 1:
        options.note(f"activities are read from sheet {sheet.name!r}; --sheet picks another")
    return sheet, header


def _standing(sheet: Sheet, header: Header) -> tuple[bool, ...]:
    fits = not header.fields.isdisjoint(LINKS) if header.has_activities else any(map(_numbered, sheet.rows[2:]))
    is_timed = not header.has_activities and any(meaning(text).unit for text in header.texts)
    return header.has_activities, not sheet.hidden, fits, is_timed, fold(sheet.name) == "activities"


def find_header(sheet: Sheet, options: ReadOptions) -> Header:
    """The earliest row, or pair of rows, that names the most fields, or else the words above the numbers."""
    candidates = list(_candidates(sheet.rows, options))
    if not (found := [header for header in candidates if header.has_activities or len(header.fields) > 2]):
        wide = (at for at, row in enumerate(sheet.rows) if _numbered(row) and len(row.filled()) > 2)
        first = next(wide, next((at for at, row in enumerate(sheet.rows) if _numbered(row)), len(sheet.rows)))
        found = [h for h in candidates if h.rows.stop <= first and not _numbered(sheet.rows[h.rows.start])]
        return max(found, key=lambda header: sum(map(bool, header.texts)), default=Header([], set(), range(0)))
    return max(found, key=lambda header: len(header.fields))


def _numbered(row: Row) -> set[int]:
    """The columns whose cell starts with a number, other than the thousands of a heading such as $000."""
    return {at for at, cell in enumerate(row.cells[:_SCORED_COLUMNS]) if _NUMBER.match(cell)}


def _candidates(rows: list[Row], options: ReadOptions) -> Iterator[Header]:
    wordy = ((at, row) for at, row in enumerate(rows) if len(row.filled()) - len(_numbered(row)) > 1)
    for at, row in islice(wordy, _CANDIDATE_ROWS):
        if row.text(0) in SETTINGS[2:] and len(row.filled()) == 2:
            continue
        fields, is_relabelled = _fields(row.texts(), options), False
        if at + 1 < len(rows) and not _numbered(below := rows[at + 1]) and (fields or not _numbered(row)):
            both = _fields(texts := _joined(row, below), options)
            known = (is_nothing(t) or is_unit(t) or meaning(t).certain or _is_qualifier(t) for t in below.filled())
            # P6 has a row of codes, and then one of labels.
            is_relabelled = len(below.filled()) == len(row.filled()) and len(_fields(below.texts(), options)) > 1
            # A first activity must not pass for a second header row, so that row has to earn its place.
            if is_relabelled or len(both) > len(fields) or (both == fields and all(known)):
                yield Header(texts, both, range(at, at + 2))
        if not is_relabelled:
            yield Header(row.texts(), fields, range(at, at + 1))


def _is_qualifier(text: str) -> bool:
    return bool(re.fullmatch(QUALIFIER, meaning(text).core or fold(text)))


def _fields(texts: list[str], options: ReadOptions) -> set[str]:
    texts = texts[:_SCORED_COLUMNS]
    chosen = {fold(str(header)): field for field, header in options.columns.items() if not str(header).isdigit()}
    fields = {chosen.get(fold(text)) or meaning(text).field.replace("mean", "duration") for text in texts if text}
    return {*fields, *find_estimates(texts).values()} - {"", "irrelevant", "ignore"}


def _joined(upper: Row, lower: Row) -> list[str]:
    """One header from two rows. A heading that spans columns is stored in the first of them."""
    texts, heading, measures = [], "", ("mean", *MONEY, *DURATIONS)
    estimates = find_estimates(lower.texts())
    for at in range(max(len(upper.cells), len(lower.cells))):
        above, below = upper.text(at), lower.text(at)
        heading = above or heading
        is_part = meaning(heading).field in measures and (at in estimates or _is_qualifier(below))
        if is_nothing(below):
            texts.append(above)
        elif above and is_unit(below) and at not in estimates:
            texts.append(f"{above} ({below})")
        elif is_part or (meaning(below).field in measures and _is_qualifier(heading)):
            texts.append(f"{below} {heading}")
        else:
            texts.append(below)
    return texts


def cut(sheet: Sheet, header: Header, options: ReadOptions) -> tuple[Table, Sheet]:
    """The table under a header, without its rules and repeated headers, and the rest of the sheet."""
    heads = {(at, fold(text)) for position in header.rows for at, text in enumerate(sheet.rows[position].cells)}
    rows = []
    for row in sheet.rows[header.rows.stop :]:
        said = ((at, fold(cell)) for at, cell in enumerate(row.cells) if not is_nothing(cell.strip("-=:+` ")))
        if _numbered(row) or ((words := set(said)) and len(heads & words) <= max(1, len(words) * 0.7)):
            rows.append(row)
    end = _end(rows, options)
    texts = {at: "" for row in rows[:end] for at, cell in enumerate(row.cells) if cell.strip()}
    texts |= {at: text for at, text in enumerate(header.texts) if text}
    columns = [Column(at, texts[at]) for at in sorted(texts)]
    return Table(sheet, options, columns, rows[:end]), replace(sheet, rows=rows[end:])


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
