"""Algorithm 2 on Dask: from the last stage to the first, each freed once the one before it is valued."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np
from distributed import Future

from stochnpv.dp.table import Table
from stochnpv.parallel import tasks
from stochnpv.parallel.capacity import build
from stochnpv.parallel.partition import Layer
from stochnpv.parallel.pivots import reads
from stochnpv.parallel.running import Runner, release


@dataclass
class Front:
    """How far the sweep has come: the tables of its latest layer, and all choices so far if they are kept."""

    layer: Layer | None = None
    tables: list[Future] = field(default_factory=list)
    choices: list[tuple[Layer, list[Future]]] = field(default_factory=list)


class Sweep:
    """Submits each layer while the one before it runs, so that workers never wait for the client."""

    def __init__(self, runner: Runner, job: Callable[[], object], seconds: np.ndarray, record: bool) -> None:
        """`seconds` is the work in each stage."""
        self.runner, self.job, self.seconds, self.record = runner, job, seconds, record
        self.stages = len(seconds)

    def run(self, layers: Iterable[Layer], front: Front, after_layer: Callable[[Front], None]) -> Table:
        """Advance `front` through `layers` and return the first stage."""
        running: tuple[Layer, list[Future]] | None = None
        for layer in layers:
            later = front.tables
            front.layer, front.tables = layer, self._submit(layer, front)
            if self.record:
                kept = [self.runner.submit("keep_choices", tasks.choices_only, table) for table in front.tables]
                front.choices.append((layer, kept))
            if running:
                self._wait(*running)
            release(later)
            after_layer(front)
            running = layer, front.tables
        first = self.runner.submit("outcome", tasks.outcome, front.tables[0]) if self.record else front.tables[0]
        if running:
            self._wait(*running)
        return self.runner.fetch(first)

    def _submit(self, layer: Layer, front: Front) -> list[Future]:
        band = max(self.stages // 6, 10)
        low = layer.bottom // band * band
        name = f"stages_{low}_to_{min(low + band - 1, self.stages)}-stage{layer.bottom}"
        inputs = reads(layer.cubes, front.layer.cubes) if front.layer else [np.array([0])] * len(layer.cubes)
        places, claimed, futures = self.runner.place(layer.seconds), set(), {}
        # Workers take their shards side by side, so their turns alternate.
        turns = [i - places.index(place) for i, place in enumerate(places)]
        for i in sorted(range(len(places)), key=turns.__getitem__):
            read = inputs[i].tolist()
            inherits = [position for position, table in enumerate(read) if table not in claimed]
            claimed.update(read)
            assignment = tasks.Parcel(tasks.Assignment(build(), layer.bottom, layer.cubes[i], inherits))
            later = [front.tables[table] for table in read] if front.layer else []
            futures[i] = self.runner.submit(name, tasks.value_stages, self.job(), assignment, *later, worker=places[i])
        return [futures[i] for i in range(len(places))]

    def _wait(self, layer: Layer, tables: list[Future]) -> None:
        def report() -> None:
            left = self.seconds[: layer.bottom].sum() + layer.seconds[[not table.done() for table in tables]].sum()
            share = max(1 - float(left / self.seconds.sum()), 0.0)
            self.runner.progress.advance(f"stage {layer.bottom} of {self.stages}", share)

        self.runner.wait(tables, report)
        report()
