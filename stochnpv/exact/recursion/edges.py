"""Edges from each block to its successors' values: the only look-ups that the solver makes."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from stochnpv.compiled.hash_tables import digest, empty_slots, first_slot, index_rows
from stochnpv.compiled.kernels import inline, kernel
from stochnpv.compiled.machine import address, bit_length, extract, fetch_add, lowest, popcount, prefetch
from stochnpv.errors import TooLargeError
from stochnpv.exact.recursion.blocks import ONES, ZEROS, count_eligible, only
from stochnpv.exact.steps.network import STARTABLE, Network
from stochnpv.exact.tables.table import ValueTable

MAX_WIDTH = 30
BATCH_BLOCKS, AHEAD = 512, 24
MISSING = 0
"""The source of a step that cannot start beside the forced ones, and so has no successor."""


EDGE = np.dtype(
    [
        ("source", np.int64),  # the address of the successor's values
        ("rate", np.float64),
        ("step", np.uint32),
        ("holes", np.int32),  # the successor's newly eligible bits, but for any above all of its other bits
    ],
    align=True,
)


class Batch(NamedTuple):
    """Block `b` has `edges` from `first[b]` to `first[b+1]`: one for each of its `width[b]` bits, then the others."""

    first: np.ndarray
    width: np.ndarray
    edges: np.ndarray


class Block(NamedTuple):
    """The edges of one block."""

    bits: np.ndarray
    others: np.ndarray  # of its forced steps and milestones


class Successors(NamedTuple):
    """Keys of the later stage, each followed by the address of its values, and a hash table of their rows."""

    rows: np.ndarray
    slots: np.ndarray


class Blocks(NamedTuple):
    """The blocks of a shard, waiting to be valued."""

    keys: np.ndarray
    eligible: np.ndarray  # how many steps of each kind, by block
    widest: int
    most_edges: int
    later: Successors
    claimed: np.ndarray  # one counter, which threads share


@kernel
def _select(keys: np.ndarray, first: int, cube: np.ndarray, rows: np.ndarray, count: int) -> int:
    words = cube.shape[1]
    for row in range(len(keys)):
        distance = 0
        for w in range(words):
            beyond = cube[ZEROS, w] & keys[row, w]
            impossible = cube[ONES, w] & ~keys[row, w] | beyond & ~keys[row, 2 * words + w]
            distance += popcount(beyond) + 2 * popcount(impossible)
        if distance <= 1:
            for w in range(words):
                rows[count, w] = keys[row, w]
                rows[count, words + w] = keys[row, words + w]
                rows[count, 2 * words + w] = keys[row, 2 * words + w]
            rows[count, 3 * words] = first + row
            count += 1
    return count


def find_successors(later: Sequence[np.ndarray], cube: np.ndarray) -> Successors:
    """Index those of the keys of some tables that follow a block in `cube`. `locate` completes it."""
    words = cube.shape[1]
    rows = np.empty((sum(map(len, later)), 3 * words + 1), dtype=np.int64)
    count = first = 0
    for keys in later:
        count, first = _select(keys, first, cube, rows, count), first + len(keys)
    slots = empty_slots(count)
    index_rows(rows[:count], words, slots)
    return Successors(rows[:count], slots)


def locate(successors: Successors, tables: Sequence[ValueTable]) -> None:
    """Replace each row's number by the address of its values. The index is then valid while the tables live."""
    addresses = np.concatenate([table.cells.ctypes.data + 8 * table.offsets for table in tables])
    successors.rows[:, -1] = addresses[successors.rows[:, -1]]


@inline
def _list_edges(net: Network, keys: np.ndarray, slots: np.ndarray, batch: Batch, words: int) -> int:
    """Write each edge's step, and for now its first slot as the `source` and its block as the `holes`."""
    count = 0
    for block in range(len(keys)):
        total = 0
        for w in range(words):
            total += digest(keys[block, w], w)
        batch.width[block] = count_eligible(net, keys, block, STARTABLE, words)
        for others in range(2):
            for w in range(words):
                eligible = keys[block, words + w] & (net.kinds[STARTABLE, w] ^ -others)
                while eligible:
                    edge = batch.edges[np.uint64(count)]
                    edge.step, edge.holes = 64 * w + lowest(eligible), block
                    edge.source = first_slot(total + digest(eligible & -eligible, w), slots)
                    eligible, count = eligible & eligible - 1, count + 1
        batch.first[block + 1] = count
    return count


