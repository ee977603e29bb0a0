"""Numbers as people write them. Whether `1,200` has a decimal comma is decided from its neighbours."""

import re
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal

from stochnpv.formats.table import vocabulary
from stochnpv.formats.table.grid import Numeric
from stochnpv.formats.table.spelling import fold, is_nothing
from stochnpv.formats.table.table import CellError, readable

DIGITS = r"(?:\d(?:[\d.,']|(?<=\d) (?=\d{3}(?!\d)))*|[.,]\d+)(?:e[+-]?\d{1,3})?"
_SUFFIXED = re.compile(rf"({DIGITS}) ?(%|{'|'.join(vocabulary.MULTIPLIERS)})?")
_CURRENCY = re.compile(vocabulary.CURRENCY)
_NAMES = {".": "point", ",": "comma"}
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


def possible_values(cell: str) -> set[float]:
    """Every number that a cell could be, which is none if it is not a number."""
    parts = _split(cell)
    return {float(-v if parts[0] else v) for v in _readings(parts[1]).values()} if parts else set()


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

    The decimal mark is `stated` by the user, or shown by the column, or by the rest of the table
    (`elsewhere`). Failing those, a few forms are settled by convention and kept in `assumed`.
    """

    def __init__(
        self, cells: Iterable[str], stated: str | None, elsewhere: str | None, separator: str, money: bool
    ) -> None:
        shown = decimal_marks(cells).most_common(1)
        self.binding = stated or (shown[0][0] if shown else None)
        self.mark = self.binding or elsewhere
        self.separator = separator
        self.money = money
        self.assumed: dict[str, float] = {}
        self.words_for_none: set[str] = set()

    def read(self, cell: str) -> float | None:
        """The cell's number, or None if it is blank."""
        if isinstance(readable(cell), Numeric):
            return int(cell) if cell.isdigit() else float(cell)
        if fold(cell) != "nan" and (is_nothing(_CURRENCY.sub("", fold(cell))) or is_nothing(cell)):
            if is_nothing(cell) and any(map(str.isalpha, cell)):
                self.words_for_none.add(cell)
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
        if (
            self.mark is None
            and len(set(readings.values())) > 1
            and (mark, self.separator, digits.count(",")) != (".", ",", 0)
        ):
            self.assumed.setdefault(cell, value)
        return value

    def _choose(self, cell: str, readings: dict[str, Decimal]) -> str:
        if self.binding and self.binding not in readings:
            raise CellError(f"{cell!r} is not a number with a decimal {_NAMES[self.binding]}, as this column has")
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
