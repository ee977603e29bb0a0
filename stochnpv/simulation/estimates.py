"""A sample's mean with its standard error, and its percentiles."""

import math
from dataclasses import InitVar, dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from stochnpv.errors import InputError
from stochnpv.model.clock import CalendarClock, Clock
from stochnpv.model.dates import DatedTime
from stochnpv.model.value_checks import number_problems

CONFIDENCE = 80
_LEVELS, _NAMES = (10, 50, 80, 90), ("p10", "p50", "p80", "p90", "at_confidence")


class MeanEstimate(NamedTuple):
    mean: float
    std_error: float

    @staticmethod
    def of(sample: np.ndarray) -> "MeanEstimate":
        spread = float(sample.std(ddof=1)) if np.ptp(sample) else 0.0
        return MeanEstimate(float(sample.mean()), spread / math.sqrt(len(sample)))


@dataclass(frozen=True, kw_only=True)
class Distribution:
    """A sample's mean, with its standard error, and its percentiles. `at_confidence` is the one that was asked for."""

    mean: float
    std_error: float
    p10: float
    p50: float
    p80: float
    p90: float
    if TYPE_CHECKING:
        at_confidence: float = math.nan
    else:  # no field, so that `asdict` and `astuple` keep their shapes
        at_confidence: InitVar[float] = math.nan

    def __post_init__(self, at_confidence: float) -> None:  # type: ignore[override]
        object.__setattr__(self, "at_confidence", at_confidence)

    @staticmethod
    def of(sample: np.ndarray, confidence: float = CONFIDENCE) -> "Distribution":
        percentiles = np.percentile(sample, (*_LEVELS, confidence)).tolist()
        return Distribution(**MeanEstimate.of(sample)._asdict(), **dict(zip(_NAMES, percentiles, strict=True)))


def shown_percentiles(confidence: float) -> dict[str, str]:
    """In order, by name, the attributes of a `Distribution` to show. The chosen percentile takes the place of p80."""
    shown = {10: "p10", 50: "p50", 90: "p90", confidence: "at_confidence"}
    return {f"p{level:g}": shown[level] for level in sorted(shown)}


def time_distribution(
    clock: Clock, times: np.ndarray, moments: np.ndarray, confidence: float = CONFIDENCE
) -> Distribution:
    """Of times. With calendars, each figure knows its date, which is the same figure of the `moments`."""
    found = Distribution.of(times, confidence)
    if not isinstance(clock, CalendarClock):
        return found
    # A percentile between two runs could fall on a day on which nothing ever happens.
    on_clock = np.percentile(moments, (*_LEVELS, confidence), method="inverted_cdf").tolist()
    dates = dict(zip(("mean", *_NAMES), [float(moments.mean()), *on_clock], strict=True))
    return replace(
        found, **{name: DatedTime(getattr(found, name), clock.days.moment(at)) for name, at in dates.items()}
    )


@dataclass(frozen=True)
class Targets:
    """What outcomes are judged by: the `confidence` of the percentile that is shown, and any `budget`."""

    confidence: float = CONFIDENCE
    budget: float | None = None

    def __post_init__(self) -> None:
        if any(number_problems("", self.confidence)) or not 1 <= self.confidence < 100:
            raise InputError(
                f"--confidence must be a percentage from 1 to under 100, as in 70; not {self.confidence!r}"
            )
        for cause in () if self.budget is None else number_problems("--budget", self.budget):
            raise InputError(cause)

    @property
    def percentile(self) -> str:
        """Its name, as in "p80"."""
        return f"p{self.confidence:g}"
