"""`--spread`: what a duration that is given as one number stands for."""

import math
from collections.abc import Callable, Sequence
from numbers import Real

from stochnpv.errors import InputError
from stochnpv.model.durations import Beta, Duration, MeanCV, ThreePoint, Uniform
from stochnpv.model.typical_spread import TYPICAL, Variation

Spread = str | Sequence[float]


def _u1(d: float) -> Duration:
    half = min(math.sqrt(d), d)
    return Uniform(d - half, d + half)


def _b1(d: float) -> Duration:
    return Beta(d / 2, 2 * d, max(d, 1) / 2 - 1 / 3, max(d, 1) - 2 / 3)


# The literature's (Fang, Kolisch, Wang and Mu, 2015) keep the mean. They are meant for whole numbers: at 1, u1 is
# u2 and b1 is b2, and they stay so below it, where their formulas break down.
NAMED: dict[str, Callable[[float], Duration]] = {
    "typical": TYPICAL.duration,
    "none": lambda d: MeanCV(d, 0),
    "exp": lambda d: d,
    "u1": _u1,
    "u2": lambda d: Uniform(0, 2 * d),
    "b1": _b1,
    "b2": lambda d: Beta(d / 2, 2 * d, 1 / 6, 1 / 3),
}


def spread_name(spread: Spread | None) -> str:
    return (
        spread.strip().lower() if isinstance(spread, str) else ",".join(f"{float(factor):g}" for factor in spread or ())
    )


def parse_spread(spread: Spread | Variation) -> Callable[[Duration], Duration]:
    """A function that gives a bare, positive duration this spread, and leaves any other as it is."""
    shape = NAMED.get(spread_name(spread)) if isinstance(spread, str) else None
    widen = spread.duration if isinstance(spread, Variation) else shape or _three_points(spread)
    return lambda d: widen(d) if isinstance(d, Real) and not isinstance(d, bool) and 0 < d <= 1e29 else d


def _three_points(spread: Spread) -> Callable[[float], Duration]:
    try:
        low, high = map(float, spread.split(",") if isinstance(spread, str) else spread)
    except (TypeError, ValueError):
        raise InputError(f"--spread must be LOW,HIGH, as in 0.9,1.4, or {'|'.join(NAMED)}; not {spread!r}") from None
    if not 0 <= low <= 1 <= high < math.inf:
        raise InputError(f"--spread takes factors with 0 <= LOW <= 1 <= HIGH, as in 0.9,1.4; not {low:g},{high:g}")
    return lambda d: ThreePoint(low * d, d, high * d)
