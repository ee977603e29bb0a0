"""The best policy that can be found for any project: the exact one where that is possible, or a searched one."""

import time
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace
from datetime import date
from typing import Literal, Unpack

from distributed import Client

from stochnpv.atomic import FilePath, check_writable
from stochnpv.errors import InputError, TooLargeError
from stochnpv.model.exactness import is_stated_model, obstacles, require_model
from stochnpv.model.options import Options
from stochnpv.model.project import Project, require_project
from stochnpv.policy.file import Contents, Header
from stochnpv.policy.plans import Plan
from stochnpv.policy.policies import Policy
from stochnpv.policy.searched import Tactics
from stochnpv.progress import as_progress
from stochnpv.search.crew import Crew
from stochnpv.search.effort import Effort, within
from stochnpv.search.ground import Ground
from stochnpv.search.judging import Verdict, judge
from stochnpv.search.racing import Search
from stochnpv.simulation.outcomes import finish_dates
from stochnpv.simulation.playing import COMPLETED
from stochnpv.simulation.realism import Basis
from stochnpv.simulation.simulator import Player, as_player
from stochnpv.solving import Keywords, find_policy, stated_options
from stochnpv.stages.fitting import is_within_reach
from stochnpv.workers.capacity import survey
from stochnpv.workers.clusters import client_or_embedded
from stochnpv.workers.running import Runner

Method = Literal["auto", "exact", "search"]
EXACT_SECONDS, RIVAL_SECONDS = 60, 1
"""Of estimated work: for the exact engine to answer alone, and for its policy to compete with the search's."""
RIVAL_PHASES = (3, 1)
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
    **keywords: Unpack[Keywords],
) -> Plan:
    """Find the best policy that it can. Other keywords are those of `solve`.

    "auto" is exact where that is the stated model and takes under about a minute. Otherwise it searches, and the
    exact policy competes if it is cheap to find. The search plays about `search_runs` runs, or goes on for
    `time_limit` seconds. If it is interrupted, the best policy so far is still saved to `save_policy`.
    """
    require_project(project)
    options, effort = stated_options(project, keywords), Effort(search_runs, time_limit, seed)
    if method not in ("auto", "exact", "search"):
        raise InputError(f"--method must be auto, exact or search, not {method!r}")
    if method == "exact":
        require_model(project, options.objective)
    elif keywords.get("checkpoint") or keywords.get("force"):
        raise InputError("--checkpoint and --force are for the exact engine: give --method exact")
    if save_policy is not None:
        check_writable(save_policy)
    with client_or_embedded(keywords.get("client")) as client:
        planner = _Planner(project, options, effort, client, keywords)
        with closing(planner.runner):
            found = planner.plan(method, save_policy)
    if save_policy is not None:
        found.policy.save(save_policy)
    return found


