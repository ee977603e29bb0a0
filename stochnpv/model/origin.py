"""What is known of the file behind a project. It is not part of the project, and is never compared or written."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, NamedTuple

from stochnpv.model.durations import Duration
from stochnpv.model.time_units import HOURS_PER_DAY


class StoredDate(NamedTuple):
    day: date
    time: float


class StoredDates(NamedTuple):
    """What a planning tool had calculated: the project's finish, and by id each activity's finish and start."""

    finish: StoredDate
    activities: Mapping[str, StoredDate]
    starts: Mapping[str, StoredDate]  # of those that have not started
    shows_actual_starts: bool  # or else it shows when the rest of started work begins


class LatestDate(NamedTuple):
    """The day by which an `event`, "start" or "finish", is wanted. `time` is the end of that day."""

    event: str
    day: date
    time: float


class FixedStart(NamedTuple):
    """Times between which a planning tool keeps a start, whatever the links say."""

    earliest: float
    latest: float
    cause: str


class FinishedWork(NamedTuple):
    id: str
    name: str
    start: datetime
    finish: datetime


class Widened(NamedTuple):
    """A duration that the file gives as the number `planned`, and the distribution that an option made of it."""

    planned: Duration
    duration: Duration


class Source(NamedTuple):
    """The arguments of `read` that gave the project."""

    path: str
    keywords: Mapping[str, Any]


@dataclass(frozen=True)
class Origin:
    """Mappings are by activity id, but for `stated_capacities` and `stated_changes`."""

    places: Mapping[str, str] = field(default_factory=dict)
    source: Source | None = None
    widened: Mapping[str, Widened] = field(default_factory=dict)
    spread_basis: str = ""  # sentences on where the widened durations' spread comes from
    ranged: frozenset[str] = frozenset()  # the widened durations that `--ranges` gave estimates
    stored: StoredDates | None = None
    cash_optional: bool = False  # the format has no place for a rate or a payoff
    paid: Mapping[str, float] = field(default_factory=dict)  # with a payment: the cost at its finish, which that hides
    left_out: str = ""  # what the file has that the project lacks
    stated_capacities: Mapping[str, float] = field(default_factory=dict)  # by resource, of those that were raised
    stated_changes: Mapping[str, Sequence[tuple[float, float]]] = field(default_factory=dict)  # likewise
    latest_dates: Mapping[str, LatestDate] = field(default_factory=dict)
    fixed_starts: Mapping[str, FixedStart] = field(default_factory=dict)
    finishes_with_work: bool = False  # even if a link to that finish ends later, on a day without work
    morning_milestones: frozenset[str] = frozenset()  # shown on the day that they open
    with_predecessor: frozenset[str] = frozenset()  # in the file, even if the project lacks the link
    with_successor: frozenset[str] = frozenset()
    hard_constraints: tuple[str, ...] = ()
    invalid_dates: tuple[str, ...] = ()  # actual ones after the data date, or forecast ones before it
    finished_work: tuple[FinishedWork, ...] = ()
    actual_starts: Mapping[str, datetime] = field(default_factory=dict)  # of the work that remains
    update_suffix: str = ""  # of a copy of the file with a plan added, if one can be written
    other_ids: frozenset[str] = frozenset()  # of the file's summaries and finished work
    bare_unit: str | None = None  # of the file's times that state none, before any conversion
    daily_hours: float = HOURS_PER_DAY

    def place(self, activity_id: str) -> str:
        return ", ".join(filter(None, [self.places.get(activity_id), f"activity {activity_id!r}"]))

    def planned(self, activity_id: str, duration: Duration) -> Duration:
        """The file's own number, if an option made `duration` of it."""
        found = self.widened.get(activity_id)
        return found.planned if found and found.duration == duration else duration
