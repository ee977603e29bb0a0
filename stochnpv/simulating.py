"""Simulating a project under a policy or the early-start rule."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Literal, Unpack

from dask.system import CPU_COUNT

from stochnpv.atomic import FilePath
from stochnpv.choosing import policy_for
from stochnpv.compiled.kernels import announcing_compilation
from stochnpv.dp.network import build_steps
from stochnpv.errors import InputError
from stochnpv.model.exactness import caveats, is_stated_model
from stochnpv.model.options import Objective
from stochnpv.model.project import Project
from stochnpv.planning import plan
from stochnpv.policy.exact import Rules
from stochnpv.policy.policies import Policy, body_for, project_for
from stochnpv.policy.searched import Tactics, early_start
from stochnpv.progress import as_progress
from stochnpv.simulation.actuals import find_actuals
from stochnpv.simulation.batches import count_runs, play_batches
from stochnpv.simulation.causes import Game
from stochnpv.simulation.draws import Phases
from stochnpv.simulation.outcomes import Rule, Simulation
from stochnpv.simulation.playing import COMPLETED, NO_RULE
from stochnpv.simulation.simulator import Simulator, as_player
from stochnpv.simulation.waits import with_waits
from stochnpv.solving import Keywords, stated_options
from stochnpv.units import counted, show_estimate, show_value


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
    **keywords: Unpack[Keywords],
) -> Simulation:
    """Play the project `runs` times: 100,000, or fewer for a large schedule. Other keywords are those of `solve`.

    Without a `policy`, it finds the optimal one or, where `solve` would refuse, that of `plan`. A `rule` insists on
    one kind. Waits, as in `wait_for={"2": "1"}` and `not_before={"3": 6}` (or a date), modify the early-start rule.
    Durations are drawn as the project states them, or from the phases of the exact engine's model. `actuals`, by id
    or in a file, are durations that those activities take in every run, unknown to the policy.
    """
    project, notes = project_for(project, policy)
    runs = count_runs(project, runs, seed)
    options, progress = stated_options(project, keywords), as_progress(keywords.get("progress", False))
    rule = _rule(rule, durations, bool(wait_for or not_before))
    waiting = with_waits(project, wait_for or {}, not_before or {})
    if actuals is not None and durations == "model":
        raise InputError("--actuals replaces stated durations, so leave out --durations model")
    fixed = {} if actuals is None else find_actuals(project, actuals, progress.note)
    if policy is None and rule == "searched":
        policy = plan(project, method="search", **keywords).policy
    elif policy is None and rule != "early-start":
        policy, notes = policy_for(project, keywords, insist=rule == "optimal" or durations == "model")
    body = None if policy is None else body_for(project, policy, keywords)
    options = policy._options if policy else options
    phases = Phases(build_steps(project, options)) if durations == "model" else None
    simulator = Simulator(waiting, actuals=fixed)

    def run(following: Rules | Tactics | None) -> Simulation:
        rules = following if isinstance(following, Rules) else None
        player = as_player(following) if following else early_start(len(simulator.means))
        played: Rule = "optimal" if rules else "searched" if following else "early-start"
        if following and rule not in (None, played):
            raise InputError(f"--rule {rule} does not fit this policy, which is the {played} one")
        if rules and (lasting := [project.activities[i].id for i in fixed if fixed[i] and not simulator.means[i]]):
            raise InputError(f"--actuals gives the milestone {lasting[0]!r} a duration, which needs --rule searched")
        out = play_batches(simulator, player, runs, seed, CPU_COUNT, progress, phases)
        if rules and (out.ending == NO_RULE).any():
            raise InputError("the policy file is damaged: it lacks a state that it leads to", rules.source)
        return Simulation(
            project=project,
            rule=played,
            durations=durations,
            seed=seed,
            model_value=rules.header.value if rules else None,
            npvs=out.npv,
            makespans=out.makespan,
            times=out.times,
            _completed=out.ending == COMPLETED,
            _game=Game(simulator, player),
            notes=[*notes, *(caveats(project, options) if rules else ())],
        )

    with announcing_compilation(progress.note):
        simulation = run(None if rule == "early-start" else body)
    if fixed:
        early = None if simulation.rule == "early-start" else run(None)
        simulation.notes.append(_replay_note(simulation, early, len(fixed), options.objective))
    elif simulation.rule == "optimal" and durations == "stated" and not is_stated_model(project, options.objective):
        gain = simulation.gain_over(run(None), options.objective)
        if gain.mean < -2 * gain.std_error - 1e-9 * abs(simulation.model_value or 0):
            simulation.notes.append(
                f"Under the stated durations the simple early-start rule does better than this policy, by "
                f"{show_value(-gain.mean)} (standard error {gain.std_error:.2g}). "
                "The policy is optimal only for its model; plan finds one for the stated durations."
            )
    return simulation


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
    if rule not in (None, "searched", "optimal", "early-start") or durations not in ("stated", "model"):
        raise InputError(
            "the rule must be searched, optimal or early-start, and durations stated or model; "
            f"not {rule!r}, {durations!r}"
        )
    if waits and rule not in (None, "early-start"):
        raise InputError(
            f"--wait-for and --not-before need --rule early-start: the {rule} policy chooses its own waits"
        )
    return "early-start" if waits else rule
