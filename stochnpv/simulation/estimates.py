"""A sample's mean with its standard error, and its percentiles."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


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
