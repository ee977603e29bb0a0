"""The steps from a register's table to the risks of a project."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

from stochnpv.errors import InputError, Problem, listing, question
from stochnpv.formats.draft import Draft
from stochnpv.formats.options import ReadOptions
from stochnpv.formats.register.columns import PROBABILITY, RISK, RISKS, ROLES, field_of, give_roles, only_grades
from stochnpv.formats.register.effects import read_effects, read_probabilities
from stochnpv.formats.register.responses import read_responses
from stochnpv.formats.selectors import Selectors
from stochnpv.formats.table import columns, layout, rows
from stochnpv.formats.table.cells import fold
from stochnpv.formats.table.grid import Row, Sheet
from stochnpv.formats.table.headers import meaning
from stochnpv.formats.table.numbers import currency_of
from stochnpv.formats.table.table import Table, leaving_out
from stochnpv.formats.table.times import project_timescale
from stochnpv.formats.table.vocabulary import LINKS
from stochnpv.model.durations import moments, negated
from stochnpv.model.project import Project
from stochnpv.model.risks import EFFECTS, MAX_RISKS, Risk, risk_problems

_CLOSED = "closed|retired|expired|cancell?ed|withdrawn|geschlossen|clos|cerrado|fechado|закрыт|已?关闭"


def take_register(sheets: list[Sheet], options: ReadOptions) -> tuple[list[Sheet], list[str], Table | None]:
    """The sheets of a project's file without its registers, their titles, and the one that is to be read."""
    found = [next(_registers(sheet, options.for_table(RISKS.name)), (None, sheet)) for sheet in sheets]
    tables, rest, wanted = [table for table, _ in found if table], [sheet for _, sheet in found], []
    is_wide = any(sum(len(row.filled()) > 2 for row in sheet.rows) > 2 for sheet in rest if tables)
    if not (is_wide or any(layout.find_header(sheet, options).fits(layout.ACTIVITIES) for sheet in rest if tables)):
        return sheets, [], None  # the activities themselves may have a column of probabilities
    for table in (table for table in tables if table.rows and table.title not in options.ignored):
        if options.risks is not None:
            options.note(f"--risks replaces the register in {table.title!r}")
            continue
        columns.follow_options(table)
        figures = {(c.role or c.named or field_of(c.header)).partition(" ")[0] for c in table.columns if c.has_digits}
        if only_grades(table) or figures.isdisjoint(EFFECTS):
            options.note(f"the register in {table.title!r} is not used: it has only grades, or no figures for effects")
        else:
            wanted.append(table)
    if len(wanted) > 1:
        raise InputError([question("there are several risk registers", *(leaving_out(t.title) for t in wanted[::-1]))])
    return rest, [table.title for table in tables], next(iter(wanted), None)


def _registers(sheet: Sheet, options: ReadOptions) -> Iterator[tuple[Table, Sheet]]:
    """Each table that is about risks and not activities, with the sheet that is left without it."""
    for at, row in enumerate(sheet.rows):
        if re.search(PROBABILITY, " ".join(row.cells).casefold()) and not any(c[:1].isdigit() for c in row.cells):
            start = at - (at > 0 and sheet.rows[at - 1].number + 1 == row.number)
            header = layout.find_header(replace(sheet, rows=sheet.rows[start : at + 3]), options, RISKS)
            is_about_risks = re.search(f"{RISK}|delay", fold(" ".join([sheet.name, *header.texts, *header.fields])))
            is_plan = any(
                said.certain and said.field in ("duration", "mean", *LINKS) for said in map(meaning, header.texts)
            )
            if header.fits(RISKS) and is_about_risks and len(row.filled()) > 2 and not is_plan:
                table, below = layout.cut(replace(sheet, rows=sheet.rows[start:]), header, options, RISKS)
                table.title = sheet.name or f"row {table.rows[0].number if table.rows else row.number}"
                yield table, replace(sheet, rows=sheet.rows[: start + header.rows.start] + below.rows)


def add_risks(project: Project, draft: Draft, table: Table) -> Project:
    """The project with the register's risks. `draft` tells how the project's own file speaks of it."""
    if table.sheet.excess or len(table.rows) > 2 * MAX_RISKS:
        limit = table.sheet.excess or f"{MAX_RISKS:,} risks"
        raise InputError([Problem(f"the register is over the limit of {limit}", table.sheet.place())])
    for column in only_grades(table):
        cause = f"the register only grades its risks, as with {column.values[0][:30]!r} under {column}, and grades are"
        raise InputError(f"{cause} not probabilities or effects: a risk needs a chance, as 30%, and a delay or a cost")
    selectors = Selectors(project, draft.groups, table.note, ", and a delay is added to each")
    give_roles(table, selectors)
    whole = table.use("activities", meaning="each risk strikes the whole project")
    if table.lacks("activities") and table.title:
        table.note(f"the register in {table.title!r} is not used, since it names no activities: give {whole}")
        return project
    if table.lacks("activities") and table.family("delay", "factor") and not table.problems:
        raise columns.missing(table, "activities", [c for c in table.spare() if selectors.share(c)], whole)
    risks = [] if table.problems else _read_risks(table, selectors, project, draft)
    if table.title and not all(problem.remedies for problem in table.problems):
        table.ask("the risk register cannot be read", leaving_out(table.title))
    table.require_sound()
    table.note_columns()
    table.note(f"risks read: {len(risks):,}")
    return replace(project, risks=risks)


