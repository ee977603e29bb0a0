"""Each row's duration: a number, three estimates, or a distribution by name."""

import re
from collections.abc import Callable, Sequence
from dataclasses import fields
from functools import partial

from stochnpv.errors import listing
from stochnpv.formats.table.cells import CellError, fold, is_nothing
from stochnpv.formats.table.table import Column, Table, Value
from stochnpv.formats.table.times import Time, Timescale, read_time, read_unit
from stochnpv.formats.table.vocabulary import DURATIONS, ESTIMATES, MODELLED, SHAPES
from stochnpv.model.durations import DISTRIBUTIONS, Duration, MeanCV, ThreePoint

_Rows = list[list[Value]]


def read_durations(table: Table, file_unit: str | None) -> tuple[list[Duration | None], Timescale]:
    """Each row's duration, or None where it has none, and the unit that they are in."""
    rows = read_estimates(table, DURATIONS, partial(read_times, table, split_estimates))
    used = {unit for times in rows for time in times for _, unit in time}
    headed = {column.meaning.unit for column in table.all(*DURATIONS)} - {None}
    scale = Timescale(table.options, used, headed or {table.unit or file_unit or _implied_unit(table)})
    values = [[sum(scale.convert(*term) for term in time) for time in times] for times in rows]
    for at, times in enumerate(rows if not scale.bare and len(used) > 1 else []):
        if any(not unit for time in times for _, unit in time):
            table.refuse(at, "the duration has no unit, though others do: add one, or give --time-unit")
    # Beside anything but a mean, "variance" is how far the work has slipped.
    is_mean = any(column.named == "mean" for column in table.all("duration"))
    spreads = table.chosen & {"cv", "sd", "variance"} or ["cv", "sd", *["variance"] * is_mean]
    cvs = table.amounts(spread := table.one(*spreads) if any(len(times) == 1 for times in rows) else None)
    for at, width in enumerate(cvs):
        if spread and spread.role != "cv" and width is not None:
            deviation = width**0.5 if spread.role == "variance" and width > 0 else width
            cvs[at] = scale.convert(deviation, spread.meaning.unit) / values[at][0] if any(values[at][:1]) else None
    names = table.read(table.one("distribution"), fold, "")
    if unknown := listing({repr(name): 0 for name in names if not (is_nothing(name) or re.search(MODELLED, name))}):
        table.note(f"there is no distribution {unknown}, so those rows' numbers decide, as if none were named")
    return shape_rows(table, "duration", names, values, cvs), scale


def _implied_unit(table: Table) -> str | None:
    """Jira, whose keys look like APP-12, exports seconds. P6's own tables count hours, and its exports any unit."""
    column = table.all(*DURATIONS)[0]
    keyed = any(re.fullmatch(r"[A-Z]\w+-\d+", key.cells[0]) for key in table.keys)
    if keyed and max(column.numbers, default=0) >= 1800 and not any(number % 60 for number in column.numbers):
        table.note("the durations are taken for seconds, which --time-unit converts")
        return table.options.time_unit and "second"
    is_coded = column.header.endswith("_hr_cnt") and not table.one("time_unit")
    if is_coded and any(number % 4 for number in column.numbers):
        units = (table.kind.remedy(f"it is in {unit}", "time_unit", unit) for unit in ("days", "hours", "weeks"))
        table.ask(f"P6 exports {column} in any unit, and the file does not say which", *units)
    return "hour" if is_coded else None


def read_estimates(table: Table, roles: Sequence[str], read: Callable[[Column], _Rows[Value]]) -> _Rows[Value]:
    """Each row's one value, or its estimates. `roles` are those of the one value and of the three estimates.

    Estimates say more than one value, which is then computed from them, or stands for the most likely.
    """
    cells: list[_Rows[Value]] = [[[] for _ in roles] for _ in table.rows]
    for column in table.all(*roles):
        for found, values in zip(cells, read(column), strict=True):
            found[roles.index(column.role)] += values
    failed, rows = {problem.activity for problem in table.problems}, []
    for at, (single, low, middle, high) in enumerate(cells):
        # Planning tools export unused estimates as zeros.
        values = single if single and not any(low + middle + high) else low + (middle or single) + high
        if not len(low) == len(high) < 2 and values is not single and table.rows[at].number not in failed:
            table.refuse(at, f"the {roles[0]} needs one number each for optimistic and pessimistic")
        rows.append(values)
    return rows


