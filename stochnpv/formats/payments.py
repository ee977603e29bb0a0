"""`--payments`: sums that are received as activities finish, from a table beside the project."""

import re
from dataclasses import replace

from stochnpv.atomic import FilePath
from stochnpv.display import counted
from stochnpv.errors import InputError, listing
from stochnpv.formats.draft import Draft
from stochnpv.formats.file_kinds import open_file
from stochnpv.formats.options import ReadOptions
from stochnpv.formats.register.effects import in_project_money
from stochnpv.formats.selectors import SELECTOR, Selectors
from stochnpv.formats.side_tables import read_plain, reading_beside
from stochnpv.formats.table.cells import is_nothing
from stochnpv.formats.table.headers import meaning, words_of
from stochnpv.formats.table.numbers import currency_of
from stochnpv.formats.table.table import Kind, Table
from stochnpv.formats.table.vocabulary import LABELS
from stochnpv.model.critical_path import early_moments
from stochnpv.model.precedence import positions
from stochnpv.model.project import Project
from stochnpv.model.stored_dates import before_spread

_AMOUNT = r"amount|payment|\bvalue|\bsum\b|revenue|income|receipt|invoice|\bfee\b|\bprice|betrag|montant|importe|金额"
_OTHER = r"\b(?:id|no|number|ref|name|description|date|due|terms?|type|status|milestone$|cumulative|percent)\b|[%#]"


def _name_columns(texts: list[str]) -> list[str]:
    words = [words_of(text[:200]) for text in texts]
    names = ["amount" if re.search(_AMOUNT, own) and not re.search(_OTHER, own) else "" for own in words]
    labels = [at for at, own in enumerate(words) if re.search(f"{SELECTOR}|milestone|activity|task", own)]
    labels += [at for at, text in enumerate(texts) if meaning(text).field in LABELS]
    for at in [at for at in labels if not names[at]][:1]:
        names[at] = "selector"
    # Of several amounts, one under the bare word Payment may be a label.
    return [
        "" if own == "payment" and names.count("amount") > 1 else name for own, name in zip(words, names, strict=True)
    ]


PAYMENTS = Kind("payments", ("selector", "amount"), _name_columns, [["selector"], ["amount"]], fills_sheet=True)


def add_payments(project: Project, draft: Draft, path: FilePath, options: ReadOptions) -> Project:
    """Each row is received once. That for a group of activities comes with the one that is planned to finish last."""
    with reading_beside(path, options, PAYMENTS) as own:
        return _add(project, draft, read_plain(open_file(path, own), own, PAYMENTS))


def _add(project: Project, draft: Draft, table: Table) -> Project:
    selectors, (names, money) = Selectors(project, draft.groups, table.note), table.all("selector", "amount")
    table.require(names, "the selector is missing: give the id or the name of a milestone")
    for at, cell in enumerate(money.cells):
        if "%" in cell or (is_nothing(cell) and not cell.isdigit()):
            cause = "a payment is a sum of money, and not a share" if "%" in cell else "the amount is missing"
            table.refuse(at, cause, money)
    if len(currencies := set(map(currency_of, money.values)) - {None}) > 1:
        table.ask(f"the payments are in several currencies, {listing(sorted(map(str, currencies)))}: bring them to one")
    table.require_sound()
    selected = table.read(names, selectors.read, [])
    amounts = table.read(money, table.number_format(money.values, money=True).read, None)
    table.require_sound()
    activities, position = list(project.activities), positions(project)
    finishes, received = early_moments(before_spread(project)).finishes, []
    paid: dict[str, float] = {}
    for cell, ids, amount in zip(names.cells, selected, amounts, strict=True):
        if not ids:
            table.note(f"the payment for {cell!r} is left out, because no such work remains")
            continue
        last = max(map(position.__getitem__, ids), key=lambda i: (finishes[i], not activities[i].mean))
        if ids[1:]:
            table.note(f"{cell!r} is paid once, when {activities[last].label} finishes, which is planned to be last")
        paid.setdefault(activities[last].id, max(-activities[last].revenue, 0.0))
        received.append(in_project_money(table, table.scale(money), draft.money_scale, amount or 0))
        activities[last] = replace(activities[last], revenue=activities[last].revenue + received[-1])
    table.note(f"{counted(len(received), 'payment')} read, of {sum(received):,.10g} in all")
    try:
        return replace(project, activities=activities, origin=replace(project.origin, paid=paid))
    except InputError as error:
        raise InputError(problem._replace(activity=None) for problem in error.problems) from None
