"""What advice consists of."""

from dataclasses import dataclass, field
from typing import Literal

from stochnpv.model.options import Objective

SHOWN_OPTIONS = 5


@dataclass(frozen=True, kw_only=True)
class Option:
    """A decision, its value, and its `regret`: how much worse it is than the advice.

    If they are simulated, `std_error` is that of the regret, which can come out below zero.
    """

    start: list[str]
    value: float
    regret: float
    abandon: bool
    std_error: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Held:
    """An activity that waits: by choice, because `resources` are short, or for a lag or release `time`.

    A searched policy also says what it `waits_for` to finish and, if time alone ends the wait, `until` when.
    """

    id: str
    reason: Literal["choice", "resources", "time"]
    resources: list[str]
    until: float | None = None
    waits_for: list[str] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Advice:
    """`value` is V* of the state, in which all cash of an activity counts at its start.

    So it leaves out `running_value`: the expected present value of what running activities have yet to pay
    and to earn. Their sum is the value of all future cash. `options` starts with the advice. Unless `method` is
    "exact", the values are simulated, with `std_error`, and are not proved optimal.
    """

    objective: Objective
    start: list[str]
    value: float
    running_value: float
    abandon: bool
    options: list[Option]
    held: list[Held]
    notes: list[str]
    method: Literal["exact", "guided", "search"] = "exact"
    std_error: float = 0.0
