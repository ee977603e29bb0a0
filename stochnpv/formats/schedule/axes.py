"""The axis on which a schedule's dates become numbers: one calendar's working days, or else real time."""

from collections import Counter
from datetime import date, datetime, time, timedelta
from functools import cache
from typing import Any

from stochnpv.errors import InputError, Problem
from stochnpv.formats.schedule.calendars import ELAPSED, EPOCH, STANDARD, WorkCalendar, WorkingDays, hours_since_epoch
from stochnpv.formats.schedule.model import Schedule, Task
from stochnpv.model.calendars import Calendar, length
from stochnpv.model.dates import DatedTime


def tidy(time: float) -> float:
    """Without the noise that sums of hours leave."""
    return round(time, 9) + 0.0


class Axis:
    """Working days of the `main` calendar, for a schedule that needs no other.

    A length is in days. A calendar is given by its name in the project, which is empty for the main one.
    """

    def __init__(self, main: WorkCalendar, start: date, time_unit: str | None, now: float = 0.0) -> None:
        """`now` is how much of the first day has passed."""
        self.main, self.start_date, self.now, self._days = main, start, now, WorkingDays(main, start)
        self.working_week, self.time_unit = self._days.dates.working_week, time_unit or "workday"
        units = ["workday", "week", *["hour"] * (main.daily_hours == 8)]
        if self.time_unit not in units:
            raise InputError(
                f"this schedule counts working time, so --time-unit can be {' or '.join(units)}, or left out"
            )

    def name(self, calendar: WorkCalendar) -> str:
        return ""

    def time(self, moment: datetime) -> float:
        return self._days.time(moment)

    def days(self, hours: float, calendar: WorkCalendar) -> float:
        """Releases up to 0.5.0 gave another calendar's hours the same share of a week."""
        return hours * len(self.working_week) / (calendar.weekly_hours or self.main.weekly_hours)

    def after(self, time: float, days: float, calendar: str) -> float:
        return time + days

    def between(self, first: float, last: float, calendar: str) -> float:
        return last - first

    def unit(self, calendar: str) -> float:
        """The days in one of the project's units."""
        return {"workday": 1.0, "week": len(self.working_week), "hour": 1 / 8}[self.time_unit]

    def project_time(self, time: float) -> float:
        return tidy(time / self.unit(""))

    def terms(self) -> dict[str, Any]:
        """The project's fields that say what its times mean."""
        holidays = [day for day in self._days.dates.holidays if day >= self.start_date]
        return {"start_date": self.start_date, "working_week": self.working_week, "holidays": holidays}


class RealTimeAxis(Axis):
    """Days of real time from `start`. A length is in the days of its own calendar."""

    def __init__(self, main: WorkCalendar, start: datetime, time_unit: str | None) -> None:
        super().__init__(main, start.date(), time_unit)
        self._start, self._offset, self._from_start = start, hours_since_epoch(start), cache(self._ahead)
        self.main_name = main.name or "main"
        self._names = {self._from_start(main): ""}
        self._calendars = {"": main}

    def _ahead(self, calendar: WorkCalendar) -> Calendar:
        return calendar.since(self.start_date)

    def name(self, calendar: WorkCalendar) -> str:
        """Calendars that do not differ from the start on share one."""
        if (stated := self._from_start(calendar)) not in self._names:
            taken, name = {self.main_name, *self._calendars}, calendar.name or "calendar"
            name = next(n for n in (name, *(f"{name} #{k}" for k in range(2, len(taken) + 2))) if n not in taken)
            self._names[stated], self._calendars[name] = name, calendar
        return self._names[stated]

    def time(self, moment: datetime) -> float:
        return (moment - self._start) / timedelta(1)

    def days(self, hours: float, calendar: WorkCalendar) -> float:
        return hours and hours / calendar.stated.daily_hours

    def after(self, time: float, days: float, calendar: str) -> float:
        own = self._calendars[calendar]
        return (own.working.after(self._offset + 24 * time, days * own.stated.daily_hours) - self._offset) / 24

    def between(self, first: float, last: float, calendar: str) -> float:
        own = self._calendars[calendar]
        before, after = (own.working.worked(self._offset + 24 * time) for time in (first, last))
        return (after - before) / own.stated.daily_hours

    def unit(self, calendar: str) -> float:
        stated = self._calendars[calendar].stated
        return stated.hours_in(self.time_unit) / stated.daily_hours

    def moment(self, time: float) -> datetime:
        try:
            return self._start + timedelta(seconds=round(time * 86400))
        except OverflowError:
            raise InputError("a lag or a duration reaches past the last date that can be written") from None

    def project_time(self, time: float) -> float:
        return DatedTime(tidy(self.between(0, time, "") / self.unit("")), self.moment(time))

    def terms(self) -> dict[str, Any]:
        calendars = {name or self.main_name: stated for stated, name in self._names.items()}
        hour = self._start.hour + self._start.minute / 60 + self._start.second / 3600
        return super().terms() | {"calendars": calendars, "calendar": self.main_name, "start_hour": hour}