@inline
def _look_up(net: Network, keys: np.ndarray, later: Successors, edge: Any, words: int) -> tuple[int, int]:
    """The source and the holes of an edge that is only listed."""
    (rows, slots), slot = later, np.uint64(edge.source)
    while slots[slot]:
        row, differs = np.uint32(slots[slot] - 1), 0
        for w in range(words):
            differs |= rows[row, w] ^ (keys[np.uint32(edge.holes), w] | only(edge.step, w))
        if not differs:
            width = holes = 0
            for w in range(words):
                bits = rows[row, words + w] & net.kinds[STARTABLE, w]
                holes |= extract(net.after[edge.step, w], bits) << width
                width += popcount(bits)
            return rows[row, 3 * words], holes & (1 << bit_length((1 << width) - 1 - holes)) - 1
        slot = np.uint64(np.int64(slot) + 1 & len(slots) - 1)
    return MISSING, 0


@inline
def _connect(net: Network, keys: np.ndarray, later: Successors, batch: Batch, words: int) -> None:
    """An edge reads a slot, then a row. Each is fetched `AHEAD` edges early, so that cache misses overlap."""
    count = _list_edges(net, keys, later.slots, batch, words)
    for i in range(-2 * AHEAD if count else 0, count):
        prefetch(address(later.slots) + 4 * batch.edges[np.uint64(min(i + 2 * AHEAD, count - 1))].source)
        if -AHEAD <= i < count - AHEAD:
            row = later.slots[np.uint64(batch.edges[np.uint64(i + AHEAD)].source)] - 1
            prefetch(address(later.rows) + 8 * (3 * words + 1) * row)
        if i < 0:
            continue
        edge = batch.edges[np.uint64(i)]
        source, edge.holes = _look_up(net, keys, later, edge, words)
        edge.source, edge.rate = source, net.rate[edge.step]
        prefetch(source)


@kernel
def next_batch(net: Network, blocks: Blocks, batch: Batch) -> tuple[int, int]:
    """Claim a batch that no thread has had, and write its edges. Return its first block and its end.

    Batches are small, so edges never leave the cache.
    """
    start = min(fetch_add(address(blocks.claimed), len(batch.width)), len(blocks.keys))
    end = min(start + len(batch.width), len(blocks.keys))
    if net.kinds.shape[1] == 1:
        _connect(net, blocks.keys[start:end], blocks.later, batch, 1)
    else:
        _connect(net, blocks.keys[start:end], blocks.later, batch, net.kinds.shape[1])
    return start, end


@inline
def block_of(batch: Batch, i: int) -> Block:
    first, middle = batch.first[i], batch.first[i] + batch.width[i]
    return Block(batch.edges[first:middle], batch.edges[middle : batch.first[i + 1]])


@kernel
def _count(net: Network, keys: np.ndarray, counts: np.ndarray, most: np.ndarray) -> None:
    for block in range(len(keys)):
        for kind in range(3):
            counts[kind, block] = count_eligible(net, keys, block, kind, net.kinds.shape[1])
            most[kind] = max(most[kind], counts[kind, block])


def list_blocks(net: Network, keys: np.ndarray, later: Successors) -> Blocks:
    counts, most = np.empty((3, len(keys)), dtype=np.int64), np.zeros(3, dtype=np.int64)
    _count(net, keys, counts, most)
    if most[STARTABLE] > MAX_WIDTH:
        raise TooLargeError(f"{most[STARTABLE]} activities can be eligible at once; the limit is {MAX_WIDTH}")
    return Blocks(keys, counts, int(most[STARTABLE]), sum(most.tolist()), later, np.zeros(1, dtype=np.int64))


def empty_batch(blocks: Blocks, size: int) -> Batch:
    """One thread's room for the edges of `size` blocks."""
    first, width = np.zeros(size + 1, dtype=np.int64), np.zeros(size, dtype=np.int64)
    return Batch(first, width, np.empty(size * blocks.most_edges, dtype=EDGE))


def starts(sizes: np.ndarray) -> np.ndarray:
    """Where consecutive pieces of these sizes start, and where the last one ends."""
    offsets = np.zeros(len(sizes) + 1, dtype=np.int64)
    np.cumsum(sizes, out=offsets[1:])
    return offsets
