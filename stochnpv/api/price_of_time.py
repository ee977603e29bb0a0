"""`price_of_time`: what a project earns at each speed, from the fastest policy to the richest.

The richest policy under an extra overhead is the best that can be had at its speed. So each price of a unit of time
gives a point, and the slope between two points is the price that finds one between them.
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal, Unpack

from stochnpv.api.default_policy import best_policy
from stochnpv.api.keywords import SolveKeywords, stated_options
from stochnpv.api.plan import searched_rule
from stochnpv.api.solve import find_policy
from stochnpv.errors import InputError
from stochnpv.exact.sizing.limits import is_within_reach
from stochnpv.model.exact_model import is_stated_model
from stochnpv.model.options import ModelOptions, Objective
from stochnpv.model.project import Project
from stochnpv.model.value_checks import LARGEST_NUMBER
from stochnpv.policy.policy import Policy, checked_rule, options_of, project_for, rule_of
from stochnpv.progress import Progress, as_progress
from stochnpv.simulation.batches import count_runs
from stochnpv.simulation.estimates import time_distribution
from stochnpv.simulation.results import Simulation, play_simulation
from stochnpv.simulation.simulator import Simulator, annuity
from stochnpv.workers.capacity import local_capacity
from stochnpv.workers.clusters import client_or_embedded

Kind = Literal["fastest", "between", "richest", "early-start"]
HALVINGS = 2
EXACT_SECONDS, SEARCH_SHARE = 3, 0.25
"""Each point is solved if that is so little work, and otherwise searched with this share of the usual effort."""
DISTINCT = 0.01
"""Policies whose lengths are within this share of each other offer no real choice."""
MOST_DURATIONS = 10_000_000


@dataclass(frozen=True, kw_only=True)
class PricedPolicy:
    """A policy's mean `npv` under the project's own terms, and its mean and P80 makespans.

    `overhead` is the `--overhead` under which `plan` finds one that lies "between".
    """

    kind: Kind
    npv: float
    makespan: float
    p80: float
    overhead: float | None = None


def price_of_time(
    project: Project,
    *,
    policy: Policy | None = None,
    runs: int | None = None,
    seed: int = 0,
    **keywords: Unpack[SolveKeywords],
) -> list[PricedPolicy]:
    """Policies by rising P80, each richer than the last, on common draws; and then early start.

    `policy` is the richest, and is found if it is not given. Other keywords are those of `solve`.
    """
    project, notes = project_for(project, policy)
    for note in notes:
        as_progress(keywords.get("progress", False)).note(note)
    count_runs(project, runs, seed)  # refuse a wrong option before a policy is found
    options = stated_options(project, keywords) if policy is None else options_of(policy)
    if options.objective != "npv" or options.allow_abandon:
        raise InputError("the price of time needs the npv objective, without --allow-abandon")
    with client_or_embedded(keywords.get("client")) as client:
        keywords = {**keywords, "client": client}
        policy = policy or best_policy(project, keywords)
        rule, simulator = checked_rule(project, policy, keywords), Simulator(project)
        runs = min(count_runs(project, runs, seed, policy), MOST_DURATIONS // len(project.activities))
        richest, early = (play_simulation(project, simulator, one, runs, seed, Progress()) for one in (rule, None))
        return faster_policies(simulator, richest, early, keywords)


def faster_policies(
    simulator: Simulator, richest: Simulation, early: Simulation, keywords: SolveKeywords
) -> list[PricedPolicy]:
    """`price_of_time`, given the runs of the richest policy and of early start."""
    project = richest.project
    runs = min(richest.runs, MOST_DURATIONS // len(project.activities))
    with client_or_embedded(keywords.get("client")) as client:
        place: SolveKeywords = {"client": client, "progress": keywords.get("progress", False)}
        pricer = _Pricer(project, simulator, runs, richest.seed, place)
        found = [pricer.fastest(), best := _priced("richest", richest, runs)]
        for _ in range(HALVINGS):
            between = [pricer.between(*pair) for pair in pairwise(found)]
            found = _worth_having([*found, *filter(None, between)], best)
    return [*found, _priced("early-start", early, runs)]


def _priced(kind: Kind, played: Simulation, runs: int) -> PricedPolicy:
    npvs, makespans = played.npvs[:runs], played.makespans[:runs]
    p80 = time_distribution(played.project.clock, makespans, played.end_moments[:runs]).p80
    return PricedPolicy(kind=kind, npv=float(npvs.mean()), makespan=float(makespans.mean()), p80=p80)


def _worth_having(priced_policies: list[PricedPolicy], richest: PricedPolicy) -> list[PricedPolicy]:
    kept: list[PricedPolicy] = []
    for priced in sorted(priced_policies, key=lambda priced: (priced.p80, -priced.npv)):
        if priced.p80 < (1 - DISTINCT) * richest.p80 and (not kept or priced.npv > kept[-1].npv):
            kept.append(priced)
    return [*kept, richest]


class _Pricer:
    """Finds the faster policies, and plays them on the same draws."""

    def __init__(self, project: Project, simulator: Simulator, runs: int, seed: int, place: SolveKeywords) -> None:
        self.project, self.simulator, self.runs, self.seed, self.place = project, simulator, runs, seed, place
        self.exact = is_stated_model(project) and is_within_reach(
            project, ModelOptions(), local_capacity(), EXACT_SECONDS
        )

    def fastest(self) -> PricedPolicy:
        return self._best("fastest", self.project, "makespan")

    def between(self, fast: PricedPolicy, rich: PricedPolicy) -> PricedPolicy | None:
        rate = self.project.discount_rate
        paid = annuity(rate, rich.makespan) - annuity(rate, fast.makespan)
        if fast.makespan > (1 - DISTINCT) * rich.makespan or fast.npv >= rich.npv or paid <= 0:
            return None
        overhead = min(float(f"{self.project.overhead + (rich.npv - fast.npv) / paid:.3g}"), LARGEST_NUMBER)
        return replace(self._best("between", replace(self.project, overhead=overhead), "npv"), overhead=overhead)

    def _best(self, kind: Kind, project: Project, objective: Objective) -> PricedPolicy:
        """The best policy for `project`, priced under the terms of the real one."""
        keywords: SolveKeywords = {**self.place, "objective": objective}
        rule = (
            rule_of(find_policy(project, **keywords)) if self.exact else searched_rule(project, keywords, SEARCH_SHARE)
        )
        return _priced(
            kind, play_simulation(self.project, self.simulator, rule, self.runs, self.seed, Progress()), self.runs
        )
