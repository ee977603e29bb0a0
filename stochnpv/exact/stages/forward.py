"""The forward pass on Dask: from the first stage on, reduce the choices to the rules that can be needed."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from dask.sizeof import sizeof
from distributed import Future

from stochnpv.exact.recursion.job import SolveJob
from stochnpv.exact.rules.chunks import RuleChunk
from stochnpv.exact.rules.reachable import distinct_visits, first_visit, follow
from stochnpv.exact.stages.partition import TaskLayer
from stochnpv.exact.stages.pivots import reads
from stochnpv.exact.stages.tasks import threads_for
from stochnpv.exact.tables.table import FirstDecision, ValueTable
from stochnpv.workers.task_runner import Opaque, TaskRunner, release, unwrap


@dataclass(frozen=True)
class ReachedRules:
    """One shard's rules for the states that the policy reaches, and the states that those lead to."""

    pieces: list[RuleChunk]
    visits: list[np.ndarray]


@sizeof.register(ReachedRules)
def _reached_size(followed: ReachedRules) -> int:
    return sum(part.nbytes for part in followed.visits) + sum(len(piece.data) for piece in followed.pieces)


def _follow_shard(shared: SolveJob | Opaque, opaque: Opaque, table: ValueTable, *earlier: ReachedRules) -> ReachedRules:
    job, (first_decision, cube) = unwrap(shared), unwrap(opaque)
    visits = [part for followed in earlier for part in followed.visits] or [first_visit(job.steps.words)]
    pieces = []
    with threads_for(not cube.any()) as task_threads:
        for choices in reversed(table.choices):
            rules, visits = follow(job, first_decision, choices, distinct_visits(visits, cube), task_threads)
            pieces += rules
    return ReachedRules(pieces, visits)


def _pieces(followed: ReachedRules) -> Opaque:
    return Opaque(followed.pieces)


def follow_policy(
    runner: TaskRunner,
    job: Callable[[], object],
    first_decision: FirstDecision,
    layers: list[TaskLayer],
    choices: Callable[[int], list[Future]],
) -> Iterator[RuleChunk]:
    """The policy's rules in order of stage, a piece at a time. `choices` gives those of the `i`th layer."""
    earlier: list[Future] = []
    ready: list[Future] = []
    for i in range(len(layers) - 1, -1, -1):
        layer = layers[i]
        inputs: list[list[Future]] = [[] for _ in layer.cubes]
        for followed, shards in zip(earlier, reads(layers[i + 1].cubes, layer.cubes) if earlier else [], strict=True):
            for shard in shards:
                inputs[shard].append(followed)
        tables, before = choices(i), earlier
        earlier = [
            runner.submit("follow_policy", _follow_shard, job(), Opaque((first_decision, cube)), table, *read)
            for cube, table, read in zip(layer.cubes, tables, inputs, strict=True)
        ]
        fetching, ready = ready, [runner.submit("collect_rules", _pieces, followed) for followed in earlier]
        release([*tables, *before])
        for future in fetching:
            yield from runner.fetch(future).contents
        release(fetching)
        runner.progress.advance(f"policy, stage {layer.top}", 1 - i / len(layers))
    for future in ready:
        yield from runner.fetch(future).contents
