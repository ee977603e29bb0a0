"""What one header says: its field, and the unit of its values."""

import re
from functools import lru_cache
from typing import NamedTuple
from unicodedata import combining, normalize

from stochnpv.formats.table import vocabulary
from stochnpv.formats.table.cells import fold, plain
from stochnpv.formats.table.vocabulary import UNITS

_LONGEST = 120
_NOISE = "|".join([*UNITS.values(), *vocabulary.SCALES.values(), vocabulary.CURRENCY])


class HeaderMeaning(NamedTuple):
    """`field` is empty for an unknown header. `core` is its words without fillers and units."""

    field: str = ""
    certain: bool = False
    core: str = ""
    unit: str | None = None
    scale: str = ""


@lru_cache(maxsize=4096)
def unit_named(word: str) -> str | None:
    """The unit of time that a word names. A "plain day" does not say whether weekends count."""
    return next((unit for unit, name in UNITS.items() if re.fullmatch(f"个?(?:{name})[.]?", fold(word))), None)


@lru_cache(maxsize=4096)
def is_unit(text: str) -> bool:
    """Whether a cell holds just a unit of time or of money, as in a row under the headers."""
    words = words_of(re.sub(vocabulary.CURRENCY, " usd ", fold(text[:_LONGEST])))
    return bool(re.fullmatch(rf"(?:(?:in|per|%|{_NOISE})(?: |$)){{1,3}}", words))


@lru_cache(maxsize=4096)
def meaning(header: str) -> HeaderMeaning:
    if len(header) > _LONGEST or header.startswith("Σ "):
        return HeaderMeaning("irrelevant")
    # What follows an equals sign is the formula of a computed column.
    header = header.partition("=")[0]
    # P6's codes end in hr_cnt, whatever unit it exports.
    words = words_of(header).removesuffix(" hr cnt")
    unit = _unit(words)
    scale = next((name for name, word in vocabulary.SCALES.items() if _has(word, words)), "")
    field, certain, core = _field(words)
    if not certain:
        # A remark in brackets, or the same header in a second language, does not change the field.
        outside = words_of(re.sub(r"\(.*?\)|\[.*?\]", " ", plain(header)))
        parts = (outside, re.sub("[^ -~]", "", words).strip(), re.sub("[ -~]", "", words))
        for narrower in (_field(part) for part in parts if part not in ("", words)):
            lists_estimates = narrower[0] == "duration" and len(re.findall("[,;/、]", plain(header))) == 2
            if narrower[1] and (field in ("", narrower[0]) or lists_estimates):
                field, certain, core = narrower
                break
    if field == "cost" and _has("|".join(["per", *vocabulary.PER_UNIT]), words):
        field = "cost_rate" if unit or _has("time|period", words) else "irrelevant"
    elif field in ("revenue", "cash_flow") and unit:
        field = "irrelevant"
    elif not field and unit and re.fullmatch(r"(\w+ly )?rate", core):
        field = "cost_rate"
    elif words in ("original estimate", "time estimate"):
        field = "duration"
    elif unit and unit != "minute" and field in ("", "row") and core in ("", "no", "number", "#"):
        field, certain = ("duration" if len(words) > 1 or not words.isascii() else ""), False
    return HeaderMeaning(field, certain, core, unit, scale)


def words_of(header: str) -> str:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header)
    letters = _bare(fold(spaced))
    letters = re.sub(rf"/ ?(?=(?:{'|'.join(UNITS.values())})(?!\w))|每(?!天)", " per ", letters)
    return " ".join(re.findall(r"[a-z]+\d*|\d+|[#%]|[^\W\d_a-z]+", letters))


@lru_cache(maxsize=4096)
def _bare(text: str) -> str:
    """Without accents. Korean syllables, which fall apart too, are put together again."""
    return normalize("NFC", "".join(c for c in normalize("NFKD", text) if not combining(c)))


def _has(pattern: str, words: str) -> bool:
    return bool(re.search(rf"(?<![^ ])(?:{_bare(pattern)})(?![^ ])", words))


def _unit(words: str) -> str | None:
    if adverb := next((unit for word, unit in vocabulary.PER_UNIT.items() if word in words), None):
        return adverb
    # "Calendar days" also holds "days", and "min" in a header is a minimum.
    for unit in ("workday", "day", *UNITS):
        if _has("minutes|mins|分钟" if unit == "minute" else UNITS[unit], words):
            return unit
    return {"天数": "plain day", "周数": "week"}.get(words)


def _field(words: str) -> tuple[str, bool, str]:
    if re.fullmatch(vocabulary.LABEL, words):
        return "label", True, words
    noise = "|".join([vocabulary.FILLER, _NOISE.replace("mins?|", "mins|")])
    core = re.sub(rf"(?<![^ ])(?:{noise})(?![^ ])", " ", words)
    core = " ".join(re.sub(vocabulary.CHINESE_FILLER, "", core).split())
    joined = re.sub("^(?:task|activity)", "", words.replace(" ", ""))
    for field, pattern in vocabulary.EXACT.items():
        if re.fullmatch(pattern, core) or re.fullmatch(pattern.replace(" ", ""), joined):
            return field, True, core
    if re.search(vocabulary.IRRELEVANT, core):
        return "irrelevant", False, core
    field = next((field for field, pattern in vocabulary.LOOSE.items() if re.search(pattern, core)), "")
    return field, field in vocabulary.ESTIMATES, core


def find_estimates(texts: list[str]) -> dict[int, str]:
    """By position, the estimates under short names such as a, m and b, or min and max, if enough are there."""
    names = {at: name for at, text in enumerate(texts) if (name := _short_name(text[:_LONGEST]))}
    for triple in vocabulary.TRIPLES:
        short = dict(zip(vocabulary.ESTIMATES, triple, strict=True))
        found = {at: role for at in names for role in short if names[at] in short[role].split("|")}
        if set(found.values()) >= {role for role in short if "mode" not in short[role]}:
            return found
    return {}


def name_estimates(headers: list[str], *triples: tuple[str, str, str]) -> list[str]:
    """Which estimate each header of one quantity names, as in Cost min, or in cost_a beside cost_m and cost_b."""
    words = [words_of(header[:_LONGEST]) for header in headers]
    for triple in (*vocabulary.TRIPLES, *triples):
        short = list(zip(vocabulary.ESTIMATES, triple, strict=True))
        # The m of "Cost a ($m)" is for millions.
        found = [next((role for role, name in (*short[::2], short[1]) if _has(name, own)), "") for own in words]
        if set(found) >= set(vocabulary.ESTIMATES):
            return found
    return [next((role for role, name in vocabulary.PARTS.items() if re.search(name, own)), "") for own in words]


@lru_cache(maxsize=4096)
def _short_name(header: str) -> str:
    # Letters such as m are also units, which the core of a header has lost.
    words = re.sub(r"\b(?:time|duration|estimates?)\b|[()\[\].]", " ", fold(header).replace("_", " ")).split()
    kept = [word for at, word in enumerate(words) if not ((at or len(word) > 3) and is_unit(word))]
    return " ".join(kept or words[-1:])
