"""Checks on single values: numbers, text, durations, and whether a demand fits."""

from collections.abc import Iterator, Mapping
from dataclasses import fields
from numbers import Real
from typing import Any

from stochnpv.errors import suggestion
from stochnpv.model.durations import DISTRIBUTIONS, Beta, Lognormal, MeanCV, Shaped, SharedLognormal, moments

# These keep every product of a rate and a value far inside double precision.
LARGEST_NUMBER = 1e30
SHORTEST_DURATION = 1e-30
_BY_MOMENTS = (MeanCV, Lognormal, SharedLognormal)
_SHAPES = ("alpha", "beta")
FIT_TOLERANCE = 1e-12
"""Demands fit if their sum is within this share above the capacity, so that 0.1 + 0.2 fits 0.3."""


def fits(demand: float, capacity: float) -> bool:
    return demand <= capacity * (1 + FIT_TOLERANCE)


def number_problems(what: str, value: Any, signed: bool = False) -> Iterator[str]:
    """Why `value` cannot serve as the number called `what`."""
    if isinstance(value, bool) or not isinstance(value, Real):
        yield f"{what} must be a number, not {value!r}"
    elif value != value or abs(value) == float("inf"):
        yield f"{what} must be finite, not {value}"
    elif value < -LARGEST_NUMBER or not value <= LARGEST_NUMBER:
        yield f"{what} is too large; the limit is {LARGEST_NUMBER:g}"
    elif value < 0 and not signed:
        yield f"{what} must not be negative; found {value}"


def broken_text(*texts: Any) -> Iterator[str]:
    """JSON can spell half of a surrogate pair, which can be neither printed nor saved."""
    for text in texts:
        if isinstance(text, str) and not text.isascii() and any("\ud800" <= c <= "\udfff" for c in text):
            yield f"{text!r} is not valid Unicode"


def duration_problems(duration: Any, what: str = "duration", signed: bool = False) -> Iterator[str]:
    """Why `duration` is neither a number nor a distribution. A `signed` one may reach below 0."""
    if isinstance(duration, Mapping):
        yield _form_problem(duration, what)
        return
    parts = vars(duration) if isinstance(duration, Shaped) else {}
    numbers = {f"{what}'s {name}": part for name, part in parts.items()} or {what: duration}
    points = {} if isinstance(duration, _BY_MOMENTS) else {n: p for n, p in parts.items() if n not in _SHAPES}
    spreads = ("cv", *_SHAPES)
    if causes := [
        c for name, n in numbers.items() for c in number_problems(name, n, signed and not name.endswith(spreads))
    ]:
        yield from causes
    elif list(points.values()) != sorted(points.values()):
        yield f"{what} needs {' <= '.join(points)}; found {', '.join(f'{part:g}' for part in points.values())}"
    elif isinstance(duration, Beta) and min(duration.alpha, duration.beta) < SHORTEST_DURATION:
        yield f"{what}'s alpha and beta must be above 0"
    elif isinstance(duration, SharedLognormal) and duration.shared_cv > duration.cv:
        yield f"{what} needs shared_cv <= cv; found {duration.shared_cv:g}, {duration.cv:g}"
    elif not signed and 0 < moments(duration).mean < SHORTEST_DURATION:
        yield f"{what} is below {SHORTEST_DURATION:g}; use 0 for a milestone"


def _form_problem(duration: Mapping[str, Any], what: str) -> str:
    if "distribution" not in duration:
        return f"{what} needs mean and cv, or optimistic, most_likely and pessimistic, or the name of a distribution"
    name = str(duration["distribution"])
    if name not in DISTRIBUTIONS:
        return f"unknown distribution {name!r}{suggestion(name, DISTRIBUTIONS)}; there are {', '.join(DISTRIBUTIONS)}"
    return f"a {name} {what} needs just {', '.join(part.name for part in fields(DISTRIBUTIONS[name]))}"
