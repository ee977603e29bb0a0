"""Costs, cost rates and revenues."""

import math

from stochnpv.errors import Problem
from stochnpv.formats.table.cells import CellReader
from stochnpv.formats.table.headers import MONEY
from stochnpv.formats.table.numbers import currency_of
from stochnpv.formats.table.spelling import listing
from stochnpv.formats.table.table import Table
from stochnpv.formats.table.timescale import Timescale
from stochnpv.model.durations import Duration, moments


def read_cash(
    reader: CellReader, durations: list[Duration | None], scale: Timescale
) -> list[dict[str, float]]:
    """Each row's `cost`, `cost_rate` and `revenue`."""
    table = reader.table
    fields, note = table.fields, table.options.note
    if "cash_flow" not in table.chosen and not fields.keys().isdisjoint(("cost", "revenue")):
        table.release("cash_flow")
    _check_units(table)
    costs, rates, revenues, flows = ([value or 0 for value in reader.field(name)] for name in MONEY)
    if "cost_rate" in fields:
        unit = fields["cost_rate"].meaning.unit
        if unit and scale.unit is None:
            note(f"the durations state no unit, and are taken to be in that of {fields['cost_rate']}")
        rates = [scale.per_unit(rate, unit) for rate in rates]
        if not table.own and "cost_rate" not in table.chosen and _is_derived(costs, rates, durations):
            note(
                f"{fields['cost_rate']} is the cost divided by the duration, so it is not charged again; "
                "--column cost_rate=HEADER charges both"
            )
            table.release("cost_rate")
            rates = [0] * len(rates)
    if "cash_flow" in fields:
        note(f"{fields['cash_flow']} falls at each activity's start: negative is paid, positive is received")
    elif min(costs) < 0 and max(costs) <= 0 and not table.own:
        note(
            f"every amount in {fields['cost']} is negative, and so is received; "
            "if they are paid, give --column cost= --column cash_flow=HEADER"
        )
    if fields.keys().isdisjoint(MONEY):
        note("no column of costs was found; --column cost=HEADER names one")
    return [
        {"cost": cost - flow, "cost_rate": rate, "revenue": revenue}
        for cost, rate, revenue, flow in zip(costs, rates, revenues, flows, strict=True)
    ]


def _is_derived(costs: list[float], rates: list[float], durations: list[Duration | None]) -> bool:
    means = [moments(duration).mean if duration else 0 for duration in durations]
    rows = [(cost / mean, rate) for cost, rate, mean in zip(costs, rates, means, strict=True) if mean]
    # The allowance is for rounding to cents, or to two figures.
    return any(rates) and bool(rows) and all(math.isclose(a, b, rel_tol=0.02, abs_tol=0.005) for a, b in rows)


def _check_units(table: Table) -> None:
    columns = [table.fields[name] for name in MONEY if name in table.fields]
    scales = {column.meaning.scale for column in columns}
    if len(scales) > 1:
        cause = f"the columns {listing(columns)} are in different multiples of money: bring them to one"
        table.problems.append(Problem(cause))
    elif any(scales):
        table.options.note(f"money stays in {scales.pop()}, as the table has it: give --payoff in the same")
    first = None
    for row in table.rows:
        for column in columns:
            cell = row.text(column.at)
            if any(map(str.isdigit, cell)) and (currency := currency_of(cell)):
                first = first or currency
                if currency != first:
                    table.refuse(row, f"{cell!r} is in another currency than the {first} before it", column)
