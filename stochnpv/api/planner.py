"""How `plan` chooses a policy: which engines run, and which of their policies wins."""

import math
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from typing import Literal, NamedTuple

from stochnpv.api.keywords import SolveKeywords, stated_options
from stochnpv.api.solve import find_policy
from stochnpv.atomic import FilePath
from stochnpv.errors import InputError, TooLargeError
from stochnpv.exact.sizing.limits import is_within_reach
from stochnpv.model.exact_model import is_stated_model, obstacles
from stochnpv.model.options import ModelOptions
from stochnpv.model.project import Project
from stochnpv.policy.buffer_rule import BufferRule
from stochnpv.policy.file import PolicyContents, PolicyHeader
from stochnpv.policy.policy import Policy, rule_of
from stochnpv.progress import as_progress
from stochnpv.search.effort import Effort
from stochnpv.search.evaluation import Evaluation, evaluate_best
from stochnpv.search.jobs import SearchJobs
from stochnpv.search.problem import SearchProblem
from stochnpv.search.search import Search
from stochnpv.simulation.estimates import MeanEstimate
from stochnpv.simulation.simulator import DecisionRule, as_decision_rule
from stochnpv.workers.capacity import survey
from stochnpv.workers.clusters import client_or_embedded
from stochnpv.workers.task_runner import TaskRunner

Method = Literal["auto", "exact", "search"]
EXACT_SECONDS, RIVAL_SECONDS = 60, 1
"""Of estimated work: for the exact engine to answer alone, and for its policy to compete with the search's."""
RIVAL_PHASES = (3, 1)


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
    if method != "exact" and (keywords.get("checkpoint") or keywords.get("force")):
        raise InputError("--checkpoint and --force are for the exact engine: give --method exact")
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
        self._jobs = SearchJobs(runner, self.problem)
        self._began = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    def choose(self, save_policy: FilePath | None = None, bounded: bool = True) -> Choice:
        """If the search is interrupted, its best policy so far goes to `save_policy`."""
        exact = None if self._method == "search" else self._exact()
        rivals: list[DecisionRule] = [as_decision_rule(rule_of(exact))] if exact else []
        if exact and (self._is_stated_model or self._method == "exact"):
            return self._choice(evaluate_best(self._jobs, rivals, proved=self._is_stated_model), exact, 0)
        search = Search(self._jobs, self.effort)
        try:
            search.run()
            evaluation = evaluate_best(self._jobs, [*search.found, *rivals], bounded=bounded)
        except KeyboardInterrupt:
            if save_policy is not None:
                evaluation = evaluate_best(self._jobs, search.found, care=0.1)
                self._choice(evaluation, None, search.played).policy.save(save_policy)
                self.runner.progress.note(f"The best policy so far is saved to {save_policy}.")
            raise
        return self._choice(evaluation, exact, search.played)

    def _exact(self) -> Policy | None:
        if self._method == "exact":
            return find_policy(self.project, **self._keywords)
        if any(obstacles(self.project, self.options.objective)):
            return None
        seconds = min(EXACT_SECONDS, self.effort.seconds or EXACT_SECONDS) if self._is_stated_model else RIVAL_SECONDS
        for phases in (
            [self.options.max_phases] if self._is_stated_model or "max_phases" in self._keywords else RIVAL_PHASES
        ):
            options = replace(self.options, max_phases=phases)
            with suppress(TooLargeError):
                if is_within_reach(self.project, options, self.runner.capacity, seconds):
                    keywords: SolveKeywords = {**self._keywords, "max_phases": phases}
                    return find_policy(self.project, **keywords)
        return None

    def _choice(self, evaluation: Evaluation, exact: Policy | None, search_runs: int) -> Choice:
        reported, optimal = self.options.reported, bool(exact and self._is_stated_model)
        value = MeanEstimate(reported(exact.value), 0.0) if exact and optimal else evaluation.value
        bound = MeanEstimate(value.mean + evaluation.gap.mean, math.hypot(value.std_error, evaluation.gap.std_error))
        start, abandon = self.problem.simulator.opening(rule := evaluation.decision_rule)
        ids, policy = [self.project.activities[i].id for i in start], exact
        if isinstance(rule, BufferRule):
            header = PolicyHeader(self.project, self.options, reported(value.mean), ids, "searched", value.std_error)
            policy = Policy(PolicyContents(replace(header, bound=reported(bound.mean)), rule))
        assert policy
        policy.bound = reported(bound.mean)
        return Choice(policy, evaluation, optimal, value, bound, ids, abandon, search_runs)
