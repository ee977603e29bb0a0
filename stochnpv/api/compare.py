"""`compare`: two projects side by side, each under its own best policy and with the same luck."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Literal, NamedTuple, Unpack

import numpy as np

from stochnpv.api.keywords import SolveKeywords, stated_options
from stochnpv.api.planner import start_planner
from stochnpv.compiled.kernels import announcing_compilation
from stochnpv.errors import InputError
from stochnpv.model.differences import InputChange, find_differences
from stochnpv.model.exact_model import is_stated_model
from stochnpv.model.identity import essentials
from stochnpv.model.options import Objective
from stochnpv.model.project import Project
from stochnpv.model.stored_dates import milestone_day
from stochnpv.policy.policy import Method, Policy, rule_of
from stochnpv.progress import as_progress
from stochnpv.search.effort import Effort
from stochnpv.simulation.batches import count_runs
from stochnpv.simulation.estimates import CONFIDENCE, Distribution, MeanEstimate, Targets
from stochnpv.simulation.results import Simulation, play_simulation
from stochnpv.simulation.simulator import Simulator
from stochnpv.workers.clusters import client_or_embedded

SECTIONS = 20
"""The error of a difference in percentiles is from its spread over so many parts of the runs."""
DATING_POINTS = 200


@dataclass(frozen=True, kw_only=True)
class Difference:
    """A figure in the base project and in the other. For dates, `difference` is in calendar days."""

    base_value: float | date
    value: float | date
    difference: float
    std_error: float


@dataclass(frozen=True, kw_only=True)
class Outcome:
    mean: Difference
    at_confidence: Difference


@dataclass(frozen=True, kw_only=True)
class MilestoneShift(Outcome):
    id: str
    name: str


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """`difference` is the other project's `value` less the `base_value`, in what the objective measures.

    It is exact if both policies are `optimal`. `finish` is there if both projects have dates. `milestones` are those
    that both have, the one that moved most first.
    """

    status: Literal["compared"] = "compared"
    objective: Objective
    value: float
    base_value: float
    difference: float
    difference_std_error: float
    method: Method
    base_method: Method
    optimal: bool
    confidence: float
    npv: Outcome
    makespan: Outcome
    finish: Outcome | None
    cost: Outcome
    milestones: list[MilestoneShift]
    changes: list[InputChange]
    runs: int
    seed: int
    notes: list[str]
    base_simulation: Simulation = field(repr=False, compare=False)
    simulation: Simulation = field(repr=False, compare=False)


class _Forecast(NamedTuple):
    policy: Policy
    played: Simulation


def compare(
    base: Project,
    other: Project,
    *,
    runs: int | None = None,
    search_runs: int | None = None,
    confidence: float = CONFIDENCE,
    seed: int = 0,
    **keywords: Unpack[SolveKeywords],
) -> Comparison:
    """Plan both as `plan` does, and simulate them. Other keywords are those of `solve`.

    An activity or a risk meets the same luck in both, by its id. Raises `InputError` if they cannot be compared.
    """
    return Comparer(base, runs, Effort(search_runs, seed=seed), Targets(confidence), keywords).compare(other)


class Comparer:
    """Compares projects with one base, which is planned and simulated once."""

    def __init__(
        self, base: Project, runs: int | None, effort: Effort, targets: Targets, keywords: SolveKeywords
    ) -> None:
        self.base, self.effort, self.targets, self.keywords = base, effort, targets, keywords
        self.objective, self._runs = stated_options(base, keywords).objective, runs
        if keywords.get("checkpoint") or keywords.get("force"):
            raise InputError("--checkpoint and --force are for the exact engine alone: use solve on each file")
        count_runs(base, runs, effort.seed)
        self._base_policy: Policy | None = None
        self._base_played: Simulation | None = None

    def compare(self, other: Project) -> Comparison:
        require_comparable(self.base, other, self.keywords)
        with client_or_embedded(self.keywords.get("client")) as client:
            keywords: SolveKeywords = {**self.keywords, "client": client}
            first = self._base_policy = self._base_policy or self._plan(self.base, keywords)
            second = first if essentials(other) == essentials(self.base) else self._plan(other, keywords)
        pairs = [(self.base, first), (other, second)]
        runs = min(count_runs(project, self._runs, self.effort.seed, policy) for project, policy in pairs)
        if not self._base_played or self._base_played.runs != runs:
            self._base_played = self._play(self.base, first, runs)
        forecasts = _Forecast(first, self._base_played), _Forecast(second, self._play(other, second, runs))
        return _comparison(self.objective, *forecasts)

    def _play(self, project: Project, policy: Policy, runs: int) -> Simulation:
        progress, seed = as_progress(self.keywords.get("progress", False)), self.effort.seed
        with announcing_compilation(progress.note):
            simulator = Simulator(project, by_id=True)
            return play_simulation(project, simulator, rule_of(policy), runs, seed, progress, None, self.targets)

    def _plan(self, project: Project, keywords: SolveKeywords) -> Policy:
        with start_planner(project, keywords, "auto", self.effort) as planner:
            return planner.choose(bounded=False).policy


def require_comparable(base: Project, other: Project, keywords: SolveKeywords) -> None:
    ours, theirs = (stated_options(project, keywords).objective for project in (base, other))
    if ours != theirs:
        cause = (
            f"the base's objective is the {ours} and this one's the {theirs}. Give --objective makespan, "
            "or a rate and a payoff that hold for both"
        )
    elif {a.id for a in base.activities}.isdisjoint(a.id for a in other.activities):
        cause = (
            f"they have no activity in common. Activities are matched by id, and the base has ids such as "
            f"{base.activities[0].id!r} where this one has {other.activities[0].id!r}"
        )
    elif base.time_unit and other.time_unit and base.time_unit != other.time_unit:
        cause = f"the base counts {base.time_unit}s and this one {other.time_unit}s. Bring them to one unit"
    else:
        return
    raise InputError(f"it cannot be compared with the base: {cause}")


def _comparison(objective: Objective, base: _Forecast, other: _Forecast) -> Comparison:
    before, after = base.played, other.played
    level, is_dated = before.confidence, bool(before.project.dates and after.project.dates)
    npv = _outcome((before.npvs, after.npvs), (before.npv, after.npv), level)
    makespan = _outcome((before.makespans, after.makespans), (before.makespan, after.makespan), level)
    simulated = (npv if objective == "npv" else makespan).mean
    values = [(one.played.npv if objective == "npv" else one.played.makespan).mean for one in (base, other)]
    optimal = all(
        one.policy.method == "exact" and is_stated_model(one.played.project, objective) for one in (base, other)
    )
    values = [base.policy.value, other.policy.value] if optimal else values
    finish = None
    if is_dated:
        days = _days(before.project, before.end_moments), _days(after.project, after.end_moments)
        finish = _outcome(days, (before.makespan, after.makespan), level, (before.project, after.project))
    return Comparison(
        objective=objective,
        value=values[1],
        base_value=values[0],
        difference=values[1] - values[0],
        difference_std_error=0.0 if optimal else simulated.std_error,
        method=other.policy.method,
        base_method=base.policy.method,
        optimal=optimal,
        confidence=level,
        npv=npv,
        makespan=makespan,
        finish=finish,
        cost=_outcome((before.costs, after.costs), (before.cost, after.cost), level),
        milestones=sorted(_milestones(before, after, is_dated), key=lambda shift: -abs(shift.mean.difference)),
        changes=find_differences(before.project, after.project),
        runs=after.runs,
        seed=after.seed,
        notes=list(_notes(base, other, optimal)),
        base_simulation=before,
        simulation=after,
    )


def _outcome(
    samples: Sequence[np.ndarray],
    spreads: Sequence[Distribution],
    confidence: float,
    dated: Sequence[Project] = (),
    milestone: str = "",
) -> Outcome:
    """Each argument has the base's and then the other's. If they are `dated`, the samples are in days."""

    def difference(name: str, found: MeanEstimate) -> Difference:
        values = [getattr(spread, name) for spread in spreads]
        if dated:
            values = [milestone_day(project, milestone, time) for project, time in zip(dated, values, strict=True)]
        # A percentile's shift is that of the two figures that are shown, so that a reader can check it.
        shift = found.mean if name == "mean" else (values[1] - values[0]).days if dated else values[1] - values[0]
        return Difference(base_value=values[0], value=values[1], difference=float(shift), std_error=found.std_error)

    pairs = np.array(samples)
    parts = np.array_split(pairs, min(SECTIONS, pairs.shape[1]), axis=1)
    by_part = np.array([np.diff(np.percentile(part, confidence, axis=1))[0] for part in parts])
    return Outcome(
        mean=difference("mean", MeanEstimate.of(pairs[1] - pairs[0])),
        at_confidence=difference("at_confidence", MeanEstimate.of(by_part)),
    )


def _days(project: Project, moments: np.ndarray, milestone: str = "") -> np.ndarray:
    """The number of each moment's day. Finding a date is slow, so it is read off a curve through some of them."""
    assert project.dates and project.start_date
    if project.clock.is_real:
        return project.start_date.toordinal() + (project.start_hour + moments) / 24
    known = np.unique(np.quantile(moments, np.linspace(0, 1, DATING_POINTS)))
    return np.interp(
        moments, known, [milestone_day(project, milestone, time).toordinal() + 0.7 for time in known.tolist()]
    )


