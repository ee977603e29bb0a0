"""The steps from a table's file to a draft.

Options, then headers, then cells give the columns their roles. Whatever is left over is then accounted for.
"""

import shlex
from bisect import bisect_left
from dataclasses import replace
from typing import Any

from stochnpv.errors import InputError, Problem, listing
from stochnpv.formats.draft import Draft, Group
from stochnpv.formats.options import ReadOptions
from stochnpv.formats.outline import OutlineRow, resolve, summaries
from stochnpv.formats.table import annexes, cash, columns, demands, durations, layout, network, outline, rows
from stochnpv.formats.table.cells import iso_date, match_name
from stochnpv.formats.table.delimited import read_delimited
from stochnpv.formats.table.evidence import follow_cells
from stochnpv.formats.table.grid import Sheet
from stochnpv.formats.table.leftovers import account_for_columns
from stochnpv.formats.table.numbers import decimal_marks, is_yes
from stochnpv.formats.table.settings import Settings
from stochnpv.formats.table.table import Table
from stochnpv.formats.table.times import Timescale
from stochnpv.formats.table.vocabulary import DURATIONS, MONEY
from stochnpv.formats.table.workbook import read_workbook
from stochnpv.model.activity import Activity
from stochnpv.model.durations import moments
from stochnpv.model.value_checks import LARGEST_NUMBER

_MOST_TABLES = 500


def read_sheets(content: str | bytes, options: ReadOptions) -> list[Sheet]:
    """The sheets of a workbook's bytes, or the one of delimited text."""
    if isinstance(content, bytes):
        return read_workbook(content)
    return [read_delimited(content, lambda sheet: len(layout.find_header(sheet, options).fields))]


def read_table(sheets: list[Sheet], options: ReadOptions) -> Draft:
    table, settings, others = _locate(sheets, options)
    resources = [*settings.capacities, *(n for n in options.capacity if match_name(n, settings.capacities) is None)]
    elsewhere = {name for t in others for name in (annexes.title(t, table), *(c.header for c in t.columns))}
    every_row = table.rows
    # Headings and totals would spoil the evidence, and cannot be told for certain until the roles are known.
    table.load([row for row in every_row if len(row.filled()) > 1 and not rows.says_total(row)] or every_row)
    columns.follow_options(table, resources, elsewhere)
    columns.follow_headers(table, resources)
    follow_cells(table, resources)
    if every_row and not table.one(*DURATIONS):
        raise InputError(f"no duration column: name it with --column duration=HEADER; {columns.headers_of(table)}")
    excused = rows.drop_other_rows(table, every_row)
    if not table.rows:
        raise InputError("no activities follow the header")
    cells = [cell for column in table.all(*DURATIONS, *MONEY, "cv", "sd", "demand") for cell in column.values]
    # The commas of three estimates in a cell separate them.
    marks = decimal_marks(cell for cell in cells + settings.numbers() if cell.count(",") != 2)
    table.mark = next(iter(marks)) if len(marks) == 1 else None
    draft = settings.draft()
    parts = [other for other in others if not table.own and annexes.attach(table, other, resources)]
    _add_activities(draft, table, parts, resources, excused)
    _ask_for_capacities(draft, table)
    return draft


def _locate(sheets: list[Sheet], options: ReadOptions) -> tuple[Table, Settings, list[Table]]:
    """The table of activities, the settings, and the file's other tables."""
    sheet, header = layout.choose_sheet(sheets, options)
    table, below = layout.cut(sheet, header, options)
    above = replace(sheet, rows=sheet.rows[: header.rows.start])
    rest, others = [above, below, *(other for other in sheets if other is not sheet)], list[Table]()
    settings = Settings(table, above.rows, below.rows, rest)
    rows.check_widths(table, max((len(sheet.rows[at].cells) for at in header.rows), default=0))
    if below.rows:
        options.note(f"the activities end before row {below.rows[0].number}, where another table starts")
    if hidden := listing(repr(other.name) for other in sheets if other.hidden and other is not sheet):
        options.note(f"hidden sheets are not read for activities: {hidden}")
    for other in rest:
        while other.rows and not other.excess and len(others) < _MOST_TABLES:
            found, other = layout.cut(other, layout.find_header(other, options), options)
            others += [found] if found.rows else []
    return table, settings, others


