"""The flags that several commands share. A command takes a whole group of them as one parameter."""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import stochnpv
from stochnpv.atomic import check_destination
from stochnpv.cli import terminal
from stochnpv.errors import InputError
from stochnpv.formats.reading import read_project
from stochnpv.model.dates import as_date
from stochnpv.model.options import ModelOptions
from stochnpv.model.project import Project
from stochnpv.model.spreads import NAMED
from stochnpv.model.time_units import UNITS_PER_YEAR

if TYPE_CHECKING:
    from stochnpv.policy.policy import Policy

File = Annotated[
    str,
    typer.Argument(metavar="FILE", help="A project: JSON, a table, MS Project, P6 or a benchmark.", show_default=False),
]
Files = Annotated[
    list[str],
    typer.Argument(metavar="FILE...", help="Projects: JSON, tables, MS Project, P6 or benchmarks.", show_default=False),
]
Json = Annotated[
    bool, typer.Option("--json", metavar="", help="Print one JSON object a line, and nothing else, on stdout.")
]
PolicyFile = Annotated[Path | None, typer.Option("--policy", metavar="PATH", help="Reuse a policy from --save-policy.")]
SavePolicy = Annotated[
    Path | None, typer.Option(metavar="PATH", help="Keep the policy in this file, for next, simulate and report.")
]
Runs = Annotated[int | None, typer.Option(metavar="N", help="How often to play it: 100,000, or less if it is large.")]
Seed = Annotated[int, typer.Option(metavar="N", help="The same seed gives the same result.")]
Confidence = Annotated[float, typer.Option(metavar="P", help="The percentile to show, as in 70.")]
Budget = Annotated[
    float | None, typer.Option(metavar="CASH", help="Give the chance that the total cost is within this.")
]


def _option(panel: str) -> Callable[..., Any]:
    def option(metavar: str | None, text: str, *names: str) -> Any:
        return typer.Option(*names, metavar=metavar or "", help=text, rich_help_panel=panel, show_default=False)

    return option


_reading, _model, _where = _option("Reading the project"), _option("The model"), _option("Where it runs")


def check_save_policy(save_policy: Path | None, files: list[str]) -> None:
    if save_policy and len(files) > 1:
        raise InputError("--save-policy holds one project's policy: give one file")
    if save_policy:
        check_destination(save_policy, source=files[0])


def pairs(items: Iterable[str] | None, option: str, form: str) -> list[tuple[str, str]]:
    """Repeated NAME=VALUE options."""
    parts = [item.partition("=") for item in items or ()]
    for name, sign, _ in parts:
        if not sign or not name.strip():
            raise InputError(f"{option} must be written {form}, not {name + sign!r}")
    return [(name.strip(), value.strip()) for name, _, value in parts]


def split_ids(items: Iterable[str] | None, project: Project) -> list[str]:
    """Repeated options, each a list of ids with commas between, or one id that has a comma in it."""
    known = {activity.id for activity in project.activities}
    parts = ([item] if item in known else [part.strip() for part in item.split(",")] for item in items or ())
    return [name for names in parts for name in names if name]


def numbers(items: Iterable[str] | None, option: str, form: str, dates: bool = False) -> dict[str, Any]:
    """Repeated NAME=NUMBER options, or with `dates` also NAME=DATE. A name may itself hold an equals sign."""
    found: dict[str, Any] = {}
    for item in items or ():
        name, _, text = (part.strip() for part in item.rpartition("="))
        try:
            dated = dates and isinstance(as_date(text), date)
            number = as_date(text) if dated else int(text) if text.isdecimal() else float(text)
        except ValueError:
            name = ""
        if not name:
            raise InputError(f"{option} must be written {form}, once for each, not {item!r}")
        if found.setdefault(name, number) is not number and found[name] != number:
            raise InputError(f"{option} gives {name!r} two values")
    return found


