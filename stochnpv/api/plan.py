"""`plan`: the best policy that can be found for any project, with the figures and notes that describe it."""

from collections.abc import Iterator
from datetime import date
from typing import Unpack

from stochnpv.api.keywords import SolveKeywords
from stochnpv.api.planner import Choice, Method, Planner, start_planner
from stochnpv.atomic import FilePath, check_writable
from stochnpv.errors import InputError
from stochnpv.model.exact_model import is_stated_model
from stochnpv.model.project import Project, require_project
from stochnpv.policy.buffer_rule import BufferRule
from stochnpv.policy.plan import Plan
from stochnpv.policy.policy import Policy, has_proved_bound, rule_of
from stochnpv.search.effort import Effort, clamp
from stochnpv.simulation.decision_rules import DecisionRule, StateRule
from stochnpv.simulation.event_loop import COMPLETED
from stochnpv.simulation.forecast_basis import ForecastBasis
from stochnpv.simulation.results import finish_dates

WEAK_BOUND = 0.02
DATING_WORK, DATING_STREAM = 2e6, (99,)


def plan(
    project: Project,
    *,
    method: Method = "auto",
    search_runs: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    save_policy: FilePath | None = None,
    **keywords: Unpack[SolveKeywords],
) -> Plan:
    """Find the best policy that it can. Other keywords are those of `solve`.

    "auto" is exact where that is the stated model and takes under about a minute. Otherwise it searches. Then the
    exact policy competes if it is cheap to find, and the "guided" one if all durations are exponential. The search
    plays about `search_runs` runs, or goes on for `time_limit` seconds. If it is interrupted, the best policy so far
    is still saved to `save_policy`.
    """
    require_project(project)
    effort = Effort(search_runs, time_limit, seed)
    if method not in ("auto", "exact", "guided", "search"):
        raise InputError(f"--method must be auto, exact, guided or search, not {method!r}")
    if save_policy is not None:
        check_writable(save_policy)
    with start_planner(project, keywords, method, effort) as planner:
        found = _describe(planner, planner.choose(save_policy))
    if save_policy is not None:
        found.policy.save(save_policy)
    return found


def planned_policy(project: Project, keywords: SolveKeywords, method: Method = "auto") -> Policy:
    """The policy of `plan`, without the figures and notes that describe it."""
    with start_planner(project, keywords, method, Effort()) as planner:
        return planner.choose().policy


def searched_rule(project: Project, keywords: SolveKeywords, share: float = 1.0) -> BufferRule:
    """The search's best rule after a `share` of the default effort. No bound is measured."""
    with start_planner(project, keywords, "search", Effort(share=share)) as planner:
        rule = rule_of(planner.choose(bounded=False).policy)
    assert isinstance(rule, BufferRule)
    return rule


def _describe(planner: Planner, choice: Choice) -> Plan:
    reported, evaluation, policy = planner.options.reported, choice.evaluation, choice.policy
    value, error, gain = *choice.value, max(evaluation.gain.mean, 0.0)
    return Plan(
        method=policy.method,
        objective=policy.objective,
        optimal=choice.optimal,
        value=reported(value),
        std_error=error,
        early_start=reported(value - gain),
        early_start_std_error=evaluation.gain.std_error if choice.optimal else evaluation.early.std_error,
        gain=gain,
        gain_std_error=evaluation.gain.std_error,
        bound=reported(choice.bound.mean),
        bound_std_error=choice.bound.std_error,
        start=choice.start,
        abandon=choice.abandon,
        search_runs=choice.search_runs,
        seed=planner.effort.seed,
        seconds=planner.seconds,
        notes=list(_notes(planner, choice)),
        finish_dates=_finish_dates(planner, evaluation.decision_rule),
        policy=policy,
    )


def _finish_dates(planner: Planner, decision_rule: DecisionRule) -> dict[str, date] | None:
    if not planner.project.dates:
        return None
    problem = planner.problem
    work = DATING_WORK / (20 if isinstance(decision_rule, StateRule) and decision_rule.guided else 1)
    durations = problem.draw(clamp(400, work / problem.size, 20_000), DATING_STREAM)
    out = problem.simulator.play(decision_rule, durations, npv=False)
    return finish_dates(planner.project, out.end_moments[out.ending == COMPLETED])


def _notes(planner: Planner, choice: Choice) -> Iterator[str]:
    problem, policy, value, bound = planner.problem, choice.policy, choice.value.mean, choice.bound.mean
    if choice.evaluation.is_early_start:
        yield "No policy was found that beats early start, so that is the plan."
    is_stated = is_stated_model(planner.project, policy.objective)
    if policy.method != "search" and not is_stated:
        model = "exponential" if policy.max_phases == 1 else f"up to {policy.max_phases} exponential phases"
        what = "the optimum" if policy.method == "exact" else "made"
        yield f"The policy is {what} for durations that are {model}. The figures are for the stated ones."
    causes = ["knows every duration beforehand"] * (problem.cv > 0.25)
    causes += ["counts capacities only by the total work that each must do"] * problem.limited
    if has_proved_bound(policy):
        causes = ["lets work be interrupted", *["sees the phases of work"] * (not is_stated)]
    if causes and bound - value > WEAK_BOUND * abs(bound):
        yield f"The bound is weak here, since it {' and '.join(causes)}. The best policy may be far short of it."
    if policy.objective == "npv" and value < 0:
        hint = "" if policy.allow_abandon else " It must be completed; with --allow-abandon it may stop."
        yield f"The project loses money under this policy.{hint}"
    yield from filter(None, ForecastBasis.of(planner.project, problem.simulator, choice.evaluation.decision_rule))
