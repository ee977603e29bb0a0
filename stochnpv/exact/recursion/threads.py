"""The threads of one task, which share a shard's blocks in batches."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Self, TypeVar

T = TypeVar("T")


class TaskThreads:
    """The calling thread and `size - 1` helpers, which are started when they are first needed."""

    def __init__(self, size: int = 1) -> None:
        self.size = size
        self._helpers = ThreadPoolExecutor(max(size - 1, 1), "stochnpv-team")

    def run(self, work: Callable[[], T], most: int) -> list[T]:
        """Call `work` in up to `most` threads at once."""
        helping = [self._helpers.submit(work) for _ in range(min(self.size, most) - 1)]
        try:
            own = work()
        finally:
            # Helpers read tables by address, so none may outlast this call.
            results = [future.result() for future in helping if not future.cancel()]
        return [own, *results]

    def aside(self, work: Callable[[], T]) -> Callable[[], T]:
        """Let a helper, if there is one, begin `work` now. Call what this returns for the result."""
        return self._helpers.submit(work).result if self.size > 1 else work

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._helpers.shutdown()


ONE_THREAD = TaskThreads()
