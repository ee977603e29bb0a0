"""stochnpv levers"""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

import stochnpv
from stochnpv.cli import terminal
from stochnpv.cli.flags import ClusterFlags, File, Json, ModelFlags, PolicyFile, ReadingFlags, Seed
from stochnpv.cli.session import Session, for_each
from stochnpv.display import show_estimate
from stochnpv.errors import listing
from stochnpv.model.options import value_name
from stochnpv.model.project import Project
from stochnpv.model.wording import show_number

if TYPE_CHECKING:
    from stochnpv.api.levers import Lever, Levers


def levers(
    file: File,
    reading: ReadingFlags,
    model: ModelFlags,
    where: ClusterFlags,
    method: Annotated[
        str, typer.Option(metavar="auto|exact|search", help="auto: exact where that is the stated model, and quick.")
    ] = "auto",
    most: Annotated[int, typer.Option(metavar="N", help="Try so many activities, and so many resources.")] = 10,
    search_runs: Annotated[int | None, typer.Option(metavar="N", help="The effort, as for plan.")] = None,
    seed: Seed = 0,
    policy: PolicyFile = None,
    json: Json = False,
) -> None:
    """Rank what would help: one more of a resource, shorter work, or a risk's response."""

    def handle(file: str) -> None:
        project, saved = reading.read_with_policy(file, model, policy)
        keywords = model.keywords | session.keywords()
        keywords |= {"method": method, "search_runs": search_runs}
        found = stochnpv.levers(project, most=most, policy=saved, seed=seed, **keywords)
        session.bar.clear()
        if json:
            for note in found.notes:
                terminal.note(f"{file}: {note}")
            terminal.emit({"file": file, **asdict(found)})
        else:
            terminal.say(f"{project.name} ({file})" if project.name else file, "bold")
            _show(project, found)

    with Session(where) as session:
        for_each([file], handle, {"levers": []} if json else None, session)


def _show(project: Project, found: "Levers") -> None:
    unit = f" {project.time_unit}s" if project.time_unit and found.objective == "makespan" else ""
    terminal.remark(f"{value_name(found.objective)}: {show_estimate(found.value, found.std_error)}{unit}")
    idle = [lever for lever in found.levers if lever.kind == "capacity" and not (lever.gain or lever.std_error)]
    rows = [_row(project, lever, found.objective == "npv") for lever in found.levers if lever not in idle]
    headers = ("Lever", "NPV gained" if found.objective == "npv" else f"{unit or 'time'} saved".strip(), "")
    terminal.say()
    if rows:
        terminal.table(headers, rows, left=(0, 2))
        terminal.say()
    lines = [f"One more gains nothing: {listing((lever.id for lever in idle), 8)}."] if idle else []
    lines += [] if found.levers else ["There is nothing to change: no resource, response or critical work."]
    lines.append("Each gain is for that change alone, and is the most that it is worth paying for more or faster work.")
    if found.method == "exact":
        lines.append(f"Each changed project was solved exactly, in {found.seconds:.1f} s.")
    else:
        lines.append(f"Each changed project got a short search, in {found.seconds:.1f} s; ± is one standard error.")
    for line in (*lines, *found.notes):
        terminal.remark(line)


def _row(project: Project, lever: "Lever", is_net: bool) -> tuple[str, str, str]:
    remarks = [] if lever.cost is None else [f"{'after' if is_net else 'at'} its cost of {show_number(lever.cost)}"]
    remarks += ["within chance"] * (0 < abs(lever.gain) <= 2 * lever.std_error)
    return lever.describe(project), show_estimate(lever.gain, lever.std_error), "; ".join(remarks)
