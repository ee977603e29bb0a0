"""The options of `read`, which supply or override what a file holds."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache

from stochnpv.atomic import FilePath
from stochnpv.errors import InputError, Problem
from stochnpv.model.dates import as_date
from stochnpv.model.spreads import Spread, parse_spread, spread_name
from stochnpv.model.time_units import time_unit_named
from stochnpv.model.value_checks import number_problems

TERMS = ("payoff", "overhead", "deadline", "late_cost_rate", "start_date")
"""The fields of a project that an option of the same name supplies or overrides."""
SIDE_TABLES = ("risks", "ranges", "payments", "history", "actuals")
"""The tables beside a project. `--column risks.cost=HEADER` is about the first."""


def time_or_date(value: object, option: str) -> float | date:
    """What an option that takes either was given, perhaps as text."""
    try:
        found = as_date(value)
        found = float(found) if isinstance(found, str) else found
    except ValueError:
        raise InputError(f"{option} must be a number, or a date as in 2027-03-31; not {value!r}") from None
    if not isinstance(found, date) and (causes := list(number_problems(option, found, signed=True))):
        raise InputError(map(Problem, causes))
    return found


@dataclass
class ReadOptions:
    """The keywords of `read`. `objective` is the one that the user named, which says if a rate is needed."""

    rate: float | None = None
    annual_rate: float | None = None
    time_unit: str | None = None
    payoff: float | None = None
    overhead: float | None = None
    deadline: float | date | None = None
    start_date: date | None = None
    late_cost_rate: float | None = None
    spread: Spread | None = None
    history: FilePath | Sequence[FilePath] | None = None
    ranges: FilePath | None = None
    capacities: str | None = None
    capacity: Mapping[str, float] = field(default_factory=dict)
    ignore_capacities: bool = False
    risks: FilePath | None = None
    respond: str | Sequence[str] | None = None
    payments: FilePath | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    sheet: str | int | None = None
    project: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    on_note: Callable[[str], None] | None = None
    objective: str | None = None
    earlier_rules: bool = False  # read a schedule as releases up to 0.5.0 did, to match their policies

    def __post_init__(self) -> None:
        self.capacity = {str(name): amount for name, amount in (self.capacity or {}).items()}
        self.on_note = self.on_note and cache(self.on_note)  # each note is said once
        self.columns = dict(self.columns or {})
        self.project = None if self.project is None else str(self.project).strip()
        self.deadline = None if self.deadline is None else time_or_date(self.deadline, "--deadline")
        self.start_date = as_date(self.start_date)
        names = ("rate", "annual_rate", "payoff", "overhead", "late_cost_rate")
        numbers = {f"--{name.replace('_', '-')}": getattr(self, name) for name in names}
        given = {option: value for option, value in numbers.items() if value is not None}
        given |= {f"--capacity {name}": amount for name, amount in self.capacity.items()}
        causes = [
            cause
            for option, value in given.items()
            for cause in number_problems(option, value, signed=option == "--payoff")
        ]
        if not isinstance(self.start_date, date | None):
            causes.append(f"--start-date must be a date, as in 2027-03-31; not {self.start_date!r}")
        if self.rate is not None and self.annual_rate is not None:
            causes.append("give --rate or --annual-rate, not both")
        if self.capacity and self.ignore_capacities:
            causes.append("give --capacity or --ignore-capacities, not both")
        if self.capacities not in (None, "peak", "stated"):
            causes.append(f"--capacities must be peak or stated, not {self.capacities!r}")
        if self.capacities and self.ignore_capacities:
            causes.append("give --capacities or --ignore-capacities, not both")
        if self.decimal not in (None, ".", ","):
            causes.append(f"--decimal must be '.' or ',', not {self.decimal!r}")
        if causes:
            raise InputError(map(Problem, causes))
        if self.spread is not None:
            parse_spread(self.spread)
        if self.history_files:
            if spread_name(self.spread) not in ("", "typical"):
                raise InputError(
                    f"--history revises --spread typical, so leave out --spread {spread_name(self.spread)}"
                )
            self.spread = "typical"
        if self.time_unit is not None:
            self.time_unit = time_unit_named(self.time_unit)

    @property
    def history_files(self) -> list[FilePath]:
        """Each once."""
        given = [self.history] if isinstance(self.history, str | os.PathLike) else self.history or ()
        return list({os.path.abspath(path): path for path in given}.values())

    @property
    def selects(self) -> bool:
        """Whether a table beside the file may name its groups of activities."""
        return self.risks is not None or self.ranges is not None or self.payments is not None

    @property
    def ignored(self) -> list[str]:
        """The columns, sheets and tables that `--column ignore=` names."""
        return [name.strip() for name in str(self.columns.get("ignore", "")).split(",") if name.strip()]

    def for_table(self, name: str) -> "ReadOptions":
        """For one of `SIDE_TABLES`, or without a name for the activities."""
        own = {}
        for key, header in self.columns.items():
            table, _, rest = str(key).partition(".")
            if (table if table in SIDE_TABLES and rest else "") == name:
                own[rest if name else key] = header
        if not name:
            return replace(self, columns=own)
        sheet = own.pop("sheet", None)
        return ReadOptions(columns=own, sheet=sheet, encoding=self.encoding, decimal=self.decimal, on_note=self.on_note)

    def note(self, text: str) -> None:
        if self.on_note:
            self.on_note(text)
