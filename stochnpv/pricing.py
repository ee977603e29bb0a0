"""The price of time: what a project earns at each speed, from the fastest policy to the richest.

The richest policy under an extra overhead is the best that can be had at its speed. So each price of a unit of time
gives a point, and the slope between two points is the price that finds one between them.
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal, Unpack

import numpy as np
from dask.system import CPU_COUNT

from stochnpv.choosing import best_policy
from stochnpv.errors import InputError
from stochnpv.model.exactness import is_stated_model
from stochnpv.model.options import Objective, Options
from stochnpv.model.project import Project
from stochnpv.model.validation import LARGEST_NUMBER
from stochnpv.planning import plan
from stochnpv.policy.policies import Policy, body_for, project_for
from stochnpv.policy.searched import early_start
from stochnpv.progress import Progress, as_progress
from stochnpv.search.effort import default_runs
from stochnpv.simulation.batches import count_runs, play_batches
from stochnpv.simulation.simulator import Player, Simulator, annuity, as_player
from stochnpv.solving import Keywords, find_policy, stated_options
from stochnpv.stages.fitting import is_within_reach
from stochnpv.workers.capacity import local_capacity
from stochnpv.workers.clusters import client_or_embedded

HALVINGS = 2
EXACT_SECONDS, SEARCH_SHARE = 3, 0.25
"""Each point is solved if that is so little work, and otherwise searched with this share of the usual effort."""
DISTINCT = 0.01
"""Policies whose lengths are within this share of each other offer no real choice."""
MOST_DURATIONS = 10_000_000


@dataclass(frozen=True, kw_only=True)
class Pace:
    """A policy's mean `npv` under the project's own terms, and its mean and P80 makespans.

    `overhead` is the `--overhead` under which `plan` finds one that lies "between".
    """

    kind: Literal["fastest", "between", "richest", "early-start"]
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
    **keywords: Unpack[Keywords],
) -> list[Pace]:
    """Policies by rising P80, each richer than the last, on common draws; and then early start.

    `policy` is the richest, and is found if it is not given. Other keywords are those of `solve`.
    """
    project, notes = project_for(project, policy)
    for note in notes:
        as_progress(keywords.get("progress", False)).note(note)
    runs = min(count_runs(project, runs, seed), MOST_DURATIONS // len(project.activities))
    options = stated_options(project, keywords) if policy is None else policy._options
    if options.objective != "npv" or options.allow_abandon:
        raise InputError("the price of time needs the npv objective, without --allow-abandon")
    with client_or_embedded(keywords.get("client")) as client:
        place: Keywords = {"client": client, "progress": keywords.get("progress", False)}
        policy = policy or best_policy(project, {**keywords, **place})
        pricer = _Pricer(project, runs, seed, place)
        richest = pricer.pace("richest", as_player(body_for(project, policy, keywords)))
        found = [pricer.fastest(), richest]
        for _ in range(HALVINGS):
            between = [pricer.between(*pair) for pair in pairwise(found)]
            found = _worth_having([*found, *filter(None, between)], richest)
    return [*found, pricer.pace("early-start", early_start(len(project.activities)))]


def _worth_having(paces: list[Pace], richest: Pace) -> list[Pace]:
    kept: list[Pace] = []
    for pace in sorted(paces, key=lambda pace: (pace.p80, -pace.npv)):
        if pace.p80 < (1 - DISTINCT) * richest.p80 and (not kept or pace.npv > kept[-1].npv):
            kept.append(pace)
    return [*kept, richest]


class _Pricer:
    def __init__(self, project: Project, runs: int, seed: int, place: Keywords) -> None:
        self.project, self.runs, self.seed, self.place = project, runs, seed, place
        self.simulator = Simulator(project)
        self.exact = is_stated_model(project) and is_within_reach(project, Options(), local_capacity(), EXACT_SECONDS)

    def pace(self, kind: Literal["fastest", "between", "richest", "early-start"], player: Player) -> Pace:
        out = play_batches(self.simulator, player, self.runs, self.seed, CPU_COUNT, Progress())
        p80 = float(np.percentile(out.makespan, 80))
        return Pace(kind=kind, npv=float(out.npv.mean()), makespan=float(out.makespan.mean()), p80=p80)

    def fastest(self) -> Pace:
        return self.pace("fastest", self._best(self.project, "makespan"))

    def between(self, fast: Pace, rich: Pace) -> Pace | None:
        rate = self.project.discount_rate
        paid = annuity(rate, rich.makespan) - annuity(rate, fast.makespan)
        if fast.makespan > (1 - DISTINCT) * rich.makespan or fast.npv >= rich.npv or paid <= 0:
            return None
        overhead = min(float(f"{self.project.overhead + (rich.npv - fast.npv) / paid:.3g}"), LARGEST_NUMBER)
        player = self._best(replace(self.project, overhead=overhead), "npv")
        return replace(self.pace("between", player), overhead=overhead)

    def _best(self, project: Project, objective: Objective) -> Player:
        keywords: Keywords = {**self.place, "objective": objective}
        if self.exact:
            return as_player(find_policy(project, **keywords)._body)
        simulator = self.simulator
        runs = round(SEARCH_SHARE * default_runs(simulator.size, simulator.sds.sum() / (simulator.means.sum() or 1)))
        return as_player(plan(project, method="search", search_runs=runs, **keywords).policy._body)
