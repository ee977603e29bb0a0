"""Short schedules on mean durations, bred by crossing and justifying. Their tails are where the search starts."""

import math

import numpy as np

from stochnpv.model.gates import ORIGIN, Gates
from stochnpv.search.serial_scheme import SerialProblem, schedule
from stochnpv.simulation.project_arrays import ProjectArrays

TICKS_A_DURATION = 1024
MUTATIONS = 2


class ScheduleBreeder:
    """A schedule is a row of start times in ticks, with every activity as early as its order allows."""

    def __init__(self, gates: Gates, arrays: ProjectArrays, unit: float) -> None:
        # A power of two keeps whole durations exact, and the whole project within 53 bits.
        longest = sum(gates.means) + sum(gate.lag for own in gates.start for gate in own)
        self.tick = 2.0 ** math.ceil(math.log2(max(unit / TICKS_A_DURATION, longest / 2**40)))
        self.ticks = self._in_ticks(gates.means)
        self.under_way = arrays.under_way
        rows = [(j, gate.source, gates.offset(gate)) for j, own in enumerate(gates.start) for gate in own]
        columns = np.array(rows).reshape(-1, 3).T
        (later, earlier), offsets = columns[:2].astype(np.int64), self._in_ticks(columns[2])
        release, linked = np.zeros_like(self.ticks), earlier != ORIGIN
        release[later[~linked]] = offsets[~linked]
        later, earlier, offsets = later[linked], earlier[linked], offsets[linked]
        self.forwards = self._timing(arrays, release, later, earlier, offsets)
        offsets = offsets + self.ticks[later] - self.ticks[earlier]
        self.backwards = self._timing(arrays, np.zeros_like(release), earlier, later, offsets)

    def _in_ticks(self, times: "list[float] | np.ndarray") -> np.ndarray:
        return np.ceil(np.asarray(times) / self.tick).astype(np.int64)

    def _timing(
        self, arrays: ProjectArrays, release: np.ndarray, targets: np.ndarray, sources: np.ndarray, offsets: np.ndarray
    ) -> SerialProblem:
        order = np.argsort(targets, kind="stable")
        first = np.searchsorted(targets[order], np.arange(len(self.ticks) + 1)).astype(np.uint32)
        uses = arrays.resource_words.demand.any(axis=1) & (self.ticks > 0)
        return SerialProblem(
            self.ticks, release, first, sources[order].astype(np.uint32), offsets[order], arrays.resource_words, uses
        )

    def lengths(self, schedules: np.ndarray) -> np.ndarray:
        return (schedules + self.ticks).max(axis=1)

    def _tails(self, schedules: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """In ticks, once each activity is moved as late as it can go, the last to finish first."""
        return schedule(self.backwards, rng.random(schedules.shape) - schedules - self.ticks) + self.ticks

    def _by_tails(self, tails: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        keys = rng.random(tails.shape) - tails
        keys[:, self.under_way] = -np.inf
        return schedule(self.forwards, keys)

    def tails(self, schedules: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return self._tails(schedules, rng) * self.tick

    def founders(self, tail: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
        """Schedules by the latest-start rule, ever more disturbed."""
        noise = np.linspace(0, 3, count)[:, None] * self.ticks.mean() * rng.standard_normal((count, len(tail)))
        return self._by_tails(self._tails(self._by_tails(tail / self.tick + noise, rng), rng), rng)

    def breed(self, fathers: np.ndarray, others: np.ndarray, generations: int, rng: np.random.Generator) -> np.ndarray:
        """A child is its father with one span of time in its mother's order. It replaces him if it is no longer."""
        everyone, count = np.vstack([fathers, others]), len(fathers)
        lengths = self.lengths(everyone)
        for _ in range(generations):
            rivals = rng.integers(len(everyone), size=(2, count))
            mothers = everyone[np.where(lengths[rivals[0]] <= lengths[rivals[1]], *rivals)]
            early, late = np.sort(rng.random((2, count, 1)), axis=0) * lengths[:count, None]
            fathers, apart = everyone[:count], 2 * lengths.max()
            crossed = np.where(fathers < early, fathers - apart, np.where(fathers > late, fathers + apart, mothers))
            shifts = rng.standard_normal((count, MUTATIONS)) * 2 * self.ticks.mean()
            crossed[np.arange(count)[:, None], rng.integers(len(self.ticks), size=shifts.shape)] += shifts.astype(int)
            children = self._by_tails(self._tails(crossed, rng), rng)
            better = np.flatnonzero((found := self.lengths(children)) <= lengths[:count])
            everyone[better], lengths[better] = children[better], found[better]
        return everyone[:count]
