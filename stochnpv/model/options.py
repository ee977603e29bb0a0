"""The options of the model: the objective, abandonment and phases."""

from dataclasses import dataclass
from typing import Literal

from stochnpv.errors import InputError

MAX_PHASES = 100
Objective = Literal["npv", "makespan"]


@dataclass(frozen=True)
class ModelOptions:
    """What is optimised, whether the project may be given up, and how finely durations are modelled."""

    objective: Objective = "npv"
    allow_abandon: bool = False
    max_phases: int = 1

    def __post_init__(self) -> None:
        if self.objective not in ("npv", "makespan"):
            raise InputError(f"the objective must be npv or makespan, not {self.objective!r}")
        if self.objective == "makespan" and self.allow_abandon:
            raise InputError("--allow-abandon needs the npv objective: giving up at once takes no time")
        if self.max_phases not in range(1, MAX_PHASES + 1):
            raise InputError(f"--max-phases must be from 1 to {MAX_PHASES}, not {self.max_phases!r}")
        object.__setattr__(self, "max_phases", int(self.max_phases))
        object.__setattr__(self, "allow_abandon", bool(self.allow_abandon))

    def reported(self, maximum: float) -> float:
        """The solver always maximises, so a makespan comes out of it negated."""
        return (maximum if self.objective == "npv" else -maximum) + 0.0


def value_name(objective: Objective) -> str:
    return "Expected NPV" if objective == "npv" else "Expected makespan"
