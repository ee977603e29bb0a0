"""`levers`: what one more unit of a resource, shorter work, or a risk's response would gain."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from numbers import Integral
from typing import Literal, Unpack

import numpy as np

from stochnpv.api.keywords import SolveKeywords, stated_options
from stochnpv.api.planner import Planner, start_planner
from stochnpv.api.solve import find_policy, solve
from stochnpv.display import counted, label
from stochnpv.errors import InputError
from stochnpv.exact.sizing.limits import is_within_reach
from stochnpv.model.assignments import largest_needs
from stochnpv.model.changes import Change, Kind
from stochnpv.model.exact_model import caveats, is_stated_model, require_model
from stochnpv.model.options import Objective
from stochnpv.model.project import Project, booked_resources, oversubscribed
from stochnpv.model.risks import open_responses
from stochnpv.model.wording import show_span
from stochnpv.policy.buffer_rule import BufferRule
from stochnpv.policy.policy import Policy, checked_rule, options_of, project_for, rule_of
from stochnpv.progress import Progress
from stochnpv.search.effort import Effort, clamp, default_runs, size_allowance
from stochnpv.search.replanning import TRIALS, TrialEffort, price_changes
from stochnpv.simulation.estimates import MeanEstimate
from stochnpv.simulation.results import Simulation, play_simulation

Method = Literal["auto", "exact", "search"]
MOST = 10
EXACT_SECONDS = 120
"""Of estimated work, for all the solves together."""
CAPACITIES_SHARE, OTHERS_SHARE = 0.7, 0.1
"""Of the effort of `plan`: for the searches of all resources together, and for those of all other levers."""
MEASURING_WORK, RANKING_WORK = 4e6, 2e5
"""Runs times the project's size."""
MOST_MEASURING = 10_000


@dataclass(frozen=True, kw_only=True)
class Lever:
    """`gain` is in money or, for the makespan, in time. `id` is that of a resource, an activity or a risk.

    `amount` is the units that are added, or the time that is taken off. `cost` is that of a response, and is already
    taken off a gain in money. What a resource or shorter work would cost is not known, and is not taken off.
    """

    kind: Kind
    id: str
    name: str
    gain: float
    std_error: float
    amount: float | None = None
    cost: float | None = None

    @property
    def is_worthwhile(self) -> bool:
        """Whether it gains more than chance could."""
        return self.gain > 2 * self.std_error

    def describe(self, project: Project) -> str:
        if self.kind == "capacity":
            return f"One more {self.id}"
        if self.kind == "duration":
            return f"{show_span(project, self.amount or 0)} off {label(self.id, self.name)}"
        return f"Respond to {label(self.id, self.name)}"


@dataclass(frozen=True, kw_only=True)
class Levers:
    """`levers` are best first. `value` is that of the project as it is, and `method` says which engine priced them."""

    status: Literal["ranked"] = "ranked"
    objective: Objective
    method: Literal["exact", "search"]
    value: float
    std_error: float
    levers: list[Lever]
    seed: int
    seconds: float
    notes: list[str]


def levers(
    project: Project,
    *,
    method: Method = "auto",
    most: int = MOST,
    policy: Policy | None = None,
    search_runs: int | None = None,
    seed: int = 0,
    **keywords: Unpack[SolveKeywords],
) -> Levers:
    """Price each change by planning the project again with it. Other keywords are those of `solve`.

    The changes are one more unit of each resource, a unit of time off each critical activity, and each risk's
    response. It tries at `most` so many resources, and so many activities. "auto" is exact where that is the stated
    model and is quick. Otherwise it searches from `policy`, or from one that it finds with about `search_runs` runs.
    """
    project, notes = project_for(project, policy)
    if method not in ("auto", "exact", "search"):
        raise InputError(f"--method must be auto, exact or search, not {method!r}")
    if not (isinstance(most, Integral) and most >= 1):
        raise InputError(f"--most must be a whole number from 1, not {most!r}")
    if keywords.get("checkpoint"):
        raise InputError("levers keeps no checkpoint: leave out --checkpoint")
    found = find_levers(project, keywords, Effort(search_runs, seed=seed), method, most, policy)
    found.notes.extend(notes)
    return found


