"""stochnpv simulate"""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

import stochnpv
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
    numbers,
    pairs,
    split_ids,
)
from stochnpv.cli.session import Session, for_each
from stochnpv.cli.simulation_text import show_simulation
from stochnpv.model.stored_dates import milestone_day

if TYPE_CHECKING:
    from stochnpv.simulation.estimates import Distribution
    from stochnpv.simulation.results import Simulation

_CHANCES = ("on_time_probability", "stored_finish_probability", "on_budget_probability", "joint_probability")


def simulate(
    file: File,
    reading: ReadingFlags,
    model: ModelFlags,
    where: ClusterFlags,
    runs: Runs = None,
    seed: Seed = 0,
    rule: Annotated[
        str | None,
        typer.Option(
            metavar="optimal|guided|searched|early-start", help="By default the policy; early-start with waits."
        ),
    ] = None,
    wait_for: Annotated[
        list[str] | None, typer.Option(metavar="B=A", help="Early start: B waits until A has finished.")
    ] = None,
    not_before: Annotated[
        list[str] | None, typer.Option(metavar="B=TIME", help="Early start: B waits until this time or date.")
    ] = None,
    durations: Annotated[
        str, typer.Option(metavar="stated|model", help="Draw as the file states, or from the model's phases.")
    ] = "stated",
    actuals: Annotated[
        str | None, typer.Option(metavar="FILE", help="Replay actual durations: a table, or a later schedule update.")
    ] = None,
    confidence: Confidence = 80,
    budget: Budget = None,
    policy: PolicyFile = None,
    price_of_time: Annotated[
        bool, typer.Option("--price-of-time", help="Find faster policies too, and show what they cost.")
    ] = False,
    json: Json = False,
) -> None:
    """Play the project many times, for the distributions of its NPV, duration and cost."""

    def handle(file: str) -> None:
        from stochnpv.simulation.estimates import Targets

        Targets(confidence, budget)  # refuse a wrong option before a cluster starts
        project, saved = reading.read_with_policy(file, model, policy)
        waits: dict[str, list[str]] = {}
        for name, others in pairs(wait_for, "--wait-for", "B=A"):
            waits.setdefault(name, []).extend(split_ids([others], project) or [others])
        releases = numbers(not_before, "--not-before", "ID=TIME", dates=True)
        if price_of_time and not (saved or rule or waits or releases):  # so that the richest is the one simulated
            saved = stochnpv.plan(project, **model.keywords, **session.keywords()).policy
        solving = policy is None and rule in (None, "optimal", "guided", "searched") and not (waits or releases)
        keywords: dict[str, Any] = {
            "rule": rule,
            "durations": durations,
            "actuals": actuals,
            "policy": saved,
            "confidence": confidence,
            "budget": budget,
            **model.keywords,
        }
        keywords |= session.keywords() if solving or price_of_time else {"progress": session.bar}
        simulation = stochnpv.simulate(project, runs=runs, seed=seed, wait_for=waits, not_before=releases, **keywords)
        priced: dict[str, Any] = {"runs": runs, "seed": seed, "policy": saved, **model.keywords}
        priced_policies = stochnpv.price_of_time(project, **priced, **session.keywords()) if price_of_time else []
        record = (
            _record(simulation) | ({"price_of_time": [*map(asdict, priced_policies)]} if priced_policies else {})
            if json
            else {}
        )
        session.bar.clear()
        if json:
            for note in simulation.notes:
                terminal.note(f"{file}: {note}")
            terminal.emit({"file": file, "status": "simulated", **record})
        else:
            show_simulation(simulation, priced_policies)

    with Session(where) as session:
        for_each([file], handle, {} if json else None, session)


def _record(simulation: "Simulation") -> dict[str, Any]:
    plain = (
        "rule",
        "durations",
        "runs",
        "seed",
        "model_value",
        "loss_probability",
        "abandon_probability",
        "notes",
        "criticality",
        "drivers",
        "sensitivity",
        "confidence",
        "planned_cost",
        "contingency",
    )
    latest, cash = simulation.latest_dates, simulation.cash_flow

    def figures(spread: "Distribution") -> dict[str, float]:
        return asdict(spread) | {f"p{simulation.confidence:g}": spread.at_confidence}

    return {
        **{name: figures(getattr(simulation, name)) for name in ("npv", "makespan", "cost")},
        "cash_flow": {
            "cumulative": [*map(asdict, cash.cumulative)],
            "most_outstanding": figures(cash.most_outstanding),
        },
        **{name: getattr(simulation, name) for name in plain},
        **({"finish_dates": simulation.finish_dates} if simulation.project.dates else {}),
        **{name: chance for name in _CHANCES if (chance := getattr(simulation, name)) is not None},
        **({"latest_dates": {name: asdict(own) for name, own in latest.items()}} if latest else {}),
        "milestones": {
            name: figures(times) | _dated(simulation, name, times) for name, times in simulation.milestones.items()
        },
        "risks": {name: asdict(saving) for name, saving in simulation.risks.items()},
        "start_times": {name: figures(times) for name, times in simulation.start_times.items()},
    }


def _dated(simulation: "Simulation", name: str, times: "Distribution") -> dict[str, Any]:
    """A milestone's dates: ours, the file's, and the chance of meeting any latest one."""
    project, stored, latest = simulation.project, simulation.project.origin.stored, simulation.latest_dates.get(name)
    if not project.dates:
        return {}
    shown = {"p50": times.p50, "p80": times.p80, f"p{simulation.confidence:g}": times.at_confidence}
    found: dict[str, Any] = {f"{p}_date": milestone_day(project, name, time) for p, time in shown.items()}
    found |= {"stored_date": stored.activities[name].day} if stored and name in stored.activities else {}
    return found | ({"latest_date": latest.date, "on_time_probability": latest.on_time_probability} if latest else {})
