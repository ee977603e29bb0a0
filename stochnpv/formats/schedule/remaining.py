"""The work that remains at the data date, with its links and release times."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from stochnpv.formats.outline import OutlineLink, OutlineRow, resolve
from stochnpv.formats.schedule.axes import Axis, resumption
from stochnpv.formats.schedule.bridges import follows
from stochnpv.formats.schedule.model import Schedule, Task
from stochnpv.model.links import Link

_SLACK = 1e-6


@dataclass(eq=False)
class RemainingWork:
    """What remains of a task. `days` is the file's own figure for it, whatever its estimates."""

    task: Task
    days: float
    calendar: str
    links: list[Link] = field(default_factory=list)
    not_before: float = 0.0
    running: bool = False
    has_predecessor: bool = False  # in the file, even if that has finished
    if_held: list[Link] = field(default_factory=list)  # from started work, which bind if that has to wait


def remaining_work(schedule: Schedule, axis: Axis, tally: Counter[str]) -> list[RemainingWork]:
    """`tally` counts what is assumed."""
    tasks = schedule.tasks
    position = {task: at for at, task in enumerate(tasks)}
    items = [
        OutlineRow(str(at), position[task.parent] if task.parent else None, place=task.place)
        for at, task in enumerate(tasks)
    ]
    for at, task in enumerate(tasks):
        calendar = task.calendar if task.calendar.weekly_hours else axis.main
        days = axis.days(task.remaining_hours, calendar)
        release = _release(task, days, axis.name(calendar) if days and task.remains else "", axis)
        items[at] = items[at]._replace(ties=[*_ties(task, position, axis)], mean=days, not_before=release)
    found = []
    for at, bounds in resolve(items).items():
        if not (task := tasks[at]).remains:
            continue
        work = RemainingWork(task, items[at].mean, axis.name(task.calendar) if items[at].mean else "")
        work.has_predecessor = bool(bounds.predecessors)
        if task.status == "waiting":
            work.not_before = max(bounds.not_before, _project_start(work, schedule, axis))
        else:
            work.not_before = resumption(task, schedule, axis)
        for link in bounds.predecessors:
            _add_link(work, tasks[int(link.id)], link, schedule, axis, tally)
        found.append(work)
    held = _held(found, schedule, axis)
    for work in found:
        work.links += [link for link in work.if_held if link.id in held]
        _settle(work, work.task.id in held, axis.now, tally)
    return found


def _ties(task: Task, position: dict[Task, int], axis: Axis) -> Iterator[OutlineLink]:
    for source, kind, hours, calendar in task.relations:
        if hours and (task.remains or task.kind == "summary"):
            yield OutlineLink(position[source], kind, axis.days(hours, calendar), axis.name(calendar))
        else:
            yield OutlineLink(position[source], kind)


def _release(task: Task, days: float, calendar: str, axis: Axis) -> float:
    lead = {"start": 0.0, "finish": days}
    dated = ((axis.time(at), lead[kind]) for kind, at in task.constraints if at and kind in lead)
    return max((axis.after(time, -lead, calendar) if lead else time for time, lead in dated), default=0.0)


def _project_start(work: RemainingWork, schedule: Schedule, axis: Axis) -> float:
    """Work waits for the project's start, unless the file has it earlier."""
    task = work.task
    if not (schedule.start and schedule.start_binds):
        return 0.0
    if task.start and task.start < schedule.start:
        return 0.0 if work.has_predecessor else axis.time(task.start)
    return axis.time(schedule.start)


def _add_link(
    work: RemainingWork, source: Task, link: Link, schedule: Schedule, axis: Axis, tally: Counter[str]
) -> None:
    from_start, to_start, started = link.type[0] == "S", link.type[1] == "S", work.task.status == "started"
    if source.kind in ("effort", "inactive"):
        return
    if not source.remains or (from_start and source.status == "started"):
        # What the link waits for has happened, or is another project's affair, so only a date is left of it.
        if not (moment := source.start if from_start else source.finish):
            return
        reached = axis.after(axis.time(moment), link.lag, link.calendar)
        if not (started and to_start) or (schedule.retains_dates and link.lag > 0):
            work.not_before = max(
                work.not_before, reached if to_start else axis.after(reached, -work.days, work.calendar)
            )
        if source.remains and schedule.retains_dates:
            left = max(axis.between(axis.now, reached, link.calendar), 0.0) if link.lag > 0 else 0.0
            work.if_held.append(Link(source.id, link.type, left, link.calendar if left else ""))
    elif started and to_start and not (schedule.retained_logic or follows(work.task, source)):
        tally["link that progress has broken is dropped|links that progress has broken are dropped"] += 1
    else:
        work.links.append(replace(link, id=source.id))


def _held(works: list[RemainingWork], schedule: Schedule, axis: Axis) -> set[str]:
    """The ids of the started work that cannot go on at once."""

    def waits(work: RemainingWork) -> bool:
        restarts = work.task.restarts if schedule.retains_dates else None
        # P6 moves the rest of an activity up to a link to its finish.
        is_moved = restarts and work.links and axis.between(axis.now, axis.time(restarts), work.calendar) > _SLACK
        is_released = axis.between(axis.now, work.not_before, work.calendar) <= _SLACK
        return bool(is_moved or not is_released or any(link.type[1] == "S" for link in work.links))

    started = [work for work in works if work.task.status == "started"]
    after = defaultdict[str, list[str]](list)
    for work in started:
        for link in work.if_held:
            after[link.id] += [work.task.id] * (link.type[1] == "S")
    pending, held = [work.task.id for work in started if waits(work)], set[str]()
    while pending:
        held.add(name := pending.pop())
        pending += after.pop(name, ())
    return held


def _settle(work: RemainingWork, is_held: bool, now: float, tally: Counter[str]) -> None:
    """Decide whether it is running, and keep a release time only where it says something."""
    if work.task.status == "started" and work.days:
        work.running = not is_held
        tally["started activity waits to go on|started activities wait to go on"] += is_held
    if work.running:
        work.days, work.not_before = work.days + now, 0.0
    elif work.not_before <= now + _SLACK:
        work.not_before = 0.0 if any(link.type[1] == "S" and link.lag >= 0 for link in work.links) else now
