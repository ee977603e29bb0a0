"""The delays, factors and costs of a register, in the project's units."""

import re
from collections.abc import Callable

from stochnpv.formats.draft import Draft
from stochnpv.formats.table.cells import CellError, Numeric, fold, is_nothing
from stochnpv.formats.table.durations import shaped, split_estimates
from stochnpv.formats.table.table import Column, Table
from stochnpv.formats.table.times import project_timescale, read_time, read_unit
from stochnpv.model.durations import Duration
from stochnpv.model.project import Project

_SCALES = {"": 1, "thousands": 10**3, "万": 10**4, "lakhs": 10**5, "millions": 10**6, "亿": 10**8}
_Points = list[float]


class Effects:
    def __init__(self, table: Table, project: Project, draft: Draft) -> None:
        self.table, self.money_scale = table, draft.money_scale
        self.scale = project_timescale(project, table.options)
        self.units = table.read(table.one("unit"), read_unit, None)

    def read(self, effect: str) -> list[Duration | None]:
        """Each row's effect: in one cell, or in the columns of its parts."""
        table = self.table
        single, low, mode, high = (self._points(effect, part) for part in ("", " low", " mode", " high"))
        cvs, alphas, betas = (table.amounts(table.one(f"{effect} {part}")) for part in ("cv", "alpha", "beta"))
        names = table.read(table.one(f"{effect} distribution", "distribution"), fold, "")
        failed, found = {problem.activity for problem in table.problems}, list[Duration | None]()
        for at, row in enumerate(table.rows):
            points = low[at] + (mode[at] or single[at]) + high[at]
            try:
                if row.number not in failed and (low[at] or high[at]) and not len(low[at]) == len(high[at]) == 1:
                    raise CellError(f"the {effect} needs one number each for its minimum and its maximum")
                shape = cvs[at], alphas[at], betas[at]
                found.append(self._shaped(effect, names[at], points, *shape) if points else None)
            except CellError as error:
                table.refuse(at, str(error).replace("duration", effect))
                found.append(None)
        return found

    def _shaped(self, effect: str, name: str, points: _Points, cv: float | None, *shapes: float | None) -> Duration:
        if len(points) == 1 and cv is None and not name.startswith("log"):
            return points[0]
        if not (is_nothing(name) or re.search("pert|gamma|beta|triang|unifor|log.?nor", name)):
            raise CellError(f"unknown distribution {name!r}; there are PERT, triangular, uniform, beta, lognormal")
        if len(points) == 2 and is_nothing(name):
            self.table.note(f"a {effect} with only a minimum and a maximum is read as uniform between them")
            name = "uniform"
        return shaped(name, points, cv, *shapes)

    def _points(self, effect: str, part: str) -> list[_Points]:
        if not (column := self.table.one(effect + part)):
            return [[] for _ in self.table.rows]
        parse: Callable[[Column, list[str], int], _Points] = getattr(self, f"_{effect}")
        self.form = self.table.number_format((p for cell in column.values for p in _parts(cell)), effect == "cost")
        found: list[_Points] = []
        for at, cell in enumerate(column.cells):
            try:
                found.append([] if is_nothing(cell) else parse(column, _parts(cell), at))
            except CellError as error:
                self.table.refuse(at, error, column)
                found.append([])
        return found

    def _delay(self, column: Column, parts: list[str], at: int) -> _Points:
        if "%" in column.header or any("%" in part for part in parts):
            raise CellError("a delay is a time: put a share of the duration under Factor, as in +20%")
        times = [read_time(part, self.form) for part in parts]
        # In "2, 3, 5 days" the last unit serves all three.
        unit = times[-1][-1][1] or self.units[at] or column.meaning.unit or self._shared_unit()
        if unit and not self.scale.unit:
            raise CellError("the delay has a unit, and the project's durations have none: give --time-unit")
        if not unit and self.scale.bare:
            self.table.note(f"delays without a unit are read as {self.scale.bare}s")
        return [sum(self.scale.convert(amount, own or unit) for amount, own in time) for time in times]

    def _shared_unit(self) -> str | None:
        """Of "Delay min", "Delay likely" and "Delay max (days)", one header may state the unit for all."""
        return next((c.meaning.unit for c in self.table.columns if c.role.startswith("delay") and c.meaning.unit), None)

    def _factor(self, column: Column, parts: list[str], at: int) -> _Points:
        points = []
        for part in parts:
            text = part if isinstance(part, Numeric) else fold(part).strip("x×* ")
            value = self.form.read(text) or 0
            value /= 100 if "%" in column.header and "%" not in text and value > 10 else 1
            points.append(1 + value if text.startswith(("+", "-")) and "%" in text + column.header else value)
        if max(points) < 1 and "%" in column.header + parts[-1] and not parts[-1].startswith("-"):
            raise CellError(f"{parts[-1]!r} may add to the duration or replace it: write +20% or 1.2 for a fifth more")
        return points

    def _cost(self, column: Column, parts: list[str], at: int) -> _Points:
        stated = next((c.meaning.scale for c in self.table.columns if c.role[:4] == "cost" and c.meaning.scale), "")
        scale = column.meaning.scale or stated
        if len(parts) > 1 and re.search(r"\d ?(?:k|m|万)$", parts[-1]) and parts[0][-1:].isdigit():
            raise CellError(f"{parts[0]!r} may be in the multiple of {parts[-1]!r}: write each amount in full")
        if scale != self.money_scale:
            self.table.note(f"costs are brought from {scale or 'ones'} to the project's {self.money_scale or 'ones'}")
        points = [self.form.read(part) or 0 for part in parts]
        return [p if scale == self.money_scale else p * _SCALES[scale] / _SCALES[self.money_scale] for p in points]


def _parts(cell: str) -> list[str]:
    """One number, three estimates, or the two ends of a range. 1,250,000 is one number."""
    if type(cell) is not str or re.fullmatch(r"\D*\d{1,3}(?:[, ]\d{3}){2}(?:[.,]\d+)?\D*", fold(cell)):
        return [cell]
    ends = re.split(r"(?<=[\w%€]) ?(?:(?<!\de)-|~| to |\.\.) ?(?=\W?\d)", fold(cell))
    return ends if len(ends) == 2 else split_estimates(cell)
