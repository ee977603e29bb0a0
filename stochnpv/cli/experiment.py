"""stochnpv experiment"""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from stochnpv.cli import terminal
from stochnpv.cli.flags import ClusterFlags, Json, Seed
from stochnpv.cli.session import Session
from stochnpv.errors import InputError
from stochnpv.study.design import ACTIVITIES, ORDER_STRENGTHS, PROJECTS, RESOURCE_STRENGTHS, Design


def _list_option(metavar: str, text: str, default: Sequence[float]) -> Any:
    return typer.Option(metavar=metavar, help=f"{text} (default {','.join(map(str, default))}).", show_default=False)


def _levels(option: str, items: list[str] | None, kind: type, default: Sequence[float]) -> Sequence[Any]:
    """Repeated options, each a list with commas between."""
    if not items:
        return default
    try:
        return [kind(word) for item in items for word in item.split(",")]
    except ValueError:
        form = f"{'whole ' * (kind is int)}numbers with commas between, as in {default[0]},{default[1]}"
        raise InputError(f"{option} must be {form}, not {','.join(items)!r}") from None


def experiment(
    out: Annotated[Path, typer.Option(metavar="DIR", help="For the results. A study that is there is resumed.")],
    where: ClusterFlags,
    activities: Annotated[list[str] | None, _list_option("N,...", "Sizes", ACTIVITIES)] = None,
    order_strength: Annotated[list[str] | None, _list_option("X,...", "Order strengths", ORDER_STRENGTHS)] = None,
    resource_strength: Annotated[
        list[str] | None, _list_option("X,...", "Resource strengths", RESOURCE_STRENGTHS)
    ] = None,
    projects: Annotated[int, typer.Option(metavar="N", help="Projects for each combination of levels.")] = PROJECTS,
    seed: Seed = 0,
    max_states: Annotated[
        float | None, typer.Option(metavar="N", help="Count a project estimated at more states as too large.")
    ] = None,
    count: Annotated[
        bool, typer.Option("--count", metavar="", help="Also count decision states, as the paper does. Much slower.")
    ] = False,
    json: Json = False,
) -> None:
    """Run the paper's experiment: time and states by size, order strength and resource strength."""
    design = Design(
        _levels("--activities", activities, int, ACTIVITIES),
        _levels("--order-strength", order_strength, float, ORDER_STRENGTHS),
        _levels("--resource-strength", resource_strength, float, RESOURCE_STRENGTHS),
        projects,
        seed,
    )
    from stochnpv.study.experiment import conduct
    from stochnpv.study.trials import TrialLimits

    limits = TrialLimits(max_states, where.force, where.checkpoint, where.checkpoint_interval)
    with Session(where) as session:
        try:
            study = conduct(out, design, limits, count, lambda: session.client, session.bar)
        except KeyboardInterrupt:
            terminal.note(f"The finished projects are kept in {out}. The same command goes on from there.")
            raise
    if json:
        for row in study.rows:
            terminal.emit(asdict(row))
    else:
        terminal.say(f"{study}\nRows, tables and plots are in {out}")
