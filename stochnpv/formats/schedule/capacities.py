"""The capacities that a schedule is planned under: as it states them, or raised to what its own dates use."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from stochnpv.display import counted
from stochnpv.errors import InputError
from stochnpv.formats.options import ReadOptions
from stochnpv.formats.schedule.axes import Axis, tidy
from stochnpv.formats.schedule.model import Demand, Resource, Schedule, Task
from stochnpv.formats.schedule.remaining import RemainingWork
from stochnpv.model.assignments import Assignment, largest_needs
from stochnpv.model.state import first_to_fit
from stochnpv.model.value_checks import fits

_SHOWN = 3
_WHOLE = 0.01
"""An assignment that is within this share of each end of its activity covers all of it."""
Amounts = dict[str, float]
Periods = list[tuple[datetime, float]]
"""Each capacity, with the moment from which it holds."""


class _Use(NamedTuple):
    """A demand of `owner`, which is some work's own task or a summary of the `works`."""

    owner: Task
    works: list[RemainingWork]
    demand: Demand
    start: float = 0.0
    end: float = 1.0

    @property
    def is_plain(self) -> bool:
        return self.owner.remains and (self.start, self.end) == (0, 1)


@dataclass
class ResourceLimits:
    """`stated` and `stated_changes` are the file's own, of the resources whose capacities were raised."""

    capacities: Amounts = field(default_factory=dict)
    changes: dict[str, list[tuple[float, float]]] = field(default_factory=dict)
    demands: dict[RemainingWork, Amounts] = field(default_factory=lambda: defaultdict(dict))
    assignments: dict[RemainingWork, list[Assignment]] = field(default_factory=lambda: defaultdict(list))
    stated: Amounts = field(default_factory=dict)
    stated_changes: dict[str, list[tuple[float, float]]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def limit_resources(schedule: Schedule, works: list[RemainingWork], axis: Axis, options: ReadOptions) -> ResourceLimits:
    """Running work that the capacities have no room for is made to wait."""
    needs = {} if options.ignore_capacities else _uses(schedule, works)
    names, given = _names(list(needs)), {name.casefold(): amount for name, amount in options.capacity.items()}
    limits, lifted, extended = ResourceLimits(), [], []
    for resource, uses in needs.items():
        name, largest = names[resource], _largest_need(uses)
        if name.casefold() in given:
            stated = periods = [(datetime.min, given[name.casefold()])]
        elif not (stated := _periods(resource, name, axis)):
            continue
        elif options.capacities == "stated" and not fits(largest, _most(stated)):
            lifted.append(name)
            continue
        else:
            if not fits(needed := min(largest, _most(stated)), stated[-1][1]):
                extended.append(name)
                stated = stated[: 1 + max(at for at, (_, amount) in enumerate(stated) if fits(needed, amount))]
            periods = stated if options.capacities == "stated" else _raised(stated, uses, largest, schedule.data_date)
        if periods != stated:
            limits.stated[name], limits.stated_changes[name] = _most(stated), _changes(stated, axis)
        limits.capacities[name] = _most(periods)
        can_bind = not fits(sum(use.demand.units for use in uses), min(amount for _, amount in stated))
        if can_bind and (changes := _changes(periods, axis)):
            limits.changes[name] = changes
        _assign(limits, name, uses, can_bind)
    under_way = [work for work in works if work.running]
    for work, has_room in zip(
        under_way, first_to_fit([limits.demands[w] for w in under_way], limits.capacities), strict=True
    ):
        work.running = has_room
    limits.notes.extend(_notes(lifted, extended, list(limits.stated), sum(not work.running for work in under_way)))
    return limits


def _uses(schedule: Schedule, works: list[RemainingWork]) -> dict[Resource, list[_Use]]:
    needs, under = defaultdict[Resource, list[_Use]](list), defaultdict[Task, list[RemainingWork]](list)
    for work in (work for work in works if work.days):
        for demand in (demand for demand in work.task.demands if demand.units > 0):
            needs[demand.resource].append(_Use(work.task, [work], demand, *_part(work.task, demand)))
        for summary in work.task.summaries():
            under[summary] += [work] * bool(summary.demands)
    for task in (task for task in schedule.tasks if task.kind in ("summary", "effort") and task.status != "finished"):
        for demand in (demand for demand in task.demands if demand.units > 0):
            if under[task]:
                needs[demand.resource].append(_Use(task, under[task], demand))
    return needs


def _part(task: Task, demand: Demand) -> tuple[float, float]:
    """The shares of the task's remaining work between which it needs the resource."""
    hours, shares = task.remaining_hours, (0.0, 1.0)
    if demand.start and demand.finish and task.start and task.finish and task.calendar.weekly_hours:
        if task.start <= demand.start < demand.finish <= task.finish:  # or else the dates are stale
            first, last = (task.calendar.hours_between(at, task.finish) for at in (demand.start, demand.finish))
            shares = 1 - first / hours, 1 - last / hours
    elif demand.hours:
        shares = demand.delay / hours, (demand.delay + demand.hours) / hours
    start, end = 0.0 if shares[0] < _WHOLE else tidy(shares[0]), 1.0 if shares[1] > 1 - _WHOLE else tidy(shares[1])
    return (start, end) if start < end else (0.0, 1.0)


def _largest_need(uses: list[_Use]) -> float:
    own = defaultdict[RemainingWork, list[Assignment]](list)
    for use in uses:
        for work in use.works:
            own[work].append(Assignment("", use.demand.units, start=use.start, end=use.end))
    return max(largest_needs({}, assignments)[""] for assignments in own.values())


def _assign(limits: ResourceLimits, name: str, uses: list[_Use], can_bind: bool) -> None:
    """If there is always room for everything, it does not matter when a resource is used."""
    for number, use in enumerate(uses, 1):
        for work in use.works:
            if use.is_plain or (use.owner.remains and not can_bind):
                limits.demands[work][name] = limits.demands[work].get(name, 0.0) + use.demand.units
            elif can_bind:
                is_repeated = any(other.owner is use.owner for other in uses[max(number - 2, 0) : number - 1])
                group = "" if use.owner.remains else use.owner.id + f" #{number}" * is_repeated
                assignment = Assignment(name, use.demand.units, start=use.start, end=use.end, group=group)
                limits.assignments[work].append(assignment)


def _periods(resource: Resource, name: str, axis: Axis) -> Periods:
    """From the project's start on. A resource that states no capacity has none."""
    if not resource.periods:
        return [(datetime.min, resource.capacity)] if resource.capacity else []
    periods: Periods = [(datetime.min, 0.0)]
    for since, amount in resource.periods:
        if since == datetime.min or axis.time(since) <= axis.now:
            periods = [(datetime.min, amount)]
        elif amount != periods[-1][1]:
            periods.append((since, amount))
    if _most(periods) <= 0:
        raise InputError(
            f"the resource {name!r} is never available from {axis.start_date} on, but has work to do: "
            f"give it a period in the file, or give --capacity {name}=N or --ignore-capacities"
        )
    return periods


def _most(periods: Periods) -> float:
    return max(amount for _, amount in periods)


def _changes(periods: Periods, axis: Axis) -> list[tuple[float, float]]:
    changes, last = [], _most(periods)
    for since, amount in periods:
        if amount != last:
            changes.append((axis.project_time(0.0 if since == datetime.min else axis.time(since)), last := amount))
    return changes


def _raised(periods: Periods, uses: list[_Use], largest: float, data_date: datetime | None) -> Periods:
    """Each to the most that the remaining work uses at one time in it, on the file's own dates."""
    steps, moments = [(since, 0.0) for since, _ in periods], [since for since, _ in periods]
    for use in uses:
        task, is_part = use.owner, (use.start, use.end) != (0, 1)
        start, finish = task.start and max(filter(None, [task.start, task.resumes, data_date])), task.finish
        if is_part and start and finish:
            span = finish - start
            start, finish = use.demand.start or start + use.start * span, use.demand.finish or start + use.end * span
        if start and finish and start < finish:
            steps += [(start, use.demand.units), (finish, -use.demand.units)]
    load, peaks = 0.0, [0.0] * len(periods)
    peaks[-1] = largest
    peaks[0] = max(peaks[0], sum(u.demand.units for u in uses if not u.start and any(w.running for w in u.works)))
    for moment, change in sorted(steps):
        load += change
        if change >= 0:
            at = bisect_right(moments, moment) - 1
            peaks[at] = max(peaks[at], load)
    pairs = zip(periods, peaks, strict=True)
    return [(since, amount if fits(peak, amount) or peak < 1e-9 else _rounded(peak)) for (since, amount), peak in pairs]


def _rounded(peak: float) -> float:
    rounded = round(peak, 9)
    return rounded if abs(rounded - peak) <= 1e-13 * peak else peak


def _notes(lifted: list[str], extended: list[str], raised: list[str], paused: int) -> Iterator[str]:
    def listed(names: list[str]) -> str:
        first = ", ".join(map(repr, names[:_SHOWN])) + ", ..." * (len(names) > _SHOWN)
        return f"{counted(len(names), 'resource')} ({first})"

    if lifted:
        cause = "taken as unlimited, because a single assignment exceeds the capacity"
        yield f"{cause}: {listed(lifted)}; --capacity NAME=N sets one"
    if extended:
        yield f"taken to stay after its last period, or late work could never be done: {listed(extended)}"
    if raised:
        yield f"capacity raised to what the file's own dates use: {listed(raised)}; see --capacities"
    if paused:
        waiting = counted(paused, "started activity waits|started activities wait")
        yield f"the work under way is over the capacities, so {waiting} for resources; see --ignore-capacities"


def _names(resources: list[Resource]) -> dict[Resource, str]:
    names, seen = {}, Counter[str]()
    for resource in resources:
        seen[resource.name] += 1
        names[resource] = resource.name + (f" #{seen[resource.name]}" if seen[resource.name] > 1 else "")
    return names
