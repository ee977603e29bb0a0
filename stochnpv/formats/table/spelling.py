"""Text as people type it, and quoted text that is taken letter for letter."""

import json
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

QUOTED = r'"(?:[^"\\]|\\.)*"'
_NOTHING = {"", "none", "na", "n/a", "n.a.", "nil", "null", "nan", "无", "無", "没有", "keine", "aucun"}
_TO_ASCII: dict[int, str | None] = {
    **{code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)},
    **dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f\u3000\t"), " "),
    **dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2014\u2015\u2212"), "-"),
    **dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"), None),
    **{ord(typed): plain for typed, plain in zip("‘’“”【】￥", "''\"\"[]¥", strict=True)},
}


def plain(text: str) -> str:
    """Full-width forms and typographic dashes, quotes and spaces as their ASCII look-alikes."""
    return re.sub(" +", " ", unicodedata.normalize("NFC", text).translate(_TO_ASCII)).strip()


@lru_cache(maxsize=8192)
def fold(text: str) -> str:
    """A key under which the ways to type one word are equal."""
    return plain(text).casefold()


def is_nothing(text: str) -> bool:
    """Whether a cell is blank or says so."""
    key = fold(text)
    return key.strip("()") in _NOTHING or not key.strip("-/_ []")


def match_name(name: str, known: Iterable[str]) -> str | None:
    """The known name that is spelled exactly so, or else the only one that differs just in case."""
    names, key = list(known), fold(name)
    if name in names:
        return name
    matches = [candidate for candidate in names if fold(candidate) == key]
    return matches[0] if len(matches) == 1 else None


def quote(text: str) -> str:
    """A JSON string of printable characters, which no spreadsheet takes for a number or a formula."""
    escaped = "".join(
        character if character.isprintable() and character not in '"\\' else json.dumps(character)[1:-1]
        for character in text
    )
    # Workbooks have an escape of their own, _x000D_, which libraries undo in different ways.
    return '"' + re.sub("(?<=_)x|x(?=005F)", r"\\u0078", escaped).replace("\x7f", r"\u007f") + '"'


def unquote(text: str) -> str | None:
    """The inverse of `quote`, or None for text that is not quoted."""
    try:
        return json.loads(text) if re.fullmatch(QUOTED, text) else None
    except ValueError:
        return None


def literal(text: str) -> str:
    """The text that a cell stands for."""
    inner = unquote(text)
    return str(text) if inner is None else inner


def listing(items: Iterable[object], most: int = 12) -> str:
    """A list for a message."""
    words = [str(item)[:80] for item in items]
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if len(words) > most else "")
