"""What `stochnpv simulate` prints: a simulation in words and tables."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from stochnpv.cli import terminal
from stochnpv.display import show_simulated, show_value
from stochnpv.model.project import Project
from stochnpv.model.stored_dates import milestone_day

if TYPE_CHECKING:
    from stochnpv.api.price_of_time import PricedPolicy
    from stochnpv.simulation.results import Simulation

MOST_ROWS = 8
MOST_STARTS = 200


def show_simulation(simulation: "Simulation", priced_policies: list["PricedPolicy"]) -> None:
    project = simulation.project
    _show_spread(simulation)
    _show_chances(simulation)
    for note in simulation.notes:
        terminal.remark(note)
    finish = _times(project, "finish")
    _table(
        ("Price of time", "P80 finish", "expected NPV"),
        [(_name(p), finish(p.p80), show_simulated(p.npv, simulation.npv.std_error)) for p in priced_policies],
    )
    _show_milestones(simulation)
    _show_drivers(simulation)
    errors = [row.std_error for row in (simulation.makespan, simulation.npv, simulation.makespan, simulation.cost)]
    savings = sorted(((r, simulation.risks[r.id]) for r in project.risks), key=lambda pair: -abs(pair[1].delay))
    rows = [
        (
            risk.label,
            f"{risk.in_force.probability:.0%}",
            *map(show_simulated, (s.delay, s.npv_loss, s.delay_at_confidence, s.cost_at_confidence), errors),
        )
        for risk, s in savings
    ]
    level = f"p{simulation.confidence:g}"
    _table(
        (
            "Removing a risk saves",
            "chance",
            "time",
            "NPV" if project.discount_rate else "money",
            f"{level} time",
            f"{level} cost",
        ),
        rows,
    )
    _show_starts(simulation)


def _table(headers: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    if rows:
        terminal.say()
        terminal.table(headers, rows)


def _times(project: Project, end: str) -> Callable[[float], str]:
    """Dates if the project has them."""
    dates = project.dates
    return lambda time: str(getattr(dates, end)(time)) if dates else f"{time:,.2f}"


def _name(priced: "PricedPolicy") -> str:
    return f"plan --overhead {priced.overhead:.12g}" if priced.overhead else priced.kind.replace("-", " ")


def _show_spread(simulation: "Simulation") -> None:
    from stochnpv.simulation.cash_flow import earns_on_the_way
    from stochnpv.simulation.estimates import shown_percentiles

    rule = "the early-start rule" if simulation.rule == "early-start" else f"the {simulation.rule} policy"
    stated = "durations that vary" if simulation.project.origin.widened else "the stated durations"
    durations = stated if simulation.durations == "stated" else "the model's phases"
    terminal.say(f"{simulation.runs:,} runs of {rule}, with {durations} (seed {simulation.seed})", "bold")
    project, dates = simulation.project, simulation.project.dates
    unit = f", {project.time_unit}s" if project.time_unit else ""
    outcomes = {"NPV": simulation.npv} if project.default_objective == "npv" else {}
    if simulation.costs.any():
        outcomes["Total cost"] = simulation.cost
        outcomes |= {"Most outstanding": simulation.cash_flow.most_outstanding} if earns_on_the_way(project) else {}
    outcomes[f"Duration{unit}"] = simulation.makespan
    levels = shown_percentiles(simulation.confidence)
    rows = [
        (name, *(show_simulated(getattr(row, own), row.std_error) for own in ("mean", "std_error", *levels.values())))
        for name, row in outcomes.items()
    ]
    if dates and (finishes := simulation.finish_dates):
        rows.append(("Finish", str(dates.finish(simulation.makespan.mean)), "", *(str(finishes[p]) for p in levels)))
    terminal.table(("", "mean", "std error", *levels), rows)


def _show_chances(simulation: "Simulation") -> None:
    deadline, dates = simulation.project.deadline, simulation.project.dates
    wanted = "every latest date" if deadline is None else "the deadline"
    wanted += f" of {dates.finish(deadline)}" if dates and deadline is not None else ""
    chances = {
        "a loss": simulation.loss_probability if simulation.project.default_objective == "npv" else None,
        "abandoning": simulation.abandon_probability or None,
        f"meeting {wanted}": simulation.on_time_probability,
        "meeting the file's own finish": simulation.stored_finish_probability,
        "keeping to the budget": simulation.on_budget_probability,
        "meeting both the deadline and the budget": simulation.joint_probability,
    }
    terminal.say()
    for what, chance in chances.items():
        if chance is not None:
            terminal.say(f"  Chance of {what}: {chance:.1%}")
    if simulation.contingency:
        error = simulation.cost.std_error
        added, planned = show_simulated(simulation.contingency, error), show_simulated(simulation.planned_cost, error)
        terminal.say(f"  Contingency at p{simulation.confidence:g}: {added}, over the file's own cost of {planned}")
    if simulation.model_value is not None:
        terminal.say(f"  The model's exact optimum: {show_value(simulation.model_value)}")


def _show_milestones(simulation: "Simulation") -> None:
    project, stored = simulation.project, simulation.project.origin.stored
    labels = {activity.id: activity.label for activity in project.activities}
    theirs = {name: str(finish.day) for name, finish in stored.activities.items()} if stored else {}
    headers, rows = ("Milestone", "p50", f"p{simulation.confidence:g}", "in the file")[: 3 + bool(theirs)], []
    for name, row in sorted(simulation.milestones.items(), key=lambda pair: pair[1].p50)[-3 * MOST_ROWS :]:
        ours = (
            str(milestone_day(project, name, t)) if project.dates else f"{t:,.2f}" for t in (row.p50, row.at_confidence)
        )
        rows.append((labels[name], *ours, theirs.get(name, ""))[: len(headers)])
    _table(headers, rows)
    doubtful = sorted(simulation.latest_dates.items(), key=lambda pair: pair[1].on_time_probability)[: 3 * MOST_ROWS]
    rows = [(labels[name], f"{own.event} by {own.date}", f"{own.on_time_probability:.1%}") for name, own in doubtful]
    _table(("Latest date", "", "chance"), rows)


def _show_drivers(simulation: "Simulation") -> None:
    criticality, sensitivity = simulation.criticality, simulation.sensitivity
    ranked = sorted((a for a in simulation.project.activities if a.mean), key=lambda a: (-criticality[a.id], -a.mean))
    rows = [(a.label, f"{criticality[a.id]:.0%}", f"{sensitivity[a.id]:.2f}") for a in ranked if criticality[a.id]]
    _table(("Most critical", "criticality", "sensitivity"), rows[:MOST_ROWS])
    if drivers := sorted(((share, kind) for kind, share in simulation.drivers.items() if share), reverse=True):
        shares = ", ".join(f"a {kind} {share:.0%}" for share, kind in drivers)
        terminal.say(f"  What drives the starts on the critical chain: {shares}")


def _show_starts(simulation: "Simulation") -> None:
    project, when = simulation.project, _times(simulation.project, "start")
    if len(project.activities) > MOST_STARTS:
        terminal.say(f"\n  --json has the start times of all {len(project.activities):,} activities.")
        return
    times = simulation.start_times
    started = ((activity.label, times[activity.id]) for activity in project.activities if activity.id in times)
    rows = [(label, *map(when, (row.mean, row.p10, row.p50, row.p90))) for label, row in started]
    _table(("Start date" if project.dates else "Start time", "mean", "p10", "p50", "p90"), rows)
