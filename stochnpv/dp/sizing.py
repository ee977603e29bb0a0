"""What a sample says of the time and the memory that each form would take."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stochnpv.dp.buffers import LINE
from stochnpv.dp.forms import Form
from stochnpv.dp.sampling import Sample

# Rough costs on one core. They only weigh tasks against each other, and against Dask's cost for a task.
EDGE_SECONDS, CELL_SECONDS, SPARSE_STATE_SECONDS = 35e-9, 2.5e-9, 50e-9
SPARSE_SAVING = 6
"""A sparse state takes as long as twenty dense cells, so sparse must save this much memory to be chosen."""


@dataclass(frozen=True)
class Size:
    """A sample's costs in one form. Each array has an entry for each sampled block, with its weight."""

    sample: Sample
    form: Form
    stages: int

    @cached_property
    def _cells(self) -> np.ndarray:
        if self.form == "dense":
            return np.maximum(2.0 ** np.minimum(self.sample.width, 330), LINE)
        return 1 + 1.5 * self.sample.decision_states if self.form == "sparse" else np.full_like(self.sample.width, 2)

    @cached_property
    def seconds(self) -> np.ndarray:
        sample = self.sample
        valuing = sample.states * SPARSE_STATE_SECONDS if self.form == "sparse" else self._cells * CELL_SECONDS
        return sample.weight * (valuing + (sample.edges + 1) * EDGE_SECONDS * (1 + sample.finished.shape[1] / 4))

    @cached_property
    def table_bytes(self) -> np.ndarray:
        return self.sample.weight * 8 * (self._cells + 3 * self.sample.finished.shape[1] + 1)

    @cached_property
    def scratch_bytes(self) -> np.ndarray:
        """What a task holds besides tables: its lists of blocks, and an index of about three times as many."""
        return self.sample.weight * (140 + 120 * self.sample.finished.shape[1])

    @cached_property
    def choice_bytes(self) -> np.ndarray:
        sample = self.sample
        dense = np.maximum(self._cells, 32) * np.maximum(sample.edges, 5) / 8
        choices = {"dense": dense, "sparse": 8 * sample.decision_states, "unlimited": 4}[self.form]
        return sample.weight * (choices + 16 * sample.finished.shape[1] + 8)

    def by_stage(self, amounts: np.ndarray) -> np.ndarray:
        return np.bincount(self.sample.stage, amounts, minlength=self.stages + 2)

    def held_bytes(self, record: bool) -> np.ndarray:
        """By stage, the memory that valuing it takes besides its inputs."""
        return self.by_stage(self.table_bytes + self.scratch_bytes + (self.choice_bytes if record else 0))

    @property
    def states(self) -> float:
        return float((self.sample.weight * self.sample.states).sum())

    @property
    def peak_bytes(self) -> float:
        """The tables of the two widest adjacent stages."""
        stages = self.by_stage(self.table_bytes)
        return float((stages[1:] + stages[:-1]).max())

    @cached_property
    def block_bytes(self) -> float:
        """The scratch space for the widest block, which a sample is likely to miss by a bit or two."""
        return 0.0 if self.form == "unlimited" else 32 * 2.0 ** min(self.sample.width.max(), 330)


def choose_form(sample: Sample, stages: int, memory: float) -> Form:
    """Dense, unless sparse is far smaller, or is clearly smaller where dense would not stay in `memory`."""
    dense, sparse = (Size(sample, form, stages).peak_bytes for form in ("dense", "sparse"))
    return "sparse" if dense > sparse * (2 if dense > memory else SPARSE_SAVING) else "dense"
