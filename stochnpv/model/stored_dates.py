"""Comparing our dates with those that a planning tool stored in the file."""

from dataclasses import replace
from datetime import date
from functools import cached_property

from stochnpv.display import counted
from stochnpv.model.activity import Activity
from stochnpv.model.clock import ELAPSED, MAIN
from stochnpv.model.critical_path import early_moments, link_moment
from stochnpv.model.durations import ThreePoint
from stochnpv.model.precedence import positions, predecessor_positions
from stochnpv.model.project import Project
from stochnpv.model.wording import show_shift

TOLERANCE = 0.01
"""Of the time to the project's finish."""
_TOO_LONG = "Its work does not fit the file's dates on its calendar, so the file may need rescheduling."
_ACTIVITIES = "activity|activities"
APART = 0.5
"""Of a working day. An activity's dates that are nearer than this to the file's do not differ."""


def before_spread(project: Project) -> Project:
    """With the numbers that `--spread` and `--ranges` made into distributions."""
    if not (origin := project.origin).widened:
        return project
    return replace(
        project, activities=[replace(a, duration=origin.planned(a.id, a.duration)) for a in project.activities]
    )


def milestone_day(project: Project, activity_id: str, time: float) -> date:
    """Without calendars, the end of one working day and the beginning of the next are one time."""
    assert project.dates
    is_in_morning = activity_id in project.origin.morning_milestones and not project.calendars
    return project.dates.start(time) if is_in_morning else project.dates.finish(time)


def activity_days(project: Project, activity: Activity, start: float, finish: float) -> tuple[date, date]:
    """The first and the last day of an activity that has these times."""
    assert project.dates
    return (
        project.dates.span(start, finish)
        if activity.mean
        else (day := milestone_day(project, activity.id, finish), day)
    )


