"""The search itself: breed schedules, screen the starting rules, and tune the best candidates.

After each *heat* of a few rounds, the worse half of the candidates is dropped, until one is left.
"""

import math
import time
from dataclasses import replace

import numpy as np

from stochnpv.policy.buffer_rule import early_start
from stochnpv.search.effort import DEFAULT_WORK, Effort, JobBudget, clamp, default_runs
from stochnpv.search.evaluation import compare
from stochnpv.search.jobs import SearchJobs
from stochnpv.search.problem import SearchProblem, Stream
from stochnpv.search.starting_rules import best_of, families
from stochnpv.search.tuning import TAIL, Candidate, patterns, tune

ISLANDS, MIGRATIONS = 4, 3
TUNERS, ROUNDS = 8, 12
"""Each round, every *tuner* tunes a candidate by itself. The tuners of one candidate then pool their changes."""
EFFORTS_A_TUNER_SET, DEFAULT_SECONDS = 8, 8
"""More tuners come with each so many default efforts, one of which takes two cores about so long."""
POOLING = 1.5
"""The tuners' mean change is stretched by this much. From 2 on, it would swing ever wider around a peak."""
ROUND_SECONDS = 3
"""The longest that a round should take, so that Ctrl-C and a lost worker cost little."""
SCREENING_SHARE, HEAT_SHARE = 0.06, 0.015
RUNS_FOR_A_CANDIDATE = 1200
"""For each activity. With fewer, each of several candidates would get too few runs to improve."""
TUNING_SLOWNESS = 1.5
"""A run takes so much longer while tuning than under early start."""
LEAST_TUNING_RUNS, LEAST_SCREENING_RUNS, LEAST_CHILDREN = 64, 56, 32
"""What a tuner's round, the screening of a family, and breeding take at the least. A time limit may not allow that."""
NEGLIGIBLE = 0.001
"""Of the makespan."""
BREEDING, SCREENING, TUNING, HEATS = range(4)


