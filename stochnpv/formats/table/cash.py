"""Costs, cost rates and revenues."""

import math
import re

from stochnpv.errors import Problem
from stochnpv.formats.table import vocabulary
from stochnpv.formats.table.cells import CellReader
from stochnpv.formats.table.headers import MONEY
from stochnpv.formats.table.numbers import currency_of, possible_values
from stochnpv.formats.table.spelling import fold, listing
from stochnpv.formats.table.table import Column, Table
from stochnpv.formats.table.timescale import Timescale
from stochnpv.model.durations import Duration, moments


def read_cash(reader: CellReader, durations: list[Duration | None], scale: Timescale) -> list[dict[str, float]]:
    """Each row's `cost`, `cost_rate` and `revenue`."""
    table = reader.table
    fields, note = table.fields, table.options.note
    _check_units(table)
    costs, rates, revenues, flows = ([value or 0 for value in reader.field(name)] for name in MONEY)
    if "cost_rate" in fields:
        unit = fields["cost_rate"].meaning.unit
        if unit and scale.unit is None:
            note(f"the durations state no unit, and are taken to be in that of {fields['cost_rate']}")
        rates = [scale.per_unit(rate, unit) for rate in rates]
        if not table.own and "cost_rate" not in table.chosen and _is_derived(costs, rates, durations):
            note(
                f"{fields['cost']} is {fields['cost_rate']} times the duration, so only one is charged; "
                "--column cost_rate=HEADER charges both"
            )
            # A plain "Cost" is the stated one of the two, and a "Total cost" the computed one.
            is_stated = fields["cost"].meaning.certain or "cost" in table.chosen
            table.release("cost_rate" if is_stated else "cost")
    if "cash_flow" in fields and "cash_flow" not in table.chosen and any(costs + revenues):
        nets = (revenue - cost for cost, revenue in zip(costs, revenues, strict=True))
        if not all(math.isclose(a, b, abs_tol=0.011) for a, b in zip(nets, flows, strict=True)):
            cause = "add it to them with --column cash_flow=HEADER, or leave it out with --column cash_flow="
            table.problems.append(Problem(f"{fields['cash_flow']} is not revenue less cost: {cause}"))
        table.release("cash_flow")
    costs, rates, revenues, flows = (
        values if name in fields else [0.0] * len(values)
        for name, values in zip(MONEY, (costs, rates, revenues, flows), strict=True)
    )
    if "cash_flow" in fields:
        note(f"{fields['cash_flow']} falls at each activity's start: negative is paid, positive is received")
    elif min(costs) < 0 and max(costs) <= 0 and not table.own:
        note(
            f"every amount in {fields['cost']} is negative, and so is received; "
            "if they are paid, give --column cost= --column cash_flow=HEADER"
        )
    if fields.keys().isdisjoint(MONEY):
        _ask_for_costs(table)
    return [
        {"cost": cost - flow if flow else cost, "cost_rate": rate, "revenue": revenue}
        for cost, rate, revenue, flow in zip(costs, rates, revenues, flows, strict=True)
    ]


def _ask_for_costs(table: Table) -> None:
    def holds_money(column: Column) -> bool:
        numbers = [cell for cell in table.values(column) if any(possible_values(cell))]
        named = re.search(f"{vocabulary.LOOSE['cost']}|amount|payment|金额|[$€£¥]", fold(column.header))
        return bool(numbers and (named or currency_of(numbers[0])))

    if "cost" not in table.chosen and (columns := list(filter(holds_money, table.spare))):
        cause = "name the costs with --column cost=HEADER, or give --column cost= if there are none"
        table.problems.append(Problem(f"no column of costs, though {listing(columns)} may hold money: {cause}"))
    else:
        table.options.note("no column of costs was found; --column cost=HEADER names one")


def _is_derived(costs: list[float], rates: list[float], durations: list[Duration | None]) -> bool:
    means = [moments(duration).mean if duration else 0 for duration in durations]
    rows = [(cost / mean, rate) for cost, rate, mean in zip(costs, rates, means, strict=True) if mean]
    # The allowance is for rounding to cents, or to two figures.
    agree = all(math.isclose(a, b, rel_tol=0.02, abs_tol=0.005) for a, b in rows)
    return any(costs) and any(rate for _, rate in rows) and agree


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
