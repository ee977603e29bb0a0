"""The guided method of `plan`: a bound from the recursion that allows interruption, and the policy that it guides."""

import math
from typing import NamedTuple

import numpy as np

from stochnpv.api.keywords import SolveKeywords, placement
from stochnpv.compiled.kernels import announcing_compilation
from stochnpv.exact.stages.start import start_engine
from stochnpv.exact.steps.network import build_steps
from stochnpv.model.options import ModelOptions
from stochnpv.model.project import Project
from stochnpv.model.state import State
from stochnpv.policy.buffer_rule import early_start
from stochnpv.policy.guided_rule import GuidedRule
from stochnpv.search.effort import Effort, clamp
from stochnpv.search.evaluation import MEASURING, PARTS, Evaluation
from stochnpv.search.guided_tuning import tune
from stochnpv.search.jobs import SearchJobs
from stochnpv.search.problem import SearchProblem, Stream
from stochnpv.simulation.decision_rules import StateRule, as_decision_rule
from stochnpv.simulation.estimates import MeanEstimate
from stochnpv.simulation.simulator import scores_of

DECISIONS = 60_000
"""In all the runs that measure a guided policy: a thousand runs of 60 activities."""
TUNING_GAP = 0.01
"""A policy that is within this share of its bound is not tuned."""


class Relaxation(NamedTuple):
    """`bound` is a score, so a makespan is negated. There is a `rule` if all values were kept."""

    bound: float
    rule: GuidedRule | None


def relax(project: Project, options: ModelOptions, keywords: SolveKeywords, keep: bool = True) -> Relaxation:
    """Solve the project as if its work could be interrupted. Unless it is to `keep` the values, it holds two stages."""
    with start_engine(project, options, State(), **placement(keywords), interruptible=True) as engine:
        job, first, values = engine.relax(build_steps(project, options), keep)
    rule = None
    if job.ranking and values is not None:
        rule = GuidedRule(project, job.steps, job.order, job.ranking, values, np.zeros(len(job.steps)))
    return Relaxation(float(first.cells[0]), rule)


def best_guided(search_jobs: SearchJobs, rule: GuidedRule, bound: float, effort: Effort) -> Evaluation:
    """The policy, tuned if there is much to gain. This needs the durations to be those of the model."""
    found = _evaluate(search_jobs, rule, bound, 1)
    if found.gap.mean <= TUNING_GAP * abs(bound) or not rule.steps.network.rate.any():
        return found
    return _evaluate(search_jobs, tune(search_jobs, rule, found.gap.mean, effort), bound, 2)


def _evaluate(search_jobs: SearchJobs, rule: GuidedRule, bound: float, stream: int) -> Evaluation:
    """Its value by its regrets. The gain over early start is from the cash of the same runs."""
    problem, progress, played = search_jobs.problem, search_jobs.runner.progress, as_decision_rule(rule)
    with announcing_compilation(progress.note):
        problem.simulator.opening(played)
    progress.advance("measuring the policy", 0.0)
    runs = math.ceil(clamp(400, DECISIONS / len(rule.steps), 20_000) / PARTS)
    jobs = [(played, runs, (MEASURING, stream, i)) for i in range(PARTS)]
    by_regret, gains = np.hstack(search_jobs.map_here("measure_policy", _measure, jobs))
    value, gain = MeanEstimate.of(by_regret), MeanEstimate.of(gains)
    early = MeanEstimate(value.mean - gain.mean, math.hypot(value.std_error, gain.std_error))
    gap = MeanEstimate(bound - value.mean, value.std_error)
    return Evaluation(played, value, early, gain, gap, False)


def _measure(problem: SearchProblem, rule: StateRule, runs: int, stream: Stream) -> np.ndarray:
    durations, objective = problem.draw(runs, stream), problem.options.objective
    out = problem.simulator.play(rule, durations, npv=objective == "npv")
    early = problem.scores(early_start(len(problem.tail)), durations)
    return np.vstack([out.by_regret, scores_of(out, objective) - early])
