"""A demand that does not simply last as long as its activity."""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, fields, replace
from typing import Any


@dataclass(frozen=True)
class Assignment:
    """`units` of a resource, from when the share `start` of an activity's work is done until the share `end` is.

    Assignments of one resource that name the same `group` count once, however many of their activities are running.
    """

    resource: str
    units: float
    _: KW_ONLY
    start: float = 0.0
    end: float = 1.0
    group: str = ""


def as_assignments(value: Any) -> Any:
    """Each perhaps as a mapping of its fields. Anything else is left for validation to judge."""

    def one(own: Any) -> Any:
        is_fields = isinstance(own, Mapping) and {"resource", "units"} <= set(own) <= _FIELDS
        return Assignment(**own) if is_fields else own

    return tuple(map(one, value)) if isinstance(value, list | tuple) else value


def rest_of(assignments: Iterable[Assignment], done: float) -> list[Assignment]:
    """Those that remain once a share of the work is `done`, in shares of the rest."""
    ahead = (one for one in assignments if one.end > done)
    return [
        replace(one, start=max(one.start - done, 0) / (1 - done), end=(one.end - done) / (1 - done)) for one in ahead
    ]


def largest_needs(demands: Mapping[str, float], assignments: Iterable[Assignment]) -> dict[str, float]:
    """By resource, the most that one activity needs at a time."""
    needs, own = dict(demands), list(assignments)
    for one in own:
        beside = sum(o.units for o in own if o.resource == one.resource and o.start <= one.start < o.end)
        needs[one.resource] = max(needs.get(one.resource, 0), demands.get(one.resource, 0) + beside)
    return needs


_FIELDS = {part.name for part in fields(Assignment)}
