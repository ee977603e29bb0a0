"""The activities that a cell of predecessors or successors refers to."""

import re
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from stochnpv.formats.table import vocabulary
from stochnpv.formats.table.cells import QUOTED, CellError, Numeric, fold, is_nothing, plain, readable, unquote
from stochnpv.formats.table.headers import unit_named

_PIECE = re.compile(rf" *({QUOTED}) *((?:FS|SS|FF|SF)[^,;]*)?(?=[,;]|$)|([^,;、，；\n|]+)")
_KIND = "(?P<kind>fs|ss|ff|sf)"
_AMOUNT = r"\d+(?:\.\d+)?(?:e[+-]\d+)? ?(?P<unit>e?%|[^\W\d]+\.?(?: [^\W\d]+)?)?"
_LAG = rf" ?(?P<lag>[+-] ?{_AMOUNT})"
_FORMS = [
    re.compile(rf"(?i){form}\??\)?")
    for form in (
        rf"(?P<id>.+?)(?:: |[ :-])?\(?{_KIND}\)?(?:{_LAG})?",  # 12SS+3d, A (SS)
        rf"(?P<id>.+?)(?:: ?|-){_KIND}(?: |[=>]p)(?P<lag>-?{_AMOUNT})",  # P6's A10: SS 3, GanttProject's 1-FS=P4D
        rf"(?P<id>.*\d) ?(?P<kind>{'|'.join(vocabulary.LINK_KINDS)})(?:{_LAG})?",  # 12AA+3 Tage
        rf"\(?{_KIND}\)?[ :]?(?P<id>.+)",  # FS3, (SS)A
        rf"\(?{_KIND}\)?[ :]?(?P<id>.+){_LAG}",  # SS3+2d
        rf"(?P<kind>)(?P<id>.+?) ?\(?{_LAG}(?<!\d)",  # without a unit, 1-3 and 2+3 may as well be lists
    )
]
_LAG_COMMA = re.compile(r"([+-] ?\d+),(?=\d+ ?(%|[^\W\d]+))")
_WHOLE = re.compile(r"(\d+)[.,]0+$")
_AND = " and | und | et | & "
_SAMPLE = 20
_LONGEST = 200


class Reference(NamedTuple):
    """`target` is a position among the rows, or None if `text` matches no activity. `lag` is as it was typed."""

    text: str
    target: int | None
    kind: Any = "FS"
    lag: str = ""


def label_of(cell: str) -> str:
    """The id in a cell, without quotes, or the .0 that a spreadsheet adds to a number."""
    return (found[1] if (found := _WHOLE.match(cell)) else str(cell)) if (inner := unquote(cell)) is None else inner


def kind_named(word: str) -> str:
    """FS, SS, FF or SF, from those letters, their words, or the letters of another language."""
    found = re.fullmatch(vocabulary.LINK_TYPE, fold(word))
    return "".join(found.groups()).upper() if found else vocabulary.LINK_KINDS.get(fold(word), word)


@lru_cache(maxsize=2**16)
def _key(text: str) -> str:
    key = label_of(fold(text).removeprefix("'"))
    return key.lstrip("0") or "0" if key.isdigit() else key


def _with_decimal_points(text: str) -> str:
    """The comma in 2FS+1,5 days does not part two links."""
    return _LAG_COMMA.sub(lambda found: f"{found[1]}." if found[2] == "%" or unit_named(found[2]) else found[0], text)


