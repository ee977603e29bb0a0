"""The steps from a register's table to the risks of a project."""

import re
import shlex
from collections.abc import Iterator
from dataclasses import replace

from stochnpv.errors import InputError, Problem, listing
from stochnpv.formats.draft import Draft, once_each
from stochnpv.formats.options import ReadOptions
from stochnpv.formats.register.effects import Effects
from stochnpv.formats.register.headers import HARMLESS, PARTS, RISK, find_headers, role_of
from stochnpv.formats.selectors import Selectors
from stochnpv.formats.table import layout, rows
from stochnpv.formats.table.cells import CellError, fold, literal, readable
from stochnpv.formats.table.columns import headers_of
from stochnpv.formats.table.grid import Sheet
from stochnpv.formats.table.headers import meaning
from stochnpv.formats.table.numbers import currency_of, decimal_marks
from stochnpv.formats.table.references import label_of
from stochnpv.formats.table.table import Column, Table
from stochnpv.formats.table.vocabulary import LINKS
from stochnpv.model.durations import moments
from stochnpv.model.project import Project
from stochnpv.model.risks import EFFECTS, MAX_RISKS, Risk, risk_problems

_CLOSED = "closed|retired|expired|cancell?ed|withdrawn|geschlossen|clos|cerrado|fechado|закрыт|已?关闭"
_HIGHEST_SCORE = 25


def take_register(sheets: list[Sheet], options: ReadOptions) -> tuple[list[Sheet], Table | None]:
    """The sheets of a project's file without its register, and the register if it is to be read.

    A register that `--column ignore=` names is struck from that option, which then holds for what is left.
    """
    found = list(_registers(sheets, options))
    if not found:
        return sheets, None
    taken = {(table.sheet.name, number) for table, numbers in found for number in numbers}
    rest = [replace(s, rows=[row for row in s.rows if (s.name, row.number) not in taken]) for s in sheets]
    if not any(_has_table(sheet, options) for sheet in rest):
        return sheets, None  # the activities themselves have a column of probabilities
    ignored, wanted = str(options.columns.get("ignore")).split(","), []
    for table in (table for table, _ in found if _title(table) not in ignored):
        place = table.sheet.place(table.rows[0])
        if options.risks is not None:
            options.note(f"--risks replaces the register from {place} on")
        elif _only_grades(table):
            options.note(
                f"the register from {place} on is not used: it lacks probabilities, or delays, factors or costs"
            )
        else:
            wanted.append(table)
    if "ignore" in options.columns:
        titles = {_title(table) for table, _ in found}
        options.columns = {**options.columns, "ignore": ",".join(name for name in ignored if name not in titles)}
    if len(wanted) > 1:
        raise InputError(f"there are several risk registers: give {_ignoring(wanted[1])} for all but one")
    return rest, next(iter(wanted), None)


def _has_table(sheet: Sheet, options: ReadOptions) -> bool:
    return layout.find_header(sheet, options).has_activities or sum(len(row.filled()) > 2 for row in sheet.rows) > 2


def _registers(sheets: list[Sheet], options: ReadOptions) -> Iterator[tuple[Table, list[int]]]:
    """Each table that is about risks and not activities, with the numbers of its rows and its header's."""
    for sheet in sheets:
        for header in find_headers(sheet):
            fields = {meaning(text).field for text in header.texts if meaning(text).certain}
            is_about_risks = re.search(RISK, fold(" ".join([sheet.name, *header.texts]))) or "delay" in header.fields
            if "probability" in header.fields and is_about_risks and fields.isdisjoint({"duration", "mean", *LINKS}):
                table, below = layout.cut(sheet, header, options)
                own = sheet.rows[header.rows.start : sheet.rows.index(below.rows[0]) if below.rows else None]
                yield from [(table, [row.number for row in own])] if table.rows else []
                break


def _only_grades(table: Table) -> bool:
    """Many registers rank their risks in words or from 1 to 5, which says nothing that can be simulated."""
    numbers = [(role_of(column.header), column) for column in table.columns if _has_digits(column)]
    chances = [column for role, column in numbers if role == "probability"]
    is_ranked = all("%" not in c.header and _is_score(c) and 1 < max(c.numbers, default=0) <= 10 for c in chances)
    return is_ranked or not any(_effect(role) for role, _ in numbers)


def _title(table: Table) -> str:
    return table.sheet.name or f"row {table.rows[0].number}"


def _ignoring(table: Table) -> str:
    return f"--column {shlex.quote(f'ignore={_title(table)}')}"


