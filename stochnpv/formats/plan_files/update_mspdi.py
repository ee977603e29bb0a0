"""MS Project XML with the plan in custom fields that were free. Every other byte stays as it was."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from xml.parsers import expat

from stochnpv.errors import InputError
from stochnpv.formats.plan_files.added_fields import NUMBERS, TITLES, AddedFields, Updated

_NUMBER_FIELDS = {str(188743766 + n if n <= 5 else 188743976 + n): f"Number{n}" for n in range(1, 21)}
_DATE_FIELDS = {str(188743944 + n): f"Date{n}" for n in range(1, 11)} | {
    str((188743729 + 3 * n if n <= 5 else 188743950 + 2 * n) + late): f"{name}{n}"
    for n in range(10, 0, -1)
    for late, name in enumerate(("Start", "Finish"))
}
# MS Project wants its elements in order. These are the ones that come after what is added.
_AFTER_DEFINITIONS = ("Calendars", "Tasks")
_AFTER_VALUES = ("Baseline", "OutlineCode", "TimephasedData")
_AFTER_DATE = (
    *("Deadline", "LevelAssignments", "LevelingCanSplit", "LevelingDelay", "IgnoreResourceCalendar", "Notes"),
    *("HideBar", "Rollup", "IsPublished", "PredecessorLink", "ExtendedAttribute", *_AFTER_VALUES),
)
_AS_SOON_AS_POSSIBLE, _START_NO_EARLIER_THAN = "0", "4"
_SKIPPED = ("Calendars", "Resources", "Assignments", *_AFTER_VALUES)
_BLANKS = bytes.maketrans(bytes(code for code in range(32) if code not in b"\t\n\r"), b" " * 29)


@dataclass(slots=True)
class _Element:
    """It spans the bytes from `first` to `last`, and its content those from `opened` to `closed`."""

    tag: str
    first: int
    opened: int
    closed: int = 0
    last: int = 0
    children: list["_Element"] = field(default_factory=list)

    def all(self, *path: str) -> list["_Element"]:
        found = [self]
        for tag in path:
            found = [child for element in found for child in element.children if child.tag == tag]
        return found


class _Document:
    """The elements' places in a file, and the changes to make there."""

    def __init__(self, data: bytes) -> None:
        self.data, self._changes = data, list[tuple[int, int, str]]()
        self._offset, self._open, self._skipped = data.index(b"<"), [_Element("", 0, 0)], 0
        self._parser = parser = expat.ParserCreate("iso-8859-1")  # in which any bytes are text
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        try:
            parser.Parse(data[self._offset :].translate(_BLANKS), True)
        except expat.ExpatError as error:
            raise InputError(
                f"cannot update this XML, at line {error.lineno}: {expat.ErrorString(error.code)}"
            ) from None
        self.root = self._open[0].children[0]
        prefix = re.match(rb"<([\w.-]+:)", data[self.root.first : self.root.opened])
        self._prefix = prefix[1].decode() if prefix else ""

    def _start(self, name: str, _: object) -> None:
        if self._skipped or self._open[-1].tag in _SKIPPED:
            self._skipped += 1
            return
        first = self._offset + self._parser.CurrentByteIndex
        element = _Element(name.rpartition(":")[2], first, self.data.index(b">", first) + 1)
        self._open[-1].children.append(element)
        self._open.append(element)

    def _end(self, _: str) -> None:
        if self._skipped:
            self._skipped -= 1
            return
        element = self._open.pop()
        if self.data[element.opened - 2] == ord("/"):
            element.closed = element.last = element.opened
        else:
            element.closed = self._offset + self._parser.CurrentByteIndex
            element.last = self.data.index(b">", element.closed) + 1

    def text(self, element: _Element, tag: str) -> str:
        return next((self.data[own.opened : own.closed].decode("latin-1").strip() for own in element.all(tag)), "")

    def tagged(self, tag: str, content: str | Mapping[str, str]) -> str:
        inner = content if isinstance(content, str) else "".join(self.tagged(*item) for item in content.items())
        return f"<{self._prefix}{tag}>{inner}</{self._prefix}{tag}>"

    def replace(self, element: _Element, text: str) -> None:
        self._changes.append((element.first, element.last, text))

    def insert(self, parent: _Element, text: str, before: Collection[str] = ()) -> None:
        if parent.closed == parent.last:  # it was written as <tag/>
            self._changes.append((parent.opened - 2, parent.last, f">{text}</{self._prefix}{parent.tag}>"))
        else:
            at = next((child.first for child in parent.children if child.tag in before), parent.closed)
            self._changes.append((at, at, text))

    def set(self, parent: _Element, tag: str, value: str, before: Collection[str]) -> None:
        if found := parent.all(tag):
            self.replace(found[0], self.tagged(tag, value))
        else:
            self.insert(parent, self.tagged(tag, value), before)

    def changed(self) -> bytes:
        pieces, done = [], 0
        for first, last, text in sorted(self._changes, key=lambda change: change[:2]):
            pieces += [self.data[done:first], text.encode("ascii")]
            done = last
        return b"".join([*pieces, self.data[done:]])


def update_mspdi(data: bytes, added: Mapping[str, AddedFields]) -> Updated:
    """`added` is by the tasks' UIDs."""
    document, kept = _Document(data), 0
    keys = _define(document)
    for task in document.root.all("Tasks", "Task"):
        for value in task.all("ExtendedAttribute"):
            if document.text(value, "FieldID") in keys:
                document.replace(value, "")
        if not (fields := added.get(document.text(task, "UID"))):
            continue
        if fields.not_before and document.text(task, "ConstraintType") in (
            "",
            _AS_SOON_AS_POSSIBLE,
            _START_NO_EARLIER_THAN,
        ):
            document.set(
                task, "ConstraintType", _START_NO_EARLIER_THAN, ("CalendarUID", "ConstraintDate", *_AFTER_DATE)
            )
            document.set(task, "ConstraintDate", fields.not_before.isoformat(), _AFTER_DATE)
        elif fields.not_before:
            kept += 1
        texts = (value.isoformat() if isinstance(value, datetime) else value for value in fields.values)
        values = (
            {"FieldID": key, "Value": str(text)} for key, text in zip(keys, texts, strict=True) if text is not None
        )
        document.insert(task, "".join(document.tagged("ExtendedAttribute", one) for one in values), _AFTER_VALUES)
    return Updated(document.changed(), kept)


def _define(document: _Document) -> list[str]:
    """The id of each field: that which an earlier update gave it, or else one that nothing uses."""
    root, text = document.root, document.text
    defined = root.all("ExtendedAttributes", "ExtendedAttribute")
    used = {text(own, "FieldID") for own in (*defined, *root.all("Tasks", "Task", "ExtendedAttribute"))}
    keys, definitions = {text(own, "Alias"): text(own, "FieldID") for own in defined}, ""
    for at, title in enumerate(TITLES):
        if title in keys:
            continue
        kind, candidates = ("number", _NUMBER_FIELDS) if at < NUMBERS else ("date", _DATE_FIELDS)
        if not (key := next((key for key in candidates if key not in used), None)):
            raise InputError(f"it has no free custom {kind} field for {title!r}: clear one in MS Project")
        keys[title] = key
        used.add(key)
        definitions += document.tagged(
            "ExtendedAttribute", {"FieldID": key, "FieldName": candidates[key], "Alias": title}
        )
    if lists := root.all("ExtendedAttributes"):
        document.insert(lists[0], definitions)
    else:
        document.insert(root, document.tagged("ExtendedAttributes", definitions), _AFTER_DEFINITIONS)
    return [keys[title] for title in TITLES]
