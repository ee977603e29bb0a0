"""What a plan says of each activity."""

from typing import NamedTuple

from stochnpv.model.activity import Activity


class PlannedActivity(NamedTuple):
    """Times, from the project's start. The P80 ones are met in four runs out of five.

    `priority` counts from 1, which goes first. `buffer` is the float at which to start, or None for no waiting.
    """

    activity: Activity
    start: float
    finish: float
    p80_start: float
    p80_finish: float
    priority: int
    buffer: float | None
    is_held: bool = False  # it starts later than its links and its calendar allow
