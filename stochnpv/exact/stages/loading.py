"""Compiling kernels, or loading them from Numba's cache, before the clock starts."""

from dataclasses import replace
from functools import cache

import numpy as np

from stochnpv.exact.recursion.blocks import whole_stage
from stochnpv.exact.recursion.edges import find_successors, list_blocks
from stochnpv.exact.recursion.forms import KERNELS, Form
from stochnpv.exact.recursion.job import SolveJob
from stochnpv.exact.recursion.shard import final_table, value_shard
from stochnpv.exact.recursion.threads import ONE_THREAD
from stochnpv.exact.recursion.trimming import trim
from stochnpv.exact.rules.reachable import distinct_visits, first_visit, follow
from stochnpv.exact.sizing.diagram import build_diagram
from stochnpv.exact.sizing.sampling import draw_sample
from stochnpv.exact.steps.network import Steps, build_steps
from stochnpv.exact.steps.ordering import reorder
from stochnpv.exact.steps.ranking import rank_sets
from stochnpv.exact.tables.table import SolveTotals, ValueRequest
from stochnpv.model.activity import Activity
from stochnpv.model.options import ModelOptions
from stochnpv.model.project import Project


def _smallest_steps() -> Steps:
    return build_steps(Project([Activity("a", 1.0)], discount_rate=0.0), ModelOptions())


@cache
def load_sampler() -> None:
    steps = _smallest_steps()
    draw_sample(steps, build_diagram(steps), 1)


@cache
def load_ordering() -> None:
    reorder(_smallest_steps(), [0])


def load_values(form: Form, single: bool) -> None:
    """Only the kernel that values blocks, which takes longest to compile."""
    net, nothing = _smallest_steps().network, np.empty((0, 3), dtype=np.int64)
    blocks = list_blocks(net, nothing, find_successors([], whole_stage(1)))
    KERNELS[form].value_blocks(net, blocks, ONE_THREAD, ValueRequest(False, False, [], single=single))


def load_for_policy(form: Form) -> None:
    """All that finding the exact policy of a small project takes."""
    load_sampler()
    load_kernels(form, True)


@cache
def load_kernels(form: Form, record: bool, trimming: bool = False, single: bool = False) -> None:
    job = SolveJob(_smallest_steps(), form, record, single=single)
    job = replace(job, ranking=rank_sets(job.steps)) if record and form == "interruptible" else job
    table = value_shard(job, [final_table(job)], whole_stage(1), SolveTotals())
    if trimming:
        trim(job, table, whole_stage(1)[None])
    for choices in () if job.ranking else table.choices:
        load_ordering()
        follow(job, table.totals.first_decisions[0], choices, distinct_visits([first_visit(1)], whole_stage(1)))
