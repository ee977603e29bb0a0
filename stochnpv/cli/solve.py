"""stochnpv solve"""

from dataclasses import asdict
from typing import Annotated

import typer

import stochnpv
from stochnpv.cli import terminal
from stochnpv.cli.flags import ClusterFlags, Files, Json, ModelFlags, ReadingFlags, SavePolicy, check_save_policy
from stochnpv.cli.session import Session, for_each
from stochnpv.display import show_value
from stochnpv.model.options import value_name
from stochnpv.model.wording import show_decision


def solve(
    files: Files,
    reading: ReadingFlags,
    model: ModelFlags,
    where: ClusterFlags,
    save_policy: SavePolicy = None,
    precision: Annotated[
        str, typer.Option(metavar="auto|double|single", help="Of the tables. auto uses single for large projects.")
    ] = "auto",
    json: Json = False,
) -> None:
    """Find the optimal expected NPV, and what to start now."""
    check_save_policy(save_policy, files)

    def handle(file: str) -> None:
        project = reading.read(file, model.objective)
        keywords = model.keywords | session.keywords(file if len(files) > 1 else None)
        keywords["precision"] = precision
        result = stochnpv.solve(project, save_policy=save_policy, **keywords)
        session.bar.clear()
        if json:
            for note in result.notes:
                terminal.note(f"{file}: {note}")
            terminal.emit({"file": file, **asdict(result)})
            return
        from stochnpv.api.solve import describe_proof

        terminal.say(f"{project.name} ({file})" if project.name else file, "bold")
        terminal.say(f"  {value_name(result.objective)}: {show_value(result.value)}")
        terminal.say(f"  Start now: {show_decision(project, result.start, result.abandon)}")
        terminal.say(f"  {describe_proof(result)}")
        if save_policy:
            terminal.say(f"  Policy saved to {save_policy}")
        for note in result.notes:
            terminal.remark(note)

    failed: dict[str, object] = {
        "objective": model.objective or "npv",
        "value": None,
        "start": [],
        "states": None,
        "seconds": None,
    }
    with Session(where) as session:
        for_each(files, handle, failed if json else None, session)
