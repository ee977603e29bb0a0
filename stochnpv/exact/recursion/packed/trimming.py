"""Cutting a packed table down to the subsets that can have been running beside some finished steps."""

import numpy as np

from stochnpv.compiled import machine as m
from stochnpv.compiled.kernels import kernel
from stochnpv.compiled.references import refer
from stochnpv.exact.recursion.blocks import whole_stage
from stochnpv.exact.recursion.edges import (
    BATCH_BLOCKS,
    Batch,
    Blocks,
    block_of,
    empty_batch,
    find_successors,
    list_blocks,
    next_batch,
)
from stochnpv.exact.recursion.packed.layout import PADDING, base_of, is_single, write_block
from stochnpv.exact.recursion.packed.successors import read_tile
from stochnpv.exact.recursion.packed.tiles import (
    NO_STEP,
    Tiles,
    ask_room,
    cells_of,
    empty_tiles,
    fitting,
    list_tiles,
    mark_decision_states,
)
from stochnpv.exact.steps.network import Network
from stochnpv.exact.tables.buffers import CellBuffer
from stochnpv.exact.tables.table import ValueTable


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
            count = list_tiles(net, block, tiles)
            ask_room(net, block, tiles, NO_STEP)
            for i in range(count):
                tiles.listed[i].feasible = fitting(net, tiles, i)
            mark_decision_states(net, blocks.keys[b], block, tiles, count)
            for i in range(count):
                if tiles.listed[i].wanted:
                    m.store(cells_of(tiles, i), read_tile(places[b], m.signed(tiles.listed[i].number), tiles.cell))
            if is_single(tiles.cell):
                tiles.base[0] = base_of(places[b])
            places[b] = size + is_single(tiles.cell)
            size += write_block(m.address(out) + 8 * size, len(block.bits), tiles, count)


def trim_blocks(
    net: Network, table: ValueTable, kept: np.ndarray, steps: np.ndarray, single: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The offsets and cells of the `kept` blocks, with only the states that follow the end of one of `steps`."""
    words = steps.shape[1]
    marked = np.hstack([table.keys[kept, : 2 * words], steps])
    blocks = list_blocks(net, marked, find_successors([], whole_stage(words)))
    places = table.cells.ctypes.data + 8 * table.offsets[kept]
    room = CellBuffer(len(table.cells) * len(kept) // max(len(table.keys), 1) * 2 // 3, len(table.cells) + PADDING)
    size = _copy(
        net, blocks, empty_batch(blocks, BATCH_BLOCKS), empty_tiles(net, blocks.widest, single), places, room.cells
    )
    room.cells[size : size + PADDING] = 0
    return places, room.keep(size + PADDING)
