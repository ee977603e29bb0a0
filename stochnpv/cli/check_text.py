"""What `stochnpv check` prints: a project's dates, its health and its size."""

from typing import TYPE_CHECKING

from stochnpv.cli import terminal
from stochnpv.display import show_bytes, show_count, show_seconds
from stochnpv.errors import listing
from stochnpv.model.health import describe_health
from stochnpv.model.project import Project
from stochnpv.model.wording import show_number

if TYPE_CHECKING:
    from stochnpv.api.check import Estimate

SHOWN_CAPACITIES = 8
MOST_SHOWN_BYTES = 1e18
"""No one needs to know by how much a project is larger than this."""


def show_dates(project: Project, estimate: "Estimate") -> None:
    stored, early = project.origin.stored, estimate.early_dates or {}
    theirs = {name: str(finish.day) for name, finish in stored.activities.items()} if stored else {}
    headers = ("Early dates", "start", "finish", "the file's finish")[: 3 + bool(theirs)]
    rows = ((a.label, *map(str, early[a.id]), theirs.get(a.id, ""))[: len(headers)] for a in project.activities)
    terminal.table(headers, rows)
    terminal.say()


def show_estimate(project: Project, estimate: "Estimate") -> None:
    changing = dict.fromkeys(project.capacity_changes, "up to ")
    capacities = [f"{name}: {changing.get(name, '')}{show_number(n)}" for name, n in project.resources.items()]
    unit = f" {project.time_unit}s" if project.time_unit else ""
    stored = f"; the file has {estimate.stored_finish_date}" if estimate.stored_finish_date else ""
    lines = [
        f"Activities: {estimate.activities}, with order strength {estimate.order_strength:.2f}",
        f"Discount rate: {project.discount_rate:.6g}; payoff: {show_number(project.payoff)}",
        f"Critical path: {estimate.critical_path:.6g}{unit}, on mean durations and without resources",
    ]
    if project.dates:
        lines.append(f"Finish date: {estimate.finish_date}, from {project.start_date} and before any --spread{stored}")
    if estimate.dates_compared:
        lines.append(f"Dates: {estimate.dates_differing:,} of {estimate.dates_compared:,} differ from the file's")
    lines.append(f"Capacities: {listing(capacities, SHOWN_CAPACITIES if project.dates else 1000) or 'none'}")
    is_for_planner = bool(estimate.refusal and project.origin.cash_optional)
    is_too_large = estimate.estimated_bytes > MOST_SHOWN_BYTES and estimate.guided_refusal
    for line in (*lines, *(() if is_for_planner or is_too_large else _sizes(estimate))):
        terminal.say(f"  {line}")
    for line in (*estimate.notes, *[describe_health(estimate.health)] * project.origin.cash_optional):
        terminal.remark(line)
    if is_for_planner or is_too_large:
        terminal.remark("solve would refuse it, as it is beyond the exact engine. plan, simulate and report take it.")
        return
    fits = (
        "It fits, but only by spilling to the disk, which is slower." if estimate.estimated_disk_bytes else "It fits."
    )
    for line in f"solve would refuse it: {estimate.refusal}".splitlines() if estimate.refusal else [fits]:
        terminal.remark(line)


def _sizes(estimate: "Estimate") -> list[str]:
    spilled = f"about {show_bytes(estimate.estimated_disk_bytes)}" if estimate.estimated_disk_bytes else "none"
    lines = [
        f"States: about {show_count(estimate.estimated_states)}",
        f"Finished sets: about {show_count(estimate.estimated_finished_sets)}",
        f"Memory for tables: about {show_bytes(estimate.estimated_bytes)}",
        f"Memory or disk to make a policy: about {show_bytes(estimate.estimated_decision_bytes)} more",
        f"Disk: {spilled} for spilling; a checkpoint takes as much as the tables",
    ]
    if not estimate.guided_refusal:
        table, seconds = show_bytes(estimate.estimated_guided_bytes), show_seconds(estimate.estimated_guided_seconds)
        lines.append(f"plan --method guided: a table of about {table}, in {seconds}")
    if estimate.decision_states is not None:
        lines.append(f"Decision states: {estimate.decision_states:,}")
    return lines
