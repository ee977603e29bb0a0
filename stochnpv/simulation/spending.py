"""What each run pays out, without discounting."""

import numpy as np

from stochnpv.model.costs import UncertainCost, as_stated
from stochnpv.model.critical_path import critical_path
from stochnpv.model.durations import Duration, moments
from stochnpv.model.project import Project
from stochnpv.model.risks import response_costs
from stochnpv.model.stored_dates import before_spread
from stochnpv.simulation.duration_draws import DurationDraws
from stochnpv.simulation.event_loop import RunOutcomes
from stochnpv.simulation.risk_draws import RiskDraws


class Spending:
    """The total cost counts all that the project pays: for its activities, risks and responses, and for its time.

    What it receives is left out, and so is a negative cost. What an opportunity saves is taken off.
    """

    def __init__(self, project: Project, risk_draws: RiskDraws, by_id: bool = False) -> None:
        activities = project.activities
        self.project, self.at_once = project, response_costs(project.risks)
        self.exposed = [risk_draws.members[k] for k in risk_draws.costly]
        self.costs = np.array([0 if a.running else a.cost for a in activities], float)
        self.rates, self.revenues = np.array([(a.cost_rate, a.revenue) for a in activities], float).T
        self.at_finish = np.array([project.origin.paid.get(a.id, max(-a.revenue, 0)) for a in activities], float)
        self.uncertain = [i for i, a in enumerate(activities) if isinstance(a.cost, UncertainCost) and not a.running]
        keys = [f"cost {activities[i].id}" for i in self.uncertain] if by_id else None
        self._draws = DurationDraws([as_stated(activities[i].cost) for i in self.uncertain], keys)

    def overruns(self, runs: int, rng: np.random.Generator) -> np.ndarray:
        """By run and uncertain cost, how far it is above its mean."""
        return self._draws(runs, rng) - self.costs[self.uncertain]

    def totals(self, drawn: np.ndarray, overruns: np.ndarray, out: RunOutcomes) -> np.ndarray:
        """By run. If any was abandoned, `out` must have the times of all."""
        count, ends = len(self.costs), out.makespan[0]
        started = ~np.isnan(out.times["start"]) if len(out.times) == len(drawn) else np.ones((1, count), bool)
        fixed = np.maximum(self.costs, 0) + self.at_finish
        total = self.at_once + self.for_time(ends) + (started * fixed).sum(axis=1)
        if (paying := np.flatnonzero(self.rates > 0)).size:
            total += np.einsum("rn,n->r", drawn[:, paying] * started[:, paying], self.rates[paying])
        total += (overruns * started[:, self.uncertain] * (self.costs[self.uncertain] >= 0)).sum(axis=1)
        for column, members in enumerate(self.exposed, count):
            total += drawn[:, column] * started[:, members].any(axis=1)
        return total

    def for_time(self, ends: np.ndarray) -> np.ndarray:
        """The overhead and the late costs of runs that end at these times."""
        project = self.project
        return project.overhead * ends + project.late_cost_rate * np.maximum(ends - max(project.deadline or 0, 0), 0)

    def planned(self) -> float:
        """The file's own total: its most likely costs and durations, with no risk striking."""
        stated, total = before_spread(self.project), self.at_once + self.at_finish.sum()
        for a in stated.activities:
            cost = 0 if a.running else getattr(as_stated(a.cost), "most_likely", a.cost)
            total += max(cost, 0) + max(a.cost_rate, 0) * _most_likely(a.duration)
        is_timed = stated.overhead or stated.late_cost_rate
        return float(total + (self.for_time(np.array(critical_path(stated))) if is_timed else 0))


def _most_likely(duration: Duration) -> float:
    return getattr(duration, "most_likely", moments(duration).mean)
