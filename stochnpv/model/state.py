"""The state of a project under way: what has finished and what is running, and whether that is possible."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from itertools import accumulate
from types import MappingProxyType

from stochnpv.errors import InputError, Problem, suggestion
from stochnpv.model.activity import Activity
from stochnpv.model.coercion import as_text
from stochnpv.model.durations import phase_means
from stochnpv.model.precedence import positions
from stochnpv.model.project import Project, as_time
from stochnpv.model.value_checks import fits, number_problems


@dataclass(frozen=True)
class State:
    """The positions of the finished activities, and for each running one the phases that it has passed."""

    finished: frozenset[int] = frozenset()
    running: Mapping[int, int] = field(default_factory=dict)


@dataclass(frozen=True)
class ObservedState:
    """A state as a user describes it, with activities by position. It has only the times that the user gave."""

    finished: frozenset[int]
    running: frozenset[int]
    elapsed: Mapping[int, float]
    now: float | None
    finished_at: Mapping[int, float]

    def state(self, project: Project, max_phases: int) -> State:
        passed = {
            i: bisect_right(phase_ends(project.activities[i], max_phases), self.elapsed.get(i, 0))
            for i in sorted(self.running)
        }
        return State(self.finished, passed)


def phase_ends(activity: Activity, max_phases: int) -> list[float]:
    """The elapsed times at which a real activity counts as passing each phase but its last: their means."""
    return list(accumulate(phase_means(activity.duration, max_phases)[:-1]))


def find_positions(project: Project, ids: Iterable[str], option: str) -> list[int]:
    """The positions of the activities that an option names."""
    position, names = (
        positions(project),
        [str(as_text(name)) for name in ([ids] if isinstance(ids, str) else ids)],
    )
    if unknown := [name for name in names if name not in position]:
        raise InputError(Problem(f"unknown activity {name!r}{suggestion(name, position)}", option) for name in unknown)
    return [position[name] for name in names]


def exhausted(project: Project, together: Iterable[int]) -> dict[str, float]:
    """The resources that these activities need too much of, and how much they need."""
    activities = [project.activities[i] for i in together]
    needs = {name: sum(activity.demands.get(name, 0) for activity in activities) for name in project.resources}
    return {name: need for name, need in needs.items() if not fits(need, project.resources[name])}


def first_to_fit(demands: Iterable[Mapping[str, float]], capacities: Mapping[str, float]) -> Iterator[bool]:
    """For each of some activities in turn, whether it fits beside the earlier ones that do."""
    load = dict.fromkeys(capacities, 0.0)
    for own in demands:
        has_room = all(fits(load[name] + units, capacities[name]) for name, units in own.items())
        for name, units in own.items():
            load[name] += units * has_room
        yield has_room


def observe(
    project: Project,
    finished: Iterable[str] = (),
    running: Iterable[str] = (),
    elapsed: Mapping[str, float] = MappingProxyType({}),
    now: float | date | str | None = None,
    finished_at: Mapping[str, float | date | str] = MappingProxyType({}),
) -> ObservedState:
    """Raises `InputError` with each reason why it cannot be. What ran at time 0 is running until it finishes."""
    times = dict(zip(find_positions(project, elapsed, "--elapsed"), elapsed.values(), strict=True))
    clock = as_time(project, now, "--now")
    finishes = (_finish_time(project, given, clock) for given in finished_at.values())
    ends = dict(zip(find_positions(project, finished_at, "--finished-at"), finishes, strict=True))
    done = {*find_positions(project, finished, "--finished"), *ends}
    busy = set(find_positions(project, running, "--running"))
    busy |= {i for i, activity in enumerate(project.activities) if activity.running} - done
    if causes := [*_impossibilities(project, done, busy, times), *_clock_problems(project, clock, ends)]:
        raise InputError(Problem(cause, "impossible state") for cause in causes)
    return ObservedState(frozenset(done), frozenset(busy), times, clock, ends)


def _finish_time(project: Project, given: float | date | str, now: float | None) -> float:
    """A date means the end of that day, or now if that day is not over."""
    first, last = (as_time(project, given, "--finished-at", end) for end in (False, True))
    if first is given or not isinstance(now, int | float):
        return last
    return now if project.clock.moment(first) <= project.clock.moment(now) < project.clock.moment(last) else last


def _clock_problems(project: Project, now: float | None, ends: dict[int, float]) -> Iterator[str]:
    causes = [] if now is None else list(number_problems("--now", now))
    if causes and project.start_date and isinstance(now, float) and now < 0:
        causes = [f"--now is before the project's start, {project.start_date}"]
    for i, time in ends.items():
        causes += number_problems(f"the finish of {project.activities[i].id!r}", time)
        if not causes and now is not None and time > now:
            causes.append(f"{project.activities[i].id!r} cannot have finished {_later(project, time, now)}")
    yield from causes


def _later(project: Project, time: float, now: float) -> str:
    if dates := project.dates:
        return f"on {dates.finish(time)}, when it is now {dates.start(now)}"
    return f"at {time:g}, when it is now {now:g}"


def _impossibilities(project: Project, done: set[int], busy: set[int], times: dict[int, float]) -> Iterator[str]:
    position = positions(project)
    for i in sorted(done | busy):
        activity, status = project.activities[i], "running" if i in busy else "finished"
        if i in done and i in busy:
            yield f"{activity.id!r} cannot be both finished and running"
        elif i in busy and activity.mean == 0:
            yield f"{activity.id!r} is a milestone: it is finished or not, but never running"
        for link in activity.links:
            # Under a lead, or a link to its finish, work can go ahead at any time, as far as can be told from here.
            binds = link.lag >= 0 and link.type[1] == "S" and not activity.running
            event, reached = ("finished", done) if link.type[0] == "F" else ("started", done | busy)
            if binds and position[link.id] not in reached:
                yield f"{activity.id!r} cannot be {status}, because its predecessor {link.id!r} is not {event}"
    for name, need in exhausted(project, busy).items():
        users = ", ".join(
            repr(project.activities[i].id) for i in sorted(busy) if project.activities[i].demands.get(name)
        )
        capacity = project.resources[name]
        yield f"{users} cannot run together: they need {need:g} of {name!r}, whose capacity is {capacity:g}"
    for i, time in times.items():
        yield from number_problems(f"the elapsed time of {project.activities[i].id!r}", time)
        if i not in busy:
            yield f"{project.activities[i].id!r} has an elapsed time but is not running"
