"""Hash tables over the rows of an array of words. A slot holds a row's number, counted from 1, or 0."""

import numpy as np

from stochnpv.compiled.kernels import inline, kernel
from stochnpv.compiled.machine import shift_right


@inline
def digest(word: int, w: int) -> int:
    """A word's term in the sum that hashes a set. It is linear, so adding a step adds its term."""
    return word * (0x2545F4914F6CDD1D + w * w * 0x61C8864680B583EA)


@inline
def first_slot(total: int, slots: np.ndarray) -> int:
    """Where a hash table, with a power of two of slots, first looks for a sum of digests."""
    return shift_right((total ^ shift_right(total, 32)) * 0x5851F42D4C957F2D, 32) & len(slots) - 1


@inline
def find_slot(rows: np.ndarray, slots: np.ndarray, wanted: np.ndarray, row: int, words: int) -> int:
    """The slot of the row that begins with the same `words` as `wanted[row]`, or the free one for it."""
    total = 0
    for w in range(words):
        total += digest(wanted[row, w], w)
    slot = first_slot(total, slots)
    while slots[slot]:
        w = 0
        while w < words and rows[slots[slot] - 1, w] == wanted[row, w]:
            w += 1
        if w == words:
            break
        slot = slot + 1 & len(slots) - 1
    return slot


@kernel
def index_rows(rows: np.ndarray, words: int, slots: np.ndarray) -> None:
    """Fill zeroed `slots` with row numbers, counted from 1, by the hash of each row's first `words`."""
    for row in range(len(rows)):
        total = 0
        for w in range(words):
            total += digest(rows[row, w], w)
        slot = first_slot(total, slots)
        while slots[slot]:
            slot = slot + 1 & len(slots) - 1
        slots[slot] = row + 1


def empty_slots(rows: int) -> np.ndarray:
    """A hash table at most a quarter full, so that the first slot is nearly always the right one."""
    return np.zeros(4 << rows.bit_length(), dtype=np.int32)
