"""`Simulation`, the result of `simulate`, with its statistics."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Literal

import numpy as np

from stochnpv.errors import InputError
from stochnpv.model.options import ModelOptions, Objective
from stochnpv.model.project import Project
from stochnpv.policy.buffer_rule import early_start
from stochnpv.policy.exact_rules import ExactRules
from stochnpv.policy.guided_rule import GuidedRule
from stochnpv.policy.policy import PolicyRule
from stochnpv.progress import Progress
from stochnpv.simulation.batches import play_batches
from stochnpv.simulation.cash_flow import CashFlow, RunCash, find_cash_flow
from stochnpv.simulation.causes import CauseAnalysis, Saving, sensitivities, without_shared_factor
from stochnpv.simulation.critical_chains import DRIVERS
from stochnpv.simulation.decision_rules import as_decision_rule
from stochnpv.simulation.duration_draws import PhaseDraws
from stochnpv.simulation.estimates import Distribution, Targets, time_distribution
from stochnpv.simulation.event_loop import COMPLETED, NO_RULE
from stochnpv.simulation.simulator import Simulator

Rule = Literal["optimal", "guided", "searched", "early-start"]
USUAL_TARGETS = Targets()


def finish_dates(project: Project, end_moments: np.ndarray, targets: Targets = USUAL_TARGETS) -> dict[str, date] | None:
    """The percentiles of the last day of work, if the project has dates. `end_moments` are of completed runs."""
    if not ((dates := project.dates) and len(end_moments)):
        return None
    spread = time_distribution(project.clock, end_moments, end_moments, targets.confidence)
    found = {name: dates.finish(getattr(spread, name)) for name in ("p10", "p50", "p80", "p90")}
    return found | {targets.percentile: dates.finish(spread.at_confidence)}


@dataclass(frozen=True, kw_only=True)
class LatestDateChance:
    """The chance that an activity's `event`, its start or its finish, is no later than the file asks."""

    event: str
    date: date
    on_time_probability: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Simulation:
    """Runs of a project under one rule. An abandoned run's makespan is the time at which it was given up.

    `starts` and `finishes` have a column for each activity, with NaN where it never ran. They cover the first
    runs only, up to four million numbers each. An activity gives its resources back at its `work_ends`, and can finish
    later, if a link makes it wait. `model_value` is the optimum of the model behind an exact policy.

    With calendars, times count the main one's working time. `moments` and `end_moments` have the same events as `times`
    and `makespans`, in real hours from the start.

    `costs` has the total that each run pays out, without discounting.
    """

    project: Project = field(repr=False)
    rule: Rule
    durations: str
    seed: int
    model_value: float | None
    npvs: np.ndarray = field(repr=False)
    makespans: np.ndarray = field(repr=False)
    times: np.ndarray = field(repr=False)
    notes: list[str]
    end_moments: np.ndarray = field(repr=False)
    moments: np.ndarray = field(repr=False)
    costs: np.ndarray = field(repr=False)
    _targets: Targets
    _cash: RunCash = field(repr=False)
    _completed: np.ndarray = field(repr=False)
    _causes: CauseAnalysis = field(repr=False)

    @property
    def runs(self) -> int:
        return len(self.npvs)

    @property
    def starts(self) -> np.ndarray:
        return self.times["start"]

    @property
    def work_ends(self) -> np.ndarray:
        return self.times["work_end"]

    @property
    def finishes(self) -> np.ndarray:
        return self.times["finish"]

    @cached_property
    def npv(self) -> Distribution:
        return Distribution.of(self.npvs, self.confidence)

    @cached_property
    def makespan(self) -> Distribution:
        return time_distribution(self.project.clock, self.makespans, self.end_moments, self.confidence)

    @property
    def confidence(self) -> float:
        return self._targets.confidence

    @property
    def budget(self) -> float | None:
        return self._targets.budget

    @cached_property
    def cost(self) -> Distribution:
        return Distribution.of(self.costs, self.confidence)

    @cached_property
    def planned_cost(self) -> float:
        """The file's own total: its most likely costs and durations, with no risk striking."""
        return self._causes.simulator.spending.planned()

    @property
    def contingency(self) -> float:
        """What must be added to the `planned_cost` to be covered with the chosen `confidence`."""
        found = self.cost.at_confidence - self.planned_cost
        return found if abs(found) > 1e-12 * self.planned_cost else 0.0

    @cached_property
    def cash_flow(self) -> CashFlow:
        """From the first runs: 600,000 / activities of them, and at most 10,000."""
        return find_cash_flow(self._causes.simulator.spending, self._cash, self.confidence)

    @property
    def on_budget_probability(self) -> float | None:
        return None if self.budget is None else float(self._within(self.budget).mean())

    @property
    def joint_probability(self) -> float | None:
        """The chance of completing both by the deadline and within the budget, if there are both."""
        deadline, budget = self.project.deadline, self.budget
        return None if deadline is None or budget is None else self.chance_of(deadline, budget)

    def chance_of(self, time: float, budget: float) -> float:
        """Of completing by a time and within a budget."""
        return float((self._completed & self._by(self.end_moments, time) & self._within(budget)).mean())

    def _within(self, budget: float) -> np.ndarray:
        return self.costs <= budget + 1e-12 * abs(budget)

    @property
    def finish_dates(self) -> dict[str, date] | None:
        return finish_dates(self.project, self.end_moments[self._completed], self._targets)

    @property
    def abandon_probability(self) -> float:
        return float((~self._completed).mean())

    @property
    def loss_probability(self) -> float:
        return float((self.npvs < 0).mean())

    @cached_property
    def start_times(self) -> dict[str, Distribution]:
        """By id, over the runs in which the activity started. One that never did is left out."""
        return self._times_of("start", range(len(self.project.activities)))

    def _times_of(self, event: str, positions: Iterable[int]) -> dict[str, Distribution]:
        found = {}
        for i in positions:
            if (ran := ~np.isnan(times := self.times[event][:, i])).any():
                spread = time_distribution(self.project.clock, times[ran], self.moments[event][ran, i], self.confidence)
                found[self.project.activities[i].id] = spread
        return found

    @property
    def on_time_probability(self) -> float | None:
        """The chance of completing by the deadline. Without one, that of meeting all `latest_dates`, if any."""
        if self.project.deadline is not None:
            return self._chance_by(self.project.deadline)
        return float(np.all(list(self._on_time.values()), axis=0).mean()) if self._on_time else None

    @property
    def stored_finish_probability(self) -> float | None:
        """The chance of completing by the finish date that the project's file had, if it had one."""
        stored, dates = self.project.origin.stored, self.project.dates
        return self._chance_by(dates.time(stored.finish.day, end=True)) if stored and dates else None

    def _chance_by(self, time: float) -> float:
        return float((self._completed & self._by(self.end_moments, time)).mean())

    def _by(self, moments: np.ndarray, time: float) -> np.ndarray:
        moment = self.project.clock.moment(time)
        return moments <= moment + 1e-7 * abs(moment)

    @cached_property
    def latest_dates(self) -> dict[str, LatestDateChance]:
        """By id, for each activity to which the file gives a latest date or a deadline."""
        stated = self.project.origin.latest_dates
        return {
            name: LatestDateChance(
                event=stated[name].event, date=stated[name].day, on_time_probability=float(met.mean())
            )
            for name, met in self._on_time.items()
        }

    @cached_property
    def _on_time(self) -> dict[str, np.ndarray]:
        stated = self.project.origin.latest_dates
        found = ((i, a.id, stated[a.id]) for i, a in enumerate(self.project.activities) if a.id in stated)
        return {name: self._by(self.moments[latest.event][:, i], latest.time) for i, name, latest in found}

    @cached_property
    def milestones(self) -> dict[str, Distribution]:
        """By id, when each is reached, over the runs in which it is."""
        return self._times_of("finish", (i for i, a in enumerate(self.project.activities) if not a.mean))

    @property
    def criticality(self) -> dict[str, float]:
        """By id, the share of runs in which it is on the chain of links, waits and holds that sets the finish."""
        return self._by_id(self._chains[0])

    @property
    def drivers(self) -> dict[str, float]:
        """The shares of the starts on those chains that a `link`, a `resource` and a `hold` drove."""
        return dict(zip(DRIVERS, self._chains[1].tolist(), strict=True))

    @cached_property
    def sensitivity(self) -> dict[str, float]:
        """By id, the correlation of its duration with the project's."""
        durations = without_shared_factor(self.project, self.work_ends - self.starts)
        return self._by_id(sensitivities(durations, self.makespans[: len(self.times)]))

    @cached_property
    def risks(self) -> dict[str, Saving]:
        """By id, what removing it would save."""
        savings = self._causes.savings(self.runs, self.seed, self.confidence)
        return {risk.id: saving for risk, saving in zip(self.project.risks, savings, strict=True)}

    @cached_property
    def _chains(self) -> tuple[np.ndarray, np.ndarray]:
        return self._causes.chains(self.moments, self.end_moments)

    def _by_id(self, values: np.ndarray) -> dict[str, float]:
        return {activity.id: value for activity, value in zip(self.project.activities, values.tolist(), strict=True)}

    def gain_over(self, other: "Simulation", objective: Objective = "npv") -> Distribution:
        """The NPV gained, or the time saved, run by run on the same durations."""
        ModelOptions(objective)  # refuses any other
        if (self.runs, self.seed, self.durations) != (other.runs, other.seed, other.durations):
            raise InputError("simulations can be compared only with the same runs, seed and durations")
        return Distribution.of(self.npvs - other.npvs if objective == "npv" else other.makespans - self.makespans)


