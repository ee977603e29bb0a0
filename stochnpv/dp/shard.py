"""The work of one task: generate a shard's blocks from the stage after it, and value them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from stochnpv.dp.blocks import final_key, predecessors
from stochnpv.dp.edges import BATCH_BLOCKS, Blocks, find_successors, list_blocks, locate
from stochnpv.dp.forms import KERNELS, Form
from stochnpv.dp.network import Steps
from stochnpv.dp.openings import find_openings
from stochnpv.dp.ordering import reorder
from stochnpv.dp.table import Choices, Opening, Request, Table, Tally
from stochnpv.dp.team import ALONE, Team


@dataclass(frozen=True)
class Job:
    """What all tasks of one solve share."""

    steps: Steps
    form: Form
    record: bool = False
    lean: bool = False  # store only the decision states, which saves memory and takes longer, and count them
    shared: bool = False  # put values where other processes can map them
    order: tuple[int, ...] = ()  # by step, its usual number; empty if `steps` has not been reordered

    def reordered(self, order: tuple[int, ...]) -> "Job":
        return replace(self, steps=reorder(self.steps, order), order=order)


def final_table(job: Job) -> Table:
    """The last stage, where everything has finished."""
    steps = job.steps
    cells = KERNELS[job.form].terminal(steps.payoff)
    openings: tuple[Opening, ...] = ()
    if len(steps.instant) == len(steps):
        everything = tuple(sorted(steps.activity.tolist()))
        openings = (Opening(steps.payoff + float(steps.cash.sum()), everything, everything),)
    return Table(len(steps), final_key(steps), np.array([0]), cells, Tally(1, 1, 1, openings))


def _generate(job: Job, later: Sequence[np.ndarray], cube: np.ndarray) -> Blocks:
    successors = find_successors(later, cube)
    return list_blocks(job.steps.network, predecessors(job.steps.network, successors.rows, cube), successors)


def _value(job: Job, blocks: Blocks, later: Sequence[Table], inherited: Tally, team: Team) -> Table:
    steps, keys, stage = job.steps, blocks.keys, later[0].stage - 1
    locate(blocks.later, later)
    request = Request(job.record, job.lean, later, job.shared)
    values, tally = KERNELS[job.form].value_blocks(steps.network, blocks, team, request)
    if stage <= len(steps.instant):
        tally += Tally(openings=find_openings(steps, job.form, keys, values, blocks.later))
    choices: tuple[Choices, ...] = ()
    if job.record:
        short_keys = keys[:, : 2 * steps.words].copy()
        choices = (Choices(stage, job.form, short_keys, values.choice_offsets, values.choices),)
    return Table(stage, keys, values.offsets, values.cells, inherited + tally, choices)


def value_shard(
    job: Job, later: Sequence[Table], cube: np.ndarray, inherited: Tally, team: Team = ALONE, stages: int = 1
) -> Table:
    """The blocks in `cube` of the stage before `later`, which must hold all of their successors.

    If the cube is a whole stage, this can go on through more `stages`. Blocks depend on no values, so one
    thread then generates the next stage while the others begin to value this one.
    """
    blocks, choices = _generate(job, [table.keys for table in later], cube), list[Choices]()
    for _ in range(stages - 1):
        generate = partial(_generate, job, [blocks.keys], cube)
        generated = team.aside(generate) if len(blocks.keys) > 2 * BATCH_BLOCKS else generate
        later = [_value(job, blocks, later, inherited, team)]
        blocks, inherited = generated(), later[0].tally
        choices += later[0].choices
    table = _value(job, blocks, later, inherited, team)
    return replace(table, choices=(*choices, *table.choices))
