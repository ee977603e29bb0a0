"""stochnpv plan"""

from dataclasses import asdict
from itertools import combinations
from pathlib import Path
from typing import Annotated

import typer

import stochnpv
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
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Plan for about this long instead.")
    ] = None,
    seed: Seed = 0,
    save_policy: SavePolicy = None,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="PATH", help="Write the plan as .csv, .xlsx or MS Project .xml."),
    ] = None,
    update: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="Write a copy of the XER or MS Project XML file, with the plan added."),
    ] = None,
    start_constraints: Annotated[
        bool, typer.Option("--start-constraints", help="With --update: also constrain what the plan holds back.")
    ] = False,
    json: Json = False,
) -> None:
    """Find the best policy that it can for any project, with its gain over early start and a bound."""
    check_save_policy(save_policy, files)
    written = {flag: path for flag, path in (("-o", output), ("--update", update)) if path}
    if written and len(files) > 1:
        raise InputError(f"{next(iter(written))} holds one project's plan: give one file")
    for (one, first), (other, second) in combinations([*written.items(), ("--save-policy", save_policy)], 2):
        if first and second and first.resolve() == second.resolve():
            raise InputError(f"{one} and {other} name the same file")
    if start_constraints and not update:
        raise InputError("--start-constraints needs --update")

    def handle(file: str) -> None:
        from stochnpv.api.write_plan import check_plan_path

        project = reading.read(file, model.objective)
        for flag, path in written.items():
            check_plan_path(project, path, update=flag == "--update")
        keywords = model.keywords | session.keywords(file if len(files) > 1 else None)
        keywords |= {"method": method, "search_runs": search_runs, "time_limit": time_limit}
        found = stochnpv.plan(project, seed=seed, save_policy=save_policy, **keywords)
        fixed = None
        for flag, path in written.items():
            how = {"update": True, "start_constraints": start_constraints} if flag == "--update" else {}
            fixed = stochnpv.write_plan(project, path, policy=found.policy, seed=seed, progress=session.bar, **how)
        session.bar.clear()
        if json:
            for note in found.notes:
                terminal.note(f"{file}: {note}")
            record = {key: value for key, value in vars(found).items() if key != "policy" and value is not None}
            paths = {name: str(path) for name, path in (("output", output), ("update", update)) if path}
            terminal.emit({"file": file, **record, **paths, **({"fixed_dates": asdict(fixed)} if fixed else {})})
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
        for flag, path in written.items():
            terminal.say(f"  {'Plan' if flag == '-o' else 'Updated schedule'} written to {path}")
        if fixed:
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
