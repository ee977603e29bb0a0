"""A row of an XER table or an element of XML, whose fields are read by type and refused by place."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import TypeVar

from stochnpv.errors import InputError, Problem

_T = TypeVar("_T")
_MOMENT = re.compile(r"(\d{4})-(\d\d?)-(\d\d?)(?:[T ](\d\d?):(\d\d)(?::\d\d(?:[.,]\d+)?)?)?(?:Z|[+-]\d\d:?\d\d)?")
_CLOCK = re.compile(r"(\d\d?):([0-5]\d)(?::.*)?")
_DURATION = re.compile(r"P(?:0Y)?(?:0M)?(?:([\d.,]+)D)?T?(?:(-?[\d.,]+)H)?(?:(-?[\d.,]+)M)?(?:(-?[\d.,]+)S)?")
_LARGEST = 1e18


@dataclass
class FileNumbers:
    """The numbers of one file. Programs write them with the decimal mark of the user's country, and ungrouped."""

    mark: str | None = None  # as the user gave it
    seen: set[str] = field(default_factory=set)
    doubt: Problem | None = None

    def read(self, text: str, place: str) -> float:
        if "," not in text:
            self.seen.update("." if "." in text else "")
        elif "." in text or self.mark == ".":
            group = "." if "." in text and text.rfind(",") > text.rfind(".") else ","
            if not re.fullmatch(rf"-?\d{{1,3}}(\{group}\d{{3}})+([^\d{group}]\d*)?", text):
                raise ValueError(text)
            text = text.replace(group, "")
        elif not re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", text):
            self.seen.add(",")
        elif not self.doubt:
            self.doubt = Problem(f"the comma in {text} may or may not be a decimal mark: give --decimal , or .", place)
        return float(text.replace(",", "."))

    def check(self) -> None:
        """Once all are read, refuse a number such as 1,250 unless the others show what it means."""
        if self.doubt and not self.mark and self.seen != {","}:
            raise InputError([self.doubt])


@dataclass(slots=True)
class Record:
    """`spelling` has the file's own name for a field that is asked for by another."""

    tag: str
    line: int
    numbers: FileNumbers
    fields: dict[str, str]
    children: list["Record"]
    spelling: Mapping[str, str] | None = None

    @property
    def place(self) -> str:
        return f"line {self.line}"

    def refusal(self, cause: str) -> InputError:
        return InputError([Problem(cause, self.place)])

    def all(self, *path: str) -> list["Record"]:
        """The records that are nested in this one along a path of tags."""
        found = [self]
        for tag in path:
            found = [child for record in found for child in record.children if child.tag == tag]
        return found

    def text(self, name: str) -> str:
        return self.fields.get(self.spelling.get(name, name) if self.spelling else name, "")

    def flag(self, name: str, default: bool = False) -> bool:
        return self.text(name).lower() in ("1", "y", "true") if self.text(name) else default

    def choice(self, name: str, meanings: Mapping[str, _T], default: _T) -> _T:
        if self.text(name) and self.text(name) not in meanings:
            raise self._wrong(name, f"one of {', '.join(meanings)}")
        return meanings.get(self.text(name), default)

    def number(self, name: str, default: float = 0.0) -> float:
        return self._number(self.text(name), name, "a number") if self.text(name) else default

    def hours(self, name: str, day: float) -> float:
        """A duration as in PT7H30M0S. Some programs write P2D, for days of `day` hours."""
        if not self.text(name):
            return 0.0
        if not (match := _DURATION.fullmatch(self.text(name))):
            raise self._wrong(name, "a duration, as in PT8H0M0S")
        days, hours, minutes, seconds = (self._number(part, name, "a duration") for part in match.groups("0"))
        return days * day + hours + minutes / 60 + seconds / 3600

    def moment(self, *names: str) -> datetime | None:
        """The date and time in the first of these fields that is filled."""
        for name in names:
            if self.text(name) in ("", "NA"):
                continue
            try:
                if match := _MOMENT.fullmatch(self.text(name)):
                    year, month, day, hour, minute = map(int, match.groups("0"))
                    return datetime(year, month, day, 0, minute) + timedelta(hours=hour)
            except (ValueError, OverflowError):
                pass
            raise self._wrong(name, "a date, as in 2027-03-31 08:00")
        return None

    def clock(self, name: str) -> float:
        """A time of day, in hours."""
        if not (match := _CLOCK.fullmatch(self.text(name))):
            raise self._wrong(name, "a time of day, as in 08:00")
        return int(match[1]) + int(match[2]) / 60

    def _number(self, text: str, name: str, kind: str) -> float:
        try:
            value = self.numbers.read(text, self.place)
        except ValueError:
            value = math.nan
        if not abs(value) < _LARGEST:
            raise self._wrong(name, kind)
        return value

    def _wrong(self, name: str, kind: str) -> InputError:
        own = (self.spelling or {}).get(name, name)
        return self.refusal(f"{own} of this {self.tag} must be {kind}; found {self.text(name)[:40]!r}")


Tables = defaultdict[str, list[Record]]


def by_key(records: Iterable[Record], name: str) -> dict[str, Record]:
    """Records by the field that others refer to them by."""
    found: dict[str, Record] = {}
    for record in records:
        if (first := found.setdefault(record.text(name), record)) is not record:
            raise record.refusal(f"this {record.tag} has the same key, {record.text(name)!r}, as that at {first.place}")
    return found
