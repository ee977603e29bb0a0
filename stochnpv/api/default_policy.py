"""Which engine gives `next`, `simulate` and `report` their policy when they are handed none."""

from collections.abc import Callable
from typing import TypeVar

from stochnpv.api.keywords import SolveKeywords, stated_options
from stochnpv.api.plan import planned_policy
from stochnpv.api.solve import find_policy
from stochnpv.errors import TooLargeError
from stochnpv.model.durations import distribution_name
from stochnpv.model.exact_model import is_stated_model, obstacles
from stochnpv.model.project import Project
from stochnpv.policy.policy import Policy
from stochnpv.progress import as_progress

T = TypeVar("T")


def exactly(project: Project, keywords: SolveKeywords, answer: Callable[[], T], insist: bool = False) -> T | str:
    """The exact engine's answer, or why the search has to give one. An option that only it has insists on it."""
    options = stated_options(project, keywords)
    if insist or _insists(keywords):
        return answer()
    for problem in obstacles(project, options.objective):
        return f"The exact engine cannot model {problem.cause}"
    shaped = project.start_date or any(distribution_name(activity.duration) for activity in project.activities)
    if shaped and not is_stated_model(project, options.objective):
        return "The exact engine's durations are not the stated ones"
    try:
        return answer()
    except TooLargeError:
        return "The project is too large for the exact engine"


def policy_for(project: Project, keywords: SolveKeywords, insist: bool = False) -> tuple[Policy, list[str]]:
    """A policy, and a note if `plan` found it."""
    found = exactly(project, keywords, lambda: find_policy(project, **keywords), insist)
    if isinstance(found, Policy):
        return found, []
    as_progress(keywords.get("progress", False)).note(f"{found}: planning instead.")
    return planned_policy(project, keywords), [f"{found}, so the policy is that of plan."]


def best_policy(project: Project, keywords: SolveKeywords) -> Policy:
    """The one that does best under the stated durations, unless an option insists on the exact engine."""
    return find_policy(project, **keywords) if _insists(keywords) else planned_policy(project, keywords)


def _insists(keywords: SolveKeywords) -> bool:
    return bool(keywords.get("checkpoint") or keywords.get("force") or keywords.get("max_phases", 1) > 1)
