"""The capacities that a schedule is planned under: as it states them, or raised to what its own dates use."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from stochnpv.display import counted
from stochnpv.formats.options import ReadOptions
from stochnpv.formats.schedule.calendars import WorkCalendar
from stochnpv.formats.schedule.model import Resource, Schedule
from stochnpv.formats.schedule.remaining import RemainingWork
from stochnpv.model.state import first_to_fit
from stochnpv.model.value_checks import fits

_SHOWN = 3
Amounts = dict[str, float]


class ResourceLimits(NamedTuple):
    capacities: Amounts
    demands: dict[RemainingWork, Amounts]
    stated: Amounts  # the file's own capacities, of those that were raised
    notes: list[str]


def limit_resources(
    schedule: Schedule, works: list[RemainingWork], calendar: WorkCalendar, options: ReadOptions
) -> ResourceLimits:
    """Running work that the capacities have no room for is made to wait."""
    needs = defaultdict[Resource, dict[RemainingWork, float]](dict)
    for work in () if options.ignore_capacities else works:
        for resource, units in work.task.demands:
            if units > 0 and work.days:
                needs[resource][work] = needs[resource].get(work, 0.0) + units
    names, given = _names(list(needs)), {name.casefold(): amount for name, amount in options.capacity.items()}
    limits, lifted = ResourceLimits({}, {work: {} for work in works}, {}, []), []
    for resource, users in needs.items():
        name, capacity = names[resource], resource.capacity
        schedule.left_out["resource calendar"] += bool(resource.calendar and _differs(resource.calendar, calendar))
        if name.casefold() in given:
            capacity = given[name.casefold()]
        elif not capacity:
            continue
        elif options.capacities == "stated" and not fits(max(users.values()), capacity):
            lifted.append(name)
            continue
        else:
            schedule.left_out["change of a capacity over time|changes of capacities over time"] += resource.varies
            if options.capacities != "stated" and not fits(peak := _peak(users, schedule.data_date), capacity):
                limits.stated[name], capacity = capacity, peak
        limits.capacities[name] = capacity
        for work, units in users.items():
            limits.demands[work][name] = units
    under_way = [work for work in works if work.running]
    for work, has_room in zip(
        under_way, first_to_fit([limits.demands[w] for w in under_way], limits.capacities), strict=True
    ):
        work.running = has_room
    limits.notes.extend(_notes(lifted, list(limits.stated), sum(not work.running for work in under_way)))
    return limits


def _peak(users: dict[RemainingWork, float], data_date: datetime | None) -> float:
    """The most that the remaining work uses at one time, on the file's own dates."""
    changes = []
    for work, units in users.items():
        task = work.task
        start = task.start and max(filter(None, [task.start, task.resumes, data_date]))
        if start and task.finish and start < task.finish:
            changes += [(start, units), (task.finish, -units)]
    load, peak = 0.0, max(*users.values(), sum(units for work, units in users.items() if work.running))
    for _, change in sorted(changes):
        load += change
        peak = max(peak, load)
    rounded = round(peak, 9)
    return rounded if abs(rounded - peak) <= 1e-13 * peak else peak


def _notes(lifted: list[str], raised: list[str], paused: int) -> Iterator[str]:
    def listed(names: list[str]) -> str:
        first = ", ".join(map(repr, names[:_SHOWN])) + ", ..." * (len(names) > _SHOWN)
        return f"{counted(len(names), 'resource')} ({first})"

    if lifted:
        cause = "taken as unlimited, because a single assignment exceeds the capacity"
        yield f"{cause}: {listed(lifted)}; --capacity NAME=N sets one"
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


def _differs(calendar: WorkCalendar, main: WorkCalendar) -> bool:
    own = (other for other in calendar.lineage() if other not in main.lineage())
    return calendar.weekly_hours != main.weekly_hours or any(other.changes for other in own)
