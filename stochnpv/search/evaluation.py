"""Choosing among policies on one set of draws, and measuring the choice on another, so that it is not flattered."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from stochnpv.model.options import Objective
from stochnpv.policy.buffer_rule import early_start
from stochnpv.search.effort import clamp
from stochnpv.search.jobs import SearchJobs
from stochnpv.search.problem import SearchProblem, Stream
from stochnpv.simulation.decision_rules import DecisionRule, StateRule
from stochnpv.simulation.estimates import MeanEstimate

CHOOSING, MEASURING, BOUNDING = range(10, 13)
PARTS = 8
PART_DURATIONS = 500_000
USUAL_RULES, RUNS_A_BOUND = 3, 100
"""How many rules a search leaves to choose from, and about what one draw of the bound costs in runs."""


class Evaluation(NamedTuple):
    """The rule that won, with its scores. A higher score is better, so a makespan is negated."""

    decision_rule: DecisionRule
    value: MeanEstimate
    early: MeanEstimate
    gain: MeanEstimate  # run by run
    gap: MeanEstimate  # from the value to the bound, run by run
    is_early_start: bool


def compare(
    search_jobs: SearchJobs, name: str, decision_rules: Sequence[DecisionRule], runs: int, stream: Stream
) -> np.ndarray:
    """Scores by rule and run, all on the same draws."""
    parts = PARTS * math.ceil(runs * len(search_jobs.problem.tail) / PART_DURATIONS / PARTS)
    return np.hstack(
        _mapper(search_jobs, decision_rules)(
            name, _scores, [(decision_rules, math.ceil(runs / parts), (*stream, i)) for i in range(parts)]
        )
    )


def evaluate_best(
    search_jobs: SearchJobs,
    decision_rules: Sequence[DecisionRule],
    *,
    care: float = 1.0,
    proved: bool = False,
    bounded: bool = True,
    most_runs: float = math.inf,
) -> Evaluation:
    """The best of `decision_rules` and early start, unless the only rule is `proved` best.

    Less `care` takes fewer runs, and so does a limit of `most_runs`.
    The gap to the bound is measured only if it is to be `bounded`.
    """
    problem, progress = search_jobs.problem, search_jobs.runner.progress
    best, early, size = decision_rules[0], early_start(len(problem.tail)), problem.size / care
    share = min(most_runs / measuring_runs(size), 1)
    choosing, measuring, draws = (max(round(share * n), 1) for n in _sample_sizes(size, problem.options.objective))
    progress.advance("measuring the policy", 0.0)
    if len(decision_rules) > 1:
        scores = compare(search_jobs, "choose_policy", decision_rules, choosing, (CHOOSING,))
        best = decision_rules[int(scores.mean(axis=1).argmax())]
    scores, base = compare(search_jobs, "measure_policy", [best, early], max(measuring, 4 * PARTS), (MEASURING,))
    # The same cash, added in another order, differs in its last digits.
    if not proved and scores.mean() <= base.mean() + 1e-12 * abs(base.mean()):
        best, scores = early, base
    gap = MeanEstimate(0.0, 0.0)
    if bounded and not proved:
        progress.advance("measuring the bound", 0.8)
        jobs = [(best, draws, (BOUNDING, i)) for i in range(clamp(2, 2 * share * PARTS, PARTS))]
        gap = MeanEstimate.of(np.concatenate(_mapper(search_jobs, [best])("bound", _gaps, jobs)))
    return Evaluation(
        best, MeanEstimate.of(scores), MeanEstimate.of(base), MeanEstimate.of(scores - base), gap, best is early
    )


def measuring_runs(size: float) -> int:
    """About what `evaluate_best` costs without a limit."""
    choosing, measuring, draws = _sample_sizes(size, "npv")
    return USUAL_RULES * choosing + 2 * measuring + RUNS_A_BOUND * PARTS * draws


def _sample_sizes(size: float, objective: Objective) -> tuple[int, int, int]:
    """The runs that choose a rule, those that measure it, and the draws of the bound in each part."""
    draws = clamp(2, (3e3 if objective == "npv" else 2e4) / size, 50)
    return clamp(200, 3e5 / size, 20_000), clamp(1000, 2e6 / size, 100_000), draws


def _mapper(search_jobs: SearchJobs, decision_rules: Sequence[DecisionRule]) -> Callable[..., list[np.ndarray]]:
    """An exact policy's rules and a guided one's values are in this process, and can be gigabytes."""
    return (
        search_jobs.map_here
        if any(isinstance(decision_rule, StateRule) for decision_rule in decision_rules)
        else search_jobs.map
    )


def _scores(problem: SearchProblem, decision_rules: Sequence[DecisionRule], runs: int, stream: Stream) -> np.ndarray:
    durations = problem.draw(runs, stream)
    return np.vstack([problem.scores(decision_rule, durations) for decision_rule in decision_rules])


def _gaps(problem: SearchProblem, decision_rule: DecisionRule, runs: int, stream: Stream) -> np.ndarray:
    durations = problem.draw(runs, stream)
    return np.maximum(problem.perfect_information.scores(durations) - problem.scores(decision_rule, durations)[0], 0)
