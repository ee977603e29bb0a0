"""Rules in compressed chunks, as workers make them and policy files hold them."""

from typing import NamedTuple

import numpy as np
import zstandard

CHUNK_BYTES = 1 << 24


class RuleChunk(NamedTuple):
    """`rows` rules of one stage: their little-endian bytes, transposed, in a Zstandard frame with a checksum."""

    stage: int
    rows: int
    data: bytes


def compress_rules(stage: int, rules: np.ndarray) -> list[RuleChunk]:
    compressor, rows = (
        zstandard.ZstdCompressor(level=1, write_checksum=True),
        CHUNK_BYTES // (8 * rules.shape[1]),
    )
    parts = (rules[start : start + rows] for start in range(0, len(rules), rows))
    # Transposed, the bytes of steps that are long finished or far ahead become long runs.
    return [RuleChunk(stage, len(part), compressor.compress(part.view(np.uint8).T.tobytes())) for part in parts]


def decompress_rules(piece: RuleChunk, words: int) -> np.ndarray:
    size = 24 * words * piece.rows
    if not 0 < size <= CHUNK_BYTES or zstandard.frame_content_size(piece.data) != size:
        raise ValueError("a piece has the wrong size")
    columns = np.frombuffer(zstandard.decompress(piece.data), dtype=np.uint8).reshape(24 * words, piece.rows)
    return columns.T.copy().view(np.int64)
