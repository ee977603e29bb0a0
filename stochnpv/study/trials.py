"""Solving and measuring one project of a study."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from distributed import Client

from stochnpv.api.check import check
from stochnpv.api.solve import solve
from stochnpv.atomic import FilePath
from stochnpv.display import show_count
from stochnpv.errors import InputError, TooLargeError
from stochnpv.exact.stages.checkpoints.manifest import read_manifest
from stochnpv.model.project import Project
from stochnpv.model.value_checks import number_problems
from stochnpv.progress import Progress
from stochnpv.study.design import Case
from stochnpv.study.generator import generate
from stochnpv.study.rows import Row


@dataclass(frozen=True)
class TrialLimits:
    """The most states worth trying, and the keywords of `solve` that bear on what fits and what is saved."""

    max_states: float | None
    force: bool
    checkpoint: FilePath | None
    checkpoint_interval: float | None

    def __post_init__(self) -> None:
        if self.max_states is not None and (causes := list(number_problems("--max-states", self.max_states))):
            raise InputError(causes[0])

    def allow(self, estimated_states: int) -> bool:
        return self.max_states is None or estimated_states <= self.max_states


@dataclass
class TrialRunner:
    """Solves and counts projects, on a cluster that is started when the first one needs it."""

    limits: TrialLimits
    connect: Callable[[], Client]
    progress: Progress

    @cached_property
    def client(self) -> Client:
        client = self.connect()
        # A cluster's first solve pays for imports and connections, which are no part of a project's time.
        with suppress(TooLargeError):
            solve(generate(8, order_strength=0.5, resource_strength=0.5), client=client, progress=self.progress)
        return client

    def solve(self, case: Case, seed: int) -> Row:
        project = _project(case, seed)
        estimate, threads = check(project, client=self.client, progress=self.progress), self.client.nthreads()
        row = Row(
            **case._asdict(),
            seed=seed,
            achieved_order_strength=estimate.order_strength,
            status="too_large",
            estimated_states=estimate.estimated_states,
            workers=len(threads),
            threads=sum(threads.values()),
        )
        if not self.limits.allow(row.estimated_states):
            states, limit = show_count(row.estimated_states), show_count(self.limits.max_states or 0)
            return replace(row, reason=f"too large: about {states} states, and --max-states is {limit}.")
        name = f"n{case.activities}-os{case.order_strength}-rs{case.resource_strength}-seed{seed}"
        checkpoint = None if self.limits.checkpoint is None else Path(self.limits.checkpoint) / name
        saved = read_manifest(checkpoint) if checkpoint else None
        try:
            result = solve(
                project,
                client=self.client,
                checkpoint=checkpoint,
                checkpoint_interval=self.limits.checkpoint_interval,
                force=self.limits.force,
                progress=self.progress,
            )
        except TooLargeError as error:
            return replace(row, reason=str(error))
        return replace(
            row,
            status="optimal",
            value=float(result.value),
            states=int(result.states),
            finished_sets=int(result.finished_sets),
            seconds=result.seconds,
            resumed=bool(saved and saved.values),
        )

    def count(self, row: Row) -> Row:
        project = _project(row.case, row.seed)
        try:
            estimate = check(project, count=True, client=self.client, force=self.limits.force, progress=self.progress)
        except TooLargeError as error:
            return replace(row, reason=f"counting decision states: {error}")
        return replace(row, decision_states=estimate.decision_states, reason=None)


def _project(case: Case, seed: int) -> Project:
    return generate(
        case.activities, order_strength=case.order_strength, resource_strength=case.resource_strength, seed=seed
    )
