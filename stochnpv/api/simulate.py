"""`simulate`: playing a project many times, under a policy or the early-start rule."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from typing import Literal, Unpack

from stochnpv.api.default_policy import policy_for
from stochnpv.api.keywords import SolveKeywords, stated_options
from stochnpv.api.plan import planned_policy
from stochnpv.atomic import FilePath
from stochnpv.compiled.kernels import announcing_compilation
from stochnpv.display import counted, show_estimate, show_value
from stochnpv.errors import InputError
from stochnpv.exact.steps.network import build_steps
from stochnpv.model.exact_model import caveats, is_stated_model
from stochnpv.model.options import Objective
from stochnpv.model.project import Project
from stochnpv.policy.exact_rules import ExactRules
from stochnpv.policy.guided_rule import GuidedRule
from stochnpv.policy.policy import Policy, checked_rule, options_of, project_for
from stochnpv.progress import as_progress
from stochnpv.simulation.actuals import find_actuals
from stochnpv.simulation.batches import count_runs
from stochnpv.simulation.duration_draws import PhaseDraws
from stochnpv.simulation.estimates import CONFIDENCE, Targets
from stochnpv.simulation.results import Rule, Simulation, play_simulation, rule_name
from stochnpv.simulation.simulator import Simulator
from stochnpv.simulation.waits import with_waits


def simulate(
    project: Project,
    *,
    runs: int | None = None,
    seed: int = 0,
    rule: Rule | None = None,
    wait_for: Mapping[str, str | Iterable[str]] | None = None,
    not_before: Mapping[str, float | date | str] | None = None,
    durations: Literal["stated", "model"] = "stated",
    actuals: Mapping[str, float] | FilePath | None = None,
    policy: Policy | None = None,
    confidence: float = CONFIDENCE,
    budget: float | None = None,
    **keywords: Unpack[SolveKeywords],
) -> Simulation:
    """Play the project `runs` times: 100,000, or fewer for a large schedule. Other keywords are those of `solve`.

    Without a `policy`, it finds the optimal one or, where `solve` would refuse, that of `plan`. A `rule` insists on
    one kind. Waits, as in `wait_for={"2": "1"}` and `not_before={"3": 6}` (or a date), modify the early-start rule.
    Durations are drawn as the project states them, or from the phases of the exact engine's model. `actuals`, by id
    or in a file, are durations that those activities take in every run, unknown to the policy.
    `confidence` is a percentile to give besides the usual ones, and `budget` a limit to hold the total cost against.
    """
    project, notes = project_for(project, policy)
    count_runs(project, runs, seed)  # refuse a wrong option before a policy is found
    targets = Targets(confidence, budget)
    options, progress = stated_options(project, keywords), as_progress(keywords.get("progress", False))
    rule = _rule(rule, durations, bool(wait_for or not_before))
    waiting = with_waits(project, wait_for or {}, not_before or {})
    if actuals is not None and durations == "model":
        raise InputError("--actuals replaces stated durations, so leave out --durations model")
    fixed = {} if actuals is None else find_actuals(project, actuals, progress.note)
    if policy is None and rule in ("searched", "guided"):
        policy = planned_policy(project, keywords, method="search" if rule == "searched" else "guided")
        if rule == "guided" and policy.method != "guided":
            rule, notes = "early-start", [*notes, "The guided policy does not beat early start, so that was played."]
    elif policy is None and rule != "early-start":
        policy, notes = policy_for(project, keywords, insist=rule == "optimal" or durations == "model")
    runs = count_runs(project, runs, seed, policy)
    followed = None if policy is None else checked_rule(project, policy, keywords)
    followed, options = None if rule == "early-start" else followed, options_of(policy) if policy else options
    if rule not in (None, rule_name(followed)):
        raise InputError(f"--rule {rule} does not fit this policy, which is the {rule_name(followed)} one")
    is_exact, simulator = isinstance(followed, ExactRules), Simulator(waiting, actuals=fixed)
    is_by_state = rule_name(followed) in ("optimal", "guided")
    if is_by_state and (lasting := [project.activities[i].id for i in fixed if fixed[i] and not simulator.means[i]]):
        raise InputError(f"--actuals gives the milestone {lasting[0]!r} a duration, which needs --rule searched")
    phases = None
    if durations == "model":
        phases = PhaseDraws(build_steps(project, options), followed.order if isinstance(followed, GuidedRule) else None)
    with announcing_compilation(progress.note):
        simulation = play_simulation(project, simulator, followed, runs, seed, progress, phases, targets)
    simulation.notes.extend([*notes, *(caveats(project, options) if is_exact else ())])
    is_doubtful = is_exact and not phases and not is_stated_model(project, options.objective)
    early = (
        play_simulation(project, simulator, None, runs, seed, progress) if followed and (fixed or is_doubtful) else None
    )
    if fixed:
        simulation.notes.append(_replay_note(simulation, early, len(fixed), options.objective))
    elif early:
        simulation.notes.extend(_warning_if_beaten(simulation, early, options.objective))
    return simulation


def _warning_if_beaten(played: Simulation, early: Simulation, objective: Objective) -> Iterator[str]:
    gain = played.gain_over(early, objective)
    if gain.mean < -2 * gain.std_error - 1e-9 * abs(played.model_value or 0):
        yield (
            f"Under the stated durations the simple early-start rule does better than this policy, by "
            f"{show_value(-gain.mean)} (standard error {gain.std_error:.2g}). "
            "The policy is optimal only for its model; plan finds one for the stated durations."
        )


def _replay_note(played: Simulation, early: Simulation | None, fixed: int, objective: Objective) -> str:
    drawn = sum(bool(a.mean) for a in played.project.activities) > fixed
    note = f"{counted(fixed, 'activity takes its|activities take their')} actual duration in every run"
    note += "; the others are drawn." if drawn else "."
    if early is None:
        return note
    gain, value = played.gain_over(early, objective), early.npv if objective == "npv" else early.makespan
    return (
        f"{note} On the same durations, early start has {'an NPV' if objective == 'npv' else 'a duration'} of "
        f"{show_estimate(value.mean, value.std_error)}, so the policy does "
        f"{show_estimate(abs(gain.mean), gain.std_error)} {'worse' if gain.mean < 0 else 'better'}."
    )


def _rule(rule: Rule | None, durations: str, waits: bool) -> Rule | None:
    if rule not in (None, "searched", "guided", "optimal", "early-start") or durations not in ("stated", "model"):
        raise InputError(
            "the rule must be searched, guided, optimal or early-start, and durations stated or model; "
            f"not {rule!r}, {durations!r}"
        )
    if waits and rule not in (None, "early-start"):
        raise InputError(
            f"--wait-for and --not-before need --rule early-start: the {rule} policy chooses its own waits"
        )
    return "early-start" if waits else rule
