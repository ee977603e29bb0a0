"""Links that are carried over tasks which are not planned: inactive ones, and those finished out of sequence."""

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter

from stochnpv.errors import InputError
from stochnpv.formats.outline import MAX_LINKS
from stochnpv.formats.schedule.model import Relation, Schedule, Task
from stochnpv.model.links import LinkType

_TYPES: dict[str, LinkType] = {"FS": "FS", "SS": "SS", "FF": "FF", "SF": "SF"}


def follows(task: Task, source: Task) -> bool:
    """Whether the stored dates have what remains of `task` wait for `source` to finish."""
    begins = task.start if task.status == "waiting" else task.resumes
    return bool(begins and source.finish and source.finish <= begins)


def bridge_by_dates(schedule: Schedule, finished_too: bool) -> None:
    """Carry finish-to-start links over inactive tasks, and perhaps finished ones, where the stored dates do."""

    def is_gap(task: Task) -> bool:
        return task.kind == "inactive" or (task.kind == "work" and not task.remains and finished_too)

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
                elif task not in seen and task.remains and follows(task, source):
                    task.relations.append(Relation(source, "FS", 0.0, task.calendar))
                seen.add(task)


def retain_logic(schedule: Schedule) -> None:
    """As P6 does: a finished activity is a point without length, which still waits for its unfinished predecessors."""
    done = [task for task in schedule.tasks if task.kind == "work" and task.status == "finished"]
    awaited: dict[Task, list[Relation]] = {task: [] for task in done}
    try:
        order = list(
            TopologicalSorter({t: [r.source for r in t.relations if r.source in awaited] for t in done}).static_order()
        )
    except CycleError:  # a loop in finished work holds nothing back
        order = done
    count = 0
    for task in (*order, *(task for task in schedule.tasks if task.remains)):
        carried = [_joined(first, link, schedule) for link in task.relations for first in awaited.get(link.source, ())]
        if task.remains:
            task.relations += _longest(carried)
        else:
            awaited[task] = _longest([*carried, *(link for link in task.relations if link.source.remains)])
        if (count := count + len(carried)) > MAX_LINKS:
            raise InputError(f"carried over its finished work, the links are over the limit of {MAX_LINKS:,}")


def _joined(first: Relation, second: Relation, schedule: Schedule) -> Relation:
    """Of the second's lag, only what has yet to pass at the data date counts."""
    event = second.source.start if second.type[0] == "S" else second.source.finish
    left = max(second.hours, 0.0)
    if left and event and schedule.data_date:
        left = max(left - max(second.calendar.hours_between(event, schedule.data_date), 0), 0)
    calendar = first.calendar if abs(first.hours) >= left else second.calendar
    return Relation(first.source, _TYPES[first.type[0] + second.type[1]], first.hours + left, calendar)


def _longest(relations: list[Relation]) -> list[Relation]:
    """One of each type from each source."""
    return list({relation[:2]: relation for relation in sorted(relations, key=lambda one: one.hours)}.values())
