"""The fields of a project. `validation` checks them, and `Project` is what has passed."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from datetime import date

from stochnpv.model.activity import Activity
from stochnpv.model.calendars import Calendar
from stochnpv.model.origin import Origin
from stochnpv.model.risks import Risk
from stochnpv.model.time_units import FIVE_DAYS


@dataclass(frozen=True)
class ProjectFields:
    """`Project` says what each means."""

    activities: Sequence[Activity]
    _: KW_ONLY
    discount_rate: float
    payoff: float = 0.0
    resources: Mapping[str, float] = field(default_factory=dict)
    name: str = ""
    overhead: float = 0.0
    deadline: float | None = None
    late_cost_rate: float = 0.0
    time_unit: str | None = field(default=None, compare=False)
    start_date: date | None = None
    working_week: Sequence[str] = FIVE_DAYS
    holidays: Sequence[date] = ()
    risks: Sequence[Risk] = ()
    calendars: Mapping[str, Calendar] = field(default_factory=dict)
    calendar: str = ""
    start_hour: float = 0.0
    capacity_changes: Mapping[str, Sequence[tuple[float, float]]] = field(default_factory=dict)
    origin: Origin = field(default_factory=Origin, compare=False, repr=False)
