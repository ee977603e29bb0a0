"""How `plan` chooses a policy: which engines run, and which of their policies wins."""

import math
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext, suppress
from dataclasses import replace
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from stochnpv.api.guided import Relaxation, best_guided, relax
from stochnpv.api.keywords import SolveKeywords, stated_options
from stochnpv.api.solve import find_policy
from stochnpv.atomic import FilePath
from stochnpv.compiled.ahead import compiling_ahead
from stochnpv.compiled.kernels import working_clock
from stochnpv.errors import InputError, TooLargeError
from stochnpv.exact.recursion.forms import Form
from stochnpv.exact.sizing.limits import is_affordable, rough_size
from stochnpv.exact.sizing.time_and_memory import SizeEstimate
from stochnpv.exact.stages.loading import load_for_policy
from stochnpv.model.activity import Activity
from stochnpv.model.exact_model import has_exact_phases, is_stated_model, obstacles, require_model
from stochnpv.model.options import ModelOptions
from stochnpv.model.project import Project
from stochnpv.policy.buffer_rule import BufferRule, early_start
from stochnpv.policy.file import PolicyContents, PolicyHeader
from stochnpv.policy.policy import Policy, rule_of
from stochnpv.progress import as_progress
from stochnpv.search.effort import Effort, clamp
from stochnpv.search.evaluation import CHOOSING, Evaluation, compare, evaluate_best, measuring_runs
from stochnpv.search.jobs import SearchJobs
from stochnpv.search.problem import SearchProblem
from stochnpv.search.search import Search
from stochnpv.simulation.causes import CauseAnalysis
from stochnpv.simulation.decision_rules import DecisionRule, as_decision_rule
from stochnpv.simulation.estimates import MeanEstimate
from stochnpv.simulation.run_state import TIMES
from stochnpv.workers.capacity import survey
from stochnpv.workers.clusters import client_or_embedded
from stochnpv.workers.task_runner import TaskRunner

Method = Literal["auto", "exact", "guided", "search"]
EXACT_SECONDS, RIVAL_SECONDS = 60, 1
"""Of estimated work: for the exact engine to answer alone, and for its policy to compete with the search's."""
RIVAL_PHASES = (3, 1)
GUIDED_SECONDS = 150.0
"""Of estimated work, for the guided method to be tried when the exact engine is out of reach."""
NEAR_ENOUGH = 0.002
"""The search is not tried against a guided policy that is within this share of the bound."""
CHOOSING_WORK = 6e6
MEASURING_SHARE = 0.25
"""Of a time limit, the most that goes to choosing among the search's policies and measuring the best."""


class Choice(NamedTuple):
    """The policy that won. `value` and `bound` are scores, so a makespan is negated."""

    policy: Policy
    evaluation: Evaluation
    optimal: bool
    value: MeanEstimate
    bound: MeanEstimate
    start: list[str]
    abandon: bool
    search_runs: int


@contextmanager
def start_planner(project: Project, keywords: SolveKeywords, method: Method, effort: Effort) -> Iterator["Planner"]:
    """A planner, on the client among the keywords or on an embedded cluster."""
    options = stated_options(project, keywords)
    if method not in ("exact", "guided") and (keywords.get("checkpoint") or keywords.get("force")):
        raise InputError("--checkpoint and --force are for the exact engine: give --method exact or guided")
    if method in ("exact", "guided"):
        require_model(project, options.objective, guided=method == "guided")
    progress = as_progress(keywords.get("progress", False))
    with (
        client_or_embedded(keywords.get("client")) as client,
        closing(TaskRunner(client, survey(client, progress), progress)) as runner,
    ):
        yield Planner(project, options, method, effort, runner, {**keywords, "client": client, "progress": progress})


