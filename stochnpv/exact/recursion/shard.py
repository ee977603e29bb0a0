"""The work of one task: generate a shard's blocks from the stage after it, and value them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from stochnpv.exact.recursion.blocks import final_key, predecessors
from stochnpv.exact.recursion.edges import BATCH_BLOCKS, Blocks, find_successors, list_blocks, locate
from stochnpv.exact.recursion.first_decisions import find_first_decisions
from stochnpv.exact.recursion.forms import KERNELS
from stochnpv.exact.recursion.job import SolveJob
from stochnpv.exact.recursion.rounding import TooCoarseError
from stochnpv.exact.recursion.threads import ONE_THREAD, TaskThreads
from stochnpv.exact.steps.ranking import ranked_values
from stochnpv.exact.tables.table import Choices, FirstDecision, SolveTotals, ValueRequest, ValueTable


def final_table(job: SolveJob) -> ValueTable:
    """The last stage, where everything has finished."""
    steps = job.steps
    offset, cells = KERNELS[job.form].terminal(steps.payoff, job.single)
    first_decisions: tuple[FirstDecision, ...] = ()
    if len(steps.instant) == len(steps):
        everything = tuple(sorted(steps.activity.tolist()))
        first_decisions = (FirstDecision(steps.payoff + float(steps.cash.sum()), everything, everything),)
    return ValueTable(len(steps), final_key(steps), np.array([offset]), cells, SolveTotals(1, 1, 1, first_decisions))


def _generate(job: SolveJob, later: Sequence[np.ndarray], cube: np.ndarray) -> Blocks:
    successors = find_successors(later, cube)
    return list_blocks(job.steps.network, predecessors(job.steps.network, successors.rows, cube), successors)


def _value(
    job: SolveJob, blocks: Blocks, later: Sequence[ValueTable], inherited: SolveTotals, task_threads: TaskThreads
) -> ValueTable:
    steps, keys, stage = job.steps, blocks.keys, later[0].stage - 1
    locate(blocks.later, later)
    request = ValueRequest(job.record, job.lean, later, job.shared, job.form != "unlimited", job.single)
    values, totals, rounding = KERNELS[job.form].value_blocks(steps.network, blocks, task_threads, request)
    rounding += max(table.rounding for table in later)
    if rounding > job.most_rounding:
        raise TooCoarseError
    if stage <= len(steps.instant) and job.form != "interruptible":
        totals += SolveTotals(first_decisions=find_first_decisions(job, blocks, values, rounding))
    choices: tuple[Choices, ...] = ()
    if job.ranking:
        choices = (Choices(stage, job.form, keys[:0].copy(), *ranked_values(job.ranking, keys, values.cells)),)
    elif job.record:
        short_keys = keys[:, : 2 * steps.words].copy()
        choices = (Choices(stage, job.form, short_keys, values.choice_offsets, values.choices),)
    return ValueTable(stage, keys, values.offsets, values.cells, inherited + totals, choices, rounding)


def value_shard(
    job: SolveJob,
    later: Sequence[ValueTable],
    cube: np.ndarray,
    inherited: SolveTotals,
    task_threads: TaskThreads = ONE_THREAD,
    stages: int = 1,
) -> ValueTable:
    """The blocks in `cube` of the stage before `later`, which must hold all of their successors.

    If the cube is a whole stage, this can go on through more `stages`. Blocks depend on no values, so one
    thread then generates the next stage while the others begin to value this one.
    """
    blocks, choices = _generate(job, [table.keys for table in later], cube), list[Choices]()
    for _ in range(stages - 1):
        generate = partial(_generate, job, [blocks.keys], cube)
        generated = task_threads.aside(generate) if len(blocks.keys) > 2 * BATCH_BLOCKS else generate
        later = [_value(job, blocks, later, inherited, task_threads)]
        blocks, inherited = generated(), later[0].totals
        choices += later[0].choices
    table = _value(job, blocks, later, inherited, task_threads)
    return replace(table, choices=(*choices, *table.choices))
