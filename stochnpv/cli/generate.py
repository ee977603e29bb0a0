"""stochnpv generate"""

from pathlib import Path
from typing import Annotated

import typer

import stochnpv
from stochnpv.cli import terminal
from stochnpv.cli.flags import Json, Seed
from stochnpv.formats.json_file import format_json, to_document
from stochnpv.model import precedence
from stochnpv.study.levels import MAX_ACTIVITIES


def generate(
    activities: Annotated[int, typer.Option(metavar="N", help=f"How many, from 2 to {MAX_ACTIVITIES:,}.")] = 30,
    order_strength: Annotated[
        float, typer.Option(metavar="X", help="The share of pairs of activities that are ordered, from 0 to 1.")
    ] = 0.6,
    resource_strength: Annotated[
        float, typer.Option(metavar="X", help="Capacity, from the largest demand (0) to the early-start peak (1).")
    ] = 0.5,
    resources: Annotated[int, typer.Option(metavar="N", help="How many resources.")] = 4,
    seed: Seed = 0,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="PATH", help="A .json, .csv or .xlsx file, not stdout.")
    ] = None,
    json: Json = False,
) -> None:
    """Make a random project of a given size, order strength and resource strength."""
    project = stochnpv.generate(
        activities, order_strength=order_strength, resource_strength=resource_strength, seed=seed, resources=resources
    )
    if output is None:
        if json:
            terminal.emit(to_document(project))
        else:
            print(format_json(project), end="")
        return
    stochnpv.write(project, output)
    achieved = precedence.order_strength(project)
    if json:
        terminal.emit({"output": str(output), "activities": activities, "order_strength": achieved})
    else:
        terminal.say(f"Wrote {activities} activities, with order strength {achieved:.3f}, to {output}")
