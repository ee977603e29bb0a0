"""The work of one task: generate a shard's blocks from the stage after it, and value them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stochnpv.dp.blocks import final_key, predecessors
from stochnpv.dp.edges import find_successors, list_blocks
from stochnpv.dp.forms import KERNELS, Form
from stochnpv.dp.network import Steps
from stochnpv.dp.openings import find_openings
from stochnpv.dp.table import Choices, Opening, Table, Tally
from stochnpv.dp.team import ALONE, Team


@dataclass(frozen=True)
class Job:
    """What all tasks of one solve share."""

    steps: Steps
    form: Form
    record: bool = False


def final_table(job: Job) -> Table:
    """The last stage, where everything has finished."""
    steps = job.steps
    cells = KERNELS[job.form].terminal(steps.payoff)
    openings: tuple[Opening, ...] = ()
    if len(steps.instant) == len(steps):
        everything = tuple(sorted(steps.activity.tolist()))
        openings = (Opening(steps.payoff + float(steps.cash.sum()), everything, everything),)
    return Table(len(steps), final_key(steps), np.array([0, len(cells)]), cells, Tally(1, 1, 1, openings))


def value_shard(job: Job, later: Sequence[Table], cube: np.ndarray, inherited: Tally, team: Team = ALONE) -> Table:
    """The blocks in `cube` of the stage before `later`, which must hold all of their successors."""
    net, stage = job.steps.network, later[0].stage - 1
    successors = find_successors(later, cube)
    keys = predecessors(net, successors.rows, cube)
    values, states = KERNELS[job.form].value_blocks(net, list_blocks(net, keys, successors), team, job.record, False)
    openings: tuple[Opening, ...] = ()
    if stage <= len(job.steps.instant):
        openings = find_openings(job.steps, job.form, job.record, keys, values, successors)
    kept = int(values.cells[values.offsets[:-1]].sum()) if job.form == "sparse" else 0
    choices: tuple[Choices, ...] = ()
    if job.record:
        choices = (Choices(stage, keys[:, : 2 * cube.shape[1]].copy(), values.choice_offsets, values.choices),)
    tally = inherited + Tally(states, len(keys), kept, openings)
    return Table(stage, keys, values.offsets, values.cells, tally, choices)
