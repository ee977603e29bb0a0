"""The part of a table that some shards of the earlier stage read, which is all that another host needs.

Across a pivot `j`, that is the blocks `F+j`, and in them the subsets that can have been running beside `j`.
"""

import numpy as np

from stochnpv.exact.recursion.blocks import ONES, ZEROS
from stochnpv.exact.recursion.forms import KERNELS
from stochnpv.exact.recursion.job import SolveJob
from stochnpv.exact.tables.table import ValueTable


def _last_steps(keys: np.ndarray, cubes: np.ndarray) -> np.ndarray:
    """For each block `F`, the steps `j` in `H` such that `F-j` lies in one of the cubes."""
    words = cubes.shape[2]
    finished, steps = keys[:, :words], np.zeros((len(keys), words), dtype=np.int64)
    for cube in cubes:
        beyond = finished & cube[ZEROS]
        distance = np.bitwise_count(beyond.view(np.uint64)).sum(axis=1, keepdims=True)
        near = (distance <= 1) & ~(cube[ONES] & ~finished).any(axis=1, keepdims=True)
        steps |= np.where(distance, beyond, ~cube[ONES]) * near
    return steps & keys[:, 2 * words :]


def trim(job: SolveJob, table: ValueTable, cubes: np.ndarray) -> ValueTable:
    """What the shards with these `cubes` read of `table`."""
    steps = _last_steps(table.keys, cubes)
    kept = np.flatnonzero(steps.any(axis=1))
    offsets, cells = KERNELS[job.form].trim_blocks(job.steps.network, table, kept, steps[kept], job.single)
    return ValueTable(table.stage, table.keys[kept], offsets, cells, table.totals, rounding=table.rounding)