class Search:
    """`found` has the policies to choose from at any moment, and `played` counts the runs so far."""

    def __init__(self, search_jobs: SearchJobs, effort: Effort) -> None:
        self.search_jobs, self.problem, self.seconds = search_jobs, search_jobs.problem, effort.seconds
        self._is_effort_given = bool(effort.runs or effort.seconds)
        self.began, self.played, self._spent = time.perf_counter(), 0, 0.0
        if effort.seconds:
            self.runs = math.ceil(search_jobs.runs_a_second / TUNING_SLOWNESS * effort.seconds)
            wanted = clamp(1, self.runs / ROUNDS / LEAST_TUNING_RUNS, TUNERS)
            self.tuners = search_jobs.threads * math.ceil(wanted / search_jobs.threads)
            seconds = effort.seconds
        else:
            self.runs = effort.runs or round(effort.share * default_runs(self.problem.size, self.problem.cv))
            efforts = self.runs * self.problem.size / DEFAULT_WORK
            self.tuners = TUNERS * _power_of_two(efforts / EFFORTS_A_TUNER_SET, 32)
            seconds = efforts * DEFAULT_SECONDS * TUNERS / self.tuners
        self.rounds = max(ROUNDS, round(seconds / ROUND_SECONDS))
        tail, rule = self.problem.tail, early_start(len(self.problem.tail))
        self.found = [replace(rule, tail=tail, priority=tail, floor=tail)]  # the latest-start rule
        if self.problem.options.allow_abandon:
            self.found.append(replace(rule, tail=np.full(len(tail), -np.inf), buffer=np.zeros(len(tail))))

    def run(self) -> None:
        if self.problem.options.objective == "makespan" and not self._can_be_shortened():
            return
        field = _power_of_two(self.runs / len(self.problem.tail) / RUNS_FOR_A_CANDIDATE, TUNERS)
        candidates = self._screen(self._breed(math.ceil(field / 2)))[:field]
        self.found += [candidates[0].buffer_rule()] * 2
        # The first half of the rounds is shared evenly by the heats.
        heats = math.ceil(math.log2(len(candidates)))
        heat_ends = {round(self.rounds / 2 * (heat + 1) / heats) for heat in range(heats)}
        tuning_runs = (self.runs - self._spent - heats * HEAT_SHARE * self.runs) / self.rounds
        for number in range(self.rounds):
            left = 1 - self._elapsed / self.seconds if self.seconds and number else 1
            if self.seconds and left * self.runs < self.tuners * LEAST_TUNING_RUNS / 2:
                return
            candidates = self._tune(candidates, number, tuning_runs)
            if number + 1 in heat_ends:
                candidates = self._better_half(candidates, number)
            self.found[-1] = candidates[0].buffer_rule()

    def _can_be_shortened(self) -> bool:
        """Whether waits for resources cost the latest-start rule enough time to be worth the default effort."""
        problem = self.problem
        if not problem.limited or self._is_effort_given:
            return problem.limited
        durations = problem.draw(clamp(50, 2e5 / problem.size, 2000), (SCREENING, 2))
        least = -problem.perfect_information.scores(durations).mean()
        return bool(-problem.scores(self.found[0], durations).mean() > (1 + NEGLIGIBLE) * least)

    def _breed(self, wanted: int) -> np.ndarray:
        """The tails of the shortest schedules. The tighter the spread, the more that they are worth."""
        problem, breeder = self.problem, self.problem.breeder
        child_runs = 2 * max(1, problem.size / 500)  # what a child costs
        share, most = (0.25, 1500) if problem.cv < 0.5 else (0.06, 400)
        children = min(share * self.runs / child_runs, most * problem.size)
        if not problem.limited or (self.seconds and children < LEAST_CHILDREN):
            return np.empty((0, len(problem.tail)))
        size = clamp(2, 0.7 * math.sqrt(children) / ISLANDS, 128)
        generations = clamp(1, children / (size * ISLANDS * MIGRATIONS), math.inf)
        islands: list[np.ndarray] = []
        for turn in range(MIGRATIONS):
            jobs = [(islands, i, size, generations, (BREEDING, turn, i)) for i in range(ISLANDS)]
            islands = self.search_jobs.map("breed_schedules", _breed_island, jobs)
            self._advance("searching: schedules", children * child_runs / MIGRATIONS)
        schedules = np.unique(np.vstack(islands), axis=0)
        shortest = schedules[np.argsort(breeder.lengths(schedules), kind="stable")[:wanted]]
        return breeder.tails(shortest, problem.random((BREEDING,)))

    def _screen(self, tails: np.ndarray) -> list[Candidate]:
        """The best start of each family, best first."""
        found, runs = families(self.problem, tails), SCREENING_SHARE * self.runs
        if self.seconds:
            found = found[: max(self.runs // LEAST_SCREENING_RUNS, self.search_jobs.threads)]
        scored = self.search_jobs.map(
            "screen_starts", best_of, [(one, runs / len(found), (SCREENING,)) for one in found]
        )
        self._advance("searching: starts", runs)
        return [candidate for _, candidate in sorted(scored, key=lambda pair: -pair[0])]

    def _tune(self, candidates: list[Candidate], number: int, runs: float) -> list[Candidate]:
        tuners = max(self.tuners // len(candidates), 1)
        budget = self._budget(runs, tuners * len(candidates), number)
        span = number / self.rounds, (number + 1) / self.rounds
        shapes = [patterns(self.problem, one.numbers[TAIL]) for one in candidates]
        # Together the tuners go as far as one that had all their runs: partly by longer steps, partly when pooled.
        pooling = min(math.sqrt(tuners), POOLING)
        jobs = [
            (one, shapes[i], span, tuners / pooling, budget, (TUNING, number, i, tuner))
            for i, one in enumerate(candidates)
            for tuner in range(tuners)
        ]
        changes, played = zip(*self.search_jobs.map(f"tune_policy-round{number + 1}", tune, jobs), strict=True)
        self.played += sum(played)
        self._advance(f"searching: round {number + 1} of {self.rounds}", runs)
        pooled = pooling * np.reshape(changes, (len(candidates), tuners, *changes[0].shape)).mean(axis=1)
        return [one.with_numbers(one.numbers + change) for one, change in zip(candidates, pooled, strict=True)]

    def _better_half(self, candidates: list[Candidate], number: int) -> list[Candidate]:
        runs = clamp(8, HEAT_SHARE * self.runs / len(candidates), 100_000)
        scores = compare(
            self.search_jobs, "race_policies", [one.buffer_rule() for one in candidates], runs, (HEATS, number)
        )
        self.played += scores.size
        self._spent += HEAT_SHARE * self.runs
        return [candidates[i] for i in np.argsort(-scores.mean(axis=1), kind="stable")[: (len(candidates) + 1) // 2]]

    def _budget(self, runs: float, jobs: int, number: int) -> JobBudget:
        if not self.seconds:
            return JobBudget(runs / jobs)
        seconds = (self.seconds - self._elapsed) / (self.rounds - number)
        return JobBudget(runs / jobs, seconds / math.ceil(jobs / self.search_jobs.threads))

    @property
    def _elapsed(self) -> float:
        return time.perf_counter() - self.began

    def _advance(self, task: str, runs: float) -> None:
        self._spent += runs
        share = self._elapsed / self.seconds if self.seconds else self._spent / self.runs
        self.search_jobs.runner.progress.advance(task, min(share, 1.0))


def _power_of_two(wanted: float, most: int) -> int:
    return 1 << int(math.log2(clamp(1, wanted, most)))


def _breed_island(
    problem: SearchProblem, islands: list, own: int, size: int, generations: int, stream: Stream
) -> np.ndarray:
    rng = problem.random(stream)
    fathers = islands[own] if islands else problem.breeder.founders(problem.tail, size, rng)
    others = islands[:own] + islands[own + 1 :]
    return problem.breeder.breed(fathers, np.vstack([fathers[:0], *others]), generations, rng)