def play_simulation(
    project: Project,
    simulator: Simulator,
    rule: PolicyRule | None,
    runs: int,
    seed: int,
    progress: Progress,
    phases: PhaseDraws | None = None,
    targets: Targets = USUAL_TARGETS,
) -> Simulation:
    """Runs of a policy's rule, or of early start if there is none. With `phases`, on the exact engine's durations."""
    exact = rule if isinstance(rule, ExactRules) else None
    decision_rule = as_decision_rule(rule) if rule else early_start(len(simulator.means))
    out, costs, cash = play_batches(simulator, decision_rule, runs, seed, progress, phases)
    if exact and (out.ending == NO_RULE).any():
        raise InputError("the policy file is damaged: it lacks a state that it leads to", exact.source)
    return Simulation(
        project=project,
        rule=rule_name(rule),
        durations="model" if phases else "stated",
        seed=seed,
        model_value=exact.header.value if exact else None,
        npvs=out.npv,
        makespans=out.makespan,
        times=out.times,
        end_moments=out.end_moments,
        moments=out.moments,
        costs=costs,
        _targets=targets,
        _cash=cash,
        _completed=out.ending == COMPLETED,
        _causes=CauseAnalysis(simulator, decision_rule),
        notes=[],
    )


def rule_name(rule: PolicyRule | None) -> Rule:
    if isinstance(rule, GuidedRule):
        return "guided"
    return "optimal" if isinstance(rule, ExactRules) else "searched" if rule else "early-start"
