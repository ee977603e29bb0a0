"""stochnpv compare"""

from dataclasses import asdict, fields, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import stochnpv
from stochnpv.atomic import check_destination, check_writable
from stochnpv.cli import terminal
from stochnpv.cli.flags import ClusterFlags, Confidence, Json, ModelFlags, ReadingFlags, Runs, Seed
from stochnpv.cli.session import Session, for_each
from stochnpv.model.project import Project
from stochnpv.report.comparison_rows import basis, change_summary, milestone_rows, outcome_rows

if TYPE_CHECKING:
    from stochnpv.api.compare import Comparison

MOST_ROWS = 10


def compare(
    base: Annotated[str, typer.Argument(metavar="BASE", help="The project to compare with.", show_default=False)],
    files: Annotated[
        list[str], typer.Argument(metavar="OTHER...", help="Scenarios, or later updates.", show_default=False)
    ],
    reading: ReadingFlags,
    model: ModelFlags,
    where: ClusterFlags,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="PATH", help="Write one HTML page too.")
    ] = None,
    confidence: Confidence = 80,
    runs: Runs = None,
    search_runs: Annotated[int | None, typer.Option(metavar="N", help="The effort for each file, as for plan.")] = None,
    seed: Seed = 0,
    json: Json = False,
) -> None:
    """Set files side by side: the differences in NPV, dates and cost, and what changed."""
    from stochnpv.api.compare import Comparer, require_comparable
    from stochnpv.search.effort import Effort
    from stochnpv.simulation.estimates import Targets

    effort, targets = Effort(search_runs, seed=seed), Targets(confidence)
    if output:
        for source in (base, *files):
            check_destination(output, source)
        check_writable(output)
    bases: list[Project] = []
    comparers: list[Comparer] = []
    done: list[tuple[str, Comparison]] = []

    def handle(file: str) -> None:
        project = reading.read(file, model.objective)
        require_comparable(bases[0], project, model.keywords)  # type: ignore[arg-type]
        if not comparers:
            comparers.append(Comparer(bases[0], runs, effort, targets, model.keywords | session.keywords()))  # type: ignore[arg-type]
        done.append((file, found := comparers[0].compare(project)))
        session.bar.clear()
        if json:
            for note in found.notes:
                terminal.note(f"{file}: {note}")
            terminal.emit({"file": file, "base": base, **_record(found), **({"output": str(output)} if output else {})})
        else:
            _show(base, file, found)

    with Session(where) as session:
        failed = dict.fromkeys(("value", "base_value", "difference", "difference_std_error")) if json else None
        for_each([base], lambda file: bases.append(reading.read(file, model.objective)), failed, session)
        try:
            for_each(files, handle, failed, session)
        except typer.Exit:
            _write(base, done, output, json)
            raise
        _write(base, done, output, json)


def _write(base: str, done: list[tuple[str, "Comparison"]], output: Path | None, json: bool) -> None:
    if output and done:
        names = [base, *(file for file, _ in done)]
        short = [Path(name).name for name in names]
        stochnpv.write_comparison(
            [found for _, found in done], output, names=short if len({*short}) == len({*names}) else names
        )
        if not json:
            terminal.say(f"Wrote {output}")


def _record(found: "Comparison") -> dict[str, Any]:
    def plain(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(plain, value))
        return asdict(value) if is_dataclass(value) and not isinstance(value, type) else value

    return {part.name: plain(getattr(found, part.name)) for part in fields(found) if part.repr}


def _show(base: str, file: str, found: "Comparison") -> None:
    terminal.say(f"{file}, against {base}", "bold")
    terminal.table(("", "base", "this file", "difference"), outcome_rows(found))
    if moved := milestone_rows(found, MOST_ROWS):
        terminal.say()
        terminal.table(("Milestone, mean", "base", "this file", "difference"), moved)
    terminal.say()
    terminal.say("  What changed:" if found.changes else "  Nothing changed in the input.")
    for change in found.changes[:MOST_ROWS]:
        terminal.say(f"    {change}")
    if found.changes[MOST_ROWS:]:
        terminal.remark(f"--json and -o list more. In all: {change_summary(found)}.")
    for line in (basis(found), *found.notes):
        terminal.remark(line)
    terminal.say()
