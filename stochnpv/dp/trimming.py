"""The part of a table that some shards of the earlier stage read, which is all that another host needs.

Across a pivot `j`, that is the blocks `F+j`, and in them the subsets that can have been running beside `j`.
"""

import numpy as np

from stochnpv.compiled import machine as m
from stochnpv.compiled.kernels import kernel
from stochnpv.compiled.machine import TILE
from stochnpv.compiled.references import refer
from stochnpv.dp.blocks import ONES, ZEROS
from stochnpv.dp.buffers import Room
from stochnpv.dp.edges import (
    BATCH_BLOCKS,
    Batch,
    Blocks,
    block_of,
    empty_batch,
    find_successors,
    list_blocks,
    next_batch,
)
from stochnpv.dp.forms import Form
from stochnpv.dp.layout import PADDING, find_tile, write_block
from stochnpv.dp.network import Network
from stochnpv.dp.table import Table
from stochnpv.dp.tiles import (
    NO_STEP,
    Tiles,
    ask_room,
    cells_of,
    empty_tiles,
    fitting,
    lanes_of,
    list_tiles,
    mark_decision_states,
)


def _last_steps(keys: np.ndarray, cubes: np.ndarray) -> np.ndarray:
    """For each block `F`, the steps `j` in `H` such that `F-j` lies in one of the cubes."""
    words = cubes.shape[2]
    finished, steps = keys[:, :words], np.zeros((len(keys), words), dtype=np.int64)
    for cube in cubes:
        beyond = finished & cube[ZEROS]
        distance = np.bitwise_count(beyond.view(np.uint64)).sum(axis=1, keepdims=True)
        near = (distance <= 1) & ~(cube[ONES] & ~finished).any(axis=1, keepdims=True)
        steps |= np.where(distance, beyond, ~cube[ONES]) * near
    return steps & keys[:, 2 * words :]


@kernel
def _copy(network: Network, blocks: Blocks, batch: Batch, space: Tiles, places: np.ndarray, out: np.ndarray) -> int:
    """Copy the states that the blocks' `H` lead to. `places` has their addresses, and gets their offsets in `out`."""
    net, tiles, size = refer(network), refer(space), 0
    while True:
        start, end = next_batch(network, blocks, batch)
        if start == end:
            return size
        for b in range(start, end):
            block = block_of(batch, b - start)
            count, lanes = list_tiles(net, block, tiles), lanes_of(block)
            ask_room(net, block, tiles, NO_STEP)
            for i in range(count):
                tiles.listed[i].feasible = fitting(net, tiles, i) & lanes
            mark_decision_states(net, blocks.keys[b], block, tiles, count)
            for i in range(count):
                if tiles.listed[i].wanted:
                    low, high = find_tile(places[b], m.signed(tiles.listed[i].number))
                    m.prefetch(low + 8 * TILE * TILE)
                    m.store(cells_of(tiles, i), m.join(m.load_line(low), m.load_line(high)))
            places[b] = size
            size += write_block(m.address(out) + 8 * size, len(block.bits), tiles, count)


def trim(net: Network, form: Form, table: Table, cubes: np.ndarray) -> Table:
    """What the shards with these `cubes` read of `table`."""
    steps = _last_steps(table.keys, cubes)
    kept = np.flatnonzero(steps.any(axis=1))
    keys, offsets = table.keys[kept], table.offsets[kept]
    if form == "unlimited":
        cells = table.cells[offsets[:, None] + np.arange(2)].ravel()
        return Table(table.stage, keys, 2 * np.arange(len(kept)), cells, table.tally)
    marked = np.hstack([keys[:, : 2 * cubes.shape[2]], steps[kept]])
    blocks, places = list_blocks(net, marked, find_successors([], cubes[0])), table.cells.ctypes.data + 8 * offsets
    room = Room(len(table.cells) * len(kept) // max(len(table.keys), 1) * 2 // 3, len(table.cells) + PADDING)
    size = _copy(net, blocks, empty_batch(blocks, BATCH_BLOCKS), empty_tiles(net, blocks.widest), places, room.cells)
    room.cells[size : size + PADDING] = 0
    return Table(table.stage, keys, places, room.keep(size + PADDING), table.tally)