def read_times(table: Table, split: Callable[[str], list[str]], column: Column) -> _Rows[Time]:
    """The times in each cell. One without a unit takes that of its cell, its header or its row."""
    form = table.number_format(part for cell in column.values for part in split_estimates(cell))
    found = table.read(column, lambda cell: [read_time(part, form) for part in split(cell) if not is_nothing(cell)], [])
    for at, unit in enumerate(table.read(table.one("time_unit"), read_unit, None)):
        # In "2, 3, 5 days" the last unit serves all three.
        unit = (found[at] and found[at][-1][-1][1]) or column.meaning.unit or unit
        found[at] = [[(amount, own or unit) for amount, own in time if amount] for time in found[at]]
    return found


def split_estimates(cell: str) -> list[str]:
    inner = re.sub(r"^[(\[{](.*)[)\]}]", r"\1", fold(cell))
    for separator in (" ?; ?", " ?/ ?", "、", ", ", ",", r"(?<=\w) ?(?<!\de)- ?", r"(?<=\d) (?=\d)"):
        if len(parts := re.split(separator, inner)) == len(ESTIMATES) and type(cell) is str:
            return parts
    return [cell]


def shape_rows(
    table: Table, what: str, names: list[str], rows: _Rows[float], cvs: list[float | None]
) -> list[Duration | None]:
    """For a duration or a risk's effect, the distribution that each row names, or else that its numbers imply."""
    shapes = {part: table.amounts(table.one(f"{what} {part}", part) if any(names) else None) for part in SHAPES}
    failed, found = {problem.activity for problem in table.problems}, list[Duration | None]()
    ends = (table.one(f"{what} {end}", end) or table.numbering for end in ESTIMATES[::2])
    is_percentiles = [re.findall(r"\bp\d+", end.meaning.core) for end in ends] == [["p10"], ["p90"]]
    for at, (cell, values) in enumerate(zip(names, rows, strict=True)):
        known = {part: column[at] for part, column in shapes.items()} | {"cv": cvs[at]}
        if is_percentiles and len(values) == 3 and values == sorted(values) and 0 <= values[0] < values[2]:
            table.note(f"P10, P50 and P90 give each {what}'s mean and spread, with the weights 0.3, 0.4 and 0.3")
            mean, known["cv"] = _mean_and_cv(*values)
            values, cell = [mean], cell if cell.startswith("log") else ""
        try:
            found.append(0 if table.rows[at].number in failed else _shaped(cell, values, known) if values else None)
        except CellError as error:
            table.refuse(at, str(error).replace("duration", what))
            found.append(0)
    return found


def _mean_and_cv(p10: float, p50: float, p90: float) -> tuple[float, float]:
    """By Swanson's rule."""
    mean, square = (0.3 * p10**n + 0.4 * p50**n + 0.3 * p90**n for n in (1, 2))
    return mean, max(square / mean**2 - 1, 0) ** 0.5


def _shaped(cell: str, values: list[float], known: dict[str, float | None]) -> Duration:
    short = {"tri": "triang", "unif": "unifor"}.get(cell) or re.sub("[ -]", "", cell)
    name = next((name for name in DISTRIBUTIONS if short.startswith(name[:6])), "")
    known |= {"low": values[0], "high": values[-1]} if values[1:] else {"mean": values[0]}
    known |= zip(ESTIMATES, values, strict=True) if len(values) == 3 else ()
    forms = {"": [ThreePoint, MeanCV], "beta": [DISTRIBUTIONS["beta"], ThreePoint]}.get(name) or [DISTRIBUTIONS[name]]
    for form in forms:
        if None not in (numbers := [known.get(part.name) for part in fields(form)]):
            return form(*numbers)
    if name and any(values):
        raise CellError(f"a {name} duration needs {', '.join(part.name for part in fields(DISTRIBUTIONS[name]))}")
    if len(values) > 1:
        raise CellError("the duration needs one number for most_likely, or the name of a distribution")
    return values[0] if (cv := known["cv"]) is None else MeanCV(values[0], cv)
