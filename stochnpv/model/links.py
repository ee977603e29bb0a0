"""The kinds of precedence that planning tools know."""

from dataclasses import dataclass
from typing import Literal, get_args

LinkType = Literal["FS", "SS", "FF", "SF"]
LINK_TYPES = get_args(LinkType)


@dataclass(frozen=True)
class Link:
    """A precedence from the activity `id`: its start or finish, then `lag`, then this one's start or finish.

    The first letter of `type` is the predecessor's end, and the second the successor's. A negative lag is a lead.
    The lag passes on the `calendar` of that name, or else on the main one.
    """

    id: str
    type: LinkType = "FS"
    lag: float = 0.0
    calendar: str = ""

    @property
    def plain(self) -> bool:
        """Whether it is finish-to-start without a lag, which an `Activity` keeps as a bare id."""
        return self.type == "FS" and self.lag == 0 and self.lag is not False

    def describe(self) -> str:
        ends = {"F": "finish", "S": "start"}
        lag = f" with a lag of {self.lag:g}" if self.lag else ""
        return f"{ends[self.type[0]]}-to-{ends[self.type[1]]} link from {self.id!r}{lag}"

    def __str__(self) -> str:
        """As planners write it, as in 12 SS+3."""
        return self.id if self.plain else f"{self.id} {self.type}" + (f"{self.lag:+.6g}" if self.lag else "")
