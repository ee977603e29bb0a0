"""What a sample says of the time and the memory that a solve would take."""

from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stochnpv.compiled.machine import LINE_BITS, TILE, TILE_BITS
from stochnpv.exact.recursion.forms import Form
from stochnpv.exact.recursion.packed.layout import GROUP
from stochnpv.exact.recursion.rounding import Precision
from stochnpv.exact.sizing.sampling import Sample
from stochnpv.exact.steps.ranking import value_bytes

# Rough costs on one core. They only weigh tasks against each other, and against Dask's cost for a task.
EDGE_SECONDS, TILE_SECONDS, KNAPSACK_SECONDS = 35e-9, 38e-9, 30e-9
LEAN_BYTES, LEAN_SHARE = 1e9, 0.8
"""Finding the decision states adds a third or more to the time, so it must shrink large tables to this share."""
SINGLE_STATES = 5e7
"""Smaller projects stay in doubles, in which they take about a second of one core or less."""
TIGHT_SHARE, TIGHT_SECONDS = 0.2, 0.02
"""A project is *tight* if lanes that do not fit take more than this share of its time, and than these seconds."""


@dataclass(frozen=True)
class SizeEstimate:
    """A sample's costs in one form. Each array has an entry for each sampled block, with its weight."""

    sample: Sample
    form: Form
    stages: int
    lean: bool = False
    single: bool = False
    first: "SizeEstimate | None" = None  # that of the first sample, if this is a larger one

    @cached_property
    def _words(self) -> np.ndarray:
        sample = self.sample
        if self.form != "packed":
            return np.full_like(sample.width, 2 if self.form == "unlimited" else 1)
        lines = 2.0 ** np.clip(sample.width - LINE_BITS, 0, 330)
        places = 2 + lines / GROUP / 2 + np.minimum(lines / 8, sample.tiles)
        # In J60 projects, about a tenth of the lanes that do not fit lie before one that does in their line.
        cells = sample.states + np.maximum(TILE * sample.tiles - sample.states, 0) / 10
        cells = cells * (sample.decision_states / sample.states if self.lean else 1)
        return places + (cells / 2 + 1 if self.single else cells)

    @cached_property
    def seconds(self) -> np.ndarray:
        sample = self.sample
        valuing = sample.tiles * TILE_SECONDS if self.form == "packed" else 0
        valuing += sample.edges * KNAPSACK_SECONDS * (self.form == "interruptible")
        return sample.weight * (valuing + (sample.edges + 1) * EDGE_SECONDS * (1 + sample.finished.shape[1] / 4))

    @cached_property
    def table_bytes(self) -> np.ndarray:
        return self.sample.weight * 8 * (self._words + 3 * self.sample.finished.shape[1] + 1)

    @cached_property
    def scratch_bytes(self) -> np.ndarray:
        """What a task holds besides tables: its lists of blocks, and an index of about three times as many."""
        return self.sample.weight * (140 + 120 * self.sample.finished.shape[1])

    @cached_property
    def choice_bytes(self) -> np.ndarray:
        sample = self.sample
        if self.form == "interruptible":  # the guided policy's table
            return sample.weight * value_bytes(self.finished_sets)
        listed = TILE * sample.tiles < 2.0 ** np.minimum(sample.width, 330)
        row = 2 * (1 + np.maximum(sample.edges, TILE_BITS)) + 4 * listed
        choices = 8 + sample.tiles * row if self.form == "packed" else 4
        return sample.weight * (choices + 16 * sample.finished.shape[1] + 8)

    def with_finished(self, finished: np.ndarray) -> "SizeEstimate":
        """The same sample with its steps renumbered. The costs do not change, so those found so far are kept."""
        renumbered = copy(self)
        object.__setattr__(renumbered, "sample", replace(self.sample, finished=finished))
        return renumbered

    @cached_property
    def interruptible(self) -> "SizeEstimate":
        """The costs of the same sample in that form."""
        return SizeEstimate(self.sample, "interruptible", self.stages)

    def by_stage(self, amounts: np.ndarray) -> np.ndarray:
        return np.bincount(self.sample.stage, amounts, minlength=self.stages + 2)

    def held_bytes(self, record: bool) -> np.ndarray:
        """By stage, the memory that valuing it takes besides its inputs."""
        return self.by_stage(self.table_bytes + self.scratch_bytes + (self.choice_bytes if record else 0))

    @property
    def states(self) -> float:
        return float((self.sample.weight * self.sample.states).sum())

    @property
    def finished_sets(self) -> float:
        return float(self.sample.weight.sum())

    @property
    def peak_bytes(self) -> float:
        """The tables of the two widest adjacent stages."""
        stages = self.by_stage(self.table_bytes)
        return float((stages[1:] + stages[:-1]).max())

    @property
    def is_tight(self) -> bool:
        sample = self.sample
        wasted = TILE_SECONDS * sample.weight @ (sample.tiles - np.maximum(sample.states / TILE, 1))
        return self.form == "packed" and bool(wasted > max(TIGHT_SHARE * self.seconds.sum(), TIGHT_SECONDS))

    @property
    def light_first(self) -> bool:
        """Whether to solve it in that order, which costs a little less than is estimated here.

        The order breaks ties, so it goes by the first sample, which is the same on any cluster.
        """
        return (self.first or self).is_tight

    @cached_property
    def block_bytes(self) -> float:
        """The scratch space for the widest block, which a sample is likely to miss by a bit or two."""
        return 0.0 if self.form != "packed" else 1024 * float(self.sample.tiles.max())


def size_up(
    sample: Sample, form: Form, stages: int, memory: float, first: SizeEstimate | None, precision: Precision
) -> SizeEstimate:
    """The costs of a solve, which is lean if that saves enough. Tables of half the `memory` count as large.

    The precision goes by the `first` sample, so that it is the same on any cluster.
    """
    full = SizeEstimate(sample, form, stages, first=first)
    if form == "packed" and (precision == "single" or (precision == "auto" and (first or full).states > SINGLE_STATES)):
        full = replace(full, single=True)
    lean = replace(full, lean=True)
    large = full.peak_bytes > min(LEAN_BYTES, memory / 2)
    return lean if large and lean.peak_bytes < LEAN_SHARE * full.peak_bytes else full
