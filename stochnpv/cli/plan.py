"""stochnpv plan"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import stochnpv
from stochnpv.atomic import check_destination
from stochnpv.cli import terminal
from stochnpv.cli.flags import ClusterFlags, Files, Json, ModelFlags, ReadingFlags, SavePolicy, Seed, check_save_policy
from stochnpv.cli.session import Session, for_each
from stochnpv.errors import InputError
from stochnpv.model.wording import show_decision

SHOWN = 20


def plan(
    files: Files,
    reading: ReadingFlags,
    model: ModelFlags,
    where: ClusterFlags,
    method: Annotated[
        str,
        typer.Option(metavar="auto|exact|guided|search", help="auto: exact where that is the stated model, and quick."),
    ] = "auto",
    search_runs: Annotated[
        int | None, typer.Option(metavar="N", help="The search's effort. The default depends only on the project.")
    ] = None,
    time_limit: Annotated[float | None, typer.Option(metavar="SECONDS", help="Search for this long instead.")] = None,
    seed: Seed = 0,
    save_policy: SavePolicy = None,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="PATH", help="Write the plan as .csv, .xlsx or MS Project .xml."),
    ] = None,
    json: Json = False,
) -> None:
    """Find the best policy that it can for any project, with its gain over early start and a bound."""
    check_save_policy(save_policy, files)
    if output and len(files) > 1:
        raise InputError("-o holds one project's plan: give one file")
    if output and save_policy and output.resolve() == save_policy.resolve():
        raise InputError("-o and --save-policy name the same file")

    def handle(file: str) -> None:
        from stochnpv.formats.plan_files.writing import check_timetable_path

        project = reading.read(file, model.objective)
        if output:
            check_destination(output, source=file)
            check_timetable_path(project, output)
        keywords = model.keywords | session.keywords(file if len(files) > 1 else None)
        keywords |= {"method": method, "search_runs": search_runs, "time_limit": time_limit}
        found = stochnpv.plan(project, seed=seed, save_policy=save_policy, **keywords)
        fixed = output and stochnpv.write_plan(project, output, policy=found.policy, seed=seed, progress=session.bar)
        session.bar.clear()
        if json:
            for note in found.notes:
                terminal.note(f"{file}: {note}")
            record = {key: value for key, value in vars(found).items() if key != "policy" and value is not None}
            written = {"output": str(output), "fixed_dates": asdict(fixed)} if fixed else {}
            terminal.emit({"file": file, **record, **written})
            return
        terminal.say(f"{project.name} ({file})" if project.name else file, "bold")
        more = f", and {len(found.start) - SHOWN:,} more, which --json and -o list" * (len(found.start) > SHOWN)
        for line in (
            *found.summary(),
            f"Start now: {show_decision(project, found.start[:SHOWN], found.abandon)}{more}",
            found.provenance(),
        ):
            terminal.remark(line)
        if save_policy:
            terminal.say(f"  Policy saved to {save_policy}")
        if fixed:
            terminal.say(f"  Plan written to {output}")
            terminal.remark(str(fixed))
        for note in found.notes:
            terminal.remark(note)

    failed: dict[str, object] = {
        "objective": model.objective or "npv",
        "method": None,
        "value": None,
        "start": [],
        "seconds": None,
    }
    with Session(where) as session:
        for_each(files, handle, failed if json else None, session)
