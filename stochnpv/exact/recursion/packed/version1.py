"""Tables of version 1, which a checkpoint may hold. Values are repacked, and choices are read as they are.

Two forms stood in place of the packed one:

    dense    A block had a cell for every subset, and at least eight. Its choices had, for each 32 subsets, a
             32-bit mask for each bit (at least five) and then for each milestone: where taking it won.
    sparse   A block had the count of its decision states, their values, and their subsets in 32 bits each,
             ascending. Its choices paired each of those subsets with its decision.
"""

from dataclasses import replace

import numpy as np

from stochnpv.compiled import machine as m
from stochnpv.compiled.kernels import inline, kernel
from stochnpv.compiled.machine import TILE, TILE_BITS
from stochnpv.exact.recursion.blocks import widths
from stochnpv.exact.recursion.packed.layout import PADDING, most_words, write_block
from stochnpv.exact.recursion.packed.tiles import Tiles, cells_of, empty_tiles
from stochnpv.exact.steps.network import INFEASIBLE, Network
from stochnpv.exact.tables.table import ValueTable

FORMS = {"dense": "packed", "sparse": "packed", "unlimited": "unlimited"}
"""The form that goes on from each of version 1."""


@inline
def _read_block(block: int, width: int, sparse: bool, tiles: Tiles) -> int:
    """Fill `tiles` from the block at an address, and return how many it has."""
    size, count = np.int64(m.peek(block)) if sparse else 1 << width, 0
    for i in range(size):
        subset, value = m.peek_uint32(block + 8 + 8 * size + 4 * i) if sparse else i, m.peek(block + 8 * (i + sparse))
        if value == INFEASIBLE:
            continue
        if count == 0 or tiles.listed[count - 1].number != subset >> TILE_BITS:
            m.store(cells_of(tiles, count), m.spread(INFEASIBLE, tiles.cell))
            tiles.listed[count].number, tiles.listed[count].wanted = subset >> TILE_BITS, 0
            count += 1
        tiles.cells[TILE * (count - 1) + subset % TILE] = value
        tiles.listed[count - 1].wanted |= 1 << subset % TILE
    return count


@kernel
def _repack(
    old: np.ndarray, offsets: np.ndarray, width: np.ndarray, sparse: bool, tiles: Tiles, new: np.ndarray
) -> int:
    """Copy blocks from `old` to `new`, and their offsets with them. Return the words taken."""
    size = 0
    for block in range(len(offsets)):
        count = _read_block(m.address(old) + 8 * offsets[block], width[block], sparse, tiles)
        offsets[block] = size
        size += write_block(m.address(new) + 8 * size, width[block], tiles, count)
    return size


def upgrade(table: ValueTable, form: str, net: Network) -> ValueTable:
    """A table of version 1, which was in `form`, as today's kernels read it."""
    offsets, cells, width = table.offsets[:-1].copy(), table.cells, widths(net, table.keys)
    if form != "unlimited" and len(offsets):
        # At worst each value has a tile and a group to itself, after the places of all groups.
        most = np.minimum(most_words(width), 2 * TILE * np.diff(table.offsets) + (1 << width) // 512)
        cells = np.zeros(most.sum() + PADDING)
        size = _repack(table.cells, offsets, width, form == "sparse", empty_tiles(net, int(width.max())), cells)
        cells[size:][:PADDING] = 0
        cells = cells[: size + PADDING].copy()
    choices = tuple(replace(each, form=form) for each in table.choices)
    return replace(table, offsets=offsets, cells=cells, choices=choices)


@inline
def choose_dense(choices: np.ndarray, start: int, width: int, milestones: int, running: int) -> int:
    bits = max(width, 5)
    for column in range(bits + milestones - 1, -1, -1):
        wins = choices[start + (running >> 5) * (bits + milestones) + column] >> (running & 31) & 1
        if wins and column >= bits:
            return bits - column - 1
        running |= wins << column if column < width else 0
    return running


@inline
def choose_sparse(choices: np.ndarray, start: int, end: int, running: int) -> int:
    low, high = start // 2, end // 2 - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if choices[2 * middle] < running else (low, middle)
    return choices[2 * low + 1]
