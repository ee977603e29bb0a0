"""Gathering the values of all finished sets on the client, for a guided policy."""

from collections.abc import Iterable, Iterator

import numpy as np
from distributed import Future

from stochnpv.errors import TooLargeError
from stochnpv.exact.stages.checkpoints.checkpoint import Checkpoint, SweepState
from stochnpv.exact.stages.partition import TaskLayer
from stochnpv.exact.steps.ranking import Ranking
from stochnpv.workers.task_runner import TaskRunner, release


class ValueCollector:
    """Each shard's *choices* are the ranks of its blocks and their values. `values` gets them, by rank."""

    def __init__(self, runner: TaskRunner, ranking: Ranking, payoff: float, checkpoint: Checkpoint | None) -> None:
        self._runner, self._checkpoint, self._collected = runner, checkpoint, 0
        try:
            self.values = np.zeros(ranking.sets, ranking.dtype)
        except MemoryError:
            raise TooLargeError("too large: this machine has no memory for the guided policy's table") from None
        self.values[-1] = payoff

    def alongside(self, layers: Iterable[TaskLayer], sweep_state: SweepState) -> Iterator[TaskLayer]:
        """The same layers. Between two of them it takes what is done, so that the workers need not keep it."""
        for layer in layers:
            yield layer
            while not self._checkpoint and self._collected < len(sweep_state.choices) - 2:
                self._collect(sweep_state.choices[self._collected][1])

    def finish(self, sweep_state: SweepState) -> np.ndarray:
        """With a checkpoint, all is read from its files."""
        for i in range(self._collected, len(sweep_state.choices)):
            checkpoint = self._checkpoint
            self._collect(checkpoint.load_choices(self._runner, i) if checkpoint else sweep_state.choices[i][1])
        return self.values

    def _collect(self, tables: list[Future]) -> None:
        for first in range(0, len(tables), 16):
            for table in self._runner.fetch_all(some := tables[first : first + 16]):
                for choices in table.choices:
                    self.values[choices.offsets] = choices.choices.view(self.values.dtype)
            release(some)
        self._collected += 1
