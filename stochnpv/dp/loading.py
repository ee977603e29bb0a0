"""Compiling kernels, or loading them from Numba's cache, before the clock starts."""

from functools import cache

from stochnpv.dp.blocks import whole_stage
from stochnpv.dp.diagram import build_diagram
from stochnpv.dp.forms import Form
from stochnpv.dp.network import Steps, build_steps
from stochnpv.dp.ordering import reorder
from stochnpv.dp.reachable import distinct_visits, first_visit, follow
from stochnpv.dp.sampling import draw_sample
from stochnpv.dp.shard import Job, final_table, value_shard
from stochnpv.dp.table import Tally
from stochnpv.dp.trimming import trim
from stochnpv.model.options import Options
from stochnpv.model.project import Activity, Project


def _smallest_steps() -> Steps:
    return build_steps(Project([Activity("a", 1.0)], discount_rate=0.0), Options())


@cache
def load_sampler() -> None:
    steps = _smallest_steps()
    draw_sample(steps, build_diagram(steps), 1)


@cache
def load_ordering() -> None:
    reorder(_smallest_steps(), [0])


@cache
def load_kernels(form: Form, record: bool, trimming: bool = False) -> None:
    job = Job(_smallest_steps(), form, record)
    table = value_shard(job, [final_table(job)], whole_stage(1), Tally())
    if trimming:
        trim(job.steps.network, form, table, whole_stage(1)[None])
    for choices in table.choices:
        load_ordering()
        follow(job, table.tally.openings[0], choices, distinct_visits([first_visit(1)], whole_stage(1)))
