"""stochnpv check"""

from dataclasses import asdict, replace
from typing import Annotated, cast

import typer

import stochnpv
from stochnpv.cli import terminal
from stochnpv.cli.check_text import show_dates, show_estimate
from stochnpv.cli.flags import ClusterFlags, Files, Json, ModelFlags, ReadingFlags
from stochnpv.cli.session import Session, for_each
from stochnpv.cli.understood import show_rows
from stochnpv.errors import InputError
from stochnpv.formats.file_kinds import is_table
from stochnpv.model.options import Objective

_DATED = (
    "finish_date",
    "stored_finish_date",
    "first_difference",
    "notes",
    "dates_compared",
    "dates_differing",
    "health",
)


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
    dates: Annotated[bool, typer.Option("--dates", help="List each activity's early start and finish.")] = False,
    json: Json = False,
) -> None:
    """Validate projects, check a schedule's dates and health, and estimate what solving takes."""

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
            dates=dates,
            client=client,
            force=where.force,
            progress=session.bar,
        )
        session.bar.clear()
        if json:
            unasked = ["decision_states"] * (not count) + ["early_dates"] * (not dates)
            unasked += _DATED * (not project.dates)
            found = {key: value for key, value in asdict(estimate).items() if key not in unasked}
            for note in estimate.notes:
                terminal.note(f"{file}: {note}")
            terminal.emit({"file": file, "status": "valid", **found})
            return
        terminal.say(f"{project.name} ({file})" if project.name else file, "bold")
        if show or is_table(file) or reading.risks or reading.ranges or reading.payments:
            show_rows(project, everything=show)
        if dates:
            show_dates(project, estimate)
        show_estimate(project, estimate)

    with Session(where) as session:
        for_each(files, handle, {} if json else None, session)
