"""The probabilities, delays, factors and costs of a register, in the project's units."""

import re
from collections.abc import Callable, Sequence
from functools import partial

from stochnpv.formats.register.columns import ROLES
from stochnpv.formats.table.cells import CellError, fold, is_nothing
from stochnpv.formats.table.durations import read_estimates, read_times, shape_rows, split_estimates
from stochnpv.formats.table.numbers import magnitude
from stochnpv.formats.table.table import Column, Table
from stochnpv.formats.table.times import Timescale
from stochnpv.formats.table.vocabulary import MODELLED, PERCENT
from stochnpv.model.durations import Duration

_SCALES = {"": 1, "thousands": 10**3, "万": 10**4, "lakhs": 10**5, "millions": 10**6, "亿": 10**8}
_Points = list[list[float]]  # by row, one number or its estimates


def read_probabilities(table: Table, column: Column, alike: Sequence[str] = ()) -> list[float]:
    """`alike` are the cells of another column that has the same scale."""
    form = table.number_format(part for cell in column.values for part in _parts(cell))
    bare = [magnitude(part) for cell in (*column.values, *alike) if "%" not in cell for part in _parts(cell)] or [0]
    is_headed = bool(re.search(PERCENT, fold(column.header)))
    # A workbook stores the 30% that it shows as 0.3.
    is_percent = max(bare) > 1 if is_headed else max(bare) > 10 and not any(0 < size < 1 for size in bare)
    if is_percent != is_headed and any(bare):
        table.note(f"the numbers under {column} are read as {'percentages' if is_percent else 'fractions: 0.3 is 30%'}")

    def read(cell: str) -> float:
        # In 10-30% the sign serves both ends.
        signed = (f"{part}%" if (is_percent or "%" in cell) and "%" not in part else part for part in _parts(cell))
        chances = [form.read(part) or 0 for part in signed] if re.search(r"\d", cell) else [-1]
        if not 0 <= min(chances) <= max(chances) <= 1 or chances[2:]:
            raise CellError(f"{cell[:60]!r} is not a probability, such as 30% or 0.3")
        if chances[1:]:
            table.note("a probability that is given as a range is read as its middle")
        return round(sum(chances) / 2, 12) if chances[1:] else chances[0]

    return table.read(column, read, 0.0)


def read_effects(table: Table, scale: Timescale, money_scale: str) -> dict[str, list[Duration | None]]:
    """By effect, that of each row: in one cell, or in the columns of its parts."""
    readers = partial(_delays, table, scale), partial(_factors, table), partial(_costs, table, money_scale)
    found = {}
    for (effect, roles), read in zip(ROLES.items(), readers, strict=True):
        rows, cvs = read_estimates(table, roles[:4], read), table.amounts(table.one(f"{effect} cv"))
        names = table.read(table.one(f"{effect} distribution", "distribution"), fold, "")
        for at, points in enumerate(rows):
            if points and max(points) <= 0:  # a saving's estimates may go from the smallest to the largest
                points.sort()
            if len(points) == 2 and is_nothing(names[at]):
                table.note(f"a {effect} with only a minimum and a maximum is read as uniform between them")
                names[at] = "uniform"
            elif len(points) < 2 and cvs[at] is None and not names[at].startswith("log"):
                names[at] = ""
            elif not (is_nothing(names[at]) or re.search(MODELLED, names[at])):
                table.refuse(at, f"unknown distribution {names[at]!r}; try PERT, triangular, uniform, beta, lognormal")
        found[effect] = shape_rows(table, effect, names, rows, cvs)
    return found


def _delays(table: Table, scale: Timescale, column: Column) -> _Points:
    def split(cell: str) -> list[str]:
        if "%" in column.header + cell:
            raise CellError("a delay is a time: put a share of the duration under Factor, as in +20%")
        return _parts(cell)

    # Of "Delay min", "Delay likely" and "Delay max (days)", one header may state the unit for all.
    shared = next((other.meaning.unit for other in table.family("delay") if other.meaning.unit), table.unit)
    found = read_times(table, split, column)
    units = {unit or shared for times in found for time in times for _, unit in time}
    if any(units) and not scale.unit:
        table.ask("the delays have a unit, and the project's durations have none: give --time-unit")
    elif None in units and scale.bare:
        table.note(f"delays without a unit are read as {scale.bare}s")
    return [[sum(scale.convert(amount, unit or shared) for amount, unit in time) for time in times] for times in found]


def _factors(table: Table, column: Column) -> _Points:
    def parse(text: str, value: float, last: str) -> float:
        value /= 100 if "%" in column.header and "%" not in text and value > 10 else 1
        value += text.startswith(("+", "-")) and "%" in text + column.header
        if text == last and value < 1 and "%" in column.header + text and not text.startswith("-"):
            raise CellError(f"{text!r} may add to the duration or replace it: write +20% or 1.2 for a fifth more")
        if text == last and value < 0.5:
            table.note(f"a factor of {text} takes away most of the work; write +20% or 1.2 for a fifth more")
        return value

    return _read(table, column, parse)


def in_project_money(table: Table, scale: str, money_scale: str, amount: float) -> float:
    if scale == money_scale:
        return amount
    table.note(f"money is brought from {scale or 'ones'} to the project's {money_scale or 'ones'}")
    return amount * _SCALES[scale] / _SCALES[money_scale]


def _costs(table: Table, money_scale: str, column: Column) -> _Points:
    scale = next(filter(None, map(table.scale, [column, *table.family("cost")])), "")

    def parse(text: str, value: float, last: str) -> float:
        if re.search(r"\d ?(?:k|m|万)$", last) and text[-1:].isdigit():
            raise CellError(f"{text!r} may be in the multiple of {last!r}: write each amount in full")
        return in_project_money(table, scale, money_scale, -value if "cash_flow" in table.chosen else value)

    return _read(table, column, parse)


def _read(table: Table, column: Column, parse: Callable[[str, float, str], float]) -> _Points:
    """`parse` is given each part of a cell, its number, and the cell's last part."""
    form = table.number_format((p for cell in column.values for p in _parts(cell)), column.role.startswith("cost"))
    return table.read(column, lambda c: [parse(p, form.read(p) or 0, _parts(c)[-1]) for p in _parts(c)], [])


def _parts(cell: str) -> list[str]:
    """One number, three estimates, or the two ends of a range. 1,250,000 is one number, and so is High (70%)."""
    if type(cell) is not str or re.fullmatch(r"\D*\d{1,3}(?:[, ]\d{3}){2}(?:[.,]\d+)?\D*", fold(cell)):
        return [cell]
    text = re.sub(r"^[^\W\d][\w ]+\((.*%)\)$", r"\1", fold(cell))
    ends = re.split(r"(?<=[\w%€]) ?(?:(?<!\de)-|~| to |\.\.) ?(?=\W?\d)", text)
    return [part.strip("x×* ") for part in (ends if len(ends) == 2 else split_estimates(text)) if not is_nothing(cell)]
