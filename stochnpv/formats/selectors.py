"""Selectors: how a cell of a table beside the project names activities."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from fnmatch import translate
from functools import cached_property

from stochnpv.display import counted
from stochnpv.errors import listing, suggestion
from stochnpv.formats.draft import Group
from stochnpv.formats.table.cells import CellError, fold, is_nothing, readable
from stochnpv.formats.table.references import RowIndex, label_of
from stochnpv.formats.table.table import Column
from stochnpv.model.project import Project

SELECTOR = r"select|\bgroups?\b|applies|pattern|filter|\bscope\b|\btarget"
"""In the header of a column of selectors."""
_MOST_HINTS = 5  # each compares the cell with every name
_ALL = r"\*|(?:all|every)(?: activit(?:y|ies)| tasks?)?|alle|tou(?:te)?s|tod[ao]s|tutt[ei]|все|全部|所有"


class Selectors:
    """A selector is tried as an id, a name, both as in "A3 Pour the slab", a group's label, and then a pattern.

    `consequence` ends the note that says how many activities a group stands for.
    """

    def __init__(
        self, project: Project, groups: Sequence[Group], note: Callable[[str], None], consequence: str = ""
    ) -> None:
        self.all, self.note, self.consequence = [activity.id for activity in project.activities], note, consequence
        self.entries = [*(Group(a.id, a.name, [a.id]) for a in project.activities), *groups]
        self.ids, self.names = RowIndex([entry.id for entry in self.entries]), defaultdict[str, list[int]](list)
        for at, entry in enumerate(self.entries):
            self.names[fold(entry.name)] += [at] if entry.name else []
        self.hints, self.patterns = 0, dict[str, int]()
        self.ids.exact = {entry.id: at for at, entry in reversed(list(enumerate(self.entries))) if entry.id}

    def read(self, cell: str) -> list[str]:
        """The ids, which are none if the cell names none, or only work that is over."""
        if re.fullmatch(_ALL, fold(readable(cell))) and self._find(cell) is None:
            self.note(f"{cell!r} is every activity{self.consequence}")
            return self.all
        ids: list[str] = []
        if self.is_blank(cell):
            return ids
        for entry in (self.entries[at] for at in self._positions(cell, hinted=True)):
            if entry.members != [entry.id]:
                what = counted(len(entry.members), "activity|activities") + self.consequence
                what = what if entry.members else "no work that remains"
                self.note(f"{entry.name or entry.id or entry.labels[0]!r} stands for {what}")
            ids += entry.members
        return ids

    def read_code(self, cell: str) -> list[str]:
        """`read`, for a WBS code, which may also be the id of an activity elsewhere."""
        return self.read(code if self.knows(code := f"WBS={label_of(cell)}") else cell)

    def knows(self, cell: str) -> bool:
        with suppress(CellError):
            return bool(re.fullmatch(_ALL, fold(cell)) or (cell and self._positions(cell)))
        return False

    def is_blank(self, cell: str) -> bool:
        return is_nothing(cell) and cell not in self.ids.exact

    def _positions(self, cell: str, hinted: bool = False) -> list[int]:
        if self.ids.find(cell) is None and '"' not in cell and (whole := self._find(cell)) is not None:
            return [whole]
        # Names may hold commas, if something else parts them.
        for separators in ("[;；\n|]", "[;；\n|,，、]"):
            pieces = [piece.strip() for piece in re.split(separators, cell) if piece.strip()]
            if len(pieces) > 1 and '"' not in cell and None not in (found := list(map(self._find, pieces))):
                return [at for at in found if at is not None]
        references = self.ids.read(cell)
        if references and all(r.target is not None and r.kind == "FS" and not r.lag for r in references):
            return [reference.target or 0 for reference in references]
        unknown = next((piece for piece in pieces if self._find(piece) is None), cell)
        self.hints += hinted
        near = self.entries if hinted and self.hints <= _MOST_HINTS else []
        known = (label for entry in near for label in (entry.id, entry.name, *entry.labels))
        if re.search("[*?=]", unknown):
            raise CellError(f"{unknown[:60]!r} matches no activity{suggestion(unknown, known)}")
        raise CellError(f"unknown activity {unknown[:60]!r}{suggestion(unknown, known)}")

    def _find(self, text: str) -> int | None:
        if (found := self.ids.find(text)) is not None:
            return found
        if named := self.names.get(fold(text)):
            if len(named) > 1:
                first, second = (self.entries[at].id for at in named[:2])
                raise CellError(f"{text!r} is the name of both {first!r} and {second!r}: give an id")
            return named[0]
        both = re.fullmatch(r"(\S+?)[:.]? (?:- )?\(?(.+?)\)?", fold(text))
        found = self.ids.find(both[1]) if both else None
        if both and found is not None and fold(self.entries[found].name) == both[2]:
            return found
        return found if (found := self._labelled(text)) is not None else self._matching(text)

    @cached_property
    def _labels(self) -> dict[str, list[int]]:
        found = defaultdict[str, list[int]](list)
        for at, entry in enumerate(self.entries):
            for key in dict.fromkeys(map(_label_key, entry.labels)):
                found[key].append(at)
        return found

    def _labelled(self, text: str) -> int | None:
        """A WBS element, or a value of an activity code. P6 can hold several codes of one name, which all count."""
        found = self._labels.get(_label_key(text), [])
        if len({tuple(self.entries[at].members) for at in found}) < 2:
            return found[0] if found else None
        if "=" in text:
            return self._union(text, found)
        paths = listing((repr(self.entries[at].labels[0][-70:]) for at in found), 3)
        raise CellError(f"{text!r} could be {paths}: give its path, as in Site/Civils, or its code")

    def _matching(self, text: str) -> int | None:
        """In a pattern, * is any text and ? any one character. It is tried on ids, on names, and then on labels."""
        if text in self.patterns or not re.search("[*?]", text) or re.fullmatch(_ALL, fold(text)):
            return self.patterns.get(text)
        plain, label = (re.compile(translate(key.replace("[", "[[]"))) for key in (fold(text), _label_key(text)))
        found = [at for at, entry in enumerate(self.entries) if entry.id and plain.match(fold(entry.id))]
        found = found or [at for at, entry in enumerate(self.entries) if entry.name and plain.match(fold(entry.name))]
        found = found or [at for key, own in self._labels.items() if label.match(key) for at in own]
        return self._union(text, found) if found else None

    def _union(self, text: str, found: list[int]) -> int:
        """The position of an entry for all of their members."""
        if text not in self.patterns:
            members = dict.fromkeys(name for at in found for name in self.entries[at].members)
            self.patterns[text] = len(self.entries)
            self.entries.append(Group("", "", list(members), (text,)))
        return self.patterns[text]

    def share(self, column: Column) -> float:
        """How many of a column's first cells name activities, from 0 to 1."""
        sample = column.values[:20]
        return sum(map(self.knows, sample)) / max(len(sample), 1)


def _label_key(text: str) -> str:
    """The levels of a path may be parted by a slash, a backslash, > or a dot."""
    return re.sub(" ?= ?", "=", re.sub(r" ?[/\\>.] ?", "/", fold(text)))
