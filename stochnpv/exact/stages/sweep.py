"""Algorithm 2 on Dask: from the last stage to the first, each freed once the one before it is valued."""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from distributed import Future

from stochnpv.exact.stages import tasks
from stochnpv.exact.stages.checkpoints.checkpoint import Checkpoint, SweepState
from stochnpv.exact.stages.partition import TaskLayer
from stochnpv.exact.stages.pivots import reads
from stochnpv.exact.tables.table import ValueTable
from stochnpv.exact.transfer.sites import Sites
from stochnpv.workers.capacity import build_id
from stochnpv.workers.task_runner import Opaque, TaskRunner, release

AHEAD = 2

Inputs = dict[int, Future]
"""What a task reads, by shard of the later stage."""


class _PendingTask(NamedTuple):
    table: Future
    stage: int
    share: float  # of all work, once this task and those before it are done


def _in_turns(places: Sequence[str | None]) -> list[int]:
    """The shards in the order to submit them: each worker's first, then each worker's second, and so on."""
    return sorted(range(len(places)), key=lambda i: i - places.index(places[i]))


class Sweep:
    """Keeps a few tasks ahead of each thread, across stages, so that workers never wait for the client.

    No more than a few, because a worker fetches the inputs of every task that it has been given.
    """

    def __init__(
        self,
        runner: TaskRunner,
        sites: Sites,
        job: Callable[[], object],
        seconds: np.ndarray,
        record: bool,
        checkpoint: Checkpoint | None,
    ) -> None:
        """`seconds` is the work in each stage."""
        self.runner, self.sites, self.job, self.record = runner, sites, job, record
        self.stages, self.seconds, self.checkpoint = len(seconds), seconds, checkpoint
        self._pending: deque[_PendingTask] = deque()
        # A table is held by its pending task, by the sweep's state, and by each reader that is yet to be submitted.
        self._holds: Counter[Future] = Counter()

    def run(self, layers: Iterable[TaskLayer], sweep_state: SweepState) -> ValueTable:
        """Advance `sweep_state` through `layers` and return the first stage."""
        self._holds, checkpoint = Counter(sweep_state.tables), self.checkpoint
        for layer in layers:
            self._submit(layer, sweep_state)
            if checkpoint and checkpoint.is_due(layer):
                while checkpoint.is_saving and self._pending:
                    self._wait_for_oldest(len(self._pending) - 1)
                checkpoint.begin_saving(self.runner, sweep_state)
        first = (
            self.runner.submit("outcome", ValueTable.without_choices, sweep_state.tables[0])
            if self.record
            else sweep_state.tables[0]
        )
        self._wait_for_oldest(0)
        if checkpoint:
            checkpoint.commit(self.runner)
        outcome: ValueTable = self.runner.fetch(first)
        self.runner.mark_saved([])
        release([first, *sweep_state.tables])
        return outcome

    def _wait_for_oldest(self, pending: int) -> None:
        """Wait for the oldest tasks, until no more than `pending` are left."""
        while len(self._pending) > pending:
            table, stage, share = self._pending.popleft()
            self.runner.wait([table])
            self._drop([table])
            if self.checkpoint and self.checkpoint.is_written:
                self.checkpoint.commit(self.runner)
            self.runner.progress.advance(f"stage {stage} of {self.stages}", share)

    def _submit(self, layer: TaskLayer, sweep_state: SweepState) -> None:
        """Submit a layer's tasks a few at a time, and make it the sweep's latest layer."""
        places = self.runner.place(layer.threads)
        self.sites.meet(places)
        inputs = self._hand_over(sweep_state, layer, places)
        left = float(self.seconds[: layer.bottom].sum() + layer.seconds.sum())
        inherited, tables, choices = set[int](), {}, {}
        for i in _in_turns(places):
            self._wait_for_oldest(AHEAD * self.runner.threads)
            # A table's totals go to its first reader. The first task of all makes the last stage itself.
            inherits = [position for position, shard in enumerate(inputs[i]) if shard not in inherited]
            inherited.update(inputs[i])
            inherits = [0] if i == 0 and not sweep_state.layer else inherits
            last = i + 1 == len(places) or places[i + 1] != places[i]
            assignment = tasks.Assignment(build_id(), layer.bottom, layer.cubes[i], inherits, last)
            left -= float(layer.seconds[i])
            tables[i] = self._launch(assignment, list(inputs[i].values()), places[i], left)
            if self.record:
                choices[i] = self.runner.submit("keep_choices", tasks.choices_only, tables[i])
        if self.record:
            sweep_state.choices.append((layer, [choices[i] for i in sorted(choices)]))
        sweep_state.layer, sweep_state.places, sweep_state.tables = layer, places, [tables[i] for i in sorted(tables)]

    def _hand_over(self, sweep_state: SweepState, layer: TaskLayer, places: Sequence[str | None]) -> list[Inputs]:
        """What each of the layer's tasks reads. Those tasks hold the tables from now on, in place of the sweep's state.

        A table that another site reads is first trimmed to what is read there.
        """
        inputs: list[Inputs] = [{} for _ in layer.cubes]
        across_sites = defaultdict(list)
        read = reads(layer.cubes, sweep_state.layer.cubes) if sweep_state.layer else []
        for i in _in_turns(places) if read else []:
            for shard in read[i].tolist():
                inputs[i][shard], source, target = sweep_state.tables[shard], sweep_state.places[shard], places[i]
                if source and target and self.sites.of(source) != self.sites.of(target):
                    across_sites[shard, self.sites.of(target)].append(i)
        for (shard, _), readers in across_sites.items():
            arguments = self.job(), Opaque(layer.cubes[readers]), sweep_state.tables[shard]
            trimmed = self.runner.submit("trim_table", tasks.trim_table, *arguments, worker=sweep_state.places[shard])
            for i in readers:
                inputs[i][shard] = trimmed
        self._holds.update(table for later in inputs for table in later.values())
        self._drop(sweep_state.tables)
        return inputs

    def _launch(self, assignment: tasks.Assignment, inputs: list[Future], worker: str | None, left: float) -> Future:
        """`left` is the work that remains after this task."""
        name = self._task_name(assignment.bottom)
        table = self.runner.submit(name, tasks.value_stages, self.job(), Opaque(assignment), *inputs, worker=worker)
        self._drop(inputs)
        self._holds[table] = 2  # the pending task and the sweep's state
        self._pending.append(_PendingTask(table, assignment.bottom, min(max(1 - left / self.seconds.sum(), 0.0), 1.0)))
        return table

    def _task_name(self, stage: int) -> str:
        """The dashboard has a bar for each band of stages."""
        band = max(self.stages // 6, 10)
        low = stage // band * band
        return f"stages_{low}_to_{min(low + band - 1, self.stages)}-stage{stage}"

    def _drop(self, tables: list[Future]) -> None:
        for table in tables:
            self._holds[table] -= 1
            if self._holds[table] <= 0:
                del self._holds[table]
                release([table])
