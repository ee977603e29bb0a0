"""Costs that are uncertain."""

from collections.abc import Iterator, Mapping
from typing import Any

from stochnpv.model.coercion import as_duration
from stochnpv.model.durations import Shaped, SharedLognormal
from stochnpv.model.value_checks import duration_problems, number_problems


class UncertainCost(float):
    """The mean of a cost, which remembers its `distribution`.

    No policy learns anything from what a cost turns out to be, so only the mean bears on a decision.
    """

    distribution: Shaped

    def __new__(cls, distribution: Shaped) -> "UncertainCost":
        made = super().__new__(cls, distribution.mean)
        made.distribution = distribution
        return made

    def __reduce__(self) -> tuple[type, tuple[Shaped]]:
        return UncertainCost, (self.distribution,)

    def __repr__(self) -> str:
        return repr(self.distribution)

    __str__ = float.__repr__


def as_cost(value: Any) -> Any:
    """A sound distribution becomes an `UncertainCost`. Anything else is left for validation to judge."""
    value = as_duration(value)
    return UncertainCost(value) if isinstance(value, Shaped) and not any(amount_problems(value, "cost")) else value


def as_stated(cost: float) -> float | Shaped:
    return cost.distribution if isinstance(cost, UncertainCost) else cost


def amount_problems(amount: Any, what: str, signed: bool = True) -> Iterator[str]:
    """Why a cost, or a risk's effect, is neither a number nor a distribution."""
    if isinstance(amount, SharedLognormal):
        yield f"{what} cannot be a shared_lognormal, which is for durations: use a lognormal"
    elif signed and not isinstance(amount, Shaped | Mapping):
        yield from number_problems(what, amount, signed=True)
    else:
        yield from duration_problems(amount, what, signed)
