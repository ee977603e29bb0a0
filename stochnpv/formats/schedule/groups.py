"""The groups of a schedule that a selector can name: summaries, WBS elements, activity codes and finished tasks."""

from stochnpv.formats.draft import Group
from stochnpv.formats.schedule.model import Heading, Schedule, Task

_DEEPEST = 50
"""A longer chain of headings is a loop."""


def find_groups(schedule: Schedule, labelled: bool) -> list[Group]:
    """Each with the work that remains under it. Unless they are to be `labelled`, only their ids are found."""
    others = (task for task in schedule.tasks if not task.remains and task.kind in ("summary", "work"))
    if not labelled:
        return [Group(task.id, task.name, []) for task in others]
    groups: dict[Task | Heading, Group] = {t: Group(t.id, t.name, [], _labels(t)) for t in others}
    groups |= {heading: Group("", "", [], _labels(heading)) for heading in schedule.headings}
    for task in (task for task in schedule.tasks if task.remains):
        for owner in dict.fromkeys(above for first in (task.parent, *task.headings) for above in lineage(first)):
            if owner in groups:
                groups[owner].members.append(task.id)
    return list(groups.values())


def lineage(owner: Task | Heading | None) -> list[Task | Heading]:
    """Itself and all above it, from the top."""
    found: list[Task | Heading] = []
    while owner and len(found) < _DEEPEST:
        found.insert(0, owner)
        owner = owner.parent
    return found


def _labels(owner: Task | Heading) -> tuple[str, ...]:
    """First the path of names, and then every other way to name it. A path may leave out its upper levels."""
    if isinstance(owner, Heading) and owner.code_type:
        return tuple(f"{owner.code_type}={value}" for value in (owner.code, owner.name) if value)
    path = lineage(owner)
    names, codes = [above.name for above in path], [above.code for above in path]
    paths = ["/".join(names[first:]) for first in range(len(names))]
    # MS Project's WBS code is whole, as in 1.2.3. P6's is one level of a path.
    paths += [owner.code] if isinstance(owner, Task) else [".".join(codes[first:]) for first in range(len(codes))]
    return tuple(filter(None, paths))
