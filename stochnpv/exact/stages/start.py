"""Starting an engine for a project, with its cluster and its checkpoint."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import get_args

from distributed import Client

from stochnpv.atomic import FilePath
from stochnpv.errors import InputError
from stochnpv.exact.recursion.rounding import Precision
from stochnpv.exact.stages.checkpoints.checkpoint import open_checkpoint
from stochnpv.exact.stages.engine import Engine
from stochnpv.model.identity import essentials
from stochnpv.model.options import ModelOptions
from stochnpv.model.project import Project
from stochnpv.model.state import State
from stochnpv.progress import Progress, as_progress
from stochnpv.workers.clusters import client_or_embedded


@contextmanager
def start_engine(
    project: Project,
    options: ModelOptions,
    state: State,
    client: Client | None = None,
    checkpoint: FilePath | None = None,
    checkpoint_interval: float | None = None,
    force: bool = False,
    progress: Progress | bool = False,
    precision: Precision = "auto",
    interruptible: bool = False,
) -> Iterator[Engine]:
    """An engine for what remains of `project` in `state`, with its cluster and its checkpoint.

    The checkpoint of an `interruptible` solve is that of another problem than the exact one's.
    """
    if precision not in get_args(Precision):
        raise InputError(f"--precision must be auto, double or single, not {precision!r}")
    problem = "" if checkpoint is None else _fingerprint(project, options, state) + "-interruptible" * interruptible
    with (
        open_checkpoint(checkpoint, problem, checkpoint_interval) as saved,
        client_or_embedded(client) as client,
        closing(Engine(client, as_progress(progress), force, saved, precision)) as engine,
    ):
        yield engine


def _fingerprint(project: Project, options: ModelOptions, state: State) -> str:
    """Part of the checkpoint format: it must stay the same for the same problem."""
    model = [options.objective, options.allow_abandon, options.max_phases]
    problem = [essentials(project), model, sorted(state.finished), sorted(state.running.items())]
    return hashlib.sha256(json.dumps(problem, sort_keys=True).encode()).hexdigest()
