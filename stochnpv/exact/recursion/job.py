"""The problem and the settings that every task of a solve is given."""

import math
from dataclasses import dataclass, replace

from stochnpv.exact.recursion.forms import Form
from stochnpv.exact.steps.network import Steps
from stochnpv.exact.steps.ordering import reorder
from stochnpv.exact.steps.ranking import Ranking


@dataclass(frozen=True)
class SolveJob:
    steps: Steps
    form: Form
    record: bool = False
    lean: bool = False  # store only the decision states, which saves memory and takes longer, and count them
    shared: bool = False  # put values where other processes can map them
    order: tuple[int, ...] = ()  # by step, its usual number; empty if `steps` has not been reordered
    ranking: Ranking | None = None  # for the interruptible form to record its values by
    single: bool = False  # store offsets in single precision, in the packed form
    most_rounding: float = math.inf  # past which a task raises `TooCoarseError`

    def reordered(self, order: tuple[int, ...]) -> "SolveJob":
        return replace(self, steps=reorder(self.steps, order), order=order)