def find_register(sheets: list[Sheet], options: ReadOptions) -> Table:
    """The register in a file that was given as one."""
    headers = [(sheet, header) for sheet in sheets for header in find_headers(sheet)]
    headers = headers or [(sheet, header) for sheet in sheets for header in find_headers(sheet, by_probability=False)]
    if not headers:
        raise InputError("a risk register needs a header row, as in ID, Probability, Activities, Delay, Cost")
    needed = {"probability", "activities", *EFFECTS}
    sheet, header = max(headers, key=lambda pair: (len(pair[1].fields & needed), not pair[0].hidden))
    if rivals := [repr(s.name) for s, other in headers if s is not sheet and not s.hidden and other == header]:
        raise InputError(f"the sheets {sheet.name!r} and {listing(rivals)} each hold a register: keep one in the file")
    table, below = layout.cut(sheet, header, options)
    if below.rows:
        options.note(f"the risks end before row {below.rows[0].number}, where another table starts")
    rows.check_widths(table, max(len(sheet.rows[at].cells) for at in header.rows))
    return table


def add_risks(project: Project, draft: Draft, table: Table, is_annex: bool = False) -> Project:
    """The project with the register's risks. `draft` tells how the project's own file speaks of it."""
    if table.sheet.excess or len(table.rows) > 2 * MAX_RISKS:
        limit = table.sheet.excess or f"{MAX_RISKS:,} risks"
        raise InputError([Problem(f"the register is over the limit of {limit}", table.sheet.place())])
    selectors = Selectors(project, draft.groups, table.note, ", and a delay is added to each")
    risks = _read_risks(table, selectors, project, draft) if _give_roles(table, selectors) else []
    if is_annex and not table.one("activities"):
        table.note(f"the register from {table.sheet.place(table.rows[0])} on is not used: it names no activities")
        return project
    if table.problems:
        advice = [Problem(f"{_ignoring(table)} leaves the risk register out")] if is_annex else []
        raise InputError([*once_each(table.problems), *advice])
    used = [f"{column} as {column.role}" for column in table.columns if column.role not in ("", HARMLESS)]
    ignored = listing(table.all("", HARMLESS), 40) or "none"
    table.note(f"risks read: {len(risks):,}; columns used: {listing(used, 40)}; ignored: {ignored}")
    return replace(project, risks=risks)


def _effect(role: str) -> bool:
    return role.startswith(EFFECTS)


def _give_roles(table: Table, selectors: Selectors) -> bool:
    """By headers, and then by cells. Returns whether every column is accounted for, and none is lacking."""
    for column in sorted(table.columns, key=lambda column: not re.search(r"\d", "".join(column.values))):
        role = "unit" if column.kind == "units" else role_of(column.header)
        is_wordy = _effect(role) and "distribution" not in role and column.values and not _has_digits(column)
        if is_wordy or (role == "probability" and table.one(role) and (not _has_digits(column) or _is_score(column))):
            column.role = HARMLESS  # a grade, such as High
        elif (first := table.one(role)) and (_effect(role) or role == "probability") and column.values:
            table.ask(f"{first} and {column} both give the {role}: keep one, or add Note to the other's header")
        else:
            column.role = role
    for column in table.spare():
        if not table.one("probability") and all(value.endswith("%") for value in column.values):
            column.role = "probability"
        elif (
            not (table.one("activities") or column.kind == "serial" or column.numbers)
            and selectors.share(column) >= 0.5
        ):
            column.role = "activities"
        elif (effect := {"times": "delay", "money": "cost"}.get(column.kind)) and not _effects(table, effect):
            column.role = effect
        elif column.kind in ("codes", "serial") and column.is_key and not table.one("id"):
            column.role = "id"
    for column in [*table.spare(), *table.all(*PARTS.keys() - {"distribution"})]:
        is_grade = _is_score(column) and re.search("impact|consequence", fold(column.header))
        if any(column.numbers) and column.kind != "serial" and not (is_grade and _effects(table)):
            table.ask(f"{column} has numbers: add Delay, Factor or Cost to its header, or Note if they do not count")
    needs = {"probability": "Probability", "activities": "Activities"}
    lacking = [header for role, header in needs.items() if not table.one(role)]
    for header in lacking + ["Delay, Factor or Cost"] * (not _effects(table)):
        table.ask(f"the risk register needs a column headed {header}; {headers_of(table)}")
    return not table.problems


def _effects(table: Table, effect: str = "") -> list[Column]:
    return [column for column in table.columns if _effect(column.role) and column.role.startswith(effect)]


def _has_digits(column: Column) -> bool:
    return any(map(str.isdigit, "".join(column.values)))


def _is_score(column: Column) -> bool:
    return all(value.isdigit() and int(value[:9]) <= _HIGHEST_SCORE for value in column.values)