class DateComparison:
    """The critical path method on the stated durations, beside the file's own dates.

    `early` keeps the dates that override links, as the planning tool does. `finish` does not, like the forecast.
    """

    def __init__(self, project: Project) -> None:
        self.project, self.stored, self._clock = before_spread(project), project.origin.stored, project.clock
        self._linked = early_moments(self.project)
        self.early = early_moments(self.project, as_in_file=True)
        self.finish = self._clock.dated(max(self._linked.finishes))
        finishes = self.stored.activities if self.stored else {}
        self.compared = [i for i, activity in enumerate(project.activities) if activity.id in finishes]
        self.differing = {i for i in self.compared if self._differs(i, 0) or self._differs(i, 1)}

    def _differs(self, i: int, event: int) -> bool:
        """Whether its start, as 0, or its finish is on another day than the file's, and is not nearly the same."""
        assert self.stored
        theirs = (self.stored.activities if event else self.stored.starts).get(self.project.activities[i].id)
        return bool(theirs and abs(self._lateness(i)[event]) >= APART and self.span(i)[event] != theirs.day)

    def _lateness(self, i: int) -> tuple[float, float]:
        """Of our start and our finish against the file's, in working days."""
        assert self.stored and self.project.dates
        activity, clock, found = self.project.activities[i], self._clock, []
        own = MAIN if clock.calendar_of(activity) == ELAPSED else clock.calendar_of(activity)
        for ours, theirs in zip(self.early, (self.stored.starts, self.stored.activities), strict=True):
            known = theirs.get(activity.id)
            found.append(clock.between(clock.moment(known.time), ours[i], own) if known else 0.0)
        days = self.project.dates.days_per_unit
        return found[0] * days if activity.mean else found[1] * days, found[1] * days

    def span(self, i: int) -> tuple[date, date]:
        """An activity's first and last day."""
        activity, days, stored = self.project.activities[i], self._clock.days, self.stored
        assert days
        start, finish = days.span(self.early.starts[i], self.early.finishes[i])
        if not activity.mean and not self._clock.is_real:
            start = finish = milestone_day(self.project, activity.id, self.early.finishes[i])
        # The end of one shift is the same instant of work as the beginning of the next. Then the file's choice holds.
        if stored and activity.id in stored.activities and abs(self._lateness(i)[1]) < 1e-6:
            if activity.mean:
                finish = max(finish, stored.activities[activity.id].day)
            elif activity.calendar:
                start = finish = stored.activities[activity.id].day
        began = self.project.origin.actual_starts.get(activity.id) if stored and stored.shows_actual_starts else None
        return began.date() if began else start, finish

    @property
    def finish_differs(self) -> bool:
        stored = self.stored
        return bool(stored and abs(self.finish - stored.finish.time) > TOLERANCE * max(stored.finish.time, 0) + 1e-6)

    @cached_property
    def first(self) -> int | None:
        """One that differs though its predecessors do not. It is on the way to the finish, if that differs too."""
        if not (self.differing and (stored := self.stored)):
            return None
        activities, before = self.project.activities, predecessor_positions(self.project)
        ends = {
            i: max(self.early.finishes[i], self._clock.moment(stored.activities[activities[i].id].time))
            for i in self.differing
        }
        found = (max if self.finish_differs else min)(sorted(ends), key=ends.__getitem__)
        while earlier := [i for i in before[found] if i in ends]:
            found = max(earlier, key=ends.__getitem__)
        return found

    def _cause(self, i: int) -> str:
        assert self.stored
        activity, clock, (start, finish) = self.project.activities[i], self._clock, self._lateness(i)
        theirs = self.stored.starts.get(activity.id) or self.stored.activities[activity.id]
        if isinstance(activity.duration, ThreePoint) and abs(finish - start) >= APART:
            return "It counts here at the mean of its three estimates."
        if theirs.time < -1e-6:
            return f"The file has it before {self.project.start_date}, from which the remaining work is planned."
        if abs(start) < APART and activity.id in self.stored.starts:
            if finish > 0:
                return _TOO_LONG
            return "Its duration does not fill the file's dates on its calendar. It may be split."
        if finish < 0 and start <= 0:
            return "No link or constraint holds it that long. It may be split or levelled, or not rescheduled."
        position, own = positions(self.project), clock.calendar_of(activity)
        for link in activity.links:
            reached = link_moment(clock, self.early, position[link.id], link)
            if clock.between(reached, self.early[link.type[1] == "F"][i], own) < 1e-6:
                return f"The file's dates break its {link.describe()}, so the file may need rescheduling."
        if activity.running or not activity.not_before:
            return _TOO_LONG
        return "The file has it sooner than a constraint, or a lag from finished work, allows."

    def notes(self) -> list[str]:
        """What differs, and why. It is empty if nothing does."""
        if not (stored := self.stored):
            return []
        sentences, project = [], self.project
        if self.finish_differs:
            shift = show_shift(project, self.finish - stored.finish.time)
            sentences.append(f"Without capacities it ends {shift} than the file says.")
        if (i := self.first) is not None:
            activity, event = project.activities[i], self._differs(i, 1)
            theirs = (stored.activities if event else stored.starts)[activity.id].day
            sentences += [
                f"The first date that differs is that of {activity.label}.",
                f"It {'finishes' if event else 'starts'} on {self.span(i)[event]} here and on {theirs} in the file.",
                self._cause(i),
                f"In all, dates differ for {len(self.differing):,} of {counted(len(self.compared), _ACTIVITIES)}.",
            ]
        sentences += self._overridden()
        if self.finish_differs and len(sentences) == 1:
            sentences.append("No activity's stored dates explain that.")
        return [" ".join(sentences)] if sentences else []

    def _overridden(self) -> list[str]:
        fixed, pairs = self.project.origin.fixed_starts, zip(self.early.starts, self._linked.starts, strict=True)
        moved = [a for a, (one, other) in zip(self.project.activities, pairs, strict=True) if abs(one - other) > 1e-6]
        if not (moved := [activity for activity in moved if activity.id in fixed]):
            return []
        more = f", and likewise for {len(moved) - 1:,} more" * (len(moved) > 1)
        cause = f"In the file, {fixed[moved[0].id].cause} overrides the links of {moved[0].label}{more}."
        return [f"{cause} The forecast follows the links."]


def reproduction_notes(project: Project) -> list[str]:
    """Whether the file's own dates were reproduced, if it has any."""
    if not ((stored := project.origin.stored) and (dates := project.dates)):
        return []
    comparison = DateComparison(project)
    ours, theirs = dates.finish(comparison.finish), stored.finish.day
    if comparison.finish_differs:
        return [f"The file's own finish, {theirs}, was not reproduced.", *comparison.notes()]
    nearly = "" if ours == theirs else f" to within {TOLERANCE:.0%}, as {ours},"
    said = f"The file's own finish, {theirs}, was reproduced{nearly} from its durations and links."
    return [said, *(comparison.notes() or ["So were all its activities' dates."] * (len(comparison.compared) > 1))]
