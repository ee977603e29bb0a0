"""Three-point estimates, which planners keep in custom fields."""

import re
from collections.abc import Mapping

from stochnpv.formats.schedule.model import Schedule, Task

_WORDS = (
    r"optimist|\bopt\b|\bbest\b|\bmin(imum)?\b.*\bdur|\bdur.*\bmin(imum)?\b|^min(imum)?$|乐观",
    r"likely|\bexpected\b|\bml\b|realist|probab|wahrscheinlich|最可能",
    r"pess?imist|\bpess?\b|\bworst\b|\bmax(imum)?\b.*\bdur|\bdur.*\bmax(imum)?\b|^max(imum)?$|悲观",
)
_OTHER = r"cost|work|units|start|finish|date|weight|price"


def estimate_fields(titles: Mapping[str, str]) -> list[str | None]:
    """The keys of the fields whose titles say optimistic, most likely and pessimistic. Empty without both ends."""
    words = {key: re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", title).lower() for key, title in titles.items()}
    words = {key: title for key, title in words.items() if not re.search(_OTHER, title.replace("workday", ""))}
    keys = [next((key for key, title in words.items() if re.search(point, title)), None) for point in _WORDS]
    return keys if keys[0] and keys[2] and keys[0] != keys[2] else []


def add_estimates(schedule: Schedule, task: Task, low: float, likely: float, high: float) -> None:
    """All are in hours, and 0 where they are not filled in."""
    if not (task.remains and task.remaining_hours and (low or high)):
        return
    if 0 < low <= (likely or task.hours) <= high:
        task.estimates = low, likely or task.hours, high
    else:
        schedule.left_out[
            "estimate that is incomplete or out of order|estimates that are incomplete or out of order"
        ] += 1