def main_calendar(tasks: list[Task]) -> WorkCalendar:
    """The one that most activities use."""
    timed = [task for task in tasks if task.remaining_hours] or tasks
    used = Counter(task.calendar for task in timed if task.calendar.weekly_hours and task.calendar is not ELAPSED)
    return max(used, key=used.__getitem__, default=STANDARD)


def used_calendars(schedule: Schedule) -> list[WorkCalendar]:
    """Those that place the remaining work. One without working time is refused."""
    users: dict[WorkCalendar, Task] = {}
    for task in (task for task in schedule.tasks if task.remains or task.kind == "summary"):
        own = [task.calendar] * bool(task.remains and (task.remaining_hours or task.milestone != "any time"))
        for calendar in (*own, *(relation.calendar for relation in task.relations if relation.hours)):
            users.setdefault(calendar, task)
    for calendar, task in users.items():
        if not calendar.stated.week:
            cause = f"the calendar {calendar.name!r} has no working time in its week, and {task.id!r} needs it"
            raise InputError([Problem(cause, task.place)])
    return list(users)


def choose_axis(
    schedule: Schedule, main: WorkCalendar, others: list[WorkCalendar], start: date | None, time_unit: str | None
) -> Axis:
    """Working days serve if the `others` do not differ from the main calendar, and all its days are equally long."""
    if others:
        begins = datetime.combine(start, time.min) if start else _first_moment(schedule)
        ahead = main.since(begins.date())
        lengths = {round(length(own), 6) for own in (*ahead.week.values(), *ahead.exceptions.values()) if own}
        extra = any(own and not main.shifts(day.weekday()) for day, own in ahead.exceptions.items())
        if extra or len(lengths) > 1 or any(other.since(begins.date()) != ahead for other in others):
            return RealTimeAxis(main, begins, time_unit)
    if start:
        return Axis(main, start, time_unit)
    days = Axis(main, main.days.dates.start_date, None)
    now = _now(schedule, days)
    return Axis(main, main.days.dates.start(now), time_unit, tidy(now) % 1)


def _first_moment(schedule: Schedule) -> datetime:
    axis = RealTimeAxis(STANDARD, EPOCH, None)
    return axis.moment(_now(schedule, axis))


def _now(schedule: Schedule, axis: Axis) -> float:
    """The data date. Without one, the earliest of the project's start and the work that remains."""
    under_way = any(task.status != "waiting" for task in schedule.tasks if task.kind == "work")
    if under_way and schedule.data_date:
        return axis.time(schedule.data_date)
    stated: list[datetime] = [*filter(None, [schedule.start, schedule.data_date])]
    times = [
        axis.time(task.start) if task.status == "waiting" else resumption(task, schedule, axis)
        for task in schedule.tasks
        if task.remains and task.start
    ]
    if stated and not under_way:
        return min([axis.time(max(stated)), *times * schedule.can_start_early])
    if not (times or stated):
        raise InputError("the schedule has no start date: give --start-date")
    return min(times or [axis.time(stated[0])])


def resumption(task: Task, schedule: Schedule, axis: Axis) -> float:
    """When a started task may go on, links aside. MS Project leaves the rest where it was, whatever the date."""
    if task.resumes:
        return axis.time(task.resumes)
    if task.start and not schedule.data_date:
        done = axis.days(task.hours - task.remaining_hours, task.calendar) if task.remaining_hours else 0.0
        return axis.after(axis.time(task.start), done, axis.name(task.calendar)) if done else axis.time(task.start)
    return 0.0
