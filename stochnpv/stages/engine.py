"""One problem, solved on one cluster: size it, plan it, sweep it."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from distributed import Client, Future

from stochnpv.compiled.kernels import announcing_compilation
from stochnpv.dp.forms import Form
from stochnpv.dp.loading import load_kernels, load_ordering, load_sampler
from stochnpv.dp.network import TIE, Steps
from stochnpv.dp.openings import best_openings
from stochnpv.dp.ordering import light_first, renumber
from stochnpv.dp.rules import Piece
from stochnpv.dp.shard import Job
from stochnpv.dp.sizing import Size
from stochnpv.dp.table import Opening, Table, Tally
from stochnpv.progress import Progress
from stochnpv.stages.checkpoint import Checkpoint, Front
from stochnpv.stages.fitting import measure, require_fit, spill_notice
from stochnpv.stages.forward import follow_policy
from stochnpv.stages.partition import STAGE_SECONDS, cut_stages, merge_small
from stochnpv.stages.sites import Sites
from stochnpv.stages.sweep import Sweep
from stochnpv.workers.capacity import is_embedded, survey
from stochnpv.workers.running import Runner
from stochnpv.workers.watching import SetbackError


@dataclass(frozen=True)
class Solution:
    """`rules` runs the forward pass as it is read, if choices were recorded."""

    openings: list[Opening]
    tally: Tally
    form: Form
    rules: Iterator[Piece]


def _exact_openings(first: Table, form: Form) -> list[Opening]:
    """In the unlimited form only an opening that attains the bound is exact, and the others' values are not known."""
    openings = best_openings(first.tally.openings)
    if form == "unlimited":
        return [o for o in openings[:1] if math.isclose(o.value, first.cells[0], rel_tol=100 * TIE)]
    return openings


class Engine:
    """`force` overrides the estimate of what fits. `loading` is the time spent on loading kernels so far."""

    def __init__(
        self, client: Client, progress: Progress, force: bool = False, checkpoint: Checkpoint | None = None
    ) -> None:
        capacity, self.sites = survey(client, progress), Sites(client)
        self.runner = Runner(client, replace(capacity, sites=self.sites.threads or capacity.sites), progress)
        self.force, self.checkpoint = force, checkpoint
        self.loading = 0.0

    def solve(self, steps: Steps, form: Form | None, record: bool = False, count: bool = False) -> Solution:
        """The `form` is packed unless another is given. `count` has the tally count the decision states."""
        saved = self.checkpoint.manifest if self.checkpoint else None
        if saved and saved.values:
            form, record = saved.form, record or saved.record
        if solution := self._attempt(Job(steps, form or "packed", record, count)):
            return solution
        self.runner.progress.note("Resources never bind, but the shortcut for that is not exact here. Solving in full.")
        solution = self._attempt(Job(steps, "packed", record, count))
        assert solution
        return solution

    def close(self) -> None:
        self.runner.close()

    def _attempt(self, job: Job) -> Solution | None:
        """Nothing, if the form gives only a bound."""
        job, size = self._reordered(job, self._size(job))
        while True:
            front = self._resume(job, size)
            self._load(job.form, job.record)
            shared = self.runner.share("project", replace(job, lean=job.lean or size.lean))
            try:
                first = self._sweep(job, shared, size, front)
                break
            except SetbackError:
                self.runner.abandon()
        if not (openings := _exact_openings(first, job.form)):
            return None
        return Solution(openings, first.tally, job.form, self._rules(shared, openings[0], front))

    def _size(self, job: Job) -> Size:
        """Raises `TooLargeError` if the job does not fit."""
        capacity = self.runner.capacity
        self._load(None, job.record)
        size = measure(job.steps, job.form, capacity)
        # What a checkpoint has taken of the disk since the first run must not turn its resumption down.
        saved = self.checkpoint.saved_bytes if self.checkpoint else 0
        require_fit(size, replace(capacity, disk=capacity.disk + saved), job.record, self.force)
        if notice := spill_notice(size, capacity, job.record):
            self.runner.progress.note(notice)
        return size

    def _reordered(self, job: Job, size: Size) -> tuple[Job, Size]:
        """With the steps in the order of the stage that is saved, or else in the one that suits the project."""
        order = light_first(job.steps) if size.light_first else ()
        if self.checkpoint and (saved := self.checkpoint.resumable(job)):
            order = saved.order
        if not order:
            return job, size
        sample = replace(size.sample, finished=renumber(size.sample.finished, np.argsort(order)))
        return job.reordered(order), replace(size, sample=sample)

    def _resume(self, job: Job, size: Size) -> Front:
        if not self.checkpoint:
            return Front()
        return self.checkpoint.resume(self.runner, job, size)

    def _sweep(self, job: Job, shared: Callable[[], object], size: Size, front: Front) -> Table:
        """Advance `front` to the first stage, and return that."""
        top = front.layer.bottom - 1 if front.layer else len(job.steps) - 1
        layers = merge_small(cut_stages(job.steps.network, size, self.runner.capacity, top, job.record))
        seconds = size.by_stage(size.seconds)[: len(job.steps)] + STAGE_SECONDS
        try:
            return Sweep(self.runner, self.sites, shared, seconds, job.record, self.checkpoint).run(layers, front)
        except KeyboardInterrupt:
            if self.checkpoint:
                self.checkpoint.commit_if_soon(self.runner)
            raise

    def _rules(self, shared: Callable[[], object], opening: Opening, front: Front) -> Iterator[Piece]:
        def choices(i: int) -> list[Future]:
            return self.checkpoint.load_choices(self.runner, i) if self.checkpoint else front.choices[i][1]

        return follow_policy(self.runner, shared, opening, [layer for layer, _ in front.choices], choices)

    def _load(self, form: Form | None, record: bool) -> None:
        """Compile here first: workers on this machine then find the kernels in the cache."""
        began, runner, kernels = time.perf_counter(), self.runner, (record, len(self.sites.threads) > 1)
        with announcing_compilation(runner.progress.note):
            load_sampler()
            load_ordering()
            if form:
                load_kernels(form, *kernels)
        if form and not is_embedded(runner.client):
            workers = runner.client.nthreads()
            runner.wait([runner.submit("load_kernels", load_kernels, form, *kernels, worker=w) for w in workers])
        self.loading += time.perf_counter() - began
