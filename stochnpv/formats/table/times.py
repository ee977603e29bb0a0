"""Times as people write them, and the one unit that a table's times are brought to."""

import re
from collections.abc import Set
from dataclasses import replace

from stochnpv.formats.draft import Draft
from stochnpv.formats.options import ReadOptions
from stochnpv.formats.table.cells import CellError, Numeric, fold, is_nothing, readable
from stochnpv.formats.table.headers import unit_named
from stochnpv.formats.table.numbers import DIGITS, NumberFormat
from stochnpv.model.project import Project
from stochnpv.model.time_units import ELAPSED, HOURS_PER_DAY, UNITS_PER_YEAR, WORKING, UnitLengths, units_per_year

Time = list[tuple[float, str | None]]
"""A sum of amounts with their units, as in 1d 4h."""
_TERM = re.compile(rf"(-?{DIGITS}) ?((?:[^\W\d]+\.? ?){{0,2}})")
_PER_HOUR = {"minute": 60, "second": 3600}


def read_unit(word: str) -> str | None:
    if (unit := unit_named(word)) or is_nothing(word):
        return unit
    raise CellError(f"unknown unit {word[:60]!r}: write min, h, d, wk, mo, qtr or yr")


def read_time(text: str, form: NumberFormat) -> Time:
    if isinstance(readable(text), Numeric):
        return [(form.read(text) or 0, None)]
    if stored := re.fullmatch(r"PT(\d{1,9})H(\d\d?)M0S", text):  # by MS Project
        return [(int(stored[1]) + int(stored[2]) / 60, "hour")]
    terms = re.sub(r"^[~≈'+] ?|(?<=^-) |\?", "", fold(text))
    found = _TERM.findall(terms) if len(terms) < 100 else []
    if not found or _TERM.sub("", terms) or (len(found) > 1 and not all(word for _, word in found)):
        raise CellError(f"{text[:60]!r} is not a duration, such as 3, 2 weeks or (2, 3, 5)")
    return [(form.read(digits) or 0, read_unit(word.strip())) for digits, word in found]


class Timescale:
    """`unit` is the project's unit, and `bare` that of the table's numbers that state none.

    Either is None where nothing says. `used` has the units of the durations, with None for a bare one.
    """

    def __init__(self, options: ReadOptions, used: Set[str | None], in_headers: Set[str | None]) -> None:
        self.note, asked = options.note, options.time_unit
        elapsed = asked == "day" or (asked is None and (used - {None} or in_headers) == {"day"})
        self.calendar, self.day = (ELAPSED, "day") if elapsed else (WORKING, "workday")
        stated, headed = ({self._resolve(unit) for unit in units if unit} for units in (used, in_headers))
        if len(headed) == 1:
            self.bare: str | None = headed.pop()
        elif None in used:
            self.bare = asked or (self.day if self.day in stated else None)
            if stated and self.bare:
                self.note(f"durations without a unit are read as {self.bare}s")
        else:
            self.bare = stated.pop() if len(stated) == 1 else (asked or self.day) if stated else asked
        self.unit = asked or ("hour" if self.bare in _PER_HOUR else self.bare)
        if self.unit and not asked:
            self.note(f"times are in {self.unit}s, and --rate is per {self.unit}; --time-unit sets another unit")

    def _resolve(self, unit: str) -> str:
        return self.day if unit == "plain day" else unit

    def convert(self, amount: float, unit: str | None) -> float:
        """An amount of `unit` in the project's unit."""
        source = self._resolve(unit) if unit else self.bare
        if not amount or source is None or source == self.unit:
            return amount
        if self.unit is None:
            self.note(f"the durations state no unit, and are taken to be in {source}s like the lags or rates")
            return amount
        self.note(f"{source}s are converted to {self.unit}s by {self.calendar.description}")
        if source in _PER_HOUR:
            return amount / _PER_HOUR[source] * self.calendar.factor("hour", self.unit)
        return amount * self.calendar.factor(source, self.unit)

    def per_unit(self, rate: float, unit: str | None = None) -> float:
        """A rate per `unit` as a rate per the project's unit."""
        length = self.convert(1, unit) if rate else 1
        return rate if length == 1 else rate / length

    def span(self, cell: str, form: NumberFormat, unit: str | None, whole: float | None = 0) -> float:
        """A lag or a release time. A bare number is in `unit`, and a percentage is of `whole`."""
        if cell.endswith("%"):
            if whole is None:
                raise CellError(f"{cell!r} is a share of a row that has no duration: give the lag as a time")
            return (form.read(re.sub("[ e]", "", cell)) or 0) * whole
        time = [] if is_nothing(cell) else [(amount, own or unit) for amount, own in read_time(cell, form) if amount]
        if self.unit is None and any(own not in (None, "plain day", "workday") for _, own in time):
            raise CellError(f"{cell!r} has a unit, and the durations have none: give --time-unit")
        return sum(self.convert(*term) for term in time)

    def apply(self, draft: Draft) -> None:
        """Bring what the file's settings state to the project's unit."""
        draft.time_unit, draft.bare_unit, terms = self.unit, self.bare, draft.terms
        draft.discount_rate = draft.discount_rate and self.per_unit(draft.discount_rate)
        terms |= {name: self.per_unit(terms[name]) for name in ("overhead", "late_cost_rate") if name in terms}
        if isinstance(terms.get("deadline"), int | float):
            terms["deadline"] = self.convert(terms["deadline"], None)


def project_timescale(project: Project, options: ReadOptions) -> Timescale:
    """For the times of a table beside a project. They are brought to its unit, by its calendar."""
    origin, week = project.origin, len(project.working_week)
    scale = Timescale(
        replace(options, time_unit=project.time_unit), set(), {origin.bare_unit or project.time_unit} - {None}
    )
    if scale.day == "workday" and (week, origin.daily_hours) != (5, HOURS_PER_DAY):
        days = {unit: units_per_year("workday", week) / units_per_year(unit, week) for unit in UNITS_PER_YEAR}
        description = f"the project's calendar ({origin.daily_hours:g} hours a day, {week} days a week)"
        scale.calendar = UnitLengths(days | {"hour": 1 / origin.daily_hours, "week": week}, description)
    return scale
