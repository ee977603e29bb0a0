"""Plain Python and JSON values as the model holds them. What cannot be converted is left for validation to judge."""

from collections.abc import Mapping
from dataclasses import fields, replace
from datetime import date
from functools import cached_property
from numbers import Real
from typing import Any, NoReturn

from stochnpv.model.dates import as_date
from stochnpv.model.durations import DISTRIBUTIONS, MeanCV, ThreePoint
from stochnpv.model.links import Link


class FrozenDict(dict[Any, Any]):
    """A mapping that cannot change once it has been validated."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("projects are immutable: make a changed copy with dataclasses.replace")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return self._hash

    @cached_property
    def _hash(self) -> int:  # a calendar's exceptions can be thousands
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[type, tuple[dict[Any, Any]]]:
        return FrozenDict, (dict(self),)


def as_text(value: Any) -> Any:
    """A number counts as its text. Anything else is left for validation to judge."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value) if isinstance(value, Real) and not isinstance(value, bool) else value


def as_amounts(value: Any) -> Any:
    return FrozenDict({as_text(k): v for k, v in value.items()}) if isinstance(value, Mapping) else value


def as_changes(value: Any) -> Any:
    """By resource, pairs of a time and a capacity."""

    def pairs(own: Any) -> Any:
        own = list(own.items()) if isinstance(own, Mapping) else own
        return tuple(tuple(p) if isinstance(p, list) else p for p in own) if isinstance(own, list | tuple) else own

    return FrozenDict({as_text(k): pairs(v) for k, v in value.items() if v}) if isinstance(value, Mapping) else value


def as_duration(value: Any) -> Any:
    if not isinstance(value, Mapping):
        return value
    parts = {name: part for name, part in value.items() if name != "distribution"}
    named = DISTRIBUTIONS.get(str(value.get("distribution")))
    for form in [named] if named else [] if "distribution" in value else [MeanCV, ThreePoint]:
        if set(parts) == {part.name for part in fields(form)}:
            return form(**parts)
    return value


def _link(value: Any) -> Any:
    if isinstance(value, Mapping) and {"id"} <= set(value) <= {part.name for part in fields(Link)}:
        value = Link(**value)
    if not isinstance(value, Link):
        return as_text(value)
    return as_text(value.id) if value.plain else replace(value, id=as_text(value.id))


def as_predecessors(value: Any) -> Any:
    if isinstance(value, set | frozenset):
        value = sorted(value, key=str)
    return tuple(map(_link, value)) if isinstance(value, list | tuple | range) else value


def as_holidays(value: Any) -> Any:
    days = list(map(as_date, value)) if isinstance(value, list | tuple | set | frozenset) else value
    return tuple(sorted(set(days))) if isinstance(days, list) and all(isinstance(d, date) for d in days) else days


def as_ids(value: Any) -> Any:
    """Each id once."""
    ids = as_predecessors(value)
    return tuple(dict.fromkeys(ids)) if isinstance(ids, tuple) and all(isinstance(one, str) for one in ids) else ids
