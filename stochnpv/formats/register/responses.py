"""A register's responses: what each costs, and what is left of its risk."""

from copy import copy
from typing import Any

from stochnpv.errors import listing
from stochnpv.formats.register.columns import OF_RESPONSES
from stochnpv.formats.register.effects import read_effects, read_probabilities
from stochnpv.formats.table.cells import is_nothing
from stochnpv.formats.table.columns import take
from stochnpv.formats.table.table import Table
from stochnpv.formats.table.times import Timescale
from stochnpv.model.durations import moments
from stochnpv.model.risks import RESIDUALS, Response, response_problems


def read_responses(table: Table, scale: Timescale, money_scale: str) -> list[Response | None]:
    """By row. No forecast needs them, so one that cannot be read is left out with a note, and the risk stays."""
    left, paid = _view(table, "residual"), _view(table, "response")
    found: dict[str, list[Any]] = read_effects(left, scale, money_scale)
    if column := left.one("probability"):
        column.load(["" if is_nothing(cell) else cell for cell in column.cells])
        chances = read_probabilities(left, column, table.all("probability")[0].values)
        found["probability"] = [chance if cell else None for chance, cell in zip(chances, column.cells, strict=True)]
    responses: list[Response | None] = []
    for at, cost in enumerate(read_effects(paid, scale, money_scale)["cost"]):
        residuals = {RESIDUALS[name]: values[at] for name, values in found.items() if values[at] is not None}
        responses.append(Response(cost=moments(cost or 0).mean, **residuals) if residuals else None)
        for cause in response_problems(responses[-1]):
            left.refuse(at, cause)
    failed = {problem.activity for problem in (*left.problems, *paid.problems)}
    responses = [None if {None, row.number} & failed else one for row, one in zip(table.rows, responses, strict=True)]
    _explain(table, [left, paid], responses)
    return responses


def _view(table: Table, prefix: str) -> Table:
    """The table as if the columns with this prefix were the risks' own."""
    view = copy(table)
    view.columns, view.problems = list(map(copy, table.columns)), []
    view.chosen = {name.removeprefix(f"{prefix} ") for name in table.chosen if name.startswith(prefix)}
    for column in view.columns:
        column.role = column.role if column.role in ("time_unit", "distribution") else "ignore"
    for column, own in zip(view.columns, table.columns, strict=True):
        is_spare = own.role == "ignore" and own.values and own.header not in table.options.ignored
        name = own.named if is_spare else own.role
        role = name.removeprefix(f"{prefix} ")
        if own.role == name != role:
            column.role = role
        elif role != name and name.startswith(OF_RESPONSES) and (column.has_digits or "distribution" in name):
            take(view, column, role)
    return view


def _explain(table: Table, views: list[Table], responses: list[Response | None]) -> None:
    for problem in [problem for view in views for problem in view.problems][:3]:
        table.note(f"a response is left out: {problem}")
    for view, prefix in zip(views, ("residual", "response"), strict=True) if any(responses) else ():
        for column, seen in zip(table.columns, view.columns, strict=True):
            column.role = f"{prefix} {seen.role}" if column.role == "ignore" != seen.role else column.role
    unread = [c for c in table.all("ignore") if c.named.startswith(("residual", "response")) and any(c.numbers)]
    if unread:
        advice = "--column risks.residual_probability=HEADER and its like name one"
        table.note(f"a response needs a residual probability or effect, so {listing(unread)} are not read; {advice}")
    if any(responses) and not views[1].family("cost"):
        table.note("the responses have no cost, so they count as free; --column risks.response_cost=HEADER names it")
