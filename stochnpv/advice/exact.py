"""Advice from the exact engine, which solves what remains, or from its policy where that would take long."""

from collections.abc import Mapping
from typing import Any

from stochnpv.advice.results import SHOWN_OPTIONS, Advice, Held, Option
from stochnpv.compiled.resource_words import can_bind
from stochnpv.exact.sizing.limits import estimate_size
from stochnpv.exact.stages.start import start_engine
from stochnpv.exact.steps.network import FORCED, Steps, build_steps
from stochnpv.model.exact_model import caveats
from stochnpv.model.options import ModelOptions
from stochnpv.model.precedence import predecessor_positions
from stochnpv.model.project import Project
from stochnpv.model.state import ObservedState, State, exhausted, phase_ends
from stochnpv.policy.exact_rules import ExactRules
from stochnpv.workers.capacity import local_capacity

QUICK_SECONDS = 5
"""A remainder of no more work than this is solved just to rank the other decisions."""


def exact_advice(
    project: Project, observed: ObservedState, options: ModelOptions, rules: ExactRules | None, place: Mapping[str, Any]
) -> Advice:
    """`place` has the keywords of `start_engine`."""
    state, notes = observed.state(project, options.max_phases), []
    steps = build_steps(project, options, state)
    for i in state.running.keys() - observed.elapsed.keys():
        if phase_ends(project.activities[i], options.max_phases):
            name = project.activities[i].id
            notes.append(f"{name!r} counts as just started; say how long it has run with --elapsed {name}=TIME.")

    decisions, ranked = _decisions(project, options, state, steps, rules, place)
    if not ranked:
        notes.append("Other decisions are not ranked: that would take a long solve of the rest of the project.")
    sunk, best = _running_value(steps), decisions[0][0]
    shown = [
        Option(
            start=[project.activities[i].id for i in start],
            value=options.reported(worth - sunk),
            regret=max(best - worth, 0.0),
            abandon=not state.running
            and len(start) < len(set(steps.activity))
            and not any(project.activities[i].mean for i in start),
        )
        for worth, start in decisions[:SHOWN_OPTIONS]
    ]
    return Advice(
        objective=options.objective,
        start=shown[0].start,
        value=shown[0].value,
        running_value=sunk,
        abandon=shown[0].abandon,
        options=shown,
        held=held_back(project, state, decisions[0][1]),
        notes=[*notes, *caveats(project, options)],
    )


def _decisions(
    project: Project,
    options: ModelOptions,
    state: State,
    steps: Steps,
    rules: ExactRules | None,
    place: Mapping[str, Any],
) -> tuple[list[tuple[float, list[int]]], bool]:
    """The best decisions with their W, and whether more than the very best were looked for."""
    if len(steps) == 0:
        return [(steps.payoff, [])], True
    binding = can_bind(project)
    quick = (rules is None and binding) or _is_quick(steps)
    # After a skipped phase, the shortcut for unlimited resources has no proof that its rules are optimal.
    trusted = rules and (rules.header.form != "unlimited" or options.max_phases == 1)
    if rules and trusted and not quick and (start := rules.decision(state)) is not None:
        return [(rules.worth(state), start)], False
    with start_engine(project, options, state, **place) as engine:
        solution = engine.solve(steps, None if binding or quick else "unlimited")
    return [(opening.value, list(opening.start)) for opening in solution.first_decisions], solution.form != "unlimited"


def _is_quick(steps: Steps) -> bool:
    return bool(estimate_size(steps, None, local_capacity()).seconds.sum() <= QUICK_SECONDS)


def _running_value(steps: Steps) -> float:
    net, total = steps.network, 0.0
    for head in steps.heads[steps.heads >= 0]:
        step, discount = head, 1.0
        while step < len(steps) and net.kind[step] == FORCED and steps.activity[step] == steps.activity[head]:
            total += discount * steps.cash[step]
            step, discount = step + 1, discount * net.rate[step] / (net.rate[step] + net.discount)
    return float(total)


def held_back(project: Project, state: State, start: list[int]) -> list[Held]:
    """The eligible activities that a decision leaves waiting."""
    finished = state.finished | {i for i in start if project.activities[i].mean == 0}
    active = {*state.running, *start} - finished
    held = []
    for i, before in enumerate(predecessor_positions(project)):
        if i not in finished and i not in active and finished.issuperset(before):
            short = list(exhausted(project, [*active, i]))
            held.append(Held(id=project.activities[i].id, reason="resources" if short else "choice", resources=short))
    return held