class Planner:
    def __init__(
        self,
        project: Project,
        options: ModelOptions,
        method: Method,
        effort: Effort,
        runner: TaskRunner,
        keywords: SolveKeywords,
    ) -> None:
        self.project, self.options, self.effort, self.runner = project, options, effort, runner
        self._method, self._keywords = method, keywords
        self._is_stated_model = is_stated_model(project, options.objective)
        self.problem = SearchProblem(project, options, effort.seed)
        self._sizes: dict[ModelOptions, SizeEstimate | None] = {}
        self._may_be_exact = method != "search" and not any(obstacles(project, options.objective))
        exact_kernels = partial(_load_later_kernels, "packed" if self.problem.limited else "unlimited")
        with compiling_ahead(exact_kernels) if self._may_be_exact else nullcontext():
            self.jobs = SearchJobs(runner, self.problem)
        self._began = working_clock()

    @property
    def seconds(self) -> float:
        """So far, without compiling."""
        return working_clock() - self._began

    def choose(self, save_policy: FilePath | None = None, bounded: bool = True) -> Choice:
        """If the search is interrupted, its best policy so far goes to `save_policy`."""
        exact = self._exact() if self._method in ("auto", "exact") else None
        relaxation = None if exact or self._method == "search" else self._relaxation()
        guided = self._evaluate_guided(relaxation) if relaxation else None
        if guided and relaxation and (self._method == "guided" or _is_near(guided, relaxation)):
            return self._choice(guided, None, 0, relaxation)
        rivals: list[DecisionRule] = [as_decision_rule(rule_of(exact))] if exact else []
        if exact and (self._is_stated_model or self._method == "exact"):
            return self._choice(evaluate_best(self.jobs, rivals, proved=self._is_stated_model), exact, 0)
        effort, most_runs = self._share_time()
        search = Search(self.jobs, effort)
        try:
            search.run()
            evaluation = evaluate_best(self.jobs, [*search.found, *rivals], bounded=bounded, most_runs=most_runs)
        except KeyboardInterrupt:
            if save_policy is not None:
                evaluation = evaluate_best(self.jobs, search.found, care=0.1)
                evaluation = guided if guided and guided.value.mean > evaluation.value.mean else evaluation
                self._choice(evaluation, None, search.played, relaxation).policy.save(save_policy)
                self.runner.progress.note(f"The best policy so far is saved to {save_policy}.")
            raise
        if guided and not self._beats(evaluation.decision_rule, guided):
            evaluation = guided
        return self._choice(evaluation, exact, search.played, relaxation)

    def _share_time(self) -> tuple[Effort, float]:
        """Under a time limit: what is left of it for the search, and the runs that measuring may then take."""
        if not (limit := self.effort.seconds):
            return self.effort, math.inf
        speed = self.jobs.runs_a_second
        measuring = min(MEASURING_SHARE * limit, measuring_runs(self.problem.size) / speed)
        return replace(self.effort, seconds=max(limit - self.seconds - measuring, limit / 10)), measuring * speed

    def _relaxation(self) -> Relaxation | None:
        """If the guided policy's table does not fit, `auto` still takes the bound."""
        if self._method == "guided":
            return relax(self.project, self.options, self._keywords)
        seconds, capacity = GUIDED_SECONDS, self.runner.capacity
        seconds = min(seconds, self.effort.seconds * capacity.threads) if self.effort.seconds else seconds
        size = self._size(self.options, seconds) if self._is_stated_model else None
        for keep in (True, False):
            with suppress(TooLargeError):
                if size and is_affordable(size.interruptible, capacity, seconds, keep):
                    return relax(self.project, self.options, self._keywords, keep)
        return None

    def _evaluate_guided(self, relaxation: Relaxation) -> Evaluation | None:
        if relaxation.rule is None:
            return None
        if not self._is_stated_model:
            return evaluate_best(self.jobs, [as_decision_rule(relaxation.rule)], care=0.1)
        found = best_guided(self.jobs, relaxation.rule, relaxation.bound, self.effort)
        is_beaten = found.gain.mean < -2 * found.gain.std_error - 1e-9 * abs(found.value.mean)
        return evaluate_best(self.jobs, [early_start(len(self.problem.tail))]) if is_beaten else found

    def _beats(self, searched: DecisionRule, guided: Evaluation) -> bool:
        """By more than its error, on other draws than those that will be reported."""
        runs = clamp(1000, CHOOSING_WORK / self.problem.size, 100_000)
        found = MeanEstimate.of(compare(self.jobs, "choose_policy", [searched], runs, (CHOOSING, 1))[0])
        return found.mean - found.std_error > guided.value.mean

    def _exact(self) -> Policy | None:
        if self._method == "exact":
            return find_policy(self.project, **self._keywords)
        if not self._may_be_exact:
            return None
        seconds = min(EXACT_SECONDS, self.effort.seconds or EXACT_SECONDS) if self._is_stated_model else RIVAL_SECONDS
        for phases in (
            [self.options.max_phases] if self._is_stated_model or "max_phases" in self._keywords else RIVAL_PHASES
        ):
            size = self._size(replace(self.options, max_phases=phases), seconds)
            with suppress(TooLargeError):
                if size and is_affordable(size, self.runner.capacity, seconds):
                    keywords: SolveKeywords = {**self._keywords, "max_phases": phases}
                    return find_policy(self.project, **keywords)
        return None

    def _size(self, options: ModelOptions, seconds: float) -> SizeEstimate | None:
        """One sample serves the exact engine and the guided method."""
        if options not in self._sizes:
            self._sizes[options] = rough_size(self.project, options, self.runner.capacity, seconds)
        return self._sizes[options]

    def _choice(
        self, evaluation: Evaluation, exact: Policy | None, search_runs: int, relaxation: Relaxation | None = None
    ) -> Choice:
        reported, optimal = self.options.reported, bool(exact and self._is_stated_model)
        value = MeanEstimate(reported(exact.value), 0.0) if exact and optimal else evaluation.value
        bound = MeanEstimate(value.mean + evaluation.gap.mean, math.hypot(value.std_error, evaluation.gap.std_error))
        is_proved = False
        if relaxation and has_exact_phases(self.project, self.options):
            is_proved = relaxation.bound <= bound.mean + 2 * bound.std_error + 1e-9 * abs(bound.mean)
            if is_proved:  # a simulated value can pass the bound by chance
                bound, value = (
                    MeanEstimate(relaxation.bound, 0.0),
                    value._replace(mean=min(value.mean, relaxation.bound)),
                )
        start, abandon = self.problem.simulator.opening(played := evaluation.decision_rule)
        ids, policy = [self.project.activities[i].id for i in start], exact
        if rule := (played if isinstance(played, BufferRule) else played.guided):
            form: Literal["searched", "guided"] = "searched" if rule is played else "guided"
            header = PolicyHeader(self.project, self.options, reported(value.mean), ids, form, value.std_error)
            policy = Policy(
                PolicyContents(replace(header, bound=reported(bound.mean), bound_is_proved=is_proved), rule)
            )
        assert policy
        policy.bound = reported(bound.mean)
        return Choice(policy, evaluation, optimal, value, bound, ids, abandon, search_runs)


def _load_later_kernels(form: Form) -> None:
    """What a plan and its report need after the simulator, in the order of need."""
    activities = [Activity("a", 1.0, demands={"r": 1}), Activity("b", 1.0, demands={"r": 1})]
    problem = SearchProblem(Project(activities, discount_rate=0.0, resources={"r": 1}), ModelOptions(), 0)
    problem.breeder.founders(problem.tail, 1, problem.random(()))
    load_for_policy(form)
    moments = np.zeros((1, len(activities)), TIMES)
    CauseAnalysis(problem.simulator, early_start(len(activities))).chains(moments, np.zeros(1))


def _is_near(guided: Evaluation, relaxation: Relaxation) -> bool:
    return relaxation.bound - guided.value.mean <= NEAR_ENOUGH * abs(relaxation.bound)
