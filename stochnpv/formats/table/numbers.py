"""Numbers as people write them. Whether `1,200` has a decimal comma is decided from its neighbours."""

import re
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache
from itertools import pairwise

from stochnpv.formats.options import ReadOptions
from stochnpv.formats.table import vocabulary
from stochnpv.formats.table.cells import CellError, Numeric, fold, is_nothing, readable

DIGITS = r"(?:\d(?:[\d.,']|(?<=\d) (?=\d{3}(?!\d)))*|[.,]\d+)(?:e[+-]?\d{1,3})?"
_SUFFIXED = re.compile(rf"({DIGITS}) ?(%|{'|'.join(vocabulary.MULTIPLIERS)})?")
_CURRENCY = re.compile(vocabulary.CURRENCY)
_UNITS = "|".join(vocabulary.UNITS.values())
_PLAIN = re.compile(r"[0-9]{1,99}(?:\.[0-9]{1,2})?")  # it has one reading, and is by far the commonest
_LONGEST = 100


def _readings(digits: str) -> dict[str, Decimal]:
    """The value under each decimal mark with which the digits are well formed."""
    values = {}
    for mark, other in (".,", ",."):
        # The second kind of grouping is the Indian one, 12,34,567.
        grouped = rf"[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+|[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}}"
        if len(digits) <= _LONGEST and re.fullmatch(rf"(?:\d*|{grouped})(?:[{mark}]\d*)?(?:e.*)?", digits):
            values[mark] = Decimal(re.sub(f"[{other}' ]", "", digits).replace(mark, "."))
    return values


def _split(cell: str) -> tuple[bool, str, str] | None:
    """Whether a number is negative, its digits, and its suffix."""
    text = re.sub(r"(?<=\d)[.,]--?$", "", _CURRENCY.sub("", fold(cell)).strip()).removeprefix("'")
    negative = re.fullmatch(r"\((.*)\)|-(.*)|(.*)-", text)
    text = negative[negative.lastindex or 0] if negative else text.removeprefix("+")
    found = _SUFFIXED.fullmatch(text.strip())
    return (bool(negative), found[1], found[2] or "") if found else None


@lru_cache(maxsize=2**16)
def _size(cell: str) -> float | None:
    if _PLAIN.fullmatch(cell):
        return float(cell)
    parts = _split(re.sub(rf"(?<=\d) ?(?:{_UNITS})\.?\??$", "", fold(cell)))
    readings = _readings(parts[1]).values() if parts else ()
    return (-1 if parts and parts[0] else 1) * float(max(readings)) if readings else None


def magnitude(cell: str) -> float:
    """A cell's number without its unit, or 0. It serves to compare columns before their format is known."""
    return float(cell) if isinstance(cell, Numeric) else _size(cell) or 0.0


def kind_of(values: list[str]) -> str:
    """What all the cells of a column look like: one of `vocabulary.KINDS`, a kind of number, or text."""
    for kind, pattern in vocabulary.KINDS.items():
        if all(re.fullmatch(pattern, fold(value)) for value in dict.fromkeys(values)):
            return kind
    # A few words among numbers are mistakes, to be named when the column is read.
    if sum(_size(value) is None for value in values[:50]) > len(values[:50]) / 2:
        return "text"
    sizes = list(map(magnitude, values))
    # A serial number counts the rows, from the start or as a database does.
    if {b - a for a, b in pairwise(sizes)} == {1} and not (1 if len(sizes) > 2 else 0) < sizes[0] < 1000:
        return "serial"
    return "money" if currency_of(values[0]) else "times" if re.search(rf"(?:{_UNITS})\W*$", values[0]) else "numbers"


def agree(stated: list[float], computed: Iterable[float]) -> bool:
    """Whether numbers are the computed ones, rounded as their digits show. Small whole numbers must be exact."""
    slack = 0.51 if max(stated) > 5 and all(value % 1 == 0 for value in stated) else 0.051
    return all(abs(a - b) <= slack for a, b in zip(stated, computed, strict=True))