def _add_activities(draft: Draft, table: Table, parts: list[Table], known: list[str], excused: set[int]) -> None:
    times, scale = durations.read_durations(table, draft.time_unit)
    means = [moments(time or 0).mean for time in times]
    untimed = {at for at, time in enumerate(times) if time is None}
    money: list[Any] = cash.read_cash(table, means, scale)
    ids, names = network.identify(table)
    ties = network.read_links(
        [table, *parts], scale, [None if at in untimed else mean for at, mean in enumerate(means)]
    )
    links = {(tie.source, at) for at, found in enumerate(ties) for tie in found}
    linked = {at for link in links for at in link}
    needs: list[dict[str, float]] = [{} for _ in ids]
    for part in [table, *parts]:
        for owner, found in zip(part.owners, demands.read_demands(part, known), strict=True):
            needs[owner] |= found
    releases, running = _releases(table, scale), table.read(table.one("running"), is_yes, False)
    items = [
        OutlineRow(ids[at], None, ties[at], means[at], 0, table.sheet.place(row)) for at, row in enumerate(table.rows)
    ]
    items = outline.nest(table, items, untimed)
    outline.check_roll_ups(table, under := summaries(items), money)
    for at, below in under.items():
        draft.groups.append(Group(ids[at], names[at], [ids[row] for row in below]))
        for row in below if releases[at] else []:
            releases[row] = max(releases[row] or releases[at], releases[at], key=lambda time: (type(time) is str, time))
    if not (under or table.own) and table.lacks("outline"):
        excused |= rows.by_position(table, untimed, linked, money)
        outline.check_flat(table, items, linked)
    kept = []
    for at, (predecessors, _) in resolve(items).items():
        if (number := table.rows[at].number) in excused:
            table.note(f"row {number} has no duration, and is read as a {'milestone' if at in linked else 'heading'}")
            if at not in linked and not any(money[at].values()):
                continue
        elif at in untimed:
            table.refuse(at, "missing duration (a milestone has 0)", table.one("duration"))
        fields = {"name": names[at], "demands": needs[at], "not_before": releases[at], "running": running[at]}
        draft.activities.append(Activity(ids[at], times[at] or 0, predecessors=predecessors, **fields | money[at]))
        draft.places.append(items[at].place)
        kept.append(number)
    scale.apply(draft)
    draft.money_scale = next((column.meaning.scale for column in table.all(*MONEY)), "")
    account_for_columns(table, links)
    draft.groups += _codes(table, ids, {activity.id for activity in draft.activities}) if table.options.selects else []
    draft.problems += [p._replace(activity=p.activity and bisect_left(kept, p.activity)) for p in table.problems]


def _codes(table: Table, ids: list[str], kept: set[str]) -> list[Group]:
    """A column that has no other use, such as Trade, serves as an activity code: Trade=Civil."""
    members: dict[str, list[str]] = {}
    for column in table.all("", "ignore", "wbs"):
        for name, cell in zip(ids, column.cells, strict=True):
            if column.header and cell and name in kept:
                members.setdefault(f"{column.header}={cell}", []).append(name)
    return [Group("", "", own, (label,)) for label, own in members.items()]


def _releases(table: Table, scale: Timescale) -> list[Any]:
    column = table.one("not_before") or table.numbering
    form, unit = table.number_format(column.values), column.meaning.unit
    return table.read(table.one("not_before"), lambda cell: iso_date(cell) or scale.span(cell, form, unit), 0.0)


def _ask_for_capacities(draft: Draft, table: Table) -> None:
    names = [*(column.resource for column in table.all("demand")), *(n for a in draft.activities for n in a.demands)]
    missing = [name for name in dict.fromkeys(names) if name not in draft.resources]
    # A stand-in, which --capacity replaces, so that each demand is not reported as well.
    draft.resources |= dict.fromkeys(missing, LARGEST_NUMBER)
    missing = [name for name in missing if match_name(name, table.options.capacity) is None]
    if missing and not table.options.ignore_capacities:
        options = " ".join(f"--capacity {shlex.quote(name + '=N')}" for name in missing[:20])
        draft.problems.append(Problem(f"resources lack a capacity: give {options}, or --ignore-capacities"))
