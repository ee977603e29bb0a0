"""What a task makes of its shard: a lookup table of values and, for a policy, the choices behind them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np


class BlockValues(NamedTuple):
    """What a form computes for a list of blocks. Each block's part starts at its offset."""

    offsets: np.ndarray
    cells: np.ndarray
    choice_offsets: np.ndarray
    choices: np.ndarray


class FirstDecision(NamedTuple):
    """A decision at time zero: the activities to start, by position, and which of them are milestones."""

    value: float
    start: tuple[int, ...]
    milestones: tuple[int, ...]


@dataclass(frozen=True)
class SolveTotals:
    """Counts and first decisions from all stages so far. Each table passes its totals to just one of its readers."""

    states: int = 0
    finished_sets: int = 0
    decision_states: int = 0  # counted only by a lean solve
    first_decisions: tuple[FirstDecision, ...] = ()

    def __add__(self, other: "SolveTotals") -> "SolveTotals":
        return SolveTotals(
            self.states + other.states,
            self.finished_sets + other.finished_sets,
            self.decision_states + other.decision_states,
            self.first_decisions + other.first_decisions,
        )


@dataclass(frozen=True)
class Choices:
    """The optimal decisions of one shard, in the layout of the `form` that made them.

    The interruptible form has no keys here. Its `offsets` are the ranks of the blocks, and its `choices` their values.
    """

    stage: int
    form: str
    keys: np.ndarray  # without H
    offsets: np.ndarray
    choices: np.ndarray

    @property
    def nbytes(self) -> int:
        return self.keys.nbytes + self.offsets.nbytes + self.choices.nbytes


@dataclass(frozen=True)
class ValueTable:
    """The values of one shard. `choices` covers every stage that the task went through, latest first."""

    stage: int
    keys: np.ndarray
    offsets: np.ndarray
    cells: np.ndarray
    totals: SolveTotals
    choices: tuple[Choices, ...] = ()
    rounding: float = 0.0  # the most that single precision can have moved any of its values

    @property
    def nbytes(self) -> int:
        return self.keys.nbytes + self.offsets.nbytes + self.cells.nbytes + sum(c.nbytes for c in self.choices)

    def without_choices(self) -> "ValueTable":
        return replace(self, choices=())


class ValueRequest(NamedTuple):
    """What a form is asked for, besides values."""

    record: bool  # the choices too
    lean: bool  # to store only decision states, and count them
    later: Sequence[ValueTable]  # the tables that it reads
    shared: bool = False  # to put the values where other processes can map them
    limited: bool = True  # to heed the capacities
    single: bool = False  # to read and store offsets in single precision