@dataclass(frozen=True)
class ReadingFlags:
    rate: Annotated[float | None, _reading("RATE", "Continuous discount rate, per unit of duration.")] = None
    annual_rate: Annotated[float | None, _reading("RATE", "Effective yearly rate, as in 0.1; needs a time unit.")] = (
        None
    )
    time_unit: Annotated[str | None, _reading("UNIT", f"The unit of durations: {', '.join(UNITS_PER_YEAR)}.")] = None
    start_date: Annotated[str | None, _reading("DATE", "The date of time 0, as in 2027-03-31.")] = None
    payoff: Annotated[float | None, _reading("CASH", "Received when everything has finished.")] = None
    capacity: Annotated[list[str] | None, _reading("NAME=N", "A resource's capacity. Repeat for each.")] = None
    ignore_capacities: Annotated[bool, _reading(None, "Take resources as unlimited.", "--ignore-capacities")] = False
    capacities: Annotated[
        str | None, _reading("peak|stated", "A schedule's: raised to what its own dates use (default), or as stated.")
    ] = None
    overhead: Annotated[float | None, _reading("CASH", "Paid per unit of time until the project ends.")] = None
    deadline: Annotated[str | None, _reading("TIME", "When the project is due: a time or a date.")] = None
    late_cost_rate: Annotated[float | None, _reading("CASH", "Paid per unit of time after the deadline.")] = None
    spread: Annotated[
        str | None,
        _reading("LOW,HIGH", f"For durations that are one number: factors, as in 0.9,1.4, or {', '.join(NAMED)}."),
    ] = None
    history: Annotated[
        list[str] | None, _reading("FILE", "Planned and actual durations, to revise the typical spread. May repeat.")
    ] = None
    ranges: Annotated[str | None, _reading("FILE", "A table of three estimates for groups of activities.")] = None
    risks: Annotated[str | None, _reading("FILE", "A table with the risk register.")] = None
    respond: Annotated[list[str] | None, _reading("ID", "Take this risk's response, or all. May repeat.")] = None
    payments: Annotated[str | None, _reading("FILE", "A table of sums that are received at milestones.")] = None
    column: Annotated[
        list[str] | None, _reading("FIELD=HEADER", "A table's column for a field, as cost or risks.cost. May repeat.")
    ] = None
    sheet: Annotated[str | None, _reading("NAME", "A workbook's sheet, by name or number.")] = None
    project: Annotated[str | None, _reading("NAME", "One of the projects in a P6 file, by its id or name.")] = None
    encoding: Annotated[str | None, _reading("NAME", "A text file's encoding, as in cp1252.")] = None
    decimal: Annotated[str | None, _reading("MARK", "The decimal mark: . or ,")] = None

    def keywords(self) -> dict[str, Any]:
        keywords = dataclasses.asdict(self)
        keywords["capacity"] = numbers(self.capacity, "--capacity", "NAME=N")
        columns = keywords["columns"] = {}
        for field, header in pairs(keywords.pop("column"), "--column", "FIELD=HEADER"):
            if field in columns and not field.endswith("ignore"):
                raise InputError(f"--column gives {field!r} twice")
            columns[field] = f"{columns[field]},{header}" if field in columns else header
        return keywords

    def read(self, file: str, objective: str | None = None) -> Project:
        notes: list[str] = []
        try:
            return read_project(file, **self.keywords(), objective=objective, on_note=notes.append)
        except InputError as error:
            # Notes on how the columns were read explain a wrong cell, but only distract from a question.
            if all(problem.remedies or "give --" in problem.cause for problem in error.problems):
                notes.clear()
            raise
        finally:
            for text in notes:
                terminal.note(f"{file}: {text}")

    def read_with_policy(self, file: str, model: "ModelFlags", path: Path | None) -> tuple[Project, "Policy | None"]:
        """A project and its saved policy, if there is one. The policy's objective then says if a rate is needed."""
        policy = stochnpv.load_policy(path) if path else None
        return self.read(file, policy.objective if policy else model.objective), policy


@dataclass(frozen=True)
class ModelFlags:
    objective: Annotated[
        str | None, _model("npv|makespan", "Maximise the NPV (default), or minimise the duration.")
    ] = None
    allow_abandon: Annotated[
        bool, _model(None, "Let the policy stop for good when nothing is running.", "--allow-abandon")
    ] = False
    max_phases: Annotated[
        int | None, _model("K", "Model a cv below 1 with up to K exponential phases (default 1).")
    ] = None

    def __post_init__(self) -> None:
        ModelOptions(**self.keywords)

    @property
    def keywords(self) -> dict[str, Any]:
        """Only what was given, so that a policy can supply the rest."""
        return {name: value for name, value in vars(self).items() if value is not None and value is not False}


@dataclass(frozen=True)
class ClusterFlags:
    workers: Annotated[int | None, _where("N", "Use N local worker processes, not the embedded cluster.")] = None
    threads: Annotated[int | None, _where("N", "Threads for each worker: all cores if embedded, else 1.")] = None
    scheduler: Annotated[str | None, _where("ADDRESS", "Use a running Dask cluster.")] = None
    memory_limit: Annotated[str | None, _where("SIZE", "For each worker, as in 4GB.")] = None
    dashboard: Annotated[str | None, _where("ADDRESS", "Where to serve the dashboard (127.0.0.1:8787), or off.")] = None
    checkpoint: Annotated[Path | None, _where("DIR", "Save finished stages here, and resume from them.")] = None
    checkpoint_interval: Annotated[
        float | None, _where("SECONDS", "Save no more often than this (default: as a tenth of the time allows).")
    ] = None
    force: Annotated[bool, _where(None, "Try even what is estimated not to fit.", "--force")] = False


def flatten_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each dataclass parameter as parameters of their own."""
    signature = inspect.signature(command)
    groups: dict[str, Any] = {
        name: p.annotation for name, p in signature.parameters.items() if dataclasses.is_dataclass(p.annotation)
    }
    parameters = [p for name, p in signature.parameters.items() if name not in groups]
    parameters += [p for group in groups.values() for p in inspect.signature(group).parameters.values()]

    @functools.wraps(command)
    def flat(**arguments: Any) -> None:
        for name, group in groups.items():
            arguments[name] = group(**{field.name: arguments.pop(field.name) for field in dataclasses.fields(group)})
        command(**arguments)

    keyword_only = [p.replace(kind=p.KEYWORD_ONLY) for p in parameters]
    flat.__signature__ = signature.replace(parameters=keyword_only)  # type: ignore[attr-defined]
    flat.__annotations__ = {p.name: p.annotation for p in parameters}
    return flat