class _Planner:
    def __init__(self, project: Project, options: Options, effort: Effort, client: Client, keywords: Keywords) -> None:
        self.project, self.options, self.effort = project, options, effort
        progress = as_progress(keywords.get("progress", False))
        self.keywords: Keywords = {**keywords, "client": client, "progress": progress}
        self.runner = Runner(client, survey(client, progress), progress)
        self.stated = is_stated_model(project, options.objective)

    def plan(self, method: Method, save_policy: FilePath | None) -> Plan:
        self.crew = Crew(self.runner, Ground(self.project, self.options, self.effort.seed))
        self.began = time.perf_counter()
        exact = None if method == "search" else self._exact(method)
        players: list[Player] = [as_player(exact._body)] if exact else []
        if exact and (self.stated or method == "exact"):
            return self._conclude(judge(self.crew, players, proved=self.stated), exact, 0)
        search = Search(self.crew, self.effort)
        try:
            search.run()
            verdict = judge(self.crew, [*search.found, *players])
        except KeyboardInterrupt:
            if save_policy is not None:
                self._conclude(judge(self.crew, search.found, care=0.1), None, search.played).policy.save(save_policy)
                self.runner.progress.note(f"The best policy so far is saved to {save_policy}.")
            raise
        return self._conclude(verdict, exact, search.played)

    def _exact(self, method: Method) -> Policy | None:
        if method == "exact":
            return find_policy(self.project, **self.keywords)
        if any(obstacles(self.project, self.options.objective)):
            return None
        seconds = min(EXACT_SECONDS, self.effort.seconds or EXACT_SECONDS) if self.stated else RIVAL_SECONDS
        for phases in [self.options.max_phases] if self.stated or "max_phases" in self.keywords else RIVAL_PHASES:
            options = replace(self.options, max_phases=phases)
            with suppress(TooLargeError):
                if is_within_reach(self.project, options, self.runner.capacity, seconds):
                    keywords: Keywords = {**self.keywords, "max_phases": phases}
                    return find_policy(self.project, **keywords)
        return None

    def _conclude(self, verdict: Verdict, exact: Policy | None, runs: int) -> Plan:
        reported, optimal = self.options.reported, bool(exact and self.stated)
        value, error = (reported(exact.value), 0.0) if exact and optimal else verdict.value
        gain, bound = max(verdict.gain.mean, 0.0), value + verdict.gap.mean
        start, abandon = self.crew.ground.simulator.opening(verdict.player)
        ids = [self.project.activities[i].id for i in start]
        policy = exact
        if isinstance(verdict.player, Tactics):
            header = Header(self.project, self.options, reported(value), ids, "searched", error, reported(bound))
            policy = Policy(Contents(header, verdict.player))
        assert policy
        policy.bound = reported(bound)
        return Plan(
            method=policy.method,
            objective=self.options.objective,
            optimal=optimal,
            value=reported(value),
            std_error=error,
            early_start=reported(value - gain),
            early_start_std_error=verdict.gain.std_error if optimal else verdict.early.std_error,
            gain=gain,
            gain_std_error=verdict.gain.std_error,
            bound=reported(bound),
            bound_std_error=(error**2 + verdict.gap.std_error**2) ** 0.5,
            start=ids,
            abandon=abandon,
            search_runs=runs,
            seed=self.effort.seed,
            seconds=time.perf_counter() - self.began,
            notes=list(self._notes(verdict, value, bound, policy)),
            finish_dates=self._finish_dates(verdict.player),
            policy=policy,
        )

    def _finish_dates(self, player: Player) -> dict[str, date] | None:
        if not self.project.dates:
            return None
        ground = self.crew.ground
        durations = ground.draw(within(400, DATING_WORK / ground.size, 20_000), DATING_STREAM)
        out = ground.simulator.play(player, durations, npv=False)
        return finish_dates(self.project, out.makespan[out.ending == COMPLETED])

    def _notes(self, verdict: Verdict, value: float, bound: float, policy: Policy) -> Iterator[str]:
        ground = self.crew.ground
        if verdict.is_early_start:
            yield "No policy was found that beats early start, so that is the plan."
        if policy.method == "exact" and not self.stated:
            model = "exponential" if policy.max_phases == 1 else f"up to {policy.max_phases} exponential phases"
            yield f"The policy is the optimum for durations that are {model}. The figures are for the stated ones."
        causes = ["knows every duration beforehand"] * (ground.cv > 0.25)
        causes += ["counts capacities only by the total work that each must do"] * ground.limited
        if causes and bound - value > WEAK_BOUND * abs(bound):
            yield f"The bound is weak here, since it {' and '.join(causes)}. The best policy may be far short of it."
        if self.options.objective == "npv" and value < 0:
            hint = "" if self.options.allow_abandon else " It must be completed; with --allow-abandon it may stop."
            yield f"The project loses money under this policy.{hint}"
        yield from filter(None, Basis.of(self.project, ground.simulator, verdict.player))
