"""What an update adds to each activity of the user's own file."""

from datetime import datetime
from typing import NamedTuple

TITLES = tuple(
    f"stochnpv {name}"
    for name in ("priority", "buffer (days)", "planned start", "planned finish", "P80 start", "P80 finish")
)
"""Of the fields, in the order of `AddedFields`. A second update knows them by these, and replaces their values."""
NUMBERS = 2
"""The first so many are numbers, and the others dates."""


class AddedFields(NamedTuple):
    values: tuple[float | datetime | None, ...]
    not_before: datetime | None  # a start constraint to write


class Updated(NamedTuple):
    data: bytes
    kept_constraints: int  # how many activities got no start constraint, because they have one of another kind


def wide_encoding(data: bytes) -> str | None:
    """If a file is not ASCII at heart. A byte-order mark is kept as a character."""
    patterns = {
        b"\xff\xfe\0\0": "utf-32-le",
        b"\0\0\xfe\xff": "utf-32-be",
        b"\xff\xfe": "utf-16-le",
        b"\xfe\xff": "utf-16-be",
    }
    marked = next((name for mark, name in patterns.items() if data.startswith(mark)), None)
    return marked or ("utf-16-le" if data[1:2] == b"\0" else "utf-16-be" if data[:1] == b"\0" else None)
