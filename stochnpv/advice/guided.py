"""Advice from a guided policy. Other first decisions are priced on common draws, and advised if clearly better."""

from collections.abc import Iterator

import numpy as np

from stochnpv.advice.exact import held_back
from stochnpv.advice.results import SHOWN_OPTIONS, Advice, Option
from stochnpv.advice.searched import running_value
from stochnpv.exact.steps.network import to_words
from stochnpv.model.exact_model import is_stated_model
from stochnpv.model.options import ModelOptions
from stochnpv.model.project import Project
from stochnpv.model.remainder import Remainder
from stochnpv.model.state import State, exhausted
from stochnpv.policy.guided_rule import GuidedRule
from stochnpv.search.effort import clamp
from stochnpv.simulation.decision_rules import guided_from
from stochnpv.simulation.estimates import MeanEstimate
from stochnpv.simulation.simulator import Simulator

DECISIONS = 30_000
"""In all the runs of one option."""
CLEARLY = 3
"""In standard errors."""


def guided_advice(rule: GuidedRule, state: State, remainder: Remainder, options: ModelOptions) -> Advice:
    rest, kept = remainder.project, remainder.kept
    assert rest
    simulator, own = Simulator(rest), guided_from(rule, state, remainder.elapsed)
    durations = simulator.draw(clamp(200, DECISIONS / len(kept), 20_000), np.random.default_rng(0))
    is_stated = is_stated_model(rule.project, options.objective)
    positions, abandon = simulator.opening(own)
    start = [kept[i] for i in positions]
    # By regrets the value has little noise, so the part that is taken off must have as little.
    sample = simulator.draw(20_000, np.random.default_rng(0)) if is_stated and state.running else durations
    sunk = running_value(simulator, sample) if options.objective == "npv" else 0.0

    def scores(imposed: list[int] | None) -> np.ndarray:
        played = own if imposed is None else own._replace(imposed=to_words(rule.steps.heads[imposed], rule.steps.words))
        if not is_stated:
            return simulator.scores(played, durations, options.objective)[0] - sunk
        # The recursion counts the cost of work in its first phase, though that has been paid.
        paid = sum(rule.project.activities[i].cost for i in state.running if not rule.project.activities[i].running)
        return simulator.play(played, durations, npv=False).by_regret + paid * (options.objective == "npv") - sunk

    def option(chosen: list[int], values: np.ndarray) -> Option:
        regret, ids = MeanEstimate.of(advised - values), [rule.project.activities[i].id for i in chosen]
        value, abandons = options.reported(float(values.mean())), abandon and chosen == start
        return Option(start=ids, value=value, regret=regret.mean, std_error=regret.std_error, abandon=abandons)

    ids = {one.id for one in held_back(rule.project, state, start)}
    waiting = [i for i, activity in enumerate(rule.project.activities) if activity.id in ids and activity.mean]
    tried = [(start, scores(None)), *((one, scores(one)) for one in _neighbours(rule.project, state, start, waiting))]
    gains = [MeanEstimate.of(values - tried[0][1]) for _, values in tried]
    best, advised = tried.pop(int(np.argmax([gain.mean - CLEARLY * gain.std_error for gain in gains])))
    first, others = option(best, advised), [option(*other) for other in tried]
    return Advice(
        method="guided",
        objective=options.objective,
        start=first.start,
        value=first.value,
        std_error=MeanEstimate.of(advised).std_error,
        running_value=sunk,
        abandon=first.abandon,
        options=[first, *sorted(others, key=lambda other: other.regret)],
        held=held_back(rule.project, state, best),
        notes=[],
    )


def _neighbours(project: Project, state: State, start: list[int], waiting: list[int]) -> Iterator[list[int]]:
    """A few decisions that fit, and that differ from `start` by one activity more, one fewer or one swapped."""
    work = [i for i in start if project.activities[i].mean]
    changes = [*({i} for i in waiting), *({i} for i in work), *({i, j} for i in waiting for j in work)]
    found = 0
    for change in changes:
        active = [*state.running, *change.symmetric_difference(work)]
        if active and not exhausted(project, active) and (found := found + 1) < SHOWN_OPTIONS:
            yield sorted(change.symmetric_difference(start))
