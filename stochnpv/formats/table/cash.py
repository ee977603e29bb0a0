"""Costs, cost rates and revenues."""

import math
from typing import Any

from stochnpv.errors import listing
from stochnpv.formats.table.numbers import currency_of
from stochnpv.formats.table.table import Table
from stochnpv.formats.table.times import Timescale
from stochnpv.formats.table.vocabulary import COST_RANGE, MONEY
from stochnpv.model.costs import as_cost
from stochnpv.model.durations import ThreePoint


def read_cash(table: Table, means: list[float], scale: Timescale) -> list[dict[str, Any]]:
    """Each row's `cost`, `cost_rate` and `revenue`. Columns with the same role are added up."""
    _check_amounts(table)
    costs, rates, revenues, flows = (_total(table, role, scale) for role in MONEY)
    cost, rate, _, flow = map(table.one, MONEY)
    note, nothing = table.note, [0.0] * len(costs)
    if cost and rate and not table.own and "cost_rate" not in table.chosen and _is_derived(costs, rates, means):
        note(f"{cost} is {rate} times the duration, so only one is charged; --column cost_rate=HEADER charges both")
        # A plain "Cost" is the stated one of the two, and a "Total cost" the computed one.
        if cost.meaning.certain or "cost" in table.chosen:
            rate.role, rates = "derived", nothing
        else:
            cost.role, costs = "derived", nothing
    if flow and "cash_flow" not in table.chosen and any(costs + revenues):
        if not all(math.isclose(r - c, f, abs_tol=0.011) for c, r, f in zip(costs, revenues, flows, strict=True)):
            both = table.use("cash_flow", flow, meaning="it adds to them")
            table.ask(f"{flow} is not revenue less cost", both, table.use("ignore", flow))
        flow.role, flows = "derived", nothing
    elif flow:
        note(f"{flow} falls at each activity's start: negative is paid, positive is received")
    elif min(costs) < 0 and max(costs) <= 0 and not table.own:
        note(f"every amount in {cost} is negative, and so is received; if paid, give --column cash_flow=HEADER")
    if not table.one(*MONEY):
        note("no column of costs was found; --column cost=HEADER names one")
    return [
        {"cost": paid - net if net else paid, "cost_rate": running, "revenue": received}
        for paid, running, received, net in zip(_ranged(table, costs), rates, revenues, flows, strict=True)
    ]


def _ranged(table: Table, costs: list[float]) -> list[float]:
    """Between a row's lowest and highest cost, its own is the most likely."""
    for at, (low, high) in enumerate(zip(*(table.amounts(table.one(end)) for end in COST_RANGE), strict=True)):
        if low is not None and high is not None and low <= costs[at] <= high:
            costs[at] = as_cost(ThreePoint(low, costs[at], high)) if low < high or table.own else costs[at]
        elif low or high:
            table.refuse(at, "the cost needs optimistic <= most likely <= pessimistic, or neither end")
    return costs


def _total(table: Table, role: str, scale: Timescale) -> list[float]:
    total: list[float] = [0] * len(table.rows)
    for column in table.all(role):
        for at, amount in enumerate(table.amounts(column)):
            total[at] += scale.per_unit(amount or 0, column.meaning.unit) if role == "cost_rate" else amount or 0
    return total


def _is_derived(costs: list[float], rates: list[float], means: list[float]) -> bool:
    rows = [(cost / mean, rate) for cost, rate, mean in zip(costs, rates, means, strict=True) if mean]
    # The allowance is for rounding to cents, or to two figures.
    agree = all(math.isclose(a, b, rel_tol=0.02, abs_tol=0.005) for a, b in rows)
    return any(costs) and any(rate for _, rate in rows) and agree


def _check_amounts(table: Table) -> None:
    columns, first = table.all(*MONEY, *COST_RANGE), None
    scales = set(map(table.scale, columns))
    if len(scales) > 1:
        table.ask(f"the columns {listing(columns)} are in different multiples of money: bring them to one")
    elif any(scales):
        table.note(f"money stays in {scales.pop()}, as the table has it: give --payoff in the same")
    for at, row in enumerate(table.rows):
        for column in (column for column in columns if any(map(str.isdigit, column.cells[at]))):
            cell, currency = column.cells[at], currency_of(column.cells[at])
            if currency and currency != (first := first or currency):
                table.refuse(at, f"{cell!r} is in another currency than the {first} before it", column)
            if not row.text(column.at) and column.role != "cost_rate":
                table.refuse(at, f"a merged {cell} may be each row's or their total: give each its own", column)
