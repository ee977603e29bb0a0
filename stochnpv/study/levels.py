"""The sizes and strengths that a project can be generated with."""

import math
from numbers import Integral, Real
from typing import Any

from stochnpv.errors import InputError

MAX_ACTIVITIES = 1_000
"""Every pair of activities is a candidate arc, so the work grows with the square of this."""
MAX_SEED = 2**64 - 1
ORDER_TOLERANCE = 0.02


def whole(option: str, value: Any, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{option} must be a whole number from {least} to {most:,}, not {value!r}")
    return int(value)


def size(option: str, value: Any) -> int:
    return whole(option, value, 2, MAX_ACTIVITIES)


def strength(option: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or value < 0 or not value <= 1:
        raise InputError(f"{option} must be a number from 0 to 1, not {value!r}")
    return float(value) + 0.0


def ordered_pairs(activities: int, order_strength: float) -> int:
    """The number of ordered pairs that comes nearest to an order strength, if that is near enough."""
    pairs = activities * (activities - 1) // 2
    wanted = order_strength * pairs
    if abs(round(wanted) - wanted) > ORDER_TOLERANCE * pairs + 1e-9:
        raise InputError(
            f"--order-strength {order_strength:g}: no network of {activities} activities is within "
            f"{ORDER_TOLERANCE} of it. The nearest possible values are {math.floor(wanted) / pairs:.3g} and "
            f"{math.ceil(wanted) / pairs:.3g}"
        )
    return round(wanted)