def _read_risks(table: Table, selectors: Selectors, project: Project, draft: Draft) -> list[Risk]:
    _drop_other_rows(table)
    cells = [cell for column in [*table.all("probability"), *_effects(table)] for cell in column.values]
    marks = decimal_marks(cell for cell in cells if cell.count(",") != 2)
    table.mark = next(iter(marks)) if len(marks) == 1 else None
    if len(currencies := {currency_of(cell) for c in _effects(table, "cost") for cell in c.values} - {None}) > 1:
        table.ask(f"the costs are in several currencies, {listing(sorted(map(str, currencies)))}: bring them to one")
    ids, names = _labels(table)
    chances = _probabilities(table)
    activities = _activities(table, selectors)
    effects = Effects(table, project, draft)
    delays, factors, costs = map(effects.read, EFFECTS)
    failed, risks, known = {problem.activity for problem in table.problems}, dict[str, Risk](), set(selectors.all)
    for at in (at for at, row in enumerate(table.rows) if row.number not in failed):
        effect = {"delay": delays[at], "factor": factors[at], "cost": costs[at]}
        risk = Risk(ids[at], chances[at], activities[at], name=names[at], **effect)
        if not risk.activities:
            table.note(f"risk {risk.id!r} is left out, because its activities are over")
            continue
        causes = [problem.cause for problem in risk_problems([risk], known)]
        if risks.setdefault(risk.id, risk) is not risk:
            causes.append(f"duplicate id {risk.id!r}: list all the activities of a risk in one row")
        if not causes and _is_opportunity(table, at) and (risk.delay or moments(risk.cost or 0).mean > 0):
            causes.append("an opportunity saves: give it a factor below 1 or a negative cost, and no delay")
        for cause in causes:
            table.refuse(at, cause)
    return list(risks.values())


def _activities(table: Table, selectors: Selectors) -> list[list[str]]:
    """From the column that names them best, and its like, as in Activity 1 and Activity 2."""
    best = max(table.all("activities"), key=lambda column: (selectors.share(column), column.named != "wbs"))
    for column in table.all("activities"):
        if column.header.rstrip("0123456789 ") != best.header.rstrip("0123456789 "):
            column.role = HARMLESS
    columns = table.all("activities")
    for at in (at for at in range(len(table.rows)) if all(selectors.is_blank(column.cells[at]) for column in columns)):
        table.refuse(at, "no activity is named: give ids or names, or write all", best)
    lists = [table.read(column, selectors.read, []) for column in columns]
    return [[label for found in row for label in found] for row in zip(*lists, strict=True)]


def _is_opportunity(table: Table, at: int) -> bool:
    return any(fold(column.cells[at]) == "opportunity" for column in table.all("", HARMLESS))


def _drop_other_rows(table: Table) -> None:
    """Closed risks, and headings, remarks and totals, which name no activities."""
    kept, skipped = [], []
    for at, row in enumerate(table.rows):
        is_risk = any(column.cells[at] for column in table.all("activities"))
        is_risk |= any(c.cells[at] for c in table.all("probability") + _effects(table)) and not rows.says_total(row)
        if is_risk and not any(re.fullmatch(_CLOSED, fold(column.cells[at])) for column in table.all("status")):
            kept.append(row)
        else:
            skipped.append(f"{row.number} ({row.filled()[0][:30]!r})")
    table.load(kept)
    if skipped:
        table.note(f"rows that are closed or are not risks: {listing(skipped)}")


def _labels(table: Table) -> tuple[list[str], list[str]]:
    """A column headed just "Risk" has the ids, unless another has them or it holds sentences."""
    codes = (c for c in table.all("label") if table.one("name", "description") or " " not in "".join(c.cells))
    column = table.one("id") or next(codes, table.numbering)
    names = next((other for other in table.all("name", "label", "description") if other is not column), None)
    return table.read(column, lambda cell: label_of(readable(cell)), ""), table.read(names, literal, "")


def _probabilities(table: Table) -> list[float]:
    column = table.all("probability")[0]
    form = table.number_format(column.values)
    is_percent = bool(re.search(r"%|per ?cent|pct|prozent", fold(column.header)))
    # A workbook stores the 30% that it shows as 0.3.
    bare = [size for cell, size in zip(column.cells, column.numbers, strict=False) if cell and "%" not in cell]
    if is_percent and bare and max(bare) <= 1:
        table.note(f"no number under {column} is above 1, so they are read as fractions: 0.3 is 30%")
        is_percent = False

    def read(cell: str) -> float:
        if not re.search(r"\d", cell):
            raise CellError(f"{cell[:60]!r} is not a probability, such as 30% or 0.3")
        chance = form.read(f"{cell}%" if is_percent and "%" not in readable(cell) else cell) or 0
        if not 0 <= chance <= 1:
            raise CellError(f"{cell!r} is not a probability: write 30% or 0.3, or head percentages Probability (%)")
        return chance

    for at in (at for at, cell in enumerate(column.cells) if not cell):
        table.refuse(at, "the probability is missing", column)
    return table.read(column, read, 0.0)
