"""The work that remains at the data date, with its links and release times."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from stochnpv.formats.outline import OutlineLink, OutlineRow, resolve
from stochnpv.formats.schedule.calendars import WorkingTimeAxis
from stochnpv.formats.schedule.model import Relation, Schedule, Task
from stochnpv.model.links import Link

_SLACK = 1e-6


@dataclass(eq=False)
class RemainingWork:
    """What remains of a task. `days` is the file's own figure for it, whatever its estimates."""

    task: Task
    days: float
    links: list[Link] = field(default_factory=list)
    not_before: float = 0.0
    running: bool = False


def remaining_work(schedule: Schedule, axis: WorkingTimeAxis, now: float, tally: Counter[str]) -> list[RemainingWork]:
    """`now` is the data date, within the first day. `tally` counts what is assumed."""
    tasks = schedule.tasks
    position = {task: at for at, task in enumerate(tasks)}
    _bridge_gaps(schedule)
    items = [
        OutlineRow(
            str(at),
            position[task.parent] if task.parent else None,
            [*_ties(task, position, axis)],
            axis.days(task.remaining_hours, task.calendar),
            _release(task, axis),
            task.place,
        )
        for at, task in enumerate(tasks)
    ]
    found = []
    for at, bounds in resolve(items).items():
        if not tasks[at].remains:
            continue
        work = RemainingWork(tasks[at], items[at].mean)
        work.not_before = bounds.not_before if work.task.status == "waiting" else resumption(work.task, schedule, axis)
        for link in bounds.predecessors:
            _add_link(work, tasks[int(link.id)], link, schedule, axis, tally)
        _settle(work, now, tally)
        found.append(work)
    return found


def resumption(task: Task, schedule: Schedule, axis: WorkingTimeAxis) -> float:
    """When a started task may go on, links aside. MS Project leaves the rest where it was, whatever the date."""
    if task.resumes:
        return axis.time(task.resumes)
    if task.start and not schedule.data_date:
        return axis.time(task.start) + axis.days(task.hours - task.remaining_hours, task.calendar)
    return 0.0


def _ties(task: Task, position: dict[Task, int], axis: WorkingTimeAxis) -> Iterator[OutlineLink]:
    for source, kind, hours, calendar in task.relations:
        yield OutlineLink(position[source], kind, axis.days(hours, calendar))


def _release(task: Task, axis: WorkingTimeAxis) -> float:
    lead = {"start": 0.0, "finish": axis.days(task.remaining_hours, task.calendar)}
    return max((axis.time(at) - lead[kind] for kind, at in task.constraints if at and kind in lead), default=0.0)


def _follows(task: Task, source: Task) -> bool:
    """Whether the stored dates have what remains of `task` wait for `source` to finish."""
    begins = task.start if task.status == "waiting" else task.resumes
    return bool(begins and source.finish and source.finish <= begins)


def _bridge_gaps(schedule: Schedule) -> None:
    """Carry links over inactive tasks, and over those finished out of sequence, where the stored dates do."""

    def is_gap(task: Task) -> bool:
        return task.kind == "inactive" or (task.kind == "work" and not task.remains and bool(schedule.retained_logic))

    after = defaultdict[Task, list[Task]](list)
    for task in schedule.tasks:
        for relation in task.relations:
            after[relation.source] += [task] * (relation.type == "FS")
    for source in [task for task in after if task.remains]:
        pending = [*filter(is_gap, after[source])]
        seen = {source, *after[source]}
        while pending:
            for task in after[pending.pop()]:
                if task not in seen and is_gap(task):
                    pending.append(task)
                elif task not in seen and task.remains and _follows(task, source):
                    task.relations.append(Relation(source, "FS", 0.0, task.calendar))
                seen.add(task)


def _add_link(
    work: RemainingWork, source: Task, link: Link, schedule: Schedule, axis: WorkingTimeAxis, tally: Counter[str]
) -> None:
    from_start, to_start, started = link.type[0] == "S", link.type[1] == "S", work.task.status == "started"
    if source.kind in ("effort", "inactive"):
        return
    if not source.remains or (from_start and source.status == "started"):
        # What the link waits for has happened, or is another project's affair, so only a date is left of it.
        if (moment := source.start if from_start else source.finish) and not (started and to_start):
            happened = axis.time(moment)
            work.not_before = max(work.not_before, happened + link.lag - (0 if to_start else work.days))
    elif started and to_start and not (schedule.retained_logic or _follows(work.task, source)):
        tally["link that progress has broken is dropped|links that progress has broken are dropped"] += 1
    else:
        work.links.append(Link(source.id, link.type, link.lag))


def _settle(work: RemainingWork, now: float, tally: Counter[str]) -> None:
    """Decide whether it is running, and keep a release time only where it says something."""
    held = any(link.type[1] == "S" for link in work.links)
    if work.task.status == "started" and work.days:
        work.running = not held and work.not_before <= now + _SLACK
        tally["started activity waits to go on|started activities wait to go on"] += not work.running
    if work.running:
        work.days, work.not_before = work.days + now, 0.0
    elif work.not_before <= now + _SLACK:
        work.not_before = 0.0 if any(link.type[1] == "S" and link.lag >= 0 for link in work.links) else now
