"""The immutable description of a project."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any

from stochnpv.errors import InputError
from stochnpv.model.activity import Activity
from stochnpv.model.calendars import as_calendars
from stochnpv.model.clock import Clock, clock_of
from stochnpv.model.coercion import as_amounts, as_changes, as_holidays, as_text
from stochnpv.model.dates import Dates, as_date, as_moment, as_week
from stochnpv.model.fields import ProjectFields
from stochnpv.model.options import Objective
from stochnpv.model.risks import Risk, risk_problems
from stochnpv.model.time_units import as_unit
from stochnpv.model.validation import calendar_problems, find_problems
from stochnpv.model.value_checks import fits


@dataclass(frozen=True)
class Project(ProjectFields):
    """Activities, the capacities that they share, and the terms on which their cash is valued.

    `discount_rate` is continuous, per unit of duration. `payoff` is received when everything has
    finished. Until then `overhead` is paid per unit of time, and from the `deadline` on, `late_cost_rate` too.

    `time_unit` says what a time of 1 is. With a `start_date`, the `working_week` and `holidays`, it turns times
    into `dates`; the `deadline` and each `not_before` may then be given as dates, and are kept as times.

    With `calendars`, each activity and lag may follow its own, and cash is discounted by real time. Times count the
    working time of the main `calendar`, from `start_hour` on the start date. `capacity_changes` gives a resource
    other capacities from certain times or dates on, none of them above that in `resources`.
    Construction raises `InputError` with everything that is wrong.
    """

    def __post_init__(self) -> None:
        object.__setattr__(self, "activities", tuple(self.activities))
        object.__setattr__(self, "resources", as_amounts(self.resources))
        object.__setattr__(self, "name", as_text(self.name))
        if not all(isinstance(activity, Activity) for activity in self.activities):
            raise InputError("activities must be a list of Activity objects")
        object.__setattr__(self, "time_unit", as_unit(self.time_unit))
        object.__setattr__(self, "start_date", as_date(self.start_date))
        object.__setattr__(self, "working_week", as_week(self.working_week))
        object.__setattr__(self, "holidays", as_holidays(self.holidays))
        object.__setattr__(self, "calendars", as_calendars(self.calendars))
        object.__setattr__(self, "capacity_changes", as_changes(self.capacity_changes))
        if not any(calendar_problems(self)) and (dates := self.dates):
            if self.calendar:
                object.__setattr__(self, "working_week", as_week(list(self.calendars[self.calendar].week)))
            self._turn_dates_into_times(dates)
        object.__setattr__(self, "risks", tuple(self.risks))
        if not all(isinstance(risk, Risk) for risk in self.risks):
            raise InputError("risks must be a list of Risk objects")
        ids = {str(activity.id) for activity in self.activities}
        if problems := [*find_problems(self), *risk_problems(self.risks, ids)]:
            raise InputError(problems)

    def _turn_dates_into_times(self, dates: Dates) -> None:
        def timed(value: Any, end: bool = False) -> Any:
            day = as_moment(value) if self.calendars else as_date(as_moment(value))
            return dates.time(day, end) if isinstance(day, date) else value

        def released(activity: Activity) -> Activity:
            time = timed(activity.not_before)
            if time is activity.not_before:
                return activity
            return replace(activity, not_before=time if self.clock.moment(time) > 0 else 0.0)

        object.__setattr__(self, "deadline", timed(self.deadline, end=True))
        object.__setattr__(self, "activities", tuple(map(released, self.activities)))
        with suppress(AttributeError, TypeError, ValueError):  # validation says what is wrong with them
            changes = {name: [(timed(t), amount) for t, amount in own] for name, own in self.capacity_changes.items()}
            object.__setattr__(self, "capacity_changes", as_changes(changes))

    @property
    def default_objective(self) -> Objective:
        """The makespan for a schedule that lacks a rate, or a reward for finishing. Otherwise the NPV."""
        valued = self.discount_rate and (self.payoff or self.overhead or self.late_cost_rate or self.origin.paid)
        return "makespan" if self.origin.cash_optional and not valued else "npv"

    @property
    def dates(self) -> Dates | None:
        """What turns times into dates and back, if the project has a start date."""
        return self.clock.dates

    @cached_property
    def clock(self) -> Clock:
        """Private to the package: what places the project's events."""
        return clock_of(self)


def as_time(project: Project, value: Any, option: str, end: bool = False) -> Any:
    """A date, as the time at which it begins or ends. Anything else is left for the caller to judge."""
    if not isinstance(day := as_date(value), date):
        return value
    if (dates := project.dates) is None:
        raise InputError(f"{option}: {day} is a date, but the project has none: give --start-date and --time-unit")
    return 0.0 if day == project.start_date and not end else dates.time(day, end)  # whatever its `start_hour`


def oversubscribed(project: Project) -> list[str]:
    """The resources that could not serve all activities at once. No other can ever make one wait."""
    totals = dict.fromkeys(project.resources, 0.0)
    for activity in project.activities:
        for name, demand in activity.demands.items():
            totals[name] += demand
    return [name for name, total in totals.items() if not fits(total, project.resources[name])]


def booked_resources(project: Project) -> list[str]:
    """Those with changes of capacity or with assignments. Whether work fits them depends on when it is done."""
    assigned = {one.resource for activity in project.activities for one in activity.assignments}
    return [name for name in project.resources if name in assigned or name in project.capacity_changes]


def without_capacities(project: Project) -> Project:
    activities = [replace(activity, demands={}, assignments=()) for activity in project.activities]
    return replace(project, activities=activities, capacity_changes={})


def require_project(project: object) -> None:
    if not isinstance(project, Project):
        raise InputError(f"expected a Project, not a {type(project).__name__}: stochnpv.read(path) gives one")
