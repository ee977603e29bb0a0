"""How far real durations stray from planned ones, and how records of finished work revise that.

For an activity, `ln(actual / planned)` is the sum of two normal terms. One is drawn once for the whole project, so
all its activities share it. The other is the activity's own.
"""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from stochnpv.model.durations import SharedLognormal

Ratios = Sequence[float]
"""One project's finished activities, each as its actual duration over its planned one."""

MOST_RATIO = 10
"""A ratio counts as no more than this, and no less than its inverse. Those beyond are mostly slips in the records."""
PRIOR_ACTIVITIES, PRIOR_PROJECTS = 20, 3
"""What is already believed weighs as much as so many records."""
TELLING_ACTIVITIES = 6
"""So many activities tell half of what can be known of their project's shared term."""
EXPLAINED = 0.5
"""Finished work settles at most this share of the shared term's variance, since later work is of other kinds."""


class Variation(NamedTuple):
    """The mean and the standard deviation of the shared term, and the standard deviation of an activity's own."""

    bias: float
    between: float
    within: float

    def duration(self, planned: float) -> SharedLognormal:
        variance = self.between**2 + self.within**2
        cv, shared_cv = math.sqrt(math.expm1(variance)), math.sqrt(math.expm1(self.between**2))
        return SharedLognormal(planned * math.exp(self.bias + variance / 2), cv, shared_cv)

    def factor(self, deviations: float) -> float:
        """Actual over planned, for an activity that is so many standard deviations above the median."""
        return math.exp(self.bias + deviations * math.hypot(self.between, self.within))


TYPICAL = Variation(bias=0.0, between=0.13, within=0.36)
"""`fit` of 1,328 activities in 18 projects of Ghent University's database (Batselier and Vanhoucke, 2015)."""
TYPICAL_SOURCE = "18 real projects, mostly Belgian construction"


def fit(projects: Sequence[Ratios]) -> Variation:
    """From these records alone. It needs several projects."""
    logs = _logarithms(projects)
    means = list(map(fmean, logs))
    between = math.sqrt(_squares(means) / (len(means) - 1))
    return Variation(fmean(means), between, math.sqrt(sum(map(_squares, logs)) / sum(len(own) - 1 for own in logs)))


def from_history(prior: Variation, projects: Sequence[Ratios]) -> Variation:
    """Revised by the records of earlier projects."""
    return _revised(prior, projects, weight=1.0, explained=0.0)


def from_progress(prior: Variation, finished: Ratios, progress: float) -> Variation:
    """Revised by the project's own finished work. `progress` is its time over that of the work that remains.

    A project's first work is often of another kind than the rest. So the records count in full only from halfway.
    """
    return _revised(prior, [finished], min(progress, 1.0), EXPLAINED)


def _revised(prior: Variation, projects: Sequence[Ratios], weight: float, explained: float) -> Variation:
    """Each figure becomes a weighted mean of the prior's and the records'. A record counts as `weight` activities."""
    if not (logs := _logarithms(projects)):
        return prior
    count, means = weight * sum(map(len, logs)), list(map(fmean, logs))
    weights = [len(own) / (len(own) + TELLING_ACTIVITIES) for own in logs]
    mean, trust = fmean(means, weights), count / (count + PRIOR_ACTIVITIES)
    scatter = sum(share * (own - mean) ** 2 for own, share in zip(means, weights, strict=True))
    degrees = sum(weights) - fmean(weights, weights)
    between = (PRIOR_PROJECTS * prior.between**2 + scatter) / (PRIOR_PROJECTS + degrees)
    between *= 1 - explained * trust
    # While neither the prior nor the records prevail, their disagreement is itself a doubt about the shared term.
    between += (trust * (1 - trust) * (mean - prior.bias)) ** 2
    squares, degrees = weight * sum(map(_squares, logs)), count - weight * len(logs)
    within = (PRIOR_ACTIVITIES * prior.within**2 + squares) / (PRIOR_ACTIVITIES + degrees)
    return Variation(prior.bias + trust * (mean - prior.bias), math.sqrt(between), math.sqrt(within))


def _logarithms(projects: Sequence[Ratios]) -> list[list[float]]:
    return [[math.log(min(max(ratio, 1 / MOST_RATIO), MOST_RATIO)) for ratio in own] for own in projects if own]


def _squares(values: Sequence[float]) -> float:
    mean = fmean(values)
    return sum((value - mean) ** 2 for value in values)
