"""The steps from a table's file to a draft.

Options, then headers, then cells give the columns their roles. Whatever is left over is then accounted for.
"""

from bisect import bisect_left
from itertools import accumulate
from typing import Any

from stochnpv.errors import InputError, Remedy, listing, question
from stochnpv.formats.draft import Draft, Group
from stochnpv.formats.options import ReadOptions
from stochnpv.formats.outline import OutlineRow, resolve, summaries
from stochnpv.formats.table import annexes, cash, columns, demands, durations, layout, network, outline, rows
from stochnpv.formats.table.cells import iso_date, match_name
from stochnpv.formats.table.delimited import read_delimited
from stochnpv.formats.table.evidence import follow_cells
from stochnpv.formats.table.grid import Sheet
from stochnpv.formats.table.leftovers import account_for_columns
from stochnpv.formats.table.numbers import is_yes
from stochnpv.formats.table.references import label_of
from stochnpv.formats.table.settings import Settings
from stochnpv.formats.table.table import Kind, Table
from stochnpv.formats.table.times import Timescale
from stochnpv.formats.table.vocabulary import COST_RANGE, DURATIONS, MONEY
from stochnpv.formats.table.workbook import read_workbook
from stochnpv.model.activity import Activity
from stochnpv.model.durations import moments
from stochnpv.model.value_checks import LARGEST_NUMBER

_MOST_TABLES = 500


def read_sheets(content: str | bytes, options: ReadOptions, kind: Kind = layout.ACTIVITIES) -> list[Sheet]:
    """The sheets of a workbook's bytes, or the one of delimited text."""
    if isinstance(content, bytes):
        return read_workbook(content)
    return [read_delimited(content, lambda sheet: len(layout.find_header(sheet, options, kind).fields))]


def read_table(sheets: list[Sheet], options: ReadOptions, registers: list[str]) -> Draft:
    """`registers` are the titles of the file's risk registers, which are no longer among the sheets."""
    table, settings, others = _locate(sheets, options)
    resources = [*settings.capacities, *(n for n in options.capacity if match_name(n, settings.capacities) is None)]
    elsewhere = {name for other in others for name in (other.title, *(column.header for column in other.columns))}
    every_row = table.rows
    # Headings and totals would spoil the evidence, and cannot be told for certain until the roles are known.
    table.load([row for row in every_row if len(row.filled()) > 1 and not rows.is_summing_up(row)] or every_row)
    columns.follow_options(table, resources, {*elsewhere, *registers})
    columns.follow_headers(table, resources)
    follow_cells(table, resources)
    if every_row and not table.one(*DURATIONS):
        numbers = [column for column in table.spare() if column.kind in ("numbers", "times", "serial")]
        numbers.sort(key=lambda c: (c.kind == "serial", c.named != "", "" in c.cells, max(c.numbers) > 99))
        raise columns.missing(table, "duration", numbers)
    excused = rows.drop_other_rows(table, network.merge_repeats(table, every_row))
    if not table.rows:
        raise InputError("no activities follow the header")
    table.find_mark(table.all(*DURATIONS, *MONEY, *COST_RANGE, "cv", "sd", "demand"), settings.numbers())
    draft = settings.draft()
    parts = [other for other in others if not table.own and annexes.attach(table, other, resources)]
    _add_activities(draft, table, parts, resources, excused)
    draft.groups += _codes(table, draft) if options.selects or registers else []
    _ask_for_capacities(draft, table)
    return draft


def _locate(sheets: list[Sheet], options: ReadOptions) -> tuple[Table, Settings, list[Table]]:
    """The table of activities, the settings, and the file's other tables."""
    table, above, below = layout.locate(sheets, options)
    sheet = table.sheet
    rest, others = [above, below, *(other for other in sheets if other is not sheet)], list[Table]()
    settings = Settings(table, above.rows, below.rows, rest)
    rows.check_widths(table)
    if hidden := listing(repr(other.name) for other in sheets if other.hidden and other is not sheet):
        options.note(f"hidden sheets are not read for activities: {hidden}")
    for other in rest:
        while other.rows and not other.excess and len(others) < _MOST_TABLES:
            found, other = layout.cut(other, layout.find_header(other, options), options)
            if found.rows:
                found.title = found.sheet.name if found.sheet.name != sheet.name else f"row {found.rows[0].number}"
                others.append(found)
    return table, settings, others


def _add_activities(draft: Draft, table: Table, parts: list[Table], known: list[str], excused: set[int]) -> None:
    times, scale = durations.read_durations(table, draft.time_unit)
    means = [moments(time or 0).mean for time in times]
    untimed = {at for at, time in enumerate(times) if time is None}
    money: list[Any] = cash.read_cash(table, means, scale)
    ids, names = network.identify(table)
    ties = network.read_links([table, *parts], scale, [None if at in untimed else n for at, n in enumerate(means)])
    links = {(tie.source, at) for at, found in enumerate(ties) for tie in found}
    linked = {at for link in links for at in link}
    needs: list[dict[str, float]] = [{} for _ in ids]
    for part in [table, *parts]:
        stated = list(zip(part.owners, demands.read_demands(part, known), strict=True))
        if any(needs[owner].get(name, amount) != amount for owner, found in stated for name, amount in found.items()):
            annexes.ask_to_join(part, "demands of another scenario, since some differ from those before")
        for owner, found in stated:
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
    draft.money_scale = next(map(table.scale, table.all(*MONEY)), "")
    account_for_columns(table, links)
    rows.ask_about_last_rows(table)
    draft.problems += [p._replace(activity=p.activity and bisect_left(kept, p.activity)) for p in table.problems]


def _codes(table: Table, draft: Draft) -> list[Group]:
    """A column that has no other use, such as Trade, serves as an activity code. A WBS code covers those under it."""
    members, ids = dict[str, dict[str, None]](), dict(zip(draft.places, (a.id for a in draft.activities), strict=True))
    for column in table.all("", "ignore", "wbs"):
        for place, cell in zip(map(table.sheet.place, table.rows), column.cells, strict=True):
            codes = accumulate(label_of(cell).split("."), "{}.{}".format) if column.role == "wbs" else ()
            labels = [f"{column.header}={cell}", *(prefix + code for code in codes for prefix in ("", "WBS="))]
            for label in labels if column.header and cell and place in ids else ():
                members.setdefault(label, {})[ids[place]] = None
    return [Group("", "", list(own), (label,)) for label, own in members.items()]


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
        least = {name: max((a.demands.get(name, 0) for a in draft.activities), default=1) for name in missing[:50]}
        remedies = [demands.capacities(least)]
        remedies += [] if table.options.capacity else [Remedy("no resource is limited", "--ignore-capacities")]
        draft.problems.append(question("resources lack a capacity", *remedies))
