"""Users' text and numbers, made fit for a page or a plot."""

import re
import unicodedata
from typing import Protocol

_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


class Named(Protocol):
    @property
    def id(self) -> str: ...

    @property
    def name(self) -> str: ...


def printable(text: str) -> str:
    """One line, with escapes for what XML forbids and for what would reorder the text around it."""
    return _UNPRINTABLE.sub(lambda match: " " if match[0] in "\t\n\r" else ascii(match[0])[1:-1], text)


def caption(activity: Named) -> str:
    return f"{activity.id} · {activity.name}" if activity.name not in ("", activity.id) else activity.id


def ems(text: str) -> float:
    """A generous width. It cannot be measured, because the reader's browser chooses the font."""
    return sum(map(_ems, text))


def _ems(letter: str) -> float:
    if unicodedata.combining(letter):
        return 0.0
    if unicodedata.east_asian_width(letter) in "WF" or letter in "MWmw@%…":
        return 1.0
    return 0.34 if letter in " ·.,:;'()fijlrtI" else 0.72 if letter.isupper() or letter in "<>&+=#" else 0.62


def wrap(text: str, width: float, most: int) -> list[str]:
    """At most `most` printable lines of `width` ems, with an ellipsis if they cannot hold it all."""
    rest = printable(text).strip()
    lines: list[str] = []
    while ems(rest) > width:
        if len(lines) == most - 1:
            return [*lines, rest[: _fitting(rest, width - 1)].rstrip() + "…"]
        cut = _fitting(rest, width)
        space = rest.rfind(" ", cut // 2, cut + 1)
        cut = space if space > 0 else cut
        lines.append(rest[:cut])
        rest = rest[cut:].lstrip()
    return [*lines, rest]


def _fitting(text: str, width: float) -> int:
    for count, letter in enumerate(text):
        width -= _ems(letter)
        if width < 0:
            return max(count, 1)
    return len(text)


def amount(value: float) -> str:
    """Money or time, to about the digits that a simulation supports."""
    size = abs(value)
    form = ",.0f" if size == 0 or 1000 <= size < 1e15 else ".1f" if 100 <= size < 1000 else ".2f"
    return format(value + 0.0, ".2g" if 0 < size < 0.1 or size >= 1e15 else form).replace("-", "−")


def stated(value: float) -> str:
    """A number from the project, as its author would have typed it."""
    return f"{value + 0.0:,.10g}".replace("-", "−")


def percent(share: float) -> str:
    """Never 0% or 100% unless it is exactly that."""
    if 0 < share < 0.001:
        return "<0.1%"
    if 0.999 < share < 1:
        return ">99.9%"
    return f"{share:.1%}" if 0 < share < 0.1 or 0.99 < share < 1 else f"{share:.0%}"
