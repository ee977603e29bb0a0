"""What remains of a project under way, as a project of its own that begins now."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from stochnpv.model.activity import Activity
from stochnpv.model.assignments import rest_of
from stochnpv.model.clock import CalendarClock
from stochnpv.model.critical_path import early_moments
from stochnpv.model.durations import Duration, MeanCV, moments
from stochnpv.model.links import Link
from stochnpv.model.precedence import positions
from stochnpv.model.project import Project
from stochnpv.model.risks import Risk
from stochnpv.model.state import ObservedState


class Remainder:
    """`project` is None if all is done. `kept` has the positions that its activities have in the whole project."""

    def __init__(self, whole: Project, observed: ObservedState, left: Callable[[Duration, float], Duration]) -> None:
        """`left` gives what remains of a duration after so long."""
        self._whole, self._standing, self._position = whole, observed, positions(whole)
        self._undated: set[str] = set()
        self._stretched: list[str] = []
        self._clock = clock = whole.clock
        self._moment = self._earliest_moment() if observed.now is None else clock.moment(observed.now)
        self.now = clock.dated(self._moment)
        begun = (i for i in observed.running if whole.activities[i].running)
        under_way = {i: clock.between(0, self._moment, clock.calendar_of(whole.activities[i])) for i in begun}
        self.elapsed = dict.fromkeys(observed.running, 0.0) | under_way | dict(observed.elapsed)
        self.kept = [i for i in range(len(whole.activities)) if i not in observed.finished]
        activities = [self._rest_of(i, left) for i in self.kept]
        self.project = replace(whole, activities=activities, **self._terms(activities)) if activities else None

    def _terms(self, activities: list[Activity]) -> dict[str, Any]:
        """The project's other fields, from now."""
        whole, clock = self._whole, self._clock
        terms: dict[str, Any] = {"risks": list(self._risks({a.id for a in activities})), "start_date": None}
        terms["deadline"] = None if whole.deadline is None else self._from_now(clock.moment(whole.deadline))
        terms["capacity_changes"] = {
            name: [(self._from_now(clock.moment(time)), amount) for time, amount in changes]
            for name, changes in whole.capacity_changes.items()
        }
        if isinstance(clock, CalendarClock):
            now = clock.days.moment(self._moment)
            terms |= {"start_date": now.date(), "start_hour": now.hour + now.minute / 60 + now.second / 3600}
        return terms

    def _from_now(self, moment: float) -> Any:
        """As the project that remains takes it: as a date where there are calendars."""
        return self._clock.days.moment(moment) if isinstance(self._clock, CalendarClock) else moment - self._moment

    @property
    def notes(self) -> Iterator[str]:
        whole, observed = self._whole, self._standing
        timed = whole.late_cost_rate or any(whole.activities[i].not_before for i in self.kept) or observed.finished_at
        if observed.now is None and self.now and timed:
            when = whole.dates.start(self.now) if whole.dates else f"{self.now:.6g}"
            yield f"The time is taken as {when}, the earliest that fits this state. Give it with --now."
        for name in self._stretched:
            yield f"A lag keeps {name!r} from finishing for now, so it counts as running until that has passed."
        if self._undated:
            names = ", ".join(map(repr, sorted(self._undated)[:5])) + " and others" * (len(self._undated) > 5)
            yield f"Lags after {names} count as passed. Say when they finished with --finished-at ID=TIME."

    def _risks(self, left: set[str]) -> Iterator[Risk]:
        """A risk's cost falls due with its first activity. What the finished ones tell of it is not used."""
        for risk in (stated.in_force for stated in self._whole.risks):
            ahead = [name for name in risk.activities if name in left]
            cost = risk.cost if len(ahead) == len(risk.activities) else 0
            if ahead:
                yield replace(risk, activities=ahead, cost=cost)

    def _earliest_moment(self) -> float:
        """On mean durations."""
        observed, clock, (starts, finishes) = self._standing, self._clock, early_moments(self._whole)
        moments = [
            clock.moment(observed.finished_at[i]) if i in observed.finished_at else finishes[i]
            for i in observed.finished
        ]
        for i in observed.running:
            moments.append(clock.after(starts[i], observed.elapsed.get(i, 0), self._calendar(i)))
        return max([0.0, *moments])

    def _calendar(self, i: int) -> int:
        return self._clock.calendar_of(self._whole.activities[i])

    def _rest_of(self, i: int, left: Callable[[Duration, float], Duration]) -> Activity:
        activity, running, clock, own = self._whole.activities[i], i in self.elapsed, self._clock, self._calendar(i)
        links, release, earliest_finish = [], max(clock.moment(activity.not_before), self._moment), 0.0
        for link in activity.links:
            if (happened := self._moment_of(link)) is None:
                links += [link] * (not running or link.type[1] == "F" or link.lag < 0)
            elif happened > -math.inf:
                reached = clock.after(happened, link.lag, clock.number(link.calendar))
                if link.type[1] == "F":
                    earliest_finish = max(earliest_finish, clock.between(self._moment, reached, own))
                    reached = clock.after(reached, -activity.mean, own)
                release = max(release, reached)
        if not running:
            return replace(
                activity, predecessors=links, not_before=self._from_now(release) if release > self._moment else 0
            )
        duration = left(activity.duration, self.elapsed[i])
        if earliest_finish > moments(duration).mean:
            duration = MeanCV(earliest_finish, 0)
            self._stretched.append(activity.id)
        done = self.elapsed[i] and self.elapsed[i] / (self.elapsed[i] + moments(duration).mean)
        rest = rest_of(activity.assignments, done)
        return replace(activity, duration=duration, predecessors=links, not_before=0, running=True, assignments=rest)

    def _moment_of(self, link: Link) -> float | None:
        """Of the start or finish that a link counts from, if that has happened. Minus infinity means long ago."""
        source, observed, clock = self._position[link.id], self._standing, self._clock
        if source not in observed.finished:
            has_begun = link.type[0] == "S" and source in self.elapsed
            return clock.after(self._moment, -self.elapsed[source], self._calendar(source)) if has_begun else None
        work = (link.type[0] == "S") * self._whole.activities[source].mean
        if source in observed.finished_at:
            return clock.after(clock.moment(observed.finished_at[source]), -work, self._calendar(source))
        if link.lag > work:
            self._undated.add(link.id)
        return -math.inf
