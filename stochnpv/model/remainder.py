"""What remains of a project under way, as a project of its own that begins now."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from stochnpv.model.activity import Activity
from stochnpv.model.durations import Duration, MeanCV, moments
from stochnpv.model.gates import early_times, planned_gates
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
        self.now = self._earliest_now() if observed.now is None else float(observed.now)
        under_way = {i: self.now for i in observed.running if whole.activities[i].running}
        self.elapsed = dict.fromkeys(observed.running, 0.0) | under_way | dict(observed.elapsed)
        self.kept = [i for i in range(len(whole.activities)) if i not in observed.finished]
        activities = [self._rest_of(i, left) for i in self.kept]
        deadline = None if whole.deadline is None else whole.deadline - self.now
        changes: dict[str, Any] = {"deadline": deadline, "risks": list(self._risks({a.id for a in activities}))}
        self.project = replace(whole, activities=activities, **changes, start_date=None) if activities else None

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
        for risk in self._whole.risks:
            ahead = [name for name in risk.activities if name in left]
            cost = risk.cost if len(ahead) == len(risk.activities) else 0
            if ahead:
                yield replace(risk, activities=ahead, cost=cost)

    def _earliest_now(self) -> float:
        """On mean durations."""
        observed, (starts, finishes) = self._standing, early_times(planned_gates(self._whole))
        times = [observed.finished_at.get(i, finishes[i]) for i in observed.finished]
        return max([0.0, *times, *(starts[i] + observed.elapsed.get(i, 0) for i in observed.running)])

    def _rest_of(self, i: int, left: Callable[[Duration, float], Duration]) -> Activity:
        activity, running = self._whole.activities[i], i in self.elapsed
        links, release, earliest_finish = [], activity.not_before - self.now, 0.0
        for link in activity.links:
            if (ago := self._time_since(link)) is not None:
                release = max(release, link.lag - ago - (link.type[1] == "F") * activity.mean)
                earliest_finish = max(earliest_finish, (link.lag - ago) if link.type[1] == "F" else 0)
            elif not running or link.type[1] == "F" or link.lag < 0:
                links.append(link)
        if running:
            duration = left(activity.duration, self.elapsed[i])
            if earliest_finish > moments(duration).mean:
                duration = MeanCV(earliest_finish, 0)
                self._stretched.append(activity.id)
            return replace(activity, duration=duration, predecessors=links, not_before=0, running=True)
        return replace(activity, predecessors=links, not_before=max(release, 0))

    def _time_since(self, link: Link) -> float | None:
        """Since the start or finish that a link counts from, if that has happened."""
        source, observed = self._position[link.id], self._standing
        if source not in observed.finished:
            return self.elapsed.get(source) if link.type[0] == "S" else None
        work = (link.type[0] == "S") * self._whole.activities[source].mean
        if source in observed.finished_at:
            return self.now - observed.finished_at[source] + work
        if link.lag > work:
            self._undated.add(link.id)
        return math.inf
