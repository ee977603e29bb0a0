"""When a stage is worth saving to a checkpoint."""

import math
import time

from stochnpv.exact.stages.partition import TaskLayer

SAVING_SHARE = 0.1
FILE_SECONDS = 0.01
"""What even the smallest file takes."""
TIMED_BYTES = 1e8
"""A stage of this size shows how fast the disk is."""


class SaveTimer:
    """Without an `interval`, a stage is saved if that takes a small share of the time since the last one was."""

    def __init__(self, interval: float | None) -> None:
        self.interval, self.stage_bytes = interval, list[float]()
        self._saved_at, self._seconds_a_byte = -math.inf, 1e-9

    def is_due(self, layer: TaskLayer, saving: bool) -> bool:
        """`saving` is whether an earlier stage is still being written."""
        elapsed = time.monotonic() - self._saved_at
        if layer.bottom == 0:
            return True
        if self.interval is not None:
            return elapsed >= self.interval
        cost = self.stage_bytes[layer.bottom] * self._seconds_a_byte + FILE_SECONDS * len(layer.cubes)
        return not saving and cost <= SAVING_SHARE * elapsed

    def restart(self) -> None:
        self._saved_at = time.monotonic()

    def learn(self, size: int, seconds: float) -> None:
        """Writing a stage of so many bytes took so long."""
        if size > TIMED_BYTES:
            self._seconds_a_byte = seconds / size
