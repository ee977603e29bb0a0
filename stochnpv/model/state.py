"""Where a project under way stands."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class State:
    """The positions of the finished activities, and for each running one the phases that it has passed."""

    finished: frozenset[int] = frozenset()
    running: Mapping[int, int] = field(default_factory=dict)
