"""A comparison as rows of text, for the terminal and the page."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from typing import TYPE_CHECKING, NamedTuple

from stochnpv.display import label, show_estimate
from stochnpv.report.text import amount

if TYPE_CHECKING:
    from stochnpv.api.compare import Comparison, Difference


class Row(NamedTuple):
    title: str
    base: str
    other: str
    difference: str


def outcome_rows(found: "Comparison") -> Iterator[Row]:
    played, level = found.simulation, f"P{found.confidence:g}"
    unit = f", {played.project.time_unit}s" if played.project.time_unit else ""
    headline = amount(found.base_value), amount(found.value), _signed(found.difference, found.difference_std_error)
    if found.objective == "npv":
        yield Row("Expected NPV", *headline)
    if found.finish:
        yield _row("Finish, mean", found.finish.mean)
        yield _row(f"Finish, {level}", found.finish.at_confidence)
    left = " left" * (played.project.start_date != found.base_simulation.project.start_date)
    title = f"Expected duration{left}{unit}"
    yield _row(title, found.makespan.mean) if found.objective == "npv" else Row(title, *headline)
    if not found.finish:
        yield _row(f"Duration{unit}, {level}", found.makespan.at_confidence)
    if played.costs.any() or found.base_simulation.costs.any():
        yield _row(f"Cost{left}, mean", found.cost.mean)
        yield _row(f"Cost{left}, {level}", found.cost.at_confidence)


def milestone_rows(found: "Comparison", most: int) -> list[Row]:
    """Of those that moved, by their means."""
    return [_row(label(shift.id, shift.name), shift.mean) for shift in found.milestones[:most] if shift.mean.difference]


def change_summary(found: "Comparison") -> str:
    """As in "activity duration: 12; activity removed: 3"."""
    counts = Counter(f"{change.kind} {change.field.replace('_', ' ')}" for change in found.changes)
    return "; ".join(f"{what}: {count:,}" for what, count in counts.most_common())


def basis(found: "Comparison") -> str:
    how = "Both policies are proved optimal, and their values exact. The rest is" if found.optimal else "All is"
    return f"{how} from {found.runs:,} runs, with the same luck in both files; ± is one standard error."


def _row(title: str, one: "Difference") -> Row:
    before, after = (str(value) if isinstance(value, date) else amount(value) for value in (one.base_value, one.value))
    if not isinstance(one.value, date):
        return Row(title, before, after, _signed(one.difference, one.std_error))
    error = f" ± {max(one.std_error, 0.1):.1f}" if one.std_error > 1e-6 else ""
    return Row(
        title,
        before,
        after,
        f"{one.difference:+,.1f}{error} days".replace("-", "−") if one.difference or error else "0",
    )


def _signed(difference: float, std_error: float) -> str:
    return (
        "+" * (difference > 0) + show_estimate(difference, std_error).replace("-", "−")
        if difference or std_error
        else "0"
    )
