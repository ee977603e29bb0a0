"""Drawing random durations from each distribution, all of one family at a time."""

from collections.abc import Callable, Sequence

import numpy as np

from stochnpv.exact.steps.network import Steps
from stochnpv.model.durations import (
    Beta,
    Duration,
    Lognormal,
    MeanCV,
    SharedLognormal,
    ThreePoint,
    Triangular,
    Uniform,
    is_exponential,
    moments,
)

Shape = tuple[int, int]
Family = Callable[[np.random.Generator, np.ndarray, np.ndarray, Shape], np.ndarray]
"""Standard variates, from a column of each of two parameters."""

FAMILIES: dict[str, Family] = {
    "certain": lambda rng, a, b, shape: np.zeros(shape),
    "exponential": lambda rng, a, b, shape: rng.standard_exponential(shape),
    "gamma": lambda rng, a, b, shape: rng.standard_gamma(a, shape),
    "lognormal": lambda rng, a, b, shape: np.exp(a * rng.standard_normal(shape) - a * a / 2),
    "uniform": lambda rng, a, b, shape: rng.random(shape),
    "triangular": lambda rng, a, b, shape: rng.triangular(0, a, 1, shape),
    "beta": lambda rng, a, b, shape: rng.beta(a, b, shape),
    "shared": lambda rng, a, b, shape: np.exp(
        b * rng.standard_normal(shape[1]) + a * rng.standard_normal(shape) - (a * a + b * b) / 2
    ),
}


def _recipe(duration: Duration) -> tuple[str, float, float, float, float]:
    """A family, the shift and scale of its standard variate, and its two parameters."""
    stated = moments(duration)
    if stated.mean == 0 or stated.cv**2 <= 1e-30:
        return "certain", stated.mean, 0, 0, 0
    match duration:
        case ThreePoint(low, mode, high):
            lean = (mode - low) / (high - low)
            return "beta", low, high - low, 1 + 4 * lean, 5 - 4 * lean
        case Triangular(low, mode, high):
            return "triangular", low, high - low, (mode - low) / (high - low), 0
        case Beta(low, high, alpha, beta):
            return "beta", low, high - low, alpha, beta
        case Uniform(low, high):
            return "uniform", low, high - low, 0, 0
        case Lognormal(mean, cv):
            return "lognormal", 0, mean, np.sqrt(np.log1p(float(cv) ** 2)), 0
        case SharedLognormal(mean, cv, shared_cv):
            whole, shared = np.log1p(float(cv) ** 2), np.log1p(float(shared_cv) ** 2)
            return "shared", 0, mean, np.sqrt(whole - shared), np.sqrt(shared)
        case MeanCV(mean, cv):
            return "gamma", 0, mean * cv**2, 1 / cv**2, 0
    return "exponential", 0, stated.mean, 0, 0


class DurationDraws:
    """What is drawn depends only on the generator and the number of runs, so policies can meet the same durations."""

    def __init__(self, durations: Sequence[Duration]) -> None:
        recipes = [_recipe(duration) for duration in durations]
        names, numbers = np.array([r[0] for r in recipes]), np.array([r[1:] for r in recipes], dtype=float)
        members = {name: np.flatnonzero(names == name) for name in FAMILIES}
        self._count = len(recipes)
        self._families = {name: (own, numbers[own].T[:, :, None]) for name, own in members.items() if len(own)}

    def __call__(self, runs: int, rng: np.random.Generator) -> np.ndarray:
        """A row for each run."""
        drawn = np.empty((runs, self._count))
        for name, (own, (shift, scale, a, b)) in self._families.items():
            drawn[:, own] = (shift + scale * FAMILIES[name](rng, a, b, (len(own), runs))).T
        return drawn


class PhaseDraws:
    """The exact engine's durations: sums of exponential phases."""

    def __init__(self, steps: Steps, order: Sequence[int] | None = None) -> None:
        """`order` is that in which a policy numbers the steps. It changes nothing of what is drawn."""
        self._order = slice(None) if order is None else list(order)
        rate = steps.network.rate
        self._means = np.divide(1, rate, out=np.zeros(len(rate)), where=rate > 0)[:, None]
        self._phase = np.arange(len(steps)) - steps.heads[steps.activity]
        self._last = steps.heads + np.bincount(steps.activity) - 1

    def draw(self, runs: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """By run: the durations, and how long after its activity's start each step ends, if it is not the last."""
        ends = self._means * rng.standard_exponential((len(self._means), runs))
        for phase in range(1, self._phase.max() + 1):
            later = np.flatnonzero(self._phase == phase)
            ends[later] += ends[later - 1]
        durations, ends[self._last] = ends[self._last].T.copy(), np.inf
        return durations, ends[self._order].T.copy()


def time_left(duration: Duration, elapsed: float) -> Duration:
    """What remains of a duration that has lasted so long, with the right mean and spread.

    Past all that was thought possible, it is exponential with the standard deviation as its mean.
    """
    if not elapsed or is_exponential(duration):
        return duration
    stated, drawn = moments(duration), DurationDraws([duration])(20_000, np.random.default_rng(0))
    if len(left := drawn[drawn > elapsed] - elapsed) < 20:
        return stated.mean * max(stated.cv, 1e-3)
    mean, cv = float(left.mean()), float(left.std() / left.mean()) if stated.cv else 0
    if isinstance(duration, SharedLognormal):
        return SharedLognormal(mean, cv, min(duration.shared_cv, cv))
    return MeanCV(mean, cv)
