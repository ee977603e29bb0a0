"""Each row's duration: a number, three estimates, or a distribution by name."""

import re
from dataclasses import fields

from stochnpv.formats.table.cells import CellError, fold, is_nothing
from stochnpv.formats.table.table import Column, Table
from stochnpv.formats.table.times import Time, Timescale, read_time, read_unit
from stochnpv.formats.table.vocabulary import DURATIONS, ESTIMATES, SHAPES
from stochnpv.model.durations import (
    DISTRIBUTIONS,
    Beta,
    Duration,
    Lognormal,
    MeanCV,
    SharedLognormal,
    ThreePoint,
    Triangular,
    Uniform,
)


def read_durations(table: Table, file_unit: str | None) -> tuple[list[Duration | None], Timescale]:
    """Each row's duration, or None where it has none, and the unit that they are in."""
    rows = _read_times(table)
    used = {unit for times in rows for time in times for amount, unit in time if amount}
    headed = {column.meaning.unit for column in table.all(*DURATIONS)} - {None}
    scale = Timescale(table.options, used, headed or {file_unit or _seconds(table)})
    # Beside anything but a mean, "variance" is how far the work has slipped.
    is_mean = any(column.named == "mean" for column in table.all("duration"))
    spreads = table.chosen & {"cv", "sd", "variance"} or ["cv", "sd", *["variance"] * is_mean]
    spread = table.one(*spreads) if any(len(times) == 1 for times in rows) else None
    names = table.read(table.one("distribution"), fold, "")
    shapes = list(zip(*(table.amounts(table.one(role) if any(names) else None) for role in SHAPES), strict=True))
    durations: list[Duration | None] = []
    for at, (times, width) in enumerate(zip(rows, table.amounts(spread), strict=True)):
        values = [sum(scale.convert(*term) for term in time) for time in times]
        if spread and spread.role != "cv" and width is not None:
            deviation = width**0.5 if spread.role == "variance" and width > 0 else width
            width = scale.convert(deviation, spread.meaning.unit) / values[0] if any(values[:1]) else None
        try:
            if not scale.bare and len(used) > 1 and any(a and not unit for time in times for a, unit in time):
                raise CellError("the duration has no unit, though others do: add one, or give --time-unit")
            durations.append(shaped(names[at], values, width, *shapes[at]) if values else None)
        except CellError as error:
            table.refuse(at, error)
            durations.append(0)
    return durations, scale


def _seconds(table: Table) -> str | None:
    """Jira, whose keys look like APP-12, exports estimates in seconds without saying so."""
    numbers = [number for column in table.all("duration") for number in column.numbers]
    keyed = any(re.fullmatch(r"[A-Z]\w+-\d+", key.cells[0]) for key in table.keys)
    if keyed and max(numbers, default=0) >= 1800 and not any(number % 60 for number in numbers):
        table.note("the durations are taken for seconds, which --time-unit converts")
        return table.options.time_unit and "second"
    return None


def _read_times(table: Table) -> list[list[Time]]:
    """Estimates say more than a duration, which is then computed from them, or stands for the most likely."""
    cells: list[dict[str, list[Time]]] = [{role: [] for role in DURATIONS} for _ in table.rows]
    units = table.read(table.one("time_unit"), read_unit, None)
    for column in table.all(*DURATIONS):
        for found, times, unit in zip(cells, _read_column(table, column), units, strict=True):
            found[column.role] += [[(amount, own or unit) for amount, own in time] for time in times]
    failed, rows = {problem.activity for problem in table.problems}, list[list[Time]]()
    for at, found in enumerate(cells):
        single, (low, middle, high) = found["duration"], (found[role] for role in ESTIMATES)
        times = low + (middle or single) + high
        # Planning tools export unused estimates as zeros.
        if single and not any(amount for time in low + middle + high for amount, _ in time):
            times = single
        elif (low or high) and not len(low) == len(high) == 1 and table.rows[at].number not in failed:
            table.refuse(at, "the duration needs one number each for optimistic and pessimistic")
            times = [[]]
        rows.append([[]] if table.rows[at].number in failed else times)
    return rows


def _read_column(table: Table, column: Column) -> list[list[Time]]:
    form = table.number_format(part for cell in column.values for part in split_estimates(cell))

    def read(cell: str) -> list[Time]:
        times = [] if is_nothing(cell) else [read_time(part, form) for part in split_estimates(cell)]
        # In "2, 3, 5 days" the last unit serves all three.
        return [[(amount, own or times[-1][-1][1] or column.meaning.unit) for amount, own in time] for time in times]

    return table.read(column, read, [])


def split_estimates(cell: str) -> list[str]:
    inner = re.sub(r"^[(\[{](.*)[)\]}]", r"\1", fold(cell))
    for separator in (" ?; ?", " ?/ ?", "、", ", ", ",", r"(?<=\w) ?(?<!\de)- ?", r"(?<=\d) (?=\d)"):
        if len(parts := re.split(separator, inner)) == len(ESTIMATES) and type(cell) is str:
            return parts
    return [cell]


def shaped(
    cell: str,
    values: list[float],
    cv: float | None,
    alpha: float | None,
    beta: float | None,
    shared_cv: float | None = None,
) -> Duration:
    """The distribution that a cell names, or else the one that the row's numbers imply."""
    name = next((name for name in DISTRIBUTIONS if re.sub("[ -]", "", cell).startswith(name[:6])), "")
    if name == "lognormal" and len(values) == 1 and cv is not None:
        return Lognormal(values[0], cv)
    if name == "shared_lognormal" and len(values) == 1 and cv is not None and shared_cv is not None:
        return SharedLognormal(values[0], cv, shared_cv)
    if name == "uniform" and len(values) > 1:
        return Uniform(values[0], values[-1])
    if name == "beta" and len(values) > 1 and alpha is not None and beta is not None:
        return Beta(values[0], values[-1], alpha, beta)
    if name in ("", "beta", "triangular") and len(values) == 3:
        return (Triangular if name == "triangular" else ThreePoint)(*values)
    if name and any(values):
        raise CellError(f"a {name} duration needs {', '.join(part.name for part in fields(DISTRIBUTIONS[name]))}")
    if len(values) > 1:
        raise CellError("the duration needs one number for most_likely, or the name of a distribution")
    return values[0] if cv is None else MeanCV(values[0], cv)
