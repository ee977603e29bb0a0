"""The paper's tables: means by size and one other factor, each with the projects that it leaves out."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

from stochnpv.display import show_count
from stochnpv.study.design import Case
from stochnpv.study.rows import Row

MEASURES = {"seconds": "Mean seconds", "states": "Mean feasible states", "decision_states": "Mean decision states"}
FACTORS = {"order_strength": "OS", "resource_strength": "RS"}
OMISSIONS = ("too_large", "not_run", "resumed", "not_counted")
LAYOUTS = {
    "time_by_order_strength": ("seconds", "order_strength"),
    "states_by_order_strength": ("states", "order_strength"),
    "states_by_resource_strength": ("states", "resource_strength"),
    "decision_states_by_order_strength": ("decision_states", "order_strength"),
    "decision_states_by_resource_strength": ("decision_states", "resource_strength"),
}


class Cell(NamedTuple):
    """`mean` is over `included` projects, and `omitted` counts the others by cause."""

    mean: float | None
    included: int
    omitted: Counter[str]

    @property
    def caveat(self) -> str:
        total = self.included + self.omitted.total()
        return ", ".join(f"{count} of {total} {cause.replace('_', ' ')}" for cause, count in self.omitted.items())


@dataclass(frozen=True)
class Table:
    """`cells` has a key for each size with each level of `factor`."""

    name: str
    measure: str
    factor: str
    title: str
    cells: dict[tuple[int, float], Cell]

    @property
    def sizes(self) -> list[int]:
        return sorted({size for size, _ in self.cells})

    @property
    def levels(self) -> dict[float, str]:
        """Each level, with its heading."""
        return {level: f"{FACTORS[self.factor]} {level:g}" for level in sorted({level for _, level in self.cells})}

    def __str__(self) -> str:
        """Markdown, padded so that it also reads well as plain text."""
        grid = [["activities", *self.levels.values()]]
        grid += [[str(size), *(self._show(self.cells[size, level]) for level in self.levels)] for size in self.sizes]
        widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
        grid.insert(1, ["-" * (width - 1) + ":" for width in widths])
        lines = [f"| {' | '.join(map(str.rjust, line, widths))} |" for line in grid]
        return "\n".join([self.title, "", *lines])

    def _show(self, cell: Cell) -> str:
        mean = "-" if cell.mean is None else f"{cell.mean:,.3f}" if self.measure == "seconds" else show_count(cell.mean)
        return f"{mean} ({cell.caveat})" if cell.omitted else mean


def make_tables(cases: Sequence[Case], rows: Mapping[Case, Row]) -> list[Table]:
    """The three tables, and two of decision states if any were counted."""
    counted = any(row.decision_states is not None for row in rows.values())
    return [_table(name, cases, rows) for name in LAYOUTS if counted or LAYOUTS[name][0] != "decision_states"]


def _table(name: str, cases: Sequence[Case], rows: Mapping[Case, Row]) -> Table:
    measure, factor = LAYOUTS[name]
    groups = defaultdict(list)
    for case in sorted(cases):
        groups[case.activities, getattr(case, factor)].append(rows.get(case))
    title = f"{MEASURES[measure]} by size and {factor.replace('_', ' ')}"
    threads = sorted({row.threads for row in rows.values() if not _omission(row, measure)})
    if measure == "seconds" and threads:
        title += f" ({'mixed ' * (len(threads) > 1)}threads: {', '.join(map(str, threads))})"
    return Table(name, measure, factor, title, {key: _cell(group, measure) for key, group in groups.items()})


def _cell(rows: list[Row | None], measure: str) -> Cell:
    values = [getattr(row, measure) for row in rows if not _omission(row, measure)]
    omitted = Counter(cause for row in rows if (cause := _omission(row, measure)))
    return Cell(fmean(values) if values else None, len(values), omitted)


def _omission(row: Row | None, measure: str) -> str | None:
    if row is None:
        return "not_run"
    if getattr(row, measure) is None:
        return "too_large" if row.reason else "not_counted"
    return "resumed" if measure == "seconds" and row.resumed else None
