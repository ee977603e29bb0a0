"""Playing many runs on this machine's threads.

Each batch of runs has its own random stream, so one seed gives every rule the same durations.
"""

from concurrent.futures import ThreadPoolExecutor
from numbers import Integral
from typing import NamedTuple

import numpy as np
from dask.system import CPU_COUNT

from stochnpv.errors import InputError
from stochnpv.model.exact_model import obstacles
from stochnpv.model.project import Project
from stochnpv.progress import Progress
from stochnpv.simulation.cash_flow import RunCash
from stochnpv.simulation.decision_rules import DecisionRule, StateRule
from stochnpv.simulation.duration_draws import PhaseDraws
from stochnpv.simulation.event_loop import COMPLETED, RunOutcomes
from stochnpv.simulation.simulator import Simulator, new_outcomes

BATCH_DURATIONS = 200_000
BATCH_RUNS_BY_ID = 500
"""Projects that are compared need batches of one size."""
KEPT_TIMES = 4_000_000
CASH_RUNS, CASH_DURATIONS = 10_000, 600_000
DEFAULT_RUNS, MAX_RUNS = 100_000, 50_000_000
DEFAULT_DURATIONS, GUIDED_DURATIONS = 20_000_000, 600_000


def count_runs(project: Project, runs: int | None, seed: int, policy: object = None) -> int:
    """The runs to play, after a check of the options.

    By default a large schedule gets fewer, and so does a guided policy, so that they take seconds.
    """
    if runs is None and getattr(policy, "method", None) == "guided":
        runs = min(max(round(GUIDED_DURATIONS // len(project.activities), -3), 1000), DEFAULT_RUNS)
    elif runs is None:
        scheduled = project.dates or any(obstacles(project))
        runs = min(DEFAULT_RUNS, round(DEFAULT_DURATIONS // len(project.activities), -3)) if scheduled else DEFAULT_RUNS
    if not (isinstance(runs, Integral) and 1 <= runs <= MAX_RUNS):
        raise InputError(f"--runs must be a whole number from 1 to {MAX_RUNS:,}, not {runs!r}")
    check_seed(seed)
    return runs


def check_seed(seed: int) -> None:
    if not (isinstance(seed, Integral) and seed >= 0):
        raise InputError(f"--seed must be a whole number, 0 or more, not {seed!r}")


class Played(NamedTuple):
    outcomes: RunOutcomes
    costs: np.ndarray
    cash: RunCash  # of the first runs


def play_batches(
    simulator: Simulator,
    decision_rule: DecisionRule,
    runs: int,
    seed: int,
    progress: Progress,
    phases: PhaseDraws | None = None,
) -> Played:
    """Outcomes by run. With `phases`, durations are drawn from the exact engine's model."""
    count = len(simulator.means)
    size = BATCH_RUNS_BY_ID if simulator.by_id else max(BATCH_DURATIONS // max(count, 20), 1)
    out = new_outcomes((runs,), (min(runs, KEPT_TIMES // count), count), simulator.clock.is_real)
    costs, followed = np.empty(runs), min(runs, CASH_RUNS, max(CASH_DURATIONS // count, 200))
    first_draws: dict[int, tuple[np.ndarray, np.ndarray]] = {}

    def play_batch(first: int) -> int:
        rng, batch, playing = np.random.default_rng([seed, first]), slice(first, min(first + size, runs)), decision_rule
        if phases is None:
            durations = simulator.draw(batch.stop - first, rng)
        else:
            durations, ends = phases.draw(batch.stop - first, rng)
            durations = simulator.risk_draws.strike(durations, rng)
            playing = decision_rule._replace(phase_ends=ends) if isinstance(decision_rule, StateRule) else decision_rule
        overruns = simulator.spending.overruns(len(durations), rng)
        played, costs[batch] = simulator.play_with_costs(playing, durations, overruns, kept=len(out.times[batch]))
        if first < followed:
            first_draws[first] = durations, overruns
        out.npv[batch], out.makespan[batch], out.ending[batch], out.times[batch] = played[:4]
        if simulator.clock.is_real:
            out.end_moments[batch], out.moments[batch] = played.end_moments, played.moments
        return batch.stop

    pool = ThreadPoolExecutor(CPU_COUNT)
    try:
        for done in pool.map(play_batch, range(0, runs, size)):
            progress.advance("simulating", done / runs)
    finally:
        pool.shutdown(cancel_futures=True)
    drawn, overruns = (np.vstack(part) for part in zip(*map(first_draws.get, sorted(first_draws)), strict=True))
    cash = drawn, overruns, out.times, out.makespan, out.ending == COMPLETED
    return Played(out, costs, RunCash(*(part[:followed] for part in cash)))
