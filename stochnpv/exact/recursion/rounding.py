"""How far rounding can move a value, and when single precision may be used.

A maximum and a weighted mean never enlarge an error. So the error of a stage is at most that of the stage after it,
plus the most that one of its own states adds. `packed/offsets.py` derives that for single precision.
"""

from typing import Literal

from stochnpv.exact.steps.network import Steps

Precision = Literal["auto", "double", "single"]
MOST_ERROR = 1e-6
"""Of a project's money. Past it, `auto` goes back to doubles."""
SMALLEST, LARGEST_RATE, MOST_MONEY = 1e-9, 1e9, 1e18


class TooCoarseError(Exception):
    """The bound on the error of single precision has passed its limit."""


def double_error(steps: Steps) -> float:
    """A bound for all that is worked out in doubles, in either precision.

    Over its divisor, no partial sum of Q exceeds `largest`. Q takes three operations for each running step,
    and a few more.
    """
    net = steps.network
    largest = 4 * steps.money * (1 + net.discount / net.rate.min(initial=float("inf"), where=net.rate > 0))
    return float(len(steps) * (3 * len(steps) + 16) * 2.0**-53 * largest)


def suits_single(steps: Steps) -> bool:
    """Whether no product of a rate and an offset can overflow single precision, or lose anything by underflow."""
    rates = steps.network.rate[steps.network.rate > 0]
    in_range = ((rates >= SMALLEST) & (rates <= LARGEST_RATE)).all() and steps.network.discount <= LARGEST_RATE
    return bool(in_range and SMALLEST <= steps.money <= MOST_MONEY)
