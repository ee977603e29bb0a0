"""Compiling kernels, or loading them from Numba's cache, before the clock starts."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from numba.core import event

from stochnpv.dp.blocks import whole_stage
from stochnpv.dp.diagram import build_diagram
from stochnpv.dp.forms import Form
from stochnpv.dp.network import Steps, build_steps
from stochnpv.dp.reachable import distinct_visits, first_visit, follow
from stochnpv.dp.sampling import draw_sample
from stochnpv.dp.shard import Job, final_table, value_shard
from stochnpv.dp.table import Tally
from stochnpv.model.options import Options
from stochnpv.model.project import Activity, Project


def _smallest_steps() -> Steps:
    return build_steps(Project([Activity("a", 1.0)], discount_rate=0.0), Options())


@cache
def load_sampler() -> None:
    steps = _smallest_steps()
    draw_sample(steps, build_diagram(steps), 1)


@cache
def load_kernels(form: Form, record: bool) -> None:
    job = Job(_smallest_steps(), form, record)
    table = value_shard(job, [final_table(job)], whole_stage(1), Tally())
    for choices in table.choices:
        follow(job, table.tally.openings[0], choices, distinct_visits([first_visit(1)], whole_stage(1)))


@contextmanager
def announcing_compilation(note: Callable[[str], None]) -> Iterator[None]:
    """Send a note if a kernel has to be compiled inside the block, unless this process has sent one."""

    class Listener(event.Listener):
        def on_start(self, _: Any) -> None:
            if not _announced:
                _announced.append(True)
                note("Compiling for this processor. This takes some seconds, on the first run only.")

        def on_end(self, _: Any) -> None:
            """Nothing is said at the end."""

    with event.install_listener("numba:run_pass", Listener()):
        yield


_announced: list[bool] = []
