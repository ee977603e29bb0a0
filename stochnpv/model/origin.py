"""What is known of the file behind a project. It is not part of the project, and is never compared or written."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

from stochnpv.model.durations import Duration
from stochnpv.model.time_units import HOURS_PER_DAY


class Finish(NamedTuple):
    day: date
    time: float


class StoredDates(NamedTuple):
    """The finishes that a planning tool had calculated: the project's, and each activity's by id."""

    finish: Finish
    activities: Mapping[str, Finish]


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
    """Mappings are by activity id, but for `stated_capacities`."""

    places: Mapping[str, str] = field(default_factory=dict)
    source: Source | None = None
    widened: Mapping[str, Widened] = field(default_factory=dict)
    spread_basis: str = ""  # sentences on where the widened durations' spread comes from
    ranged: frozenset[str] = frozenset()  # the widened durations that `--ranges` gave estimates
    stored: StoredDates | None = None
    cash_optional: bool = False  # the format has no place for a rate or a payoff
    left_out: str = ""  # what the file has that the project lacks
    stated_capacities: Mapping[str, float] = field(default_factory=dict)  # by resource, of those that were raised
    other_ids: frozenset[str] = frozenset()  # of the file's summaries and finished work
    bare_unit: str | None = None  # of the file's times that state none, before any conversion
    daily_hours: float = HOURS_PER_DAY

    def place(self, activity_id: str) -> str:
        return ", ".join(filter(None, [self.places.get(activity_id), f"activity {activity_id!r}"]))

    def planned(self, activity_id: str, duration: Duration) -> Duration:
        """The file's own number, if an option made `duration` of it."""
        found = self.widened.get(activity_id)
        return found.planned if found and found.duration == duration else duration
