"""A guided policy: the value of every finished set if work could be interrupted. `look_ahead` says how it decides."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import zstandard

from stochnpv.exact.rules.chunks import CHUNK_BYTES, RuleChunk
from stochnpv.exact.steps.network import Steps, build_steps, to_steps
from stochnpv.exact.steps.ordering import reorder
from stochnpv.exact.steps.ranking import Ranking, rank_sets
from stochnpv.model.options import ModelOptions
from stochnpv.model.project import Project

CAUTION = 1.8
"""The best on PSPLIB's J60 is about 1.5 where resources are tight, and 2 where they are not."""


@dataclass(frozen=True, eq=False)
class GuidedRule:
    """`steps` are in the `order` in which `ranking` numbers their finished sets, and `values` is by rank."""

    project: Project
    steps: Steps
    order: tuple[int, ...]
    ranking: Ranking
    values: np.ndarray
    bonus: np.ndarray  # by step
    caution: float = CAUTION

    def fields(self) -> dict[str, Any]:
        """All but the values, as a policy file's header holds it."""
        return {"order": self.order, "caution": self.caution, "bonus": self.bonus.astype("<f8").tobytes()}

    def chunks(self) -> Iterator[RuleChunk]:
        """The values, as a policy file holds them. With their bytes transposed, the high ones become long runs."""
        compressor, rows = zstandard.ZstdCompressor(level=1, write_checksum=True), CHUNK_BYTES // self.values.itemsize
        for first in range(0, len(self.values), rows):
            part = self.values[first : first + rows]
            yield RuleChunk(0, len(part), compressor.compress(part[:, None].view(np.uint8).T.tobytes()))

    @staticmethod
    def from_chunks(
        project: Project, options: ModelOptions, fields: dict[str, Any], chunks: list[RuleChunk]
    ) -> "GuidedRule":
        """Raises `ValueError` or `zstandard.ZstdError` if they do not belong together. It empties `chunks`."""
        steps, order, bonus = build_steps(project, options), fields["order"], np.frombuffer(fields["bonus"], "<f8")
        if sorted(order) != list(range(len(steps))) or len(bonus) != len(steps):
            raise ValueError("not an order of the steps")
        steps = reorder(steps, order)
        if any(to_steps(before).max(initial=-1) >= step for step, before in enumerate(steps.network.before)):
            raise ValueError("not a topological order")
        ranking = rank_sets(steps)
        if sum(chunk.rows for chunk in chunks) != ranking.sets:
            raise ValueError("not a value for each finished set")
        values, first = np.empty(ranking.sets, ranking.dtype), 0
        while chunks:
            _, rows, data = chunks.pop(0)
            if not 0 < rows * values.itemsize == zstandard.frame_content_size(data) <= CHUNK_BYTES:
                raise ValueError("a chunk has the wrong size")
            columns = np.frombuffer(zstandard.decompress(data), np.uint8).reshape(values.itemsize, rows)
            values[first : first + rows, None].view(np.uint8)[:] = columns.T
            first += rows
        return GuidedRule(project, steps, tuple(order), ranking, values, bonus.astype(float), float(fields["caution"]))
