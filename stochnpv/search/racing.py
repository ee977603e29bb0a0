"""The search itself: breed schedules, screen starts, then tune the best and drop the worse half, until one is left."""

import math
import time
from dataclasses import replace

import numpy as np

from stochnpv.policy.searched import early_start
from stochnpv.search.crew import Crew
from stochnpv.search.effort import DEFAULT_WORK, Effort, Quota, default_runs, within
from stochnpv.search.ground import Ground, Stream
from stochnpv.search.judging import compare
from stochnpv.search.starts import best_of, families
from stochnpv.search.tuning import TAIL, Contender, patterns, tune

ISLANDS, MIGRATIONS = 4, 3
LANES, ROUNDS = 8, 12
"""Each round, every lane tunes a contender by itself, and the lanes of a contender then pool their changes."""
EFFORTS_A_LANE_SET, DEFAULT_SECONDS = 8, 8
"""More lanes come with each so many default efforts, one of which takes two cores about so long."""
POOLING = 1.5
"""The lanes' mean change is stretched by this much. From 2 on, it would swing ever wider around a peak."""
ROUND_SECONDS = 3
"""The longest that a round should take, so that Ctrl-C and a lost worker cost little."""
SCREENING_SHARE, HEAT_SHARE = 0.06, 0.015
RUNS_FOR_A_CONTENDER = 1200
"""For each activity. With fewer, more contenders only starve each other."""
NEGLIGIBLE = 0.001
"""Of the makespan."""
BREEDING, SCREENING, TUNING, HEATS = range(4)