def is_yes(cell: str) -> bool:
    if fold(cell) not in {*vocabulary.YES, *vocabulary.NO, "0", "1"} and not is_nothing(cell):
        raise CellError(f"{cell[:60]!r} is neither yes nor no")
    return fold(cell) in {*vocabulary.YES, "1"}


def currency_of(cell: str) -> str | None:
    found = _CURRENCY.search(fold(cell))
    aliases = {"usd": "$", "us$": "$", "eur": "€", "gbp": "£", "元": "¥", "rmb": "¥", "cny": "¥"}
    return aliases.get(found[0], found[0]) if found else None


def decimal_marks(cells: Iterable[str]) -> Counter[str]:
    """How many of the cells can be read only with a decimal point, and how many only with a comma."""
    marks: Counter[str] = Counter()
    for cell in cells:
        if not isinstance(cell, Numeric) and ("." in cell or "," in cell):
            for digits in re.findall(DIGITS, fold(cell)):
                if len(readings := _readings(digits.rstrip(".,"))) == 1:
                    marks.update(readings.keys())
    return marks


class NumberFormat:
    """How one column writes its numbers.

    The decimal mark is stated by the user, or shown by the column, or by the rest of the table (`elsewhere`).
    Failing those, a few forms are settled by convention, with a note.
    """

    def __init__(self, cells: Iterable[str], options: ReadOptions, elsewhere: str | None, separator: str, money: bool):
        shown = decimal_marks(cells).most_common(1)
        self.binding = options.decimal or (shown[0][0] if shown else None)
        self.mark = self.binding or elsewhere
        self.note, self.separator, self.money = options.note, separator, money

    def read(self, cell: str) -> float | None:
        """The cell's number, or None if it is blank."""
        if isinstance(readable(cell), Numeric) or (cell.isdigit() and _PLAIN.fullmatch(cell)):
            return int(cell) if cell.isdigit() else float(cell)
        if fold(cell) != "nan" and (is_nothing(_CURRENCY.sub("", fold(cell))) or is_nothing(cell)):
            if is_nothing(cell) and any(map(str.isalpha, cell)):
                self.note(f"among numbers, {cell!r} is read as no amount")
            return None
        parts = _split(cell)
        readings = _readings(parts[1]) if parts else {}
        if not parts or not readings or parts[2] not in ("", *(vocabulary.MULTIPLIERS if self.money else "%")):
            raise CellError(f"{cell[:60]!r} is not a number")
        negative, digits, suffix = parts
        mark = self._choose(cell, readings)
        sign, figures, exponent = readings[mark].as_tuple()
        shift = -2 if suffix == "%" else vocabulary.MULTIPLIERS.get(suffix, 0)
        exact = Decimal((sign ^ negative, figures, int(exponent) + shift))
        value = int(exact) if digits.isdigit() and shift >= 0 else float(exact)
        is_usual = self.separator == "," and "," not in digits
        if not (self.mark or is_usual) and len(set(readings.values())) > 1:
            self.note(f"{cell!r} is read as {value:g}; --decimal sets the decimal mark")
            self.note = lambda text: None  # once for a column
        return value

    def _choose(self, cell: str, readings: dict[str, Decimal]) -> str:
        if self.binding and self.binding not in readings:
            raise CellError(f"{cell!r} is not a number with the decimal mark {self.binding!r}, as this column has")
        if self.mark in readings:
            return self.mark
        if len(set(readings.values())) == 1:
            return next(iter(readings))
        has_point = "." in fold(cell)
        if has_point and self.separator == ",":
            return "."
        # Prices do not have three decimals, and durations and demands do not run into thousands.
        if self.money and (currency_of(cell) or cell.endswith((",-", ".-")) or self.separator == ","):
            return "," if has_point else "."
        if has_point and not self.money and self.separator != ";":
            return "."
        low, high = sorted(readings.values())
        raise CellError(f"{cell!r} could be {low} or {high}: give --decimal . or --decimal ,")
