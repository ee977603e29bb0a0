"""Outlines, for every format that has them. A summary is not an activity: it spans those under it.

Its release time, a link to its start and a link from its finish hold for every activity under it. A link from its
start leaves the activity that starts first, and a link to its finish meets the one that finishes last. Which those
are is settled on mean durations.
"""

from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from stochnpv.errors import InputError, Problem
from stochnpv.model.links import Link, LinkType

MAX_DEPTH = 50
MAX_LINKS = 1_000_000
LITERAL_LINKS = 20_000
"""Above this many links, those that others inside a summary imply are left out."""


class OutlineLink(NamedTuple):
    """A link from the item at the position `source`."""

    source: int
    type: LinkType = "FS"
    lag: float = 0.0
    calendar: str = ""


class OutlineRow(NamedTuple):
    """A row of an outline. It is a summary if another has its position as `parent`."""

    id: str
    parent: int | None = None
    ties: Sequence[OutlineLink] = ()
    mean: float = 0.0
    not_before: float = 0.0
    place: str = ""


class StartConstraints(NamedTuple):
    """What holds an activity back, under the names that `Activity` has for it."""

    predecessors: list[Link]
    not_before: float


def parents_by_level(levels: Sequence[int]) -> list[int | None]:
    """Each row's parent is the last one before it that has a lower level."""
    parents: list[int | None] = []
    open_rows: list[int] = []
    for position, level in enumerate(levels):
        while open_rows and levels[open_rows[-1]] >= level:
            open_rows.pop()
        parents.append(open_rows[-1] if open_rows else None)
        open_rows.append(position)
    return parents


def summaries(items: Sequence[OutlineRow]) -> dict[int, list[int]]:
    """The position of each summary, with those of the activities under it, at any depth."""
    under: dict[int, list[int]] = {item.parent: [] for item in items if item.parent is not None}
    for position, item in enumerate(items):
        parent, depth = item.parent, 0
        while parent is not None:
            if (depth := depth + 1) >= MAX_DEPTH:
                raise InputError([Problem(f"the outline loops, or is over {MAX_DEPTH} levels deep", item.place)])
            if position not in under:
                under[parent].append(position)
            parent = items[parent].parent
    return under


def resolve(items: Sequence[OutlineRow]) -> dict[int, StartConstraints]:
    """By the position of each activity, its links and release time with those of its summaries."""
    under = summaries(items)
    spans = list(_spans(items, under, under, under))
    if _count(spans) > LITERAL_LINKS:
        spans = list(_spans(items, under, *_ends(items, under)))
    if _count(spans) > MAX_LINKS:
        raise InputError(f"with its summaries expanded, the project is over the limit of {MAX_LINKS:,} links")
    links: dict[int, list[Link]] = {position: [] for position in range(len(items)) if position not in under}
    for sources, tie, targets in spans:
        expanded = [Link(items[source].id, tie.type, tie.lag, tie.calendar) for source in sources]
        for target in targets:
            links[target] += expanded
    releases = [item.not_before for item in items]
    for summary, rows in under.items():
        for row in rows if items[summary].not_before else ():
            releases[row] = max(releases[row], items[summary].not_before)
    return {
        at: StartConstraints([*dict.fromkeys(found)] if under else found, releases[at]) for at, found in links.items()
    }


_Rows = dict[int, list[int]]
_Span = tuple[list[int], OutlineLink, list[int]]


def _count(spans: list[_Span]) -> int:
    return sum(len(sources) * len(targets) for sources, _, targets in spans)


def _spans(items: Sequence[OutlineRow], under: _Rows, openers: _Rows, closers: _Rows) -> Iterator[_Span]:
    """Each link, with the activities that stand for its two ends."""
    first: _Rows = {}
    last: _Rows = {}
    ends = ((tie.source, tie.type, at) for at, item in enumerate(items) for tie in item.ties)
    if any((kind[0] == "S" and source in under) or (kind[1] == "F" and at in under) for source, kind, at in ends):
        times = _early_times(items, under)
        first = {at: [min(rows, key=lambda row: times.get(("S", row), 0))] for at, rows in under.items()}
        last = {at: [max(rows[::-1], key=lambda row: times.get(("F", row), 0))] for at, rows in under.items()}
    for at, item in enumerate(items):
        for tie in item.ties:
            sources = (first if tie.type[0] == "S" else closers).get(tie.source, [tie.source])
            yield sources, tie, (openers if tie.type[1] == "S" else last).get(at, [at])


def _ends(items: Sequence[OutlineRow], under: _Rows) -> tuple[_Rows, _Rows]:
    """Under each summary, the activities that follow no other there, and those that no other follows."""
    openers, closers = {}, {}
    for summary, rows in under.items():
        inside = set(rows)
        pairs = [(t.source, row) for row in rows for t in items[row].ties if t.type == "FS" and t.lag >= 0]
        later = {row for source, row in pairs if source in inside}
        earlier = {source for source, _ in pairs}
        openers[summary] = [row for row in rows if row not in later]
        closers[summary] = [row for row in rows if row not in earlier]
    return openers, closers


def _early_times(items: Sequence[OutlineRow], under: _Rows) -> dict[tuple[str, int], float]:
    """Each item's start ("S") and finish ("F"), or nothing if links loop. "R" is when it is ready to start."""
    after: dict[tuple[str, int], list[tuple[tuple[str, int], float]]] = {
        (event, at): [] for at in range(len(items)) for event in "RSF"
    }
    for at, item in enumerate(items):
        if item.parent is not None:
            after["R", at].append((("R", item.parent), 0))
            after["S", item.parent].append((("S", at), 0))
            after["F", item.parent].append((("F", at), 0))
        if at not in under:
            after["S", at].append((("R", at), 0))
            after["F", at].append((("S", at), item.mean))
        for source, kind, lag, _ in item.ties:
            if kind[1] == "F" and at in under:
                after["F", at].append(((kind[0], source), lag))
            else:
                after["R", at].append(((kind[0], source), lag - (kind[1] == "F") * item.mean))
    times: dict[tuple[str, int], float] = {}
    try:
        for event in TopologicalSorter({e: [p for p, _ in waits] for e, waits in after.items()}).static_order():
            bounds = [times[earlier] + delay for earlier, delay in after[event]]
            times[event] = min(bounds) if event[0] == "S" else max([items[event[1]].not_before, *bounds])
    except CycleError:
        return {}  # validation names the loop, if one is left between activities
    return times
