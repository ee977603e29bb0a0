"""Algorithm 2 on Dask: from the last stage to the first, each freed once the one before it is valued."""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from distributed import Future

from stochnpv.dp.table import Table
from stochnpv.stages import tasks
from stochnpv.stages.checkpoint import Checkpoint, Front
from stochnpv.stages.partition import Layer
from stochnpv.stages.pivots import reads
from stochnpv.stages.sites import Sites
from stochnpv.workers.capacity import build
from stochnpv.workers.running import Parcel, Runner, release

AHEAD = 2

Inputs = dict[int, Future]
"""What a task reads, by shard of the later stage."""


class _Flying(NamedTuple):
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
        runner: Runner,
        sites: Sites,
        job: Callable[[], object],
        seconds: np.ndarray,
        record: bool,
        checkpoint: Checkpoint | None,
    ) -> None:
        """`seconds` is the work in each stage."""
        self.runner, self.sites, self.job, self.record = runner, sites, job, record
        self.stages, self.seconds, self.checkpoint = len(seconds), seconds, checkpoint
        self._flight: deque[_Flying] = deque()
        # A table is held by the flight, by the front, and by each reader that is yet to be submitted.
        self._holds: Counter[Future] = Counter()

    def run(self, layers: Iterable[Layer], front: Front) -> Table:
        """Advance `front` through `layers` and return the first stage."""
        self._holds, checkpoint = Counter(front.tables), self.checkpoint
        for layer in layers:
            self._submit(layer, front)
            if checkpoint and checkpoint.is_due(layer):
                while checkpoint.is_saving and self._flight:
                    self._land(len(self._flight) - 1)
                checkpoint.begin_saving(self.runner, front)
        first = self.runner.submit("outcome", tasks.outcome, front.tables[0]) if self.record else front.tables[0]
        self._land(0)
        if checkpoint:
            checkpoint.commit(self.runner)
        outcome: Table = self.runner.fetch(first)
        self.runner.mark_saved([])
        release([first, *front.tables])
        return outcome

    def _land(self, flying: int) -> None:
        """Wait for the oldest tasks, until no more than `flying` are left."""
        while len(self._flight) > flying:
            table, stage, share = self._flight.popleft()
            self.runner.wait([table])
            self._drop([table])
            if self.checkpoint and self.checkpoint.is_written:
                self.checkpoint.commit(self.runner)
            self.runner.progress.advance(f"stage {stage} of {self.stages}", share)

    def _submit(self, layer: Layer, front: Front) -> None:
        """Submit a layer's tasks as room in the flight allows, and make it the front."""
        places = self.runner.place(layer.threads)
        self.sites.meet(places)
        inputs = self._hand_over(front, layer, places)
        left = float(self.seconds[: layer.bottom].sum() + layer.seconds.sum())
        inherited, tables, choices = set[int](), {}, {}
        for i in _in_turns(places):
            self._land(AHEAD * self.runner.threads)
            # A tally goes to its table's first reader. The first task of all makes the last stage itself.
            inherits = [position for position, shard in enumerate(inputs[i]) if shard not in inherited]
            inherited.update(inputs[i])
            inherits = [0] if i == 0 and not front.layer else inherits
            last = i + 1 == len(places) or places[i + 1] != places[i]
            assignment = tasks.Assignment(build(), layer.bottom, layer.cubes[i], inherits, last)
            left -= float(layer.seconds[i])
            tables[i] = self._launch(assignment, list(inputs[i].values()), places[i], left)
            if self.record:
                choices[i] = self.runner.submit("keep_choices", tasks.choices_only, tables[i])
        if self.record:
            front.choices.append((layer, [choices[i] for i in sorted(choices)]))
        front.layer, front.places, front.tables = layer, places, [tables[i] for i in sorted(tables)]

    def _hand_over(self, front: Front, layer: Layer, places: Sequence[str | None]) -> list[Inputs]:
        """What each of the layer's tasks reads. Those tasks hold the tables from now on, and the front not.

        A table that another site reads is first trimmed to what is read there.
        """
        inputs: list[Inputs] = [{} for _ in layer.cubes]
        abroad = defaultdict(list)
        read = reads(layer.cubes, front.layer.cubes) if front.layer else []
        for i in _in_turns(places) if read else []:
            for shard in read[i].tolist():
                inputs[i][shard], source, target = front.tables[shard], front.places[shard], places[i]
                if source and target and self.sites.of(source) != self.sites.of(target):
                    abroad[shard, self.sites.of(target)].append(i)
        for (shard, _), readers in abroad.items():
            arguments = self.job(), Parcel(layer.cubes[readers]), front.tables[shard]
            trimmed = self.runner.submit("trim_table", tasks.trim_table, *arguments, worker=front.places[shard])
            for i in readers:
                inputs[i][shard] = trimmed
        self._holds.update(table for later in inputs for table in later.values())
        self._drop(front.tables)
        return inputs

    def _launch(self, assignment: tasks.Assignment, inputs: list[Future], worker: str | None, left: float) -> Future:
        """`left` is the work that remains after this task."""
        name = self._task_name(assignment.bottom)
        table = self.runner.submit(name, tasks.value_stages, self.job(), Parcel(assignment), *inputs, worker=worker)
        self._drop(inputs)
        self._holds[table] = 2  # the flight and the front
        self._flight.append(_Flying(table, assignment.bottom, min(max(1 - left / self.seconds.sum(), 0.0), 1.0)))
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
