"""What a schedule's capacities cost in time: those that it is planned under, and those that its file states."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from stochnpv.display import counted
from stochnpv.errors import listing
from stochnpv.model.assignments import largest_needs
from stochnpv.model.critical_path import critical_path
from stochnpv.model.gates import tails
from stochnpv.model.project import Project
from stochnpv.model.state import first_to_fit
from stochnpv.model.stored_dates import before_spread
from stochnpv.model.value_checks import fits
from stochnpv.model.wording import show_shift, show_span
from stochnpv.policy.buffer_rule import BufferRule, early_start
from stochnpv.simulation.decision_rules import DecisionRule
from stochnpv.simulation.event_loop import ABANDONED
from stochnpv.simulation.simulator import Simulator

SHOWN_RESOURCES = 3


def capacity_notes(project: Project, decision_rule: DecisionRule | None = None) -> list[str]:
    """All on the file's own durations, before any spread."""
    stored, dates = project.origin.stored, project.dates
    if not (stored and dates and project.resources):
        return []
    stated = before_spread(project)
    finish, unlimited = _shortest(stated, decision_rule), critical_path(stated)
    raised = {name: amount for name, amount in project.origin.stated_capacities.items() if name in project.resources}
    notes = [_on_stated_limits(stated, raised, finish, decision_rule)] if raised else []
    which = "raised capacities" if raised else "capacities"
    if finish <= unlimited * (1 + 1e-9):
        return notes or ["The capacities do not delay the finish, on the stated durations."]
    late, added = finish - stored.finish.time, finish - unlimited
    share = f" They add {show_span(project, added)}." if abs(late - added) > 0.02 * added else ""
    return [
        *notes,
        f"Within the {which}, the best schedule found on the stated durations ends on {dates.finish(finish)}, "
        f"{show_shift(project, late)} than the stored {stored.finish.day}.{share} --ignore-capacities lifts them.",
    ]


def _shortest(project: Project, decision_rule: DecisionRule | None) -> float:
    """The best finish of early start, the longest tail first, the file's own order of starts, and `decision_rule`."""
    simulator, early = Simulator(project), early_start(len(project.activities))
    priorities = [early.priority, np.array(tails(simulator.gates))]
    if stored := project.origin.stored:
        ends = (stored.activities.get(activity.id, stored.finish).time for activity in project.activities)
        priorities.append(simulator.means - np.fromiter(ends, float))
    decision_rules: list[DecisionRule] = [replace(early, priority=priority) for priority in priorities]
    if isinstance(decision_rule, BufferRule):
        decision_rules.append(
            replace(early, priority=decision_rule.priority, fills_capacity=decision_rule.fills_capacity)
        )
    outcomes = [
        simulator.play(p, simulator.means[None], npv=False) for p in (*decision_rules, *filter(None, [decision_rule]))
    ]
    return project.clock.dated(min(float(out.end_moments[0, 0]) for out in outcomes if out.ending[0, 0] != ABANDONED))


def _on_stated_limits(
    project: Project, stated: dict[str, float], finish: float, decision_rule: DecisionRule | None
) -> str:
    """Which limits the file's own dates exceed, and how much later than `finish` it would end within them."""
    work, largest = dict.fromkeys(project.resources, 0.0), dict.fromkeys(project.resources, 0.0)
    for activity in project.activities:
        for name, demand in largest_needs(activity.demands, activity.assignments).items():
            work[name], largest[name] = work[name] + demand * activity.mean, max(largest[name], demand)
    keepable = {name: limit for name, limit in stated.items() if fits(largest[name], _last_limit(project, name, limit))}
    names = sorted(stated, key=lambda name: (name not in keepable, -work[name] / stated[name]))
    amounts = {name: f"{_amount(project.resources[name])} against {_amount(stated[name])}" for name in names}
    used = (
        f"{name} ({amounts[name] if project.resources[name] > stated[name] else 'on some dates'})" for name in names
    )
    sentences = [
        f"The file's own dates exceed the stated capacity of {counted(len(names), 'resource')}: "
        f"{listing(used, SHOWN_RESOURCES)}. The forecast allows what those dates use."
    ]
    if keepable and (dates := project.dates):
        buffer_rule = (
            decision_rule if isinstance(decision_rule, BufferRule) else None
        )  # an exact policy knows only its own capacities
        kept = _shortest(_within(project, keepable), buffer_rule)
        cost = f"end it on {dates.finish(kept)}, {show_shift(project, kept - finish)}"
        cost = cost if kept > finish * (1 + 1e-9) else "not delay the finish"
        sentences.append(f"Keeping the stated limits (--capacities stated) would {cost}, on the stated durations.")
        if len(keepable) > 1 and kept > finish * (1 + 1e-9):
            alone = _shortest(_within(project, {names[0]: stated[names[0]]}), buffer_rule)
            sentences += [f"{names[0]} alone costs {show_span(project, alone - finish)}."] * (alone > finish)
    if impossible := len(stated) - len(keepable):
        limits = "No such limit can" if not keepable else f"{impossible:,} of the limits cannot"
        sentences.append(f"{limits} be kept, because one activity alone needs more.")
    return " ".join(sentences)


def _last_limit(project: Project, name: str, limit: float) -> float:
    changes = project.origin.stated_changes.get(name)
    return changes[-1][1] if changes else limit


def _amount(units: float) -> str:
    return f"{units:,.0f}" if units >= 100 else f"{units:.3g}"


def _within(project: Project, limits: Mapping[str, float]) -> Project:
    """With lower capacities. Running work that no longer fits has to wait."""
    capacities = {**project.resources, **limits}
    room = first_to_fit((a.demands if a.running else {} for a in project.activities), capacities)
    activities = [a if fit else replace(a, running=False) for a, fit in zip(project.activities, room, strict=True)]
    changes = {**project.capacity_changes, **{name: project.origin.stated_changes.get(name, ()) for name in limits}}
    return replace(project, activities=activities, resources=capacities, capacity_changes=changes)
