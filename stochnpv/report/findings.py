"""What the report has to say, before it is put in words."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import zip_longest
from typing import Literal

import numpy as np

from stochnpv.api.levers import Lever, Levers
from stochnpv.api.price_of_time import PricedPolicy
from stochnpv.model.activity import Activity
from stochnpv.model.costs import UncertainCost
from stochnpv.model.durations import SharedLognormal, is_exponential, keeps_spread, phase_means
from stochnpv.policy.policy import Policy, has_proved_bound
from stochnpv.report.holds import Hold, find_holds
from stochnpv.report.rankings import most_critical
from stochnpv.simulation.cash_flow import earns_on_the_way
from stochnpv.simulation.estimates import Distribution, shown_percentiles
from stochnpv.simulation.forecast_basis import ForecastBasis
from stochnpv.simulation.results import LatestDateChance, Simulation

ALL_LISTED, SOME_LISTED, MOST_MILESTONES, MOST_LEVERS = 250, 100, 15, 6
FEWEST_RUNS = 30
"""With fewer, a standard error is itself too uncertain to judge by."""


@dataclass(frozen=True)
class Findings:
    """A policy, simulated beside the early-start rule on the same durations."""

    policy: Policy
    played: Simulation
    early: Simulation
    priced_policies: list[PricedPolicy]  # the price of time, if it was asked for
    basis: ForecastBasis
    notes: list[str]
    levers: Levers | None
    responded: Simulation | None = None  # with the worthwhile responses taken

    @property
    def best_levers(self) -> list[Lever]:
        return [lever for lever in self.levers.levers if lever.is_worthwhile][:MOST_LEVERS] if self.levers else []

    @property
    def worthwhile_responses(self) -> list[Lever]:
        return (
            [one for one in self.levers.levers if one.kind == "response" and one.is_worthwhile] if self.levers else []
        )

    @cached_property
    def cost_varies(self) -> bool:
        return bool(np.ptp(self.played.costs) > 1e-9 * abs(self.played.cost.mean))

    @property
    def has_cost_ranges(self) -> bool:
        return any(isinstance(activity.cost, UncertainCost) for activity in self.activities)

    @property
    def earns_on_the_way(self) -> bool:
        return earns_on_the_way(self.played.project)

    @property
    def percentiles(self) -> dict[str, str]:
        """The titles of those that tables show, with their attributes of a `Distribution`."""
        return {
            name.upper().replace("P50", "Median"): own
            for name, own in shown_percentiles(self.played.confidence).items()
        }

    def percentiles_of(self, spread: Distribution) -> list[float]:
        return [getattr(spread, name) for name in self.percentiles.values()]

    @property
    def searched(self) -> bool:
        return self.policy.method == "search"

    @property
    def proved(self) -> bool:
        return self.exponential and self.policy.method == "exact"

    @property
    def has_proved_bound(self) -> bool:
        return has_proved_bound(self.policy)

    @property
    def kind(self) -> str:
        kinds = {"exact": "model's policy", "guided": "guided policy", "search": "searched policy"}
        return "optimal policy" if self.proved else kinds[self.policy.method]

    @property
    def activities(self) -> list[Activity]:
        return list(self.played.project.activities)

    @property
    def start(self) -> list[Activity]:
        """Work first, then milestones."""
        return sorted((a for a in self.activities if a.id in self.policy.start), key=lambda a: not a.mean)

    @property
    def not_yet(self) -> list[Activity]:
        """What has nothing left to wait for, but does not start now."""
        first = self.played.times[0]
        waiting = (first["eligible"] == 0) & (first["start"] != 0)
        return [activity for activity, waits in zip(self.activities, waiting, strict=True) if waits]

    @property
    def dropped(self) -> list[Activity]:
        """What was abandoned in every run."""
        never = np.isnan(self.played.starts).all(axis=0)
        return [activity for activity, left_out in zip(self.activities, never, strict=True) if left_out]

    @property
    def abandons_now(self) -> bool:
        return bool(self.played.abandon_probability) and not self.takes_time

    @property
    def takes_time(self) -> bool:
        return bool(self.played.makespans.any())

    @property
    def has_cash(self) -> bool:
        """The costs of a schedule that was given no rate or payoff make no NPV."""
        valued = "npv" in (self.policy.objective, self.played.project.default_objective)
        return valued and bool(self.played.npvs.any() or self.early.npvs.any())

    @property
    def exponential(self) -> bool:
        """Whether the stated durations are exactly those of the model."""
        return all(is_exponential(activity.duration) for activity in self.activities)

    @property
    def other_spreads(self) -> int:
        return sum(not keeps_spread(activity.duration, self.policy.max_phases) for activity in self.activities)

    @property
    def phased(self) -> bool:
        return any(len(phase_means(activity.duration, self.policy.max_phases)) > 1 for activity in self.activities)

    @property
    def simulated(self) -> Distribution:
        """Of what the policy optimises."""
        return self.played.npv if self.policy.objective == "npv" else self.played.makespan

    @property
    def correlated(self) -> bool:
        return any(isinstance(a.duration, SharedLognormal) and a.duration.shared_cv for a in self.activities)

    @cached_property
    def holds(self) -> list[Hold]:
        return find_holds(self.played)

    @cached_property
    def milestones(self) -> list[tuple[Activity, Distribution]]:
        """In order of time. Of many, the most critical."""
        times, criticality = self.played.milestones, self.played.criticality
        found = sorted(
            (a for a in self.activities if a.id in times), key=lambda a: (-criticality[a.id], -times[a.id].p50)
        )
        return sorted(((a, times[a.id]) for a in found[:MOST_MILESTONES]), key=lambda pair: pair[1].p50)

    @cached_property
    def latest_dates(self) -> list[tuple[Activity, LatestDateChance]]:
        """In order of date. Of many, the least likely to be met, with those that have passed last."""
        chances, start = self.played.latest_dates, self.played.project.start_date or date.min
        found = sorted(
            (a for a in self.activities if a.id in chances),
            key=lambda a: (chances[a.id].date < start, chances[a.id].on_time_probability),
        )
        return sorted(((a, chances[a.id]) for a in found[:MOST_MILESTONES]), key=lambda pair: pair[1].date)

    @cached_property
    def listed(self) -> list[Activity]:
        """All activities or, of very many, those that matter most; in the order of the file."""
        if len(self.activities) <= ALL_LISTED:
            return self.activities
        leading = [[a for a, _ in self.milestones], [one.item for one in most_critical(self.played)]]
        leading += [[hold.activity for hold in self.holds], sorted(self.activities, key=lambda a: -a.mean)]
        in_turn = dict.fromkeys(a.id for rank in zip_longest(*leading) for a in rank if a)
        kept = set(list(in_turn)[:SOME_LISTED])
        return [activity for activity in self.activities if activity.id in kept]

    @cached_property
    def gain(self) -> Distribution:
        return self.played.gain_over(self.early, self.policy.objective)

    @property
    def verdict(self) -> Literal["same", "unclear", "better", "worse"]:
        """How the policy does against early start."""
        # The same cash, added in another order, differs in its last digits.
        if abs(self.gain.mean) + self.gain.std_error <= 1e-9 * abs(self.simulated.mean):
            return "same"
        if abs(self.gain.mean) <= 2 * self.gain.std_error or self.played.runs < FEWEST_RUNS:
            return "unclear"
        return "better" if self.gain.mean > 0 else "worse"
