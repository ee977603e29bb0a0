"""`advise`: what to do next, from any state. What remains of a project is a smaller project."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from typing import Unpack

import numpy as np

from stochnpv.advice.exact import QUICK_SECONDS, exact_advice
from stochnpv.advice.guided import guided_advice
from stochnpv.advice.results import Advice, Option
from stochnpv.advice.searched import Adviser
from stochnpv.api.default_policy import exactly
from stochnpv.api.keywords import SolveKeywords, placement, stated_options
from stochnpv.api.plan import searched_rule
from stochnpv.api.planner import EXACT_SECONDS
from stochnpv.compiled.kernels import announcing_compilation
from stochnpv.exact.sizing.limits import is_within_reach
from stochnpv.model.durations import is_exponential
from stochnpv.model.exact_model import is_stated_model, require_model
from stochnpv.model.options import ModelOptions
from stochnpv.model.project import Project
from stochnpv.model.remainder import Remainder
from stochnpv.model.state import ObservedState, observe
from stochnpv.policy.buffer_rule import BufferRule
from stochnpv.policy.exact_rules import ExactRules
from stochnpv.policy.guided_rule import GuidedRule
from stochnpv.policy.policy import Policy, PolicyRule, checked_rule, options_of, project_for
from stochnpv.progress import as_progress
from stochnpv.simulation.duration_draws import time_left
from stochnpv.workers.capacity import local_capacity


def advise(
    project: Project,
    *,
    finished: Iterable[str] = (),
    running: Iterable[str] = (),
    elapsed: Mapping[str, float] | None = None,
    now: float | date | str | None = None,
    finished_at: Mapping[str, float | date | str] | None = None,
    policy: Policy | None = None,
    **keywords: Unpack[SolveKeywords],
) -> Advice:
    """What to start in a state, and what other decisions would cost. Other keywords are those of `solve`.

    `elapsed` gives the time that running activities have taken so far. `now` and `finished_at` are times since the
    project's start, or dates, which release times, lags and a deadline need. A `policy` supplies the model options.
    It answers unless what remains is quickly solved exactly.
    """
    project, notes = project_for(project, policy)
    options = stated_options(project, keywords)
    body = None if policy is None else checked_rule(project, policy, keywords)
    options = options_of(policy) if policy else options
    observed = observe(project, finished, running, elapsed or {}, now, finished_at or {})
    advice = _advise(project, observed, options, body, keywords)
    return replace(advice, notes=[*notes, *advice.notes])


def _advise(
    project: Project,
    observed: ObservedState,
    options: ModelOptions,
    body: PolicyRule | None,
    keywords: SolveKeywords,
) -> Advice:
    if isinstance(body, BufferRule | GuidedRule):
        return _from_remainder(project, observed, options, body, keywords)

    def solved() -> Advice:
        require_model(project, options.objective)
        return exact_advice(
            project, observed, options, body if isinstance(body, ExactRules) else None, placement(keywords)
        )

    found = exactly(project, keywords, solved, insist=body is not None)
    if isinstance(found, Advice):
        return found
    advice = _from_remainder(project, observed, options, None, keywords)
    return replace(advice, notes=[f"{found}, so what remains was planned.", *advice.notes])


def _from_remainder(
    project: Project,
    observed: ObservedState,
    options: ModelOptions,
    rule: BufferRule | GuidedRule | None,
    keywords: SolveKeywords,
) -> Advice:
    remainder = Remainder(project, observed, time_left)
    rest, notes = remainder.project, list(remainder.notes)
    if rest is None:
        return _complete(project, options)
    seconds = QUICK_SECONDS if rule else EXACT_SECONDS
    if is_stated_model(rest, options.objective) and is_within_reach(rest, options, local_capacity(), seconds):
        advice = exact_advice(rest, observe(rest), options, None, placement(keywords))
        return replace(advice, notes=[*notes, "What remains is within the exact engine's model, and was solved."])
    progress = as_progress(keywords.get("progress", False))
    untimed = [project.activities[i] for i in sorted(observed.running - observed.elapsed.keys())]
    if names := [repr(a.id) for a in untimed if not a.running and not is_exponential(a.duration)]:
        notes.append(f"Counted as just started: {', '.join(names)}. Say how long one has run with --elapsed ID=TIME.")
    if isinstance(rule, GuidedRule):
        with announcing_compilation(progress.note):
            advice = guided_advice(rule, observed.state(project, options.max_phases), remainder, options)
        return replace(advice, notes=notes)
    if rule is None:
        body = searched_rule(rest, keywords)
    else:
        body = rule.after(remainder.kept, np.array([remainder.elapsed.get(i, 0.0) for i in remainder.kept]))
    with announcing_compilation(progress.note):
        advice = Adviser(rest, body, options, remainder.now).advise()
    return replace(advice, notes=[*advice.notes, *notes])


def _complete(project: Project, options: ModelOptions) -> Advice:
    value = float(project.payoff) if options.objective == "npv" else 0.0
    only = Option(start=[], value=value, regret=0.0, abandon=False)
    return Advice(
        objective=options.objective,
        start=[],
        value=value,
        running_value=0.0,
        abandon=False,
        options=[only],
        held=[],
        notes=[],
    )
