"""What drives a simulation's outcomes: activities, and risks."""

from dataclasses import dataclass, fields

import numpy as np

from stochnpv.model.durations import SharedLognormal
from stochnpv.model.gates import tails
from stochnpv.model.project import Project
from stochnpv.policy.buffer_rule import BufferRule
from stochnpv.simulation.critical_chains import trace_chains
from stochnpv.simulation.decision_rules import DecisionRule
from stochnpv.simulation.risk_draws import HARMLESS
from stochnpv.simulation.simulator import Simulator

TRACED_TIMES = 1_000_000
TRACED_PAIRS = 3_000_000_000
"""Each wait on a chain looks at every activity."""
REPLAYED_DURATIONS, BATCH_DURATIONS = 10_000_000, 500_000
FEWEST_RUNS, FEWEST_REPLAYS = 200, 30


@dataclass(frozen=True, kw_only=True)
class Saving:
    """The mean `delay` and `npv_loss` that removing a risk would save, under the same policy.

    `delay_at_confidence` and `cost_at_confidence` are how far that percentile of the duration and the cost would fall.
    """

    delay: float
    npv_loss: float
    delay_std_error: float
    npv_loss_std_error: float
    delay_at_confidence: float = 0.0
    cost_at_confidence: float = 0.0


@dataclass(frozen=True)
class CauseAnalysis:
    """Finds the critical chains of runs and the worth of risks, for one project under one rule."""

    simulator: Simulator
    decision_rule: DecisionRule

    def chains(self, times: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        simulator, count = self.simulator, times.shape[1]
        runs = max(TRACED_TIMES // count, min(FEWEST_RUNS, TRACED_PAIRS // count**2))
        tail = (
            self.decision_rule.tail if isinstance(self.decision_rule, BufferRule) else np.array(tails(simulator.gates))
        )
        words, tail = simulator.arrays.resource_words, tail / simulator.clock.pace
        return trace_chains(simulator.gates, words, simulator.timing, tail, times[:runs], ends)

    def savings(self, runs: int, seed: int, confidence: float) -> list[Saving]:
        """Each run is played with a risk and without it, and the difference is weighted by its probability.

        So a rare risk is priced as well as a common one. The other risks strike by their own chances.
        """
        simulator, count = self.simulator, len(self.simulator.means)
        risk_draws, rng = simulator.risk_draws, np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(2,)))
        if not (risks := len(risk_draws.members)):
            return []
        runs = min(runs, max(REPLAYED_DURATIONS // (count * (1 + risks)), FEWEST_REPLAYS))
        size, saved = BATCH_DURATIONS // (count + 3 * risks), np.empty((risks, 2, runs))
        # By risk, the duration and the cost of each run without it; and last, with all.
        outcomes = np.empty((risks + 1, 2, runs))
        for first in range(0, runs, size):
            durations, batch = simulator.durations(min(size, runs - first), rng), slice(first, first + size)
            possible, struck = risk_draws.draw_apart(len(durations), rng)
            effects, overruns = (
                np.where(struck[..., None], possible, HARMLESS),
                simulator.spending.overruns(len(struck), rng),
            )
            burdens = self._burdens(risk_draws.apply(durations, effects), overruns)
            outcomes[-1, :, batch] = burdens[::2]
            for k in range(risks):
                opposite = effects.copy()
                opposite[:, k] = np.where(struck[:, [k]], HARMLESS, possible[:, k])
                other = self._burdens(risk_draws.apply(durations, opposite), overruns)
                saved[k, :, batch] = np.where(struck[:, k], 1, -1) * (burdens - other)[:2] * risk_draws.chances[k]
                outcomes[k, :, batch] = np.where(struck[:, k], other, burdens)[::2]
        errors, percentiles = saved.std(axis=2) / np.sqrt(max(runs - 1, 1)), np.percentile(outcomes, confidence, axis=2)
        rows = np.hstack([saved.mean(axis=2) + 0.0, errors, percentiles[-1] - percentiles[:-1]]).tolist()
        return [Saving(**{part.name: n for part, n in zip(fields(Saving), row, strict=True)}) for row in rows]

    def _burdens(self, drawn: np.ndarray, overruns: np.ndarray) -> np.ndarray:
        out, costs = self.simulator.play_with_costs(self.decision_rule, drawn, overruns)
        return np.vstack([out.makespan, -out.npv, costs])


def without_shared_factor(project: Project, durations: np.ndarray) -> np.ndarray:
    """Each run's durations, divided by the best estimate of its shared factor.

    That factor would make even an activity that never matters correlate with the finish.
    """
    shared = {i: a.duration for i, a in enumerate(project.activities) if isinstance(a.duration, SharedLognormal)}
    shared = {i: duration for i, duration in shared.items() if duration.mean and duration.shared_cv}
    if not shared:
        return durations
    means, whole, common = np.array([(d.mean, d.cv, d.shared_cv) for d in shared.values()], dtype=float).T
    whole, common = np.log1p(whole**2).mean(), np.log1p(common**2).mean()
    own = durations[:, list(shared)]
    logs = np.log(np.where(own > 0, own, means) / means)
    factor = np.exp(logs.sum(axis=1) * common / (whole + (len(shared) - 1) * common))
    durations = durations.copy()
    # What took its actual duration in every run had no part in the factor.
    durations[:, list(shared)] = np.where(np.ptp(logs, axis=0) > 1e-7, own / factor[:, None], own)
    return durations


def sensitivities(durations: np.ndarray, makespans: np.ndarray) -> np.ndarray:
    """The correlation of each column with the makespan, over the runs that have it. It is 0 for what is certain."""
    ran, found = ~np.isnan(durations), []
    for column, rows in zip(durations.T, ran.T, strict=True):
        own, whole = column[rows], makespans[rows]
        varies = rows.any() and min(np.ptp(own), np.ptp(whole)) > 1e-7 * whole.max()
        found.append(float(np.corrcoef(own, whole)[0, 1]) if varies else 0.0)
    return np.array(found)
