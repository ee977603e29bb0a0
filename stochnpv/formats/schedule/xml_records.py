"""XML to records, a piece at a time, keeping only the elements that a reader asks for."""

import codecs
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from xml.parsers import expat

from stochnpv.errors import InputError, Problem
from stochnpv.formats.options import ReadOptions
from stochnpv.formats.schedule.records import FileNumbers, Record
from stochnpv.formats.text import decode

_OF_GANTT_PROJECT = {"gantt-divider-location", "view-date", "view-index", "webLink"}
_PIECE = 1 << 20
_CUT_SHORT = (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN)
# XML forbids these, yet they get into notes that were pasted from elsewhere.
_CONTROLS = bytes(code for code in range(32) if code not in b"\t\n\r")


def read_xml(data: bytes, options: ReadOptions, numbers: FileNumbers, tags: Mapping[str, Collection[str]]) -> Record:
    """The root. `tags` has, for each root that is known, the elements to keep."""
    builder = _Builder(numbers, tags)
    try:
        for piece in _pieces(_as_utf8(data, options)):
            builder.parser.Parse(piece.translate(None, _CONTROLS))
        builder.parser.Parse(b"", True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        cause = "the file ends too soon" if cause in _CUT_SHORT else cause
        raise InputError(
            [Problem(f"not valid XML: {cause}", f"line {error.lineno}, column {error.offset + 1}")]
        ) from None
    return builder.open[0]


def _pieces(data: bytes) -> Iterator[bytes]:
    start = re.match(rb"(?:\xef\xbb\xbf|\s)*+", data).end()  # type: ignore[union-attr]
    return (data[at : at + _PIECE] for at in range(start, len(data), _PIECE))


def _as_utf8(data: bytes, options: ReadOptions) -> bytes:
    """An editor that saves a file in another encoding leaves its declaration as it was, so the bytes count first."""
    if not options.encoding and b"\0" not in data[:100] and _is_utf8(data):
        return data
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["'](?!(?i:utf))([\w-]+)""", data[:200])
    return decode(
        data, replace(options, encoding=options.encoding or (declared[1].decode() if declared else None))
    ).encode()


def _is_utf8(data: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for piece in _pieces(data):
            decoder.decode(piece)
    except UnicodeDecodeError:
        return False
    return True


class _Builder:
    """An element that holds others becomes a record, and any other a field of its parent."""

    def __init__(self, numbers: FileNumbers, tags: Mapping[str, Collection[str]]) -> None:
        self.numbers, self.tags = numbers, tags
        self.kept: dict[str, str] = {}
        self.open: list[Record] = []
        self.leaf, self.line = "", 0  # the innermost element, until it turns out to hold others
        self.text: list[str] = []
        self.skipped = 0  # how deep the parser is in an element that is not kept
        self.parser = expat.ParserCreate("utf-8")
        self.parser.buffer_text = True
        self.parser.StartDoctypeDeclHandler = self._refuse_doctype
        self.parser.StartElementHandler = self._root
        self.parser.EndElementHandler = self._end

    def _refuse_doctype(self, *_: object) -> None:
        cause = "XML with a DOCTYPE or entities is not read, and neither MS Project nor P6 writes it: remove them"
        raise InputError([Problem(cause, f"line {self.parser.CurrentLineNumber}")])

    def _root(self, name: str, attributes: Mapping[str, str]) -> None:
        prefix, colon, tag = name.rpartition(":")
        self.open.append(root := Record(tag, self.parser.CurrentLineNumber, self.numbers, {}, []))
        if tag == "project" and not _OF_GANTT_PROJECT.isdisjoint(attributes):
            export = "choose Project > Export > Microsoft Project file, in the MSPDI (XML) format"
            raise InputError(f"a GanttProject file is not read as it is. In GanttProject, {export}, and open that file")
        if tag not in self.tags:
            raise root.refusal(f"this XML is from neither MS Project nor Primavera P6: its root is <{name[:40]}>")
        self.kept = {prefix + colon + kept: kept for kept in self.tags[tag]}
        self.parser.StartElementHandler = self._start

    def _start(self, name: str, _: object) -> None:
        if self.skipped or name not in self.kept:
            self.skipped += 1
            return
        self._open_leaf()
        self.leaf, self.line = self.kept[name], self.parser.CurrentLineNumber
        self.parser.CharacterDataHandler = self.text.append

    def _open_leaf(self) -> None:
        """What looked like a field holds elements."""
        if self.leaf:
            self.open[-1].children.append(record := Record(self.leaf, self.line, self.numbers, {}, []))
            self.open.append(record)
            self.text.clear()

    def _end(self, _: str) -> None:
        if self.skipped:
            self.skipped -= 1
        elif self.leaf:
            self.open[-1].fields[self.leaf] = "".join(self.text).strip()
            self.leaf, self.parser.CharacterDataHandler = "", None
            self.text.clear()
        elif len(self.open) > 1:
            self.open.pop()
