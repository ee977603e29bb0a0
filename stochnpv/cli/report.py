"""stochnpv report"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import stochnpv
from stochnpv.atomic import check_destination, suffixed
from stochnpv.cli import terminal
from stochnpv.cli.flags import (
    Budget,
    ClusterFlags,
    Confidence,
    File,
    Json,
    ModelFlags,
    PolicyFile,
    ReadingFlags,
    Runs,
    Seed,
)
from stochnpv.cli.session import Session, for_each
from stochnpv.report.text import printable


def report(
    file: File,
    reading: ReadingFlags,
    model: ModelFlags,
    where: ClusterFlags,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="PATH", help="By default NAME-report.html, in the working directory."),
    ] = None,
    runs: Runs = None,
    seed: Seed = 0,
    policy: PolicyFile = None,
    price_of_time: Annotated[bool, typer.Option(help="Find faster policies too, and show what they cost.")] = True,
    levers: Annotated[bool, typer.Option(help="Price the changes that would help most.")] = True,
    confidence: Confidence = 80,
    budget: Budget = None,
    json: Json = False,
) -> None:
    """Write one HTML page for a sponsor: the date, the money, what to start now, and what would help."""

    def handle(file: str) -> None:
        from stochnpv.simulation.batches import count_runs
        from stochnpv.simulation.estimates import Targets

        Targets(confidence, budget)
        path = output or Path(suffixed(Path(file).stem, "-report.html"))
        for source in (file, policy or file):
            check_destination(path, source)
        project, saved = reading.read_with_policy(file, model, policy)
        count_runs(project, runs, seed)  # refuse a wrong option before a cluster starts
        project = project if project.name else replace(project, name=printable(Path(file).stem))
        # With a saved policy and no cluster options, the library starts a cluster only if it needs one.
        place = {"progress": session.bar} if saved and where == ClusterFlags() else session.keywords()
        keywords = {"policy": saved, "levers": levers, "confidence": confidence, "budget": budget, **place}
        stochnpv.write_report(
            project, path, runs=runs, seed=seed, price_of_time=price_of_time, **model.keywords, **keywords
        )
        session.bar.clear()
        if json:
            terminal.emit({"file": file, "status": "written", "output": str(path)})
        else:
            terminal.say(f"Wrote {path}")

    with Session(where) as session:
        for_each([file], handle, {} if json else None, session)
