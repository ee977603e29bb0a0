"""What a change to a project gains, once the policy has been adapted to it.

A short search starts from the project's policy. The unchanged project gets the same search, with the same random
numbers, so what any further search would have gained is not put down to the change. The whole *trial* is repeated, so
that the error covers the luck of the search as well as that of the runs.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from stochnpv.model.changes import Change
from stochnpv.model.precedence import positions
from stochnpv.model.risks import EFFECTS
from stochnpv.policy.buffer_rule import BufferRule
from stochnpv.search.effort import JobBudget, clamp
from stochnpv.search.jobs import SearchJobs
from stochnpv.search.problem import SearchProblem
from stochnpv.search.starting_rules import as_candidate
from stochnpv.search.tuning import FLOOR, PRIORITY, TAIL, TRIGGER, Candidate, patterns, tune
from stochnpv.simulation.estimates import MeanEstimate
from stochnpv.simulation.risk_draws import HARMLESS

TRIALS = 4
RACING_SHARE, BREEDING_SHARE = 0.1, 0.1
FEWEST_SEARCH_RUNS = 100
BREEDING, RACING, TUNING, MEASURING = range(20, 24)


class ShortSearch(NamedTuple):
    """Its `runs`, the `span` of a whole tuning whose steps it takes, and how much longer it makes them."""

    runs: int
    span: tuple[float, float]
    boost: float


class TrialEffort(NamedTuple):
    """The runs of one trial."""

    for_capacity: int
    for_others: int
    measuring: int

    def search_for(self, change: Change) -> ShortSearch:
        """More of a resource calls for another order of work. Other changes need only the last steps of tuning."""
        if change.kind == "capacity":
            return ShortSearch(self.for_capacity, (0.0, 1.0), 3)
        return ShortSearch(self.for_others, (0.6, 1.0), 1)


def price_changes(
    search_jobs: SearchJobs, rule: BufferRule, changes: Sequence[Change], effort: TrialEffort
) -> Iterator[MeanEstimate]:
    """The gain in score from each change in turn."""
    start = as_candidate(search_jobs.problem, rule)
    searches = list(map(effort.search_for, changes))
    unchanged = {
        own: search_jobs.map("replan_base", _replan_base, [(start, own, trial) for trial in range(TRIALS)])
        for own in dict.fromkeys(searches)
    }
    jobs = [
        (change, start, unchanged[own], own, effort.measuring) for change, own in zip(changes, searches, strict=True)
    ]
    return search_jobs.each("price_lever", _gain, jobs)


def _replan_base(base: SearchProblem, start: Candidate, search: ShortSearch, trial: int) -> BufferRule:
    return _replan(base, base, start, search, trial)


def _gain(
    base: SearchProblem,
    change: Change,
    start: Candidate,
    unchanged: list[BufferRule],
    search: ShortSearch,
    measuring: int,
) -> MeanEstimate:
    changed = SearchProblem(change.made_to(base.project), base.options, base.seed)
    gains, size = np.zeros((TRIALS, measuring)), 0.0
    for trial, before in enumerate(unchanged):
        after, rng = _replan(base, changed, start, search, trial), base.random((MEASURING, trial))
        for chances, theirs, ours in _common_draws(base, changed, change, measuring, rng):
            scores = base.scores(before, theirs)[0]
            gains[trial] += chances[1] * changed.scores(after, ours)[0] - chances[0] * scores
            size = max(size, np.abs(scores).max())
    if np.abs(gains).max() <= 1e-12 * size:  # the same cash, added in another order
        return MeanEstimate(0.0, 0.0)
    by_run, by_trial = MeanEstimate.of(gains.ravel()), MeanEstimate.of(gains.mean(axis=1))
    return MeanEstimate(by_run.mean, max(by_run.std_error, by_trial.std_error))


def _common_draws(
    base: SearchProblem, changed: SearchProblem, change: Change, runs: int, rng: np.random.Generator
) -> Iterator[tuple[tuple[float, float], np.ndarray, np.ndarray]]:
    """Cases: the chance of each in the two projects, and its draws for both.

    A response has one case in which its risk strikes and one in which it does not, so a rare risk is priced as well
    as a common one.
    """
    before, after = base.simulator.risk_draws, changed.simulator.risk_draws
    durations = base.simulator.durations(runs, rng)
    possible, struck = before.draw_apart(runs, rng)
    effects = np.where(struck[..., None], possible, HARMLESS)
    if change.kind != "response":
        shorter = durations.copy()
        if change.kind == "duration":
            i = positions(base.project)[change.id]
            shorter[:, i] *= changed.simulator.means[i] / base.simulator.means[i]
        yield (1, 1), before.apply(durations, effects), after.apply(shorter, effects)
        return
    k, risk = next((k, risk) for k, risk in enumerate(changed.project.risks) if risk.id == change.id)
    effects[:, k] = HARMLESS
    yield (
        (1 - before.chances[k], 1 - after.chances[k]),
        before.apply(durations, effects),
        after.apply(durations, effects),
    )
    effects[:, k] = possible[:, k]
    theirs, residual = before.apply(durations, effects), after.draw_apart(runs, rng)[0]
    replaced = [at for at, name in enumerate(EFFECTS) if getattr(risk.in_force, name) != getattr(risk, name)]
    effects[:, k, replaced] = residual[:, k, replaced]
    yield (before.chances[k], after.chances[k]), theirs, after.apply(durations, effects)


def _replan(
    base: SearchProblem, problem: SearchProblem, start: Candidate, search: ShortSearch, trial: int
) -> BufferRule:
    runs, span, boost = search
    if problem.options.objective == "makespan" and not base.limited:  # nothing is gained by waiting
        return start.buffer_rule()
    starts = np.stack(list(_starts(base, problem, start.numbers, runs, trial)), axis=1)
    durations = problem.draw(clamp(8, RACING_SHARE * runs / starts.shape[1], 10_000), (RACING, trial))
    best = starts[:, problem.scores(start.with_numbers(starts).buffer_rule(), durations).mean(axis=1).argmax()]
    found, budget = start.with_numbers(best), JobBudget((1 - RACING_SHARE - BREEDING_SHARE * base.limited) * runs)
    if runs >= FEWEST_SEARCH_RUNS:
        shapes = patterns(base, start.numbers[TAIL])
        found = found.with_numbers(best + tune(problem, found, shapes, span, boost, budget, (TUNING, trial))[0])
    return found.buffer_rule()


def _starts(
    base: SearchProblem, problem: SearchProblem, numbers: np.ndarray, runs: int, trial: int
) -> Iterator[np.ndarray]:
    """The policy as it is; with its tails moved as the change moves them; and on a schedule that is bred anew."""

    def moved(by: np.ndarray) -> np.ndarray:
        shifted = numbers + by
        shifted[FLOOR] += problem.floor(0 * by) - base.floor(0 * by)
        return shifted

    def schedules(one: SearchProblem, count: int) -> np.ndarray:
        return one.breeder.founders(numbers[TAIL], count, one.random((BREEDING, trial)))

    def tails(one: SearchProblem, found: np.ndarray) -> np.ndarray:
        return one.breeder.tails(found[[one.breeder.lengths(found).argmin()]], one.random((BREEDING, trial)))[0]

    yield numbers
    yield moved(problem.tail - base.tail)
    if not base.limited:
        return
    yield moved(tails(problem, schedules(problem, 1)) - tails(base, schedules(base, 1)))
    children = BREEDING_SHARE * runs / 2 / max(1, problem.size / 500)
    fathers = schedules(problem, clamp(2, children**0.5, 32))
    bred = problem.breeder.breed(fathers, fathers[:0], int(children / len(fathers)), problem.random((BREEDING, trial)))
    fresh = np.tile(tail := tails(problem, bred), (len(numbers), 1))
    fresh[TRIGGER] += np.median(numbers[TRIGGER] - numbers[TAIL])
    fresh[FLOOR], fresh[PRIORITY] = problem.floor(tail), tail
    yield fresh