class RowIndex:
    """The rows by one way to refer to them: their ids, their names or their numbers."""

    def __init__(self, cells: list[str]) -> None:
        self.cells = cells
        self.strict = False  # a repeated id is reported once, and a repeated name wherever it is referred to

    @cached_property
    def exact(self) -> dict[str, int]:
        return {label_of(cell): position for position, cell in reversed(list(enumerate(self.cells))) if cell}

    @cached_property
    def loose(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for position, cell in enumerate(self.cells):
            found.setdefault(_key(label_of(cell)), []).append(position)
        return found

    def find(self, text: str) -> int | None:
        if text in self.exact and not self.strict:
            return self.exact[text]
        matches = self.loose.get(_key(text), []) if text else []
        labels = [label_of(self.cells[position]) for position in matches[:20]]
        if len(labels if self.strict else {*labels}) > 1 and labels.count(text) != 1:
            raise CellError(f"{text!r} could be {labels[0]!r} or {labels[-1]!r}")
        return self.exact.get(text, matches[0] if matches else None)

    def pairs(self, cells: list[str], always: bool = False) -> list[tuple[int, int | None]]:
        """For each reference, the positions of its cell and its target. None, if most of the first ones miss."""
        sample = [] if always else self.pairs([cell[:_LONGEST] for cell in cells if cell][:_SAMPLE], True)
        found = []
        for position, cell in enumerate(cells if always or sum(t is None for _, t in sample) < len(sample) / 2 else []):
            with suppress(CellError):
                found += [(position, reference.target) for reference in self.read(cell)]
        return found

    def misses(self, cells: list[str]) -> int:
        return sum(target is None for _, target in self.pairs(cells, True))

    def direction(self, pairs: list[tuple[int, int | None]]) -> str | None:
        """Links that all point up the table are predecessors, unless the order of the ids says otherwise."""
        ways = {None if target in (None, row) else (target or 0) > row for row, target in pairs}
        if len({re.sub(r"\d+|^.$", "", cell) for cell in self.cells}) == 1:
            ways |= {self.cells[target or 0].zfill(20) > self.cells[row].zfill(20) for row, target in pairs}
        return "predecessors" if ways == {False} else "successors" if ways == {True} else None

    def read(self, cell: str, run_together: bool = False) -> list[Reference]:
        """The references in a cell. `run_together` says that the column writes BD for B and D."""
        if not readable(cell):
            return []
        if '"' in cell:
            return self._list(cell)
        if (target := self.find(cell)) is not None:
            parts = [self.find(part.strip()) for part in cell.split(",")]
            if len(parts) > 1 and None not in parts:
                raise CellError(f"{cell!r} is both one id and a list: put each id in double quotes")
            return [Reference(cell, target)]
        if is_nothing(cell) or _key(cell) in vocabulary.ENDS:
            if run_together and self.letters(cell):
                raise CellError(f"{cell!r} could mean none or a list of ids: use - or commas")
            return []
        if isinstance(cell, Numeric) and all(self.find(part) is not None for part in cell.split(".")):
            raise CellError(f"the number {cell} may have been typed as a list: separate its ids with ';'")
        return self._list(re.sub(r"^[\[({]([^()]*)[\])}]$", r"\1", _with_decimal_points(plain(cell))))

    def letters(self, text: str) -> list[Reference]:
        """The one-letter ids that are run together in `text`, if that is what it is."""
        is_list = text.isalpha() and 1 < len(text) == len(self.loose.keys() & set(fold(text)))
        # With an id such as AB, a typing error could pass for two ids run together.
        if not is_list or any(len(key) == 2 and key.isalpha() for key in self.loose):
            return []
        return [Reference(letter, self.find(letter)) for letter in text]

    def _list(self, text: str) -> list[Reference]:
        references = []
        for quoted, link, bare in _PIECE.findall(text):
            if (inner := unquote(quoted)) is not None:
                references.append(Reference(inner, self.exact.get(inner), link[:2] or "FS", link[2:].strip()))
            elif piece := (bare or quoted).strip():
                references += self._piece(piece)
        return references

    def _piece(self, piece: str) -> list[Reference]:
        if found := self._single(piece):
            return found
        if len(names := re.split(_AND, piece)) > 1 and all(map(self._single, names)):
            return [reference for name in names for reference in self._single(name)]
        words = re.split(rf"(?i)(?:{_AND}|[ /&和及]|\+(?! ?\d))+", re.sub(r" ?([+-]) ?", r"\1", piece))
        # "3 FS" and "3FS+2 days" are one link each, so a word that is no id may belong to the one before.
        groups: list[str] = []
        for word in filter(None, words):
            if groups and not self._single(word) and self._single(f"{groups[-1]} {word}"):
                groups[-1] += f" {word}"
            else:
                groups.append(word)
        parts = [self._single(group) or [Reference(group, None)] for group in groups]
        if any(part[0].target is not None for part in parts) or all(map(str.isdigit, groups)):
            return [reference for part in parts for reference in part] or [Reference(piece, None)]
        return [Reference(piece, None)]

    def _single(self, text: str) -> list[Reference]:
        for candidate in (text, text.strip("'.#")):
            if (target := self.find(candidate)) is not None:
                return [Reference(candidate, target)]
        letters, link = self.letters(text), self._link(text)
        if letters and link:
            raise CellError(f"{text!r} could be a list of ids or a kind of link: separate ids with commas")
        return letters or link

    def _link(self, text: str) -> list[Reference]:
        for form in _FORMS if len(text) <= _LONGEST else ():
            if (found := form.fullmatch(text)) and (target := self.find(found["id"])) is not None:
                lag, unit = (found.groupdict().get(name) or "" for name in ("lag", "unit"))
                if not unit or unit.endswith("%") or unit_named(unit):
                    return [Reference(found["id"], target, kind_named(found["kind"]) or "FS", lag)]
        return []