def _read_risks(table: Table, selectors: Selectors, project: Project, draft: Draft) -> list[Risk]:
    table.skip([row for row in table.rows if not _is_open(table, row)], "rows that are closed or are not risks")
    table.find_mark(table.family("probability", *EFFECTS))
    if len(currencies := {currency_of(cell) for c in table.family("cost") for cell in c.values} - {None}) > 1:
        table.ask(f"the costs are in several currencies, {listing(sorted(map(str, currencies)))}: bring them to one")
    # A column headed just "Risk" has the ids, unless another has them or it holds sentences.
    codes = (c for c in table.all("label") if table.one("name", "description") or " " not in "".join(c.cells))
    ids, names = table.labels(table.one("id") or next(codes, table.numbering))
    table.require(table.all("probability")[0], "the probability is missing")
    chances, scale = read_probabilities(table, table.all("probability")[0]), project_timescale(project, table.options)
    found, responses = read_effects(table, scale, draft.money_scale), read_responses(table, scale, draft.money_scale)
    activities = _activities(table, selectors, project, found["delay"])
    failed, risks, known = {problem.activity for problem in table.problems}, dict[str, Risk](), set(selectors.all)
    for at in (at for at, row in enumerate(table.rows) if row.number not in failed):
        stated: dict[str, Any] = {"name": names[at], "response": responses[at]} | {e: found[e][at] for e in EFFECTS}
        risk = _as_saving(table, at, Risk(ids[at], chances[at], activities[at], **stated))
        if not risk.activities:
            table.note(f"risk {risk.id!r} is left out, because its activities are over")
            continue
        causes = [problem.cause for problem in risk_problems([risk], known)]
        if risks.setdefault(risk.id, risk) is not risk:
            causes.append(f"duplicate id {risk.id!r}: list all the activities of a risk in one row")
        for cause in causes:
            table.refuse(at, cause)
    return list(risks.values())


def _as_saving(table: Table, at: int, risk: Risk) -> Risk:
    """A row that calls itself an opportunity may state what it saves without a sign."""

    def turned(stated: Any, *effects: str) -> Any:
        unsigned = [name for name in effects if moments(getattr(stated, name) or 0).mean > 0]
        if unsigned:
            table.note("an opportunity's delay and cost are read as savings")
        return replace(stated, **{name: negated(getattr(stated, name)) for name in unsigned})

    if {"opportunity", "o"}.isdisjoint(fold(column.cells[at]) for column in table.all("type")):
        return risk
    response = risk.response and turned(risk.response, "delay", "impact_cost")
    return replace(turned(risk, "delay", "cost"), response=response)


def _is_open(table: Table, row: Row) -> bool:
    """Not closed, nor a heading, a remark or a total, which name no activities."""
    is_risk = table.said(row, "probability", *chain(*ROLES.values())) and not rows.is_summing_up(row)
    is_closed = any(re.fullmatch(_CLOSED, status) for status in table.said(row, "status"))
    return bool(is_risk or any(row.text(column.at) for column in table.all("activities"))) and not is_closed


def _activities(table: Table, selectors: Selectors, project: Project, delays: list[Any]) -> list[list[str]]:
    """From the column that names them best, and its like, as in Activity 1 and Activity 2."""
    if not table.one("activities"):
        table.note("each risk strikes the whole project: at its end if it has a delay, or else as its first work ends")
        followed = {link.id for activity in project.activities for link in activity.links}
        return [[name for name in selectors.all if not (delay and name in followed)] for delay in delays]
    best = max(table.all("activities"), key=lambda column: (selectors.share(column), column.meaning.field != "wbs"))
    for column in table.all("activities"):
        column.role = "activities" if column.header.rstrip("0123456789 ") == best.header.rstrip("0123456789 ") else ""
    used, read = table.all("activities"), selectors.read_code if best.meaning.field == "wbs" else selectors.read
    for at in (at for at in range(len(table.rows)) if all(selectors.is_blank(column.cells[at]) for column in used)):
        table.refuse(at, "no activity is named: give ids or names, or write all", best)
    return [list(chain(*row)) for row in zip(*(table.read(column, read, []) for column in used), strict=True)]