def _milestones(before: Simulation, after: Simulation, is_dated: bool) -> Iterator[MilestoneShift]:
    both, kept = (before, after), min(len(before.times), len(after.times))
    columns = [{a.id: i for i, a in enumerate(one.project.activities)} for one in both]
    for a in (a for a in after.project.activities if a.id in before.milestones and a.id in after.milestones):
        events = (one.moments if is_dated else one.times for one in both)
        times = np.array([own["finish"][:kept, column[a.id]] for own, column in zip(events, columns, strict=True)])
        if (times := times[:, ~np.isnan(times).any(axis=0)]).size:
            dated = [one.project for one in both] if is_dated else []
            samples = [_days(project, own, a.id) for project, own in zip(dated, times, strict=False)] or list(times)
            found = _outcome(samples, [one.milestones[a.id] for one in both], before.confidence, dated, a.id)
            yield MilestoneShift(id=a.id, name=a.name, **vars(found))


def _notes(base: _Forecast, other: _Forecast, optimal: bool) -> Iterator[str]:
    before, after = base.played.project, other.played.project
    if before.start_date and after.start_date and before.start_date != after.start_date:
        yield (
            f"The base starts on {before.start_date} and this file on {after.start_date}. Each NPV, duration and cost "
            "is of the work that remains on its own date, so work that was done in between is part of the difference."
        )
    elif bool(before.dates) != bool(after.dates):
        yield "Only one of the two has dates, so durations are compared instead."
    if not math.isclose(before.discount_rate, after.discount_rate):
        yield "The discount rates differ, which is part of any difference in NPV."
    if base.played.abandon_probability or other.played.abandon_probability:
        yield "A run that is abandoned counts until it is given up."
    if not optimal and base.policy is not other.policy:
        yield (
            "The errors are those of simulation. Each file has its own policy, which is not proved optimal, so a small "
            "difference may come from the search. Another --seed shows how much."
        )
