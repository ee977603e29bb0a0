"""`write_plan`: a policy as dates for people to work from, and what is lost by keeping to them."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from stochnpv.atomic import FilePath
from stochnpv.compiled.kernels import announcing_compilation
from stochnpv.display import show_estimate
from stochnpv.errors import InputError
from stochnpv.formats.plan_files.entries import PlannedActivity
from stochnpv.formats.plan_files.update import check_update_path, write_update
from stochnpv.formats.plan_files.writing import check_timetable_path, write_timetable
from stochnpv.model.clock import Clock
from stochnpv.model.options import Objective, value_name
from stochnpv.model.project import Project
from stochnpv.model.stored_dates import before_spread
from stochnpv.policy.buffer_rule import BufferRule, early_start
from stochnpv.policy.policy import Policy, checked_rule, project_for
from stochnpv.progress import Progress, as_progress
from stochnpv.simulation.batches import count_runs, play_batches
from stochnpv.simulation.decision_rules import DecisionRule, as_decision_rule
from stochnpv.simulation.estimates import Distribution
from stochnpv.simulation.simulator import Simulator


@dataclass(frozen=True, kw_only=True)
class FixedDates:
    """What a written plan gives if nothing starts before its planned time, and conflicts go by its priorities.

    `loss` is how much worse that is than the policy, on the same durations.
    """

    objective: Objective
    value: float
    std_error: float
    loss: float
    loss_std_error: float

    def __str__(self) -> str:
        loss = show_estimate(abs(self.loss), self.loss_std_error)
        against = f"{loss} {'worse' if self.loss > 0 else 'better'} than" if self.loss else "the same as"
        value = show_estimate(self.value, self.std_error)
        name = value_name(self.objective)
        return f"{name} on those fixed dates: {value}; on the same runs, that is {against} the policy"


def write_plan(
    project: Project,
    path: FilePath,
    *,
    policy: Policy,
    update: bool = False,
    start_constraints: bool = False,
    runs: int | None = None,
    seed: int = 0,
    progress: Progress | bool = False,
) -> FixedDates:
    """Write each activity's planned and P80 times, priority and buffer: as `.csv`, `.xlsx` or MS Project `.xml`.

    The planned times are what `policy` does if every duration is its mean, before any spread that `read` added.
    With `update`, or for `.xer`, the file is a copy of the schedule that `project` was read from, with those in added
    fields. Then `start_constraints` also keeps what the plan holds back from starting before its planned time.
    """
    (project, notes), progress = project_for(project, policy), as_progress(progress)
    for note in notes:
        progress.note(note)
    body = checked_rule(project, policy, {})
    runs, decision_rule = count_runs(project, runs, seed, policy), as_decision_rule(body)
    update = check_plan_path(project, path, update, start_constraints)
    stated = before_spread(project)
    with announcing_compilation(progress.note):
        certain = Simulator(stated)
        planned = certain.play(decision_rule, certain.means[None], npv=False, kept=1).moments[0]
    starts, ranks = planned["start"], _ranks(decision_rule, planned["start"])
    if np.isnan(starts).all():
        raise InputError("there is no plan to write: the policy abandons the project at once", path)
    followed = play_batches(Simulator(project), decision_rule, runs, seed, progress).outcomes
    fixed = play_batches(*_on_fixed_dates(project, starts, ranks), runs, seed, progress).outcomes
    entries, clock = [], project.clock
    for i in np.flatnonzero(~np.isnan(starts)).tolist():
        moments = [float(planned[event][i]) for event in ("start", "finish")]
        moments += [_p80(followed.moments[event][:, i], planned[event][i], clock) for event in ("start", "finish")]
        start, finish, late_start, late_finish = map(clock.dated, moments)
        buffer = float(body.buffer[i]) if isinstance(body, BufferRule) and np.isfinite(body.buffer[i]) else None
        activity, is_held = stated.activities[i], bool(starts[i] > planned["eligible"][i] + 1e-6)
        entries.append(
            PlannedActivity(activity, start, finish, late_start, late_finish, int(ranks[i]), buffer, is_held)
        )
    if update:
        write_update(project, entries, path, start_constraints, progress.note)
    else:
        write_timetable(project, entries, path)
    npv = policy.objective == "npv"
    value = Distribution.of(fixed.npv if npv else fixed.makespan)
    loss = Distribution.of(followed.npv - fixed.npv if npv else fixed.makespan - followed.makespan)
    return FixedDates(
        objective=policy.objective,
        value=value.mean,
        std_error=value.std_error,
        loss=loss.mean if abs(loss.mean) > 1e-9 * abs(value.mean) else 0.0,
        loss_std_error=loss.std_error,
    )


def check_plan_path(project: Project, path: FilePath, update: bool, start_constraints: bool = False) -> bool:
    """Refuse a destination before the project is planned. The result says whether it is an update."""
    if update := update or Path(path).suffix.lower() == ".xer":
        check_update_path(project, path)
    elif start_constraints:
        raise InputError("--start-constraints needs --update")
    else:
        check_timetable_path(project, path)
    return update


def _p80(moments: np.ndarray, planned: float, clock: Clock) -> float:
    """Over the runs in which the activity is carried out. With calendars, it is a moment of one of them."""
    found = moments[~np.isnan(moments)]
    return float(
        np.percentile(found, 80, method="inverted_cdf" if clock.is_real else "linear") if len(found) else planned
    )


def _ranks(decision_rule: DecisionRule, starts: np.ndarray) -> np.ndarray:
    """From 1. An exact policy has no priorities, so what it starts sooner goes first."""
    order = np.argsort(-decision_rule.priority if isinstance(decision_rule, BufferRule) else starts, kind="stable")
    return np.argsort(order) + 1


def _on_fixed_dates(project: Project, starts: np.ndarray, ranks: np.ndarray) -> tuple[Simulator, BufferRule]:
    """What the plan leaves undone is never started."""
    pairs = zip(project.activities, map(project.clock.dated, np.nan_to_num(starts).tolist()), strict=True)
    dated = replace(project, activities=[replace(activity, not_before=start) for activity, start in pairs])
    dropped = np.isnan(starts)
    tail, buffer = np.where(dropped, -np.inf, 0), np.where(dropped, 0, np.inf)
    return Simulator(dated), replace(early_start(len(starts)), tail=tail, buffer=buffer, priority=-ranks.astype(float))
