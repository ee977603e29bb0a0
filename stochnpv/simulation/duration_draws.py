"""Drawing random durations from each distribution, all of one family at a time."""

from collections.abc import Callable, Sequence
from functools import partial
from hashlib import blake2b

import numpy as np

from stochnpv.exact.steps.network import Steps
from stochnpv.model.durations import (
    Beta,
    Duration,
    Lognormal,
    MeanCV,
    Shaped,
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
    "shared": lambda rng, a, b, shape: _shared(rng.standard_normal(shape[1]), rng, a, b, shape),
}


def _shared(common: np.ndarray, rng: np.random.Generator, a: np.ndarray, b: np.ndarray, shape: Shape) -> np.ndarray:
    return np.exp(b * common + a * rng.standard_normal(shape) - (a * a + b * b) / 2)


def _recipe(duration: Duration) -> tuple[str, float, float, float, float]:
    """A family, the shift and scale of its standard variate, and its two parameters."""
    stated = moments(duration)
    spans_zero = isinstance(duration, Shaped) and min(vars(duration).values()) < 0 == stated.mean  # as a cost may
    if (stated.mean == 0 or stated.cv**2 <= 1e-30) and not spans_zero:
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

    def __init__(self, durations: Sequence[Duration], keys: Sequence[str] | None = None) -> None:
        """With `keys`, each column has a stream of its own, so that different projects can meet the same luck."""
        self._keys = (
            None if keys is None else [int.from_bytes(blake2b(k.encode(), digest_size=8).digest()) for k in keys]
        )
        recipes = [_recipe(duration) for duration in durations]
        names, numbers = np.array([r[0] for r in recipes]), np.array([r[1:] for r in recipes], dtype=float)
        members = {name: np.flatnonzero(names == name) for name in FAMILIES}
        self._count = len(recipes)
        self._families = {name: (own, numbers[own].T[:, :, None]) for name, own in members.items() if len(own)}

    def __call__(self, runs: int, rng: np.random.Generator) -> np.ndarray:
        """A row for each run."""
        drawn = np.empty((runs, self._count))
        if self._keys is not None:
            return self._by_key(drawn, self._keys, int(rng.integers(2**63)))
        for name, (own, (shift, scale, a, b)) in self._families.items():
            drawn[:, own] = (shift + scale * FAMILIES[name](rng, a, b, (len(own), runs))).T
        return drawn

    def _by_key(self, drawn: np.ndarray, keys: list[int], seed: int) -> np.ndarray:
        common = np.random.default_rng(seed).standard_normal(len(drawn))
        for name, (own, numbers) in self._families.items():
            family = partial(_shared, common) if name == "shared" else FAMILIES[name]
            for i, (shift, scale, a, b) in zip(own, numbers[:, :, 0].T, strict=True):
                drawn[:, i] = shift + scale * family(np.random.default_rng([seed, keys[i]]), a, b, (1, len(drawn)))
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
