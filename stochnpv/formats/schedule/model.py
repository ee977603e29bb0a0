"""A schedule as its file states it, in classes that the MS Project and P6 readers share."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, NamedTuple

from stochnpv.formats.schedule.calendars import WorkCalendar
from stochnpv.model.links import LinkType

Accrual = Literal["start", "spread", "end"]
Kind = Literal["work", "summary", "effort", "inactive", "external"]
"""An "effort" lasts as long as other work does. An "external" task belongs to another project."""
Constraint = Literal["start", "finish", "latest start", "latest finish"]
"""The first two are lower bounds."""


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
    periods: list[tuple[datetime, float]] = field(default_factory=list)
    """If its capacity depends on the date: each capacity, with the moment from which it holds."""


class Demand(NamedTuple):
    """It has its own dates if the file gives them. Otherwise it may last some `hours`, after a `delay` in hours."""

    resource: Resource
    units: float
    start: datetime | None = None
    finish: datetime | None = None
    delay: float = 0.0
    hours: float = 0.0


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
    restarts: datetime | None = None  # when P6 expects it to go on
    key: str = ""  # by which the file refers to it
    as_late: bool = False
    overrides_links: tuple[Constraint, datetime] | None = None  # its start or finish is never after this
    is_hard: bool = False  # it has a constraint that can keep it from being later
    is_levelled: bool = False
    milestone: Literal["any time", "start", "finish"] = "any time"  # when it is reached, if it has no length
    follows_resources: Literal["no", "yes", "within its calendar"] = "no"  # their calendars
    constraints: list[tuple[Constraint, datetime | None]] = field(default_factory=list)
    parent: "Task | None" = None
    spanned_by: list["Task"] = field(default_factory=list)  # the WBS summaries of P6
    code: str = ""  # of the WBS, for a summary
    headings: list[Heading] = field(default_factory=list)
    relations: list[Relation] = field(default_factory=list)
    costs: list[tuple[Accrual, float]] = field(default_factory=list)
    demands: list[Demand] = field(default_factory=list)

    @property
    def remains(self) -> bool:
        return self.kind == "work" and self.status != "finished"

    def summaries(self) -> Iterator["Task"]:
        yield from self.spanned_by
        task = self.parent
        while task:
            yield task
            task = task.parent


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
    retains_dates: bool = False  # finished work, too, passes on the dates of its unfinished predecessors
    start_binds: bool = True  # work waits for the project's start, even if other work is under way before it
    can_start_early: bool = False  # tasks may be dated before the project's start
    late_uses_total_float: bool = False  # what is as late as possible may delay its successors
    update_suffix: str = ""  # if the file can be written again with fields added
    converted_from: str = ""  # the program whose own file MPXJ converted
    unused_calendars: set[Resource] = field(default_factory=set)
    estimate_fields: list[str] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)
