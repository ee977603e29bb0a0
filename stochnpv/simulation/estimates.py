"""A sample's mean with its standard error, and its percentiles."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from stochnpv.model.clock import CalendarClock, Clock
from stochnpv.model.dates import DatedTime


class MeanEstimate(NamedTuple):
    mean: float
    std_error: float

    @staticmethod
    def of(sample: np.ndarray) -> "MeanEstimate":
        spread = float(sample.std(ddof=1)) if np.ptp(sample) else 0.0
        return MeanEstimate(float(sample.mean()), spread / math.sqrt(len(sample)))


@dataclass(frozen=True, kw_only=True)
class Distribution:
    """A sample's mean, with its standard error, and its percentiles."""

    mean: float
    std_error: float
    p10: float
    p50: float
    p80: float
    p90: float

    @staticmethod
    def of(sample: np.ndarray) -> "Distribution":
        p10, p50, p80, p90 = np.percentile(sample, (10, 50, 80, 90)).tolist()
        mean, error = MeanEstimate.of(sample)
        return Distribution(mean=mean, std_error=error, p10=p10, p50=p50, p80=p80, p90=p90)


def time_distribution(clock: Clock, times: np.ndarray, moments: np.ndarray) -> Distribution:
    """Of times. With calendars, each figure knows its date, which is the same figure of the `moments`."""
    found = Distribution.of(times)
    if not isinstance(clock, CalendarClock):
        return found
    # A percentile between two runs could fall on a day on which nothing ever happens.
    on_clock = np.percentile(moments, (10, 50, 80, 90), method="inverted_cdf").tolist()
    dates = dict(zip(("mean", "p10", "p50", "p80", "p90"), [float(moments.mean()), *on_clock], strict=True))
    return replace(
        found, **{name: DatedTime(getattr(found, name), clock.days.moment(at)) for name, at in dates.items()}
    )
