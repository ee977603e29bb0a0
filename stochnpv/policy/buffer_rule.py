"""The rule of a searched policy: a tail, a buffer and a priority for each activity.

An activity's *tail* is the time from its start to the project's end. The *forecast* of the time left is the largest
of: the tail of each eligible activity; for each running one, its tail less the time elapsed, but no less than its
*floor*; and, for each lag or release time that is running out, what is left of it plus the tail behind it.

An eligible activity is held until the forecast has fallen to its tail plus its *buffer*. Those that are not held
start in order of *priority*, as far as they fit. With `fills_capacity`, the policy looks at the first `WINDOW` that fit
singly. It starts the set of those that uses the capacities best, weighted by priority.
"""

from dataclasses import dataclass

import numpy as np

WINDOW = 6


@dataclass(frozen=True, eq=False, kw_only=True)
class BufferRule:
    """Start an activity when its float is down to its buffer.

    The arrays are by activity. They may also have a row for each of several rules.

    A buffer is never negative, so with nothing under way the longest tail starts. An infinite one means no hold.
    A tail of minus infinity means that the activity never starts, so that the project is abandoned.
    """

    tail: np.ndarray
    buffer: np.ndarray
    priority: np.ndarray
    floor: np.ndarray
    fills_capacity: bool = False

    @property
    def is_early_start(self) -> bool:
        holds = np.isfinite(self.buffer).any() or np.isinf(self.tail).any()
        return not (holds or np.ptp(self.priority) or self.fills_capacity)

    def after(self, kept: list[int], elapsed: np.ndarray) -> "BufferRule":
        """The same policy for the activities that remain, of which some have run for a while."""
        tail, buffer, priority, floor = (part[kept] for part in (self.tail, self.buffer, self.priority, self.floor))
        return BufferRule(
            tail=tail - elapsed, buffer=buffer, priority=priority, floor=floor, fills_capacity=self.fills_capacity
        )


def early_start(count: int) -> BufferRule:
    """Start whatever is eligible and fits, in the order of the file."""
    nothing = np.zeros(count)
    return BufferRule(tail=nothing, buffer=nothing + np.inf, priority=nothing, floor=nothing)
