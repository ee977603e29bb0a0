"""A schedule as its file states it, in classes that the MS Project and P6 readers share."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, NamedTuple

from stochnpv.formats.schedule.calendars import WorkCalendar
from stochnpv.model.links import LinkType

Accrual = Literal["start", "spread", "end"]
Kind = Literal["work", "summary", "effort", "inactive", "external"]
"""An "effort" lasts as long as other work does. An "external" task belongs to another project."""
Constraint = Literal["start", "finish", "latest date", "as-late-as-possible constraint", ""]
"""A lower bound on the start or on the finish, or else what is left out."""
LATEST: Constraint = "latest date"
AS_LATE: Constraint = "as-late-as-possible constraint"


class Relation(NamedTuple):
    source: "Task"
    type: LinkType
    hours: float
    calendar: WorkCalendar


@dataclass(eq=False)
class Resource:
    name: str
    capacity: float | None
    calendar: WorkCalendar | None = None
    varies: bool = False


@dataclass(eq=False)
class Heading:
    """A WBS element or, if it has a `code_type`, a value of an activity code. It groups tasks, and has no links."""

    name: str
    code: str
    code_type: str = ""
    parent: "Heading | None" = None


@dataclass(eq=False)
class Task:
    """Hours are those of its own calendar. `start` and `finish` are the file's, and `costs` what is still to pay."""

    id: str
    name: str
    place: str
    calendar: WorkCalendar
    kind: Kind = "work"
    status: Literal["waiting", "started", "finished"] = "waiting"
    hours: float = 0.0
    remaining_hours: float = 0.0
    planned_hours: float = 0.0  # before any progress, if the file still knows
    estimates: tuple[float, float, float] | None = None  # for all its hours
    start: datetime | None = None
    finish: datetime | None = None
    resumes: datetime | None = None  # when the rest of started work may go on
    constraints: list[tuple[Constraint, datetime | None]] = field(default_factory=list)
    parent: "Task | None" = None
    code: str = ""  # of the WBS, for a summary
    headings: list[Heading] = field(default_factory=list)
    relations: list[Relation] = field(default_factory=list)
    costs: list[tuple[Accrual, float]] = field(default_factory=list)
    demands: list[tuple[Resource, float]] = field(default_factory=list)

    @property
    def remains(self) -> bool:
        return self.kind == "work" and self.status != "finished"


@dataclass
class Schedule:
    """`retained_logic` says whether work that began out of sequence waits for its predecessors before it goes on.

    Where it is None, the stored dates say. `left_out` counts things by the names that `counted` takes.
    """

    program: str
    name: str
    start: datetime | None
    data_date: datetime | None
    tasks: list[Task] = field(default_factory=list)
    headings: list[Heading] = field(default_factory=list)
    finish: datetime | None = None
    deadline: datetime | None = None
    retained_logic: bool | None = None
    estimate_fields: list[str] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)