def find_levers(
    project: Project,
    keywords: SolveKeywords,
    effort: Effort,
    method: Method = "auto",
    most: int = MOST,
    policy: Policy | None = None,
) -> Levers:
    if policy is not None:
        checked_rule(project, policy, keywords)
        keywords = {**keywords, **vars(options_of(policy))}  # type: ignore[typeddict-item]
    options, force = stated_options(project, keywords), keywords.get("force", False)
    if method == "exact":
        require_model(project, options.objective)
    keywords = {**keywords, "force": False, "checkpoint": None, "checkpoint_interval": None}
    scarce = list(dict.fromkeys([*oversubscribed(project), *booked_resources(project)]))
    with start_planner(project, keywords, "search", effort) as planner:
        solves = 1 + min(len(project.activities), most) + min(len(scarce), most)
        is_exact = method == "exact" or (
            method == "auto"
            and is_stated_model(project, options.objective)
            and is_within_reach(project, options, planner.runner.capacity, effort.share * EXACT_SECONDS / solves)
        )
        keywords = {**keywords, "client": planner.runner.client, "force": force}
        if policy is None or policy.method != ("exact" if is_exact else "search"):
            policy = find_policy(project, **keywords) if is_exact else planner.choose(bounded=False).policy
        runs = clamp(100, RANKING_WORK / planner.problem.size, 20_000)
        played = play_simulation(project, planner.problem.simulator, rule_of(policy), runs, effort.seed, Progress())
        changes, notes = _changes(played, scarce, most)
        gains = _solved(policy, changes, keywords) if is_exact else _searched(planner, policy, changes)
        priced = dict(zip(changes, _with_progress(gains, len(changes), planner.runner.progress), strict=True))
        seconds = planner.seconds
    priced |= {Change("capacity", name): MeanEstimate(0.0, 0.0) for name in project.resources if name not in scarce}
    if not is_exact and any(change.kind == "capacity" and gain.mean > 0 for change, gain in priced.items()):
        notes.append("A short search tends to understate what a resource gains. compare plans a scenario in full.")
    if options.objective == "npv" and any(a.cost_rate for a in project.activities):
        notes.append("The gain from shorter work includes the running cost that it saves.")
    if options.objective == "makespan" and open_responses(project.risks):
        notes.append("The gains are in time, so the cost of a response is not taken off.")
    return Levers(
        objective=options.objective,
        method="exact" if is_exact else "search",
        value=policy.value,
        std_error=policy.std_error,
        levers=sorted((_lever(project, *pair) for pair in priced.items()), key=lambda lever: -lever.gain),
        seed=effort.seed,
        seconds=seconds,
        notes=[*notes, *(caveats(project, options) if is_exact else ())],
    )


def _changes(played: Simulation, scarce: list[str], most: int) -> tuple[list[Change], list[str]]:
    """Those to try, and notes on those that are left out. Only the `scarce` resources can ever make work wait."""
    project, criticality = played.project, played.criticality
    waits = np.nan_to_num(played.starts - played.times["eligible"]).mean(axis=0)
    pressure = dict.fromkeys(scarce, 0.0)
    for activity, wait in zip(project.activities, waits.tolist(), strict=True):
        for name, need in largest_needs(activity.demands, activity.assignments).items():
            if need and name in pressure:
                pressure[name] += (
                    need / project.resources[name] * criticality[activity.id] * (wait + activity.mean / 100)
                )
    resources = sorted(pressure, key=lambda name: -pressure[name])
    # Work that is under way cannot become a milestone.
    critical = [a for a in project.activities if criticality[a.id] and a.mean > a.running]
    critical.sort(key=lambda a: (-round(criticality[a.id], 2), -a.mean))
    changes = [Change("capacity", name) for name in resources[:most]]
    changes += [Change("duration", a.id, min(a.mean, 1.0)) for a in critical[:most]]
    changes += [Change("response", risk.id) for risk in open_responses(project.risks)]
    left = {"less critical activity|less critical activities": len(critical), "less busy resource": len(resources)}
    words = " and ".join(counted(count - most, what) for what, count in left.items() if count > most)
    return changes, [f"Not tried: {words}. levers --most N tries more."] if words else []


def _solved(policy: Policy, changes: list[Change], keywords: SolveKeywords) -> Iterator[MeanEstimate]:
    quietly: SolveKeywords = {**keywords, "progress": False}
    for change in changes:
        result = solve(change.made_to(policy.project), **quietly)
        gain = options_of(policy).reported(result.value - policy.value)
        yield MeanEstimate(gain if abs(gain) > 2 * result.error_bound + 1e-12 * abs(policy.value) else 0.0, 0.0)


def _searched(planner: Planner, policy: Policy, changes: list[Change]) -> Iterator[MeanEstimate]:
    problem, effort, rule = planner.problem, planner.effort, rule_of(policy)
    assert isinstance(rule, BufferRule)
    usual, capacities = default_runs(problem.size, problem.cv), sum(change.kind == "capacity" for change in changes)
    runs = (effort.runs or effort.share * usual) / TRIALS
    work = MEASURING_WORK * max(runs / usual, 0.25 / TRIALS) * size_allowance(problem.size)
    each = TrialEffort(
        for_capacity=round(CAPACITIES_SHARE * runs / (capacities + 1)),
        for_others=round(OTHERS_SHARE * runs / (len(changes) - capacities + 1)),
        measuring=clamp(25, work / problem.size / (len(changes) + 1), min(2e6 / problem.size, MOST_MEASURING)),
    )
    return price_changes(planner.jobs, rule, changes, each)


def _with_progress(gains: Iterable[MeanEstimate], count: int, progress: Progress) -> Iterator[MeanEstimate]:
    progress.advance("pricing levers", 0.0)
    for done, gain in enumerate(gains, 1):
        progress.advance(f"pricing levers: {done} of {count}", done / count)
        yield gain


def _lever(project: Project, change: Change, gain: MeanEstimate) -> Lever:
    name, cost = "", None
    if change.kind == "duration":
        name = next(activity.name for activity in project.activities if activity.id == change.id)
    elif change.kind == "response":
        name, cost = next((r.name, r.response.cost) for r in project.risks if r.response and r.id == change.id)
    amount = None if change.kind == "response" else change.amount
    return Lever(
        kind=change.kind, id=change.id, name=name, gain=gain.mean, std_error=gain.std_error, amount=amount, cost=cost
    )
