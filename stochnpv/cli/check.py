"""stochnpv check"""

from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Annotated, cast

import typer

import stochnpv
from stochnpv.cli import terminal
from stochnpv.cli.flags import ClusterFlags, Files, Json, ModelFlags, ReadingFlags
from stochnpv.cli.session import Session, for_each
from stochnpv.cli.understood import show_rows
from stochnpv.display import show_bytes, show_count, show_seconds
from stochnpv.errors import InputError
from stochnpv.formats.file_kinds import is_table
from stochnpv.model.options import Objective
from stochnpv.model.project import Project
from stochnpv.model.wording import show_number

if TYPE_CHECKING:
    from stochnpv.api.check import Estimate

_DATED = ("finish_date", "stored_finish_date", "first_difference", "notes")


def check(
    files: Files,
    reading: ReadingFlags,
    model: ModelFlags,
    where: ClusterFlags,
    count: Annotated[
        bool, typer.Option("--count", help="Count the decision states exactly; slower than solving.")
    ] = False,
    show: Annotated[
        bool, typer.Option("--show", help="List all the activities and risks, not just the first.")
    ] = False,
    json: Json = False,
) -> None:
    """Validate projects, and estimate the states, memory and disk that solving them takes."""

    if where.checkpoint:
        raise InputError("check keeps no checkpoint: leave out --checkpoint")

    def handle(file: str) -> None:
        project = reading.read(file, model.objective)
        client = session.client if count or replace(where, dashboard=None, force=False) != ClusterFlags() else None
        estimate = stochnpv.check(
            project,
            objective=cast(Objective | None, model.objective),
            max_phases=model.max_phases or 1,
            count=count,
            client=client,
            force=where.force,
            progress=session.bar,
        )
        session.bar.clear()
        if json:
            unasked = ["decision_states"] * (not count) + list(_DATED) * (not project.dates)
            found = {key: value for key, value in asdict(estimate).items() if key not in unasked}
            for note in estimate.notes:
                terminal.note(f"{file}: {note}")
            terminal.emit({"file": file, "status": "valid", **found})
            return
        terminal.say(f"{project.name} ({file})" if project.name else file, "bold")
        if show or is_table(file) or reading.risks or reading.ranges:
            show_rows(project, everything=show)
        _show_estimate(project, estimate)

    with Session(where) as session:
        for_each(files, handle, {} if json else None, session)


def _show_estimate(project: Project, estimate: "Estimate") -> None:
    capacities = ", ".join(f"{name}: {show_number(amount)}" for name, amount in project.resources.items())
    unit = f" {project.time_unit}s" if project.time_unit else ""
    stored = f"; the file has {estimate.stored_finish_date}" if estimate.stored_finish_date else ""
    dated = [f"Finish date: {estimate.finish_date}, from {project.start_date} and before any --spread{stored}"]
    spilled = f"about {show_bytes(estimate.estimated_disk_bytes)}" if estimate.estimated_disk_bytes else "none"
    lines = [
        f"Activities: {estimate.activities}, with order strength {estimate.order_strength:.2f}",
        f"Discount rate: {show_number(project.discount_rate)}; payoff: {show_number(project.payoff)}",
        f"Critical path: {estimate.critical_path:.6g}{unit}, on mean durations and without resources",
        *(dated if project.dates else ()),
        f"Capacities: {capacities or 'none'}",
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
    for line in lines:
        terminal.say(f"  {line}")
    for line in estimate.notes:
        terminal.remark(line)
    for line in f"solve would refuse it: {estimate.refusal}".splitlines() if estimate.refusal else ["It fits."]:
        terminal.remark(line)
