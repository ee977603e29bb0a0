"""The kinds of precedence that planning tools know."""

from typing import Literal, NamedTuple


class Link(NamedTuple):
    """A precedence as a file states it.

    The model holds only finish-to-start links without a lag, which an `Activity` keeps as bare ids.
    Any other link stays a `Link`, and validation refuses it.
    """

    predecessor: str
    kind: Literal["FS", "SS", "FF", "SF"] = "FS"
    lag: float = 0.0

    @property
    def supported(self) -> bool:
        return self.kind == "FS" and self.lag == 0

    def describe(self) -> str:
        ends = {"F": "finish", "S": "start"}
        lag = f" with a lag of {self.lag:g}" if self.lag else ""
        return f"{ends[self.kind[0]]}-to-{ends[self.kind[1]]} link from {self.predecessor!r}{lag}"
