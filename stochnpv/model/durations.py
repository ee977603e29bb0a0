"""Duration distributions, and the exponential phases that stand for them in the solver."""

import math
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class MeanCV:
    """A duration by its mean and coefficient of variation. Simulations draw it from a gamma."""

    mean: float
    cv: float


@dataclass(frozen=True)
class Lognormal:
    """A lognormal duration, by its own mean and coefficient of variation, not those of its logarithm."""

    mean: float
    cv: float


@dataclass(frozen=True)
class SharedLognormal:
    """A lognormal duration that rises and falls with the others of its kind in the project.

    It is the product of two lognormal factors. One has the coefficient of variation `shared_cv`, and comes from one
    draw for the whole project. The other is the activity's own. `mean` and `cv` are those of the product.
    """

    mean: float
    cv: float
    shared_cv: float


@dataclass(frozen=True)
class ThreePoint:
    """A beta-PERT duration."""

    optimistic: float
    most_likely: float
    pessimistic: float

    @property
    def mean(self) -> float:
        return (self.optimistic + 4 * self.most_likely + self.pessimistic) / 6

    @property
    def cv(self) -> float:
        if self.pessimistic == self.optimistic or not self.mean:
            return 0.0
        variance = (self.mean - self.optimistic) * (self.pessimistic - self.mean) / 7
        return math.sqrt(max(variance, 0.0)) / self.mean


@dataclass(frozen=True)
class Triangular:
    optimistic: float
    most_likely: float
    pessimistic: float

    @property
    def mean(self) -> float:
        return (self.optimistic + self.most_likely + self.pessimistic) / 3

    @property
    def cv(self) -> float:
        rise, span = self.most_likely - self.optimistic, self.pessimistic - self.optimistic
        return math.sqrt((span**2 - rise * (span - rise)) / 18) / self.mean if self.mean else 0.0


@dataclass(frozen=True)
class Uniform:
    low: float
    high: float

    @property
    def mean(self) -> float:
        return (self.low + self.high) / 2

    @property
    def cv(self) -> float:
        return (self.high - self.low) / math.sqrt(12) / self.mean if self.mean else 0.0


@dataclass(frozen=True)
class Beta:
    """A beta distribution with the shapes `alpha` and `beta`, stretched from `low` to `high`."""

    low: float
    high: float
    alpha: float
    beta: float

    @property
    def mean(self) -> float:
        return self.low + (self.high - self.low) * self.alpha / (self.alpha + self.beta)

    @property
    def cv(self) -> float:
        total = self.alpha + self.beta
        variance = self.alpha / total * self.beta / total / (total + 1)
        return (self.high - self.low) * math.sqrt(variance) / self.mean if self.mean else 0.0


Shaped = MeanCV | Lognormal | SharedLognormal | ThreePoint | Triangular | Uniform | Beta
Duration = float | Shaped
"""A bare number is the mean of an exponential."""

DISTRIBUTIONS: dict[str, type[Shaped]] = {
    "triangular": Triangular,
    "uniform": Uniform,
    "beta": Beta,
    "lognormal": Lognormal,
    "shared_lognormal": SharedLognormal,
}
"""The forms that a file names. `MeanCV` and `ThreePoint` are told by their fields."""


def distribution_name(duration: Duration) -> str | None:
    return next((name for name, form in DISTRIBUTIONS.items() if isinstance(duration, form)), None)


def moments(duration: Duration) -> MeanCV:
    """The mean and the coefficient of variation of any duration."""
    return MeanCV(duration.mean, duration.cv) if isinstance(duration, Shaped) else MeanCV(duration, 1.0)


def scaled(duration: Duration, factor: float) -> Duration:
    """The same shape, with every outcome multiplied by `factor`."""
    if not isinstance(duration, Shaped):
        return duration * factor
    lengths = {name: n for name, n in vars(duration).items() if not name.endswith(("cv", "alpha", "beta"))}
    return replace(duration, **{name: length * factor for name, length in lengths.items()})


def negated(amount: Duration) -> Duration:
    """A delay or a cost, as a saving."""
    turned = scaled(amount, -1)
    for ends in (("optimistic", "pessimistic"), ("low", "high"), ("alpha", "beta")):
        if isinstance(turned, Shaped) and hasattr(turned, ends[0]):
            turned = replace(turned, **{one: getattr(turned, other) for one, other in (ends, ends[::-1])})
    return turned


def is_exponential(duration: Duration) -> bool:
    """A milestone counts as one."""
    return not isinstance(duration, Shaped) or not duration.mean or duration == MeanCV(duration.mean, 1)


def phase_means(duration: Duration, max_phases: int) -> list[float]:
    """The means of the phases in turn. They match the mean, and the spread if `max_phases` allows."""
    stated = moments(duration)
    mean, square = stated.mean, min(stated.cv, 1.0) ** 2
    if mean == 0:
        return [0.0]
    # The slack keeps cv = 1/sqrt(k), as rounded in a file, at k phases.
    count = max_phases if square * max_phases <= 1 else math.ceil(1 / square - 1e-9)
    if count == 1 or count * square <= 1 + 1e-12:
        return [mean / count] * count
    last = mean / count * (1 + math.sqrt((count - 1) * (count * square - 1)))
    return [(mean - last) / (count - 1)] * (count - 1) + [last]


def keeps_spread(duration: Duration, max_phases: int) -> bool:
    """Whether the phases have the coefficient of variation that was stated."""
    stated = moments(duration)
    spread = math.hypot(*phase_means(duration, max_phases))
    return math.isclose(spread, stated.cv * stated.mean, rel_tol=1e-6)