class Search:
    """`found` has the policies to choose from at any moment, and `played` counts the runs so far."""

    def __init__(self, crew: Crew, effort: Effort) -> None:
        self.crew, self.ground, self.seconds = crew, crew.ground, effort.seconds
        self._is_effort_given = bool(effort.runs or effort.seconds)
        self.began, self.played, self._spent = time.perf_counter(), 0, 0.0
        if effort.seconds:
            self.runs = self._runs_in(effort.seconds)
            self.lanes = crew.threads * math.ceil(LANES / crew.threads)
            seconds = effort.seconds
        else:
            self.runs = effort.runs or default_runs(self.ground.size, self.ground.cv)
            efforts = self.runs * self.ground.size / DEFAULT_WORK
            self.lanes = LANES * _power_of_two(efforts / EFFORTS_A_LANE_SET, 32)
            seconds = efforts * DEFAULT_SECONDS * LANES / self.lanes
        self.rounds = max(ROUNDS, round(seconds / ROUND_SECONDS))
        tail, rule = self.ground.tail, early_start(len(self.ground.tail))
        self.found = [replace(rule, tail=tail, priority=tail, floor=tail)]  # the latest-start rule
        if self.ground.options.allow_abandon:
            self.found.append(replace(rule, tail=np.full(len(tail), -np.inf), buffer=np.zeros(len(tail))))

    def run(self) -> None:
        if self.ground.options.objective == "makespan" and not self._can_be_shortened():
            return
        field = _power_of_two(self.runs / len(self.ground.tail) / RUNS_FOR_A_CONTENDER, LANES)
        contenders = self._screen(self._breed(math.ceil(field / 2)))[:field]
        self.found += [contenders[0].tactics()] * 2
        # The first half of the rounds is shared evenly by the heats.
        heats = math.ceil(math.log2(len(contenders)))
        heat_ends = {round(self.rounds / 2 * (heat + 1) / heats) for heat in range(heats)}
        tuning_runs = (self.runs - self._spent - heats * HEAT_SHARE * self.runs) / self.rounds
        for number in range(self.rounds):
            contenders = self._tune(contenders, number, tuning_runs)
            if number + 1 in heat_ends:
                contenders = self._better_half(contenders, number)
            self.found[-1] = contenders[0].tactics()
            if self.seconds and self._elapsed > self.seconds:
                return

    def _can_be_shortened(self) -> bool:
        """Whether waits for resources cost the latest-start rule enough time to be worth the default effort."""
        ground = self.ground
        if not ground.limited or self._is_effort_given:
            return ground.limited
        durations = ground.draw(within(50, 2e5 / ground.size, 2000), (SCREENING, 2))
        least = -ground.clairvoyant.scores(durations).mean()
        return bool(-ground.scores(self.found[0], durations).mean() > (1 + NEGLIGIBLE) * least)

    def _breed(self, wanted: int) -> np.ndarray:
        """The tails of the shortest schedules. The tighter the spread, the more that they are worth."""
        ground, breeder = self.ground, self.ground.breeder
        if not ground.limited:
            return np.empty((0, len(ground.tail)))
        child_runs = 2 * max(1, ground.size / 500)  # what a child costs
        share, most = (0.25, 1500) if ground.cv < 0.5 else (0.06, 400)
        children = min(share * self.runs / child_runs, most * ground.size)
        size = within(2, 0.7 * math.sqrt(children) / ISLANDS, 128)
        generations = within(1, children / (size * ISLANDS * MIGRATIONS), math.inf)
        islands: list[np.ndarray] = []
        for turn in range(MIGRATIONS):
            jobs = [(islands, i, size, generations, (BREEDING, turn, i)) for i in range(ISLANDS)]
            islands = self.crew.map("breed_schedules", _breed_island, jobs)
            self._advance("searching: schedules", children * child_runs / MIGRATIONS)
        schedules = np.unique(np.vstack(islands), axis=0)
        shortest = schedules[np.argsort(breeder.lengths(schedules), kind="stable")[:wanted]]
        return breeder.tails(shortest, ground.random((BREEDING,)))

    def _screen(self, tails: np.ndarray) -> list[Contender]:
        """The best start of each family, best first."""
        found, runs = families(self.ground, tails), SCREENING_SHARE * self.runs
        scored = self.crew.map("screen_starts", best_of, [(one, runs / len(found), (SCREENING,)) for one in found])
        self._advance("searching: starts", runs)
        return [contender for _, contender in sorted(scored, key=lambda pair: -pair[0])]

    def _tune(self, contenders: list[Contender], number: int, runs: float) -> list[Contender]:
        lanes = max(self.lanes // len(contenders), 1)
        quota = self._quota(runs, lanes * len(contenders), number)
        span = number / self.rounds, (number + 1) / self.rounds
        shapes = [patterns(self.ground, one.numbers[TAIL]) for one in contenders]
        # Together the lanes go as far as one that had all their runs: partly by longer steps, partly when pooled.
        pooling = min(math.sqrt(lanes), POOLING)
        jobs = [
            (one, shapes[i], span, lanes / pooling, quota, (TUNING, number, i, lane))
            for i, one in enumerate(contenders)
            for lane in range(lanes)
        ]
        changes, played = zip(*self.crew.map(f"tune_policy-round{number + 1}", tune, jobs), strict=True)
        self.played += sum(played)
        self._advance(f"searching: round {number + 1} of {self.rounds}", runs)
        pooled = pooling * np.reshape(changes, (len(contenders), lanes, *changes[0].shape)).mean(axis=1)
        return [one.with_numbers(one.numbers + change) for one, change in zip(contenders, pooled, strict=True)]

    def _better_half(self, contenders: list[Contender], number: int) -> list[Contender]:
        runs = within(8, HEAT_SHARE * self.runs / len(contenders), 100_000)
        scores = compare(self.crew, "race_policies", [one.tactics() for one in contenders], runs, (HEATS, number))
        self.played += scores.size
        self._spent += HEAT_SHARE * self.runs
        return [contenders[i] for i in np.argsort(-scores.mean(axis=1), kind="stable")[: (len(contenders) + 1) // 2]]

    def _quota(self, runs: float, jobs: int, number: int) -> Quota:
        if not self.seconds:
            return Quota(runs / jobs)
        seconds = (self.seconds - self._elapsed) / (self.rounds - number)
        return Quota(runs / jobs, seconds / math.ceil(jobs / self.crew.threads))

    def _runs_in(self, seconds: float) -> int:
        [speed] = self.crew.map("time_runs", _runs_a_second, [()])
        return math.ceil(speed * seconds * self.crew.threads)

    @property
    def _elapsed(self) -> float:
        return time.perf_counter() - self.began

    def _advance(self, task: str, runs: float) -> None:
        self._spent += runs
        share = self._elapsed / self.seconds if self.seconds else self._spent / self.runs
        self.crew.runner.progress.advance(task, min(share, 1.0))


def _power_of_two(wanted: float, most: int) -> int:
    return 1 << int(math.log2(within(1, wanted, most)))


def _breed_island(ground: Ground, islands: list, own: int, size: int, generations: int, stream: Stream) -> np.ndarray:
    rng = ground.random(stream)
    fathers = islands[own] if islands else ground.breeder.founders(ground.tail, size, rng)
    others = islands[:own] + islands[own + 1 :]
    return ground.breeder.breed(fathers, np.vstack([fathers[:0], *others]), generations, rng)


def _runs_a_second(ground: Ground) -> float:
    """While tuning, which takes about half as long again as early start."""
    durations, began = ground.draw(within(2, 5e4 / ground.size, 5000), ()), time.perf_counter()
    ground.scores(early_start(len(ground.tail)), durations)
    return len(durations) / (time.perf_counter() - began) / 1.5
