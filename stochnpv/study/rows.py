"""What a study records of one project."""

from dataclasses import dataclass
from typing import Literal

from stochnpv.study.design import Case


@dataclass(frozen=True, kw_only=True)
class Row:
    """The fields are the columns of `projects.csv`, the keys of `--json`, and part of the stored format.

    `resumed` means that the solve went on from a checkpoint, so that `seconds` is only a part of its time.
    `reason` is why the project was too large to solve or, if it was solved, to count its decision states.
    """

    activities: int
    order_strength: float
    resource_strength: float
    project: int
    seed: int
    achieved_order_strength: float
    status: Literal["optimal", "too_large"]
    value: float | None = None
    states: int | None = None
    finished_sets: int | None = None
    decision_states: int | None = None
    seconds: float | None = None
    estimated_states: int
    workers: int
    threads: int
    resumed: bool = False
    reason: str | None = None

    @property
    def case(self) -> Case:
        return Case(self.activities, self.order_strength, self.resource_strength, self.project)
