"""Tuning a guided policy's caution and bonuses by an evolution strategy. `look_ahead` says what they are.

Each trial plays the same few draws with the numbers moved one way at random, and then the opposite way. The numbers
then take a step along the moves that did better. Runs are scored by their regrets, which have little noise.
"""

import math
from dataclasses import replace

import numpy as np

from stochnpv.policy.guided_rule import GuidedRule
from stochnpv.search.effort import Effort, JobBudget, clamp
from stochnpv.search.evaluation import CHOOSING, PARTS
from stochnpv.search.jobs import SearchJobs
from stochnpv.search.problem import SearchProblem, Stream
from stochnpv.simulation.decision_rules import StateRule, as_decision_rule

TUNING = 20
"""The random stream."""
GENERATIONS, DRAWS, STEP = 12, 2, 0.2
DEFAULT_DECISIONS, RUNS_A_STEP = 2.4e6, 660
SEARCH_RUNS_A_RUN = 100
"""About how many of the search's runs take as long as one run of a guided policy."""


def tune(search_jobs: SearchJobs, rule: GuidedRule, gap: float, effort: Effort) -> GuidedRule:
    """The tuned rule if it does better on fresh draws, or else `rule`, which is `gap` short of its bound."""
    steps, rates = len(rule.steps), rule.steps.network.rate
    default = effort.share * min(RUNS_A_STEP * steps, DEFAULT_DECISIONS / steps)
    runs = effort.runs / SEARCH_RUNS_A_RUN if effort.runs else default
    trials = clamp(1, min(runs, default) / GENERATIONS / PARTS / DRAWS / 2, math.inf)
    # A move changes a decision's value by about the regret of an average decision.
    scale = np.append(0.3, np.full(steps, 3 * gap / steps * np.median(rates[rates > 0])))
    played, points = as_decision_rule(rule), [np.zeros(steps + 1)]
    assert isinstance(played, StateRule)
    budget = JobBudget(runs, effort.seconds and effort.seconds / 2)
    for generation, used in enumerate(budget.steps(trials * PARTS * DRAWS * 2)):
        search_jobs.runner.progress.advance("tuning the policy", used)
        jobs = [(played, points[-1], scale, trials, (TUNING, generation, part)) for part in range(PARTS)]
        found = np.vstack(search_jobs.map_here("tune_policy", _try_moves, jobs))
        gains, moves = found[:, 0], found[:, 1:]
        points.append(points[-1] + STEP * scale * (gains @ moves) / (np.linalg.norm(gains) or 1))
    tuned = _moved(played, np.mean(points[len(points) // 2 :], axis=0))
    contests = [(played, tuned, 4 * trials * DRAWS, (CHOOSING, 2, part)) for part in range(PARTS)]
    is_better = sum(search_jobs.map_here("choose_policy", _gain, contests)) > 0
    return tuned.guided if is_better and tuned.guided else rule


def _moved(played: StateRule, point: np.ndarray) -> StateRule:
    """`point` has the logarithm of a factor for the caution, and then the bonuses."""
    rule = played.guided
    assert rule
    return played._replace(guided=replace(rule, caution=rule.caution * math.exp(point[0]), bonus=point[1:].copy()))


def _difference(problem: SearchProblem, first: StateRule, second: StateRule, durations: np.ndarray) -> float:
    before, after = (problem.simulator.play(rule, durations, npv=False).by_regret for rule in (first, second))
    return float((after - before).sum())


def _gain(problem: SearchProblem, first: StateRule, second: StateRule, runs: int, stream: Stream) -> float:
    return _difference(problem, first, second, problem.draw(runs, stream))


def _try_moves(
    problem: SearchProblem, played: StateRule, point: np.ndarray, scale: np.ndarray, trials: int, stream: Stream
) -> np.ndarray:
    """A row for each trial: what its move gained over the opposite one, and then the move in units of `scale`."""
    moves = problem.random((*stream, 0)).standard_normal((trials, len(point)))
    durations = np.split(problem.draw(trials * DRAWS, (*stream, 1)), trials)
    gains = [
        _difference(problem, _moved(played, point - scale * move), _moved(played, point + scale * move), drawn)
        for move, drawn in zip(moves, durations, strict=True)
    ]
    return np.column_stack([gains, moves])
