"""One problem, solved on one cluster: estimate its size, cut its stages into tasks, and run them."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from distributed import Client, Future

from stochnpv.compiled.ahead import compiling_ahead
from stochnpv.compiled.kernels import announcing_compilation
from stochnpv.display import show_bytes, show_count
from stochnpv.errors import InputError
from stochnpv.exact.recursion.first_decisions import best_first_decisions
from stochnpv.exact.recursion.forms import Form
from stochnpv.exact.recursion.job import SolveJob
from stochnpv.exact.recursion.rounding import MOST_ERROR, Precision, TooCoarseError, double_error, suits_single
from stochnpv.exact.rules.chunks import RuleChunk
from stochnpv.exact.sizing.diagram import depth_first_order
from stochnpv.exact.sizing.limits import estimate_size, require_fit, spill_notice
from stochnpv.exact.sizing.shard_counts import STAGE_SECONDS
from stochnpv.exact.sizing.time_and_memory import SizeEstimate
from stochnpv.exact.stages.checkpoints.checkpoint import Checkpoint, SweepState
from stochnpv.exact.stages.collecting import ValueCollector
from stochnpv.exact.stages.forward import follow_policy
from stochnpv.exact.stages.loading import load_kernels, load_ordering, load_sampler, load_values
from stochnpv.exact.stages.partition import cut_stages, merge_small
from stochnpv.exact.stages.sweep import Sweep
from stochnpv.exact.steps.network import TIE, Steps
from stochnpv.exact.steps.ordering import light_first, renumber
from stochnpv.exact.steps.ranking import rank_sets, value_bytes
from stochnpv.exact.tables.table import FirstDecision, SolveTotals, ValueTable
from stochnpv.exact.transfer.sites import Sites
from stochnpv.progress import Progress
from stochnpv.workers.capacity import is_embedded, survey
from stochnpv.workers.monitor import LostProgressError
from stochnpv.workers.task_runner import TaskRunner

LIKELY_SINGLE_STEPS = 40
"""A guess at the precision, to begin compiling before the project has been sized."""


@dataclass(frozen=True)
class Solution:
    """`rules` runs the forward pass as it is read, if choices were recorded."""

    first_decisions: list[FirstDecision]
    totals: SolveTotals
    form: Form
    single: bool
    error_bound: float
    rules: Iterator[RuleChunk]


def _exact_first_decisions(first: ValueTable, form: Form) -> list[FirstDecision]:
    """The best first decisions. In the unlimited form, only one that attains the bound has a known value."""
    first_decisions = best_first_decisions(first.totals.first_decisions, first.rounding)
    if form == "unlimited":
        return [o for o in first_decisions[:1] if math.isclose(o.value, first.cells[0], rel_tol=100 * TIE)]
    return first_decisions


class Engine:
    """Solves networks of steps on one cluster.

    `force` overrides the estimate of what fits. `loading` is the time spent on loading kernels so far.
    """

    def __init__(
        self,
        client: Client,
        progress: Progress,
        force: bool = False,
        checkpoint: Checkpoint | None = None,
        precision: Precision = "auto",
    ) -> None:
        capacity, self.sites = survey(client, progress), Sites(client)
        self.runner = TaskRunner(client, replace(capacity, sites=self.sites.threads or capacity.sites), progress)
        self.force, self.checkpoint, self.precision = force, checkpoint, precision
        self.loading = 0.0

    def solve(self, steps: Steps, form: Form | None, record: bool = False, count: bool = False) -> Solution:
        """The `form` is packed unless another is given. `count` also counts the decision states."""
        saved, precision, note = (
            self.checkpoint.manifest if self.checkpoint else None,
            self.precision,
            self.runner.progress.note,
        )
        if precision == "single" and not suits_single(steps):
            raise InputError("the amounts or durations are too large or too small for --precision single: use double")
        if saved and saved.values:
            form, record = saved.form, record or saved.record
            if saved.single and precision == "double":
                note("The checkpoint is in single precision, so the solve starts again.")
            else:
                precision = "single" if saved.single else "double"
        limit = MOST_ERROR * steps.money - double_error(steps) if self.precision == "auto" else math.inf
        job = SolveJob(steps, form or "packed", record, count, most_rounding=max(limit, 0.0))
        while True:
            try:
                if solution := self._attempt(job, precision):
                    return solution
                note("Resources never bind, but the shortcut for that is not exact here. Solving in full.")
                job = replace(job, form="packed")
            except TooCoarseError:
                note("Single precision could be off by over a millionth of the project's money. Solving in doubles.")
                self.runner.abandon()
                precision = "double"

    def close(self) -> None:
        self.runner.close()

    def relax(self, steps: Steps, record: bool) -> tuple[SolveJob, ValueTable, np.ndarray | None]:
        """The interruptible form: its job, its first stage and, if it is to `record` them, all values by rank."""
        job = SolveJob(steps, "interruptible", record)
        job, size = self._reordered(job, self._size(job, "double"))
        if record:
            job = replace(job, ranking=(ranking := rank_sets(job.steps)))
            table = show_bytes(ranking.sets * value_bytes(ranking.sets))
            self.runner.progress.note(
                f"The guided policy's table has {show_count(ranking.sets)} finished sets, in {table}."
            )
        collector = ValueCollector(self.runner, job.ranking, steps.payoff, self.checkpoint) if job.ranking else None
        first, _, sweep_state = self._run(job, size, collector)
        return job, first, collector.finish(sweep_state) if collector else None

    def _attempt(self, job: SolveJob, precision: Precision) -> Solution | None:
        """Nothing, if the form gives only a bound."""
        size = self._size(job, precision)
        first, shared, sweep_state = self._run(*self._reordered(replace(job, single=size.single), size))
        if not (first_decisions := _exact_first_decisions(first, job.form)):
            return None
        error_bound, rules = (
            first.rounding + double_error(job.steps),
            self._rules(shared, first_decisions[0], sweep_state),
        )
        return Solution(first_decisions, first.totals, job.form, size.single, error_bound, rules)

    def _run(
        self, job: SolveJob, size: SizeEstimate, collector: ValueCollector | None = None
    ) -> tuple[ValueTable, Callable[[], object], SweepState]:
        """The first stage, the job as tasks take it, and where the sweep ended. A loss restarts from the checkpoint."""
        while True:
            sweep_state = self._resume(job, size)
            self._load(job)
            shared = self.runner.share("project", replace(job, lean=job.lean or size.lean))
            try:
                return self._sweep(job, shared, size, sweep_state, collector), shared, sweep_state
            except LostProgressError:
                self.runner.abandon()

    def _size(self, job: SolveJob, precision: Precision) -> SizeEstimate:
        """Raises `TooLargeError` if the job does not fit."""
        capacity = self.runner.capacity
        single = precision == "single" or (precision == "auto" and len(job.steps) > LIKELY_SINGLE_STEPS)
        with compiling_ahead(partial(load_values, job.form, single)):
            self._load(None)
        size = estimate_size(job.steps, job.form, capacity, precision=precision)
        # What a checkpoint has taken of the disk since the first run must not turn its resumption down.
        saved = self.checkpoint.saved_bytes if self.checkpoint else 0
        require_fit(size, replace(capacity, disk=capacity.disk + saved), job.record, self.force)
        if notice := spill_notice(size, capacity, job.record):
            self.runner.progress.note(notice)
        return size

    def _reordered(self, job: SolveJob, size: SizeEstimate) -> tuple[SolveJob, SizeEstimate]:
        """With the steps in the order of the stage that is saved, or else in the one that suits the project."""
        order = light_first(job.steps) if size.light_first else ()
        order = depth_first_order(job.steps) if job.form == "interruptible" else order
        if self.checkpoint and (saved := self.checkpoint.resumable(job)):
            order = saved.order
        if not order:
            return job, size
        return job.reordered(order), size.with_finished(renumber(size.sample.finished, np.argsort(order)))

    def _resume(self, job: SolveJob, size: SizeEstimate) -> SweepState:
        if not self.checkpoint:
            return SweepState()
        return self.checkpoint.resume(self.runner, job, size)

    def _sweep(
        self,
        job: SolveJob,
        shared: Callable[[], object],
        size: SizeEstimate,
        sweep_state: SweepState,
        collector: ValueCollector | None,
    ) -> ValueTable:
        """Advance `sweep_state` to the first stage, and return that."""
        top = sweep_state.layer.bottom - 1 if sweep_state.layer else len(job.steps) - 1
        layers = merge_small(cut_stages(job.steps.network, size, self.runner.capacity, top, job.record))
        layers = collector.alongside(layers, sweep_state) if collector else layers
        seconds = size.by_stage(size.seconds)[: len(job.steps)] + STAGE_SECONDS
        try:
            return Sweep(self.runner, self.sites, shared, seconds, job.record, self.checkpoint).run(layers, sweep_state)
        except KeyboardInterrupt:
            if self.checkpoint:
                self.checkpoint.commit_if_soon(self.runner)
            raise

    def _rules(
        self, shared: Callable[[], object], first_decision: FirstDecision, sweep_state: SweepState
    ) -> Iterator[RuleChunk]:
        def choices(i: int) -> list[Future]:
            return self.checkpoint.load_choices(self.runner, i) if self.checkpoint else sweep_state.choices[i][1]

        return follow_policy(self.runner, shared, first_decision, [layer for layer, _ in sweep_state.choices], choices)

    def _load(self, job: SolveJob | None) -> None:
        """The sampler, or the job's kernels. Compile here first: workers on this machine then find them cached."""
        began, runner = time.perf_counter(), self.runner
        kernels = (job.form, job.record, len(self.sites.threads) > 1, job.single) if job else None
        with announcing_compilation(runner.progress.note):
            load_sampler()
            load_ordering()
            if kernels:
                load_kernels(*kernels)
        if kernels and not is_embedded(runner.client):
            workers = runner.client.nthreads()
            runner.wait([runner.submit("load_kernels", load_kernels, *kernels, worker=w) for w in workers])
        self.loading += time.perf_counter() - began
