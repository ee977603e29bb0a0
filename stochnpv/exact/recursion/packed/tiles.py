"""The subsets of a block that fit the resources, sixteen at a time.

A subset's lowest four bits are its *lane*, and the others number its *tile*. A subset of one that fits also
fits, so a tile has a feasible lane exactly when its first lane is feasible. Only those tiles are listed.
"""

from typing import Any, NamedTuple

import numpy as np

from stochnpv.compiled import machine as m
from stochnpv.compiled.kernels import inline
from stochnpv.compiled.machine import TILE, TILE_BITS
from stochnpv.compiled.resource_words import WORD_BITS
from stochnpv.exact.recursion.edges import Block
from stochnpv.exact.steps.network import FORCED, STARTABLE, Network
from stochnpv.exact.tables.buffers import aligned

Cell = np.float64 | np.float32
"""Any number of the type in which a table's cells are stored."""
NO_STEP = -1
NO_SUBSET = -1 << WORD_BITS
"""In a block of fewer than four bits, some lanes stand for no subset. This spare bit of a word makes them not fit."""
LANES_WITH = (0xAAAA, 0xCCCC, 0xF0F0, 0xFF00)
"""For each bit, a mask of the lanes that have it."""


LISTED = np.dtype(
    [
        ("rate", np.float64),  # γ + Σλ, for the first lane
        ("flow", np.float64),  # toll + Σf, for the first lane
        ("number", np.uint32),
        ("feasible", np.uint16),  # a mask of lanes
        ("wanted", np.uint16),  # the feasible lanes that are to be stored
    ],
    align=True,
)
PAIR = np.dtype([("larger", np.uint32), ("smaller", np.uint32)])
"""The places in the list of two tiles whose numbers differ in one bit."""


class Tiles(NamedTuple):
    """One thread's space for the block at hand. It has room for every tile, but only the listed ones touch it."""

    listed: np.ndarray  # by ascending number
    position: np.ndarray  # by number: the place in the list
    pairs: np.ndarray  # by the larger tile
    used: np.ndarray  # by word of resources and tile, for the first lane
    lane_use: np.ndarray  # by word of resources and lane: what a lane adds to that
    cells: np.ndarray
    cell: Cell
    # In double precision these three keep their first values.
    flow: np.ndarray  # by step: fj, or its part of the `C` of `offsets`
    base: np.ndarray  # one double, from which the cells are offsets
    errors: np.ndarray  # by lane: the most that any state so far accounts for, in units of rounding


def empty_tiles(net: Network, width: int, single: bool = False) -> Tiles:
    """Space for blocks of up to `width` bits."""
    count, words = 1 << max(width - TILE_BITS, 0), len(net.guard)
    cell = np.float32(0) if single else np.float64(0)
    return Tiles(
        np.empty(count, dtype=LISTED),
        np.empty(count, dtype=np.uint32),
        np.empty(count * count.bit_length() // 2, dtype=PAIR),
        np.empty((words, count), dtype=np.int64),
        np.empty((words, TILE), dtype=np.int64),
        aligned(TILE * count).view(type(cell)),
        cell,
        net.flow.copy(),
        np.zeros(1),
        np.zeros(TILE, type(cell)),
    )


@inline
def cells_of(tiles: Tiles, i: int) -> int:
    """The address of the `i`th tile's cells."""
    return m.address(tiles.cells) + TILE * m.cell_bytes(tiles.cell) * i


@inline
def load_tile(tiles: Tiles, i: int) -> Any:
    return m.load(cells_of(tiles, i), tiles.cell)


@inline
def _list_first_tile(net: Network, others: np.ndarray, tiles: Tiles) -> None:
    """In it, only the forced steps among the `others` are running."""
    first = tiles.listed[0]
    first.number, first.rate, first.flow = 0, net.discount, net.reward_rate - net.discount * tiles.base[0]
    for word in range(len(net.guard)):
        tiles.used[word, 0] = net.empty[word]
    for i in range(len(others)):
        step = others[i].step
        if net.kind[step] == FORCED:
            first.rate, first.flow = first.rate + net.rate[step], first.flow + tiles.flow[step]
            for word in range(len(net.guard)):
                tiles.used[word, 0] += net.demand[step, word]


@inline
def list_tiles(net: Network, block: Block, tiles: Tiles) -> int:
    """List the tiles that fit beside the forced steps, and return how many. Each bit extends those before it."""
    _list_first_tile(net, block.others, tiles)
    count, guard = np.uint64(1), net.guard[0]
    for bit in range(len(block.bits) - TILE_BITS):
        step = block.bits[TILE_BITS + bit].step
        rate, flow, demand = net.rate[step], tiles.flow[step], net.demand[step, 0]
        for i in range(count):
            tiles.used[0, count] = used = tiles.used[0, i] + demand
            over, word = used & guard, 1
            while word < len(net.guard):
                tiles.used[word, count] = used = tiles.used[word, i] + net.demand[step, word]
                over, word = over | used & net.guard[word], word + 1
            old, new = tiles.listed[i], tiles.listed[count]
            new.number, new.rate, new.flow = old.number | 1 << bit, old.rate + rate, old.flow + flow
            count += np.uint64(over == 0)  # a tile that does not fit is overwritten, which needs no branch
    return m.signed(count)


@inline
def lane_sums(amounts: np.ndarray, block: Block) -> Any:
    """For each lane, the sum in doubles of the `amounts` of its steps."""
    sums = m.spread(0.0, 0.0)
    for bit in range(TILE_BITS):
        amount = amounts[block.bits[bit].step] if bit < len(block.bits) else 0.0
        sums = m.select(LANES_WITH[bit], m.add(sums, m.spread(amount, 0.0)), sums)
    return sums


@inline
def ask_room(net: Network, block: Block, tiles: Tiles, step: int) -> None:
    """Make `fitting` leave room for `step`, or for `NO_STEP`."""
    for word in range(len(net.guard)):
        sums = m.spread_word(0 if step == NO_STEP else net.demand[step, word])
        for bit in range(TILE_BITS):
            more = m.spread_word(NO_SUBSET)
            if bit < len(block.bits):
                more = m.add_words(sums, m.spread_word(net.demand[block.bits[bit].step, word]))
            sums = m.select_words(LANES_WITH[bit], more, sums)
        m.store_words(m.address(tiles.lane_use) + 8 * TILE * word, sums)


@inline
def _excess(net: Network, tiles: Tiles, i: int, word: int) -> Any:
    lane_use = m.load_words(m.address(tiles.lane_use) + 8 * TILE * word)
    used = m.add_words(lane_use, m.spread_word(tiles.used[word, np.uint64(i)]))
    return m.and_words(used, m.spread_word(net.guard[word] | NO_SUBSET))


@inline
def fitting(net: Network, tiles: Tiles, i: int) -> int:
    """The lanes of the `i`th tile that fit, with the room that was last asked for."""
    excess, word = _excess(net, tiles, i, 0), 1
    while word < len(net.guard):
        excess, word = m.or_words(excess, _excess(net, tiles, i, word)), word + 1
    return m.zero_lanes(excess)


@inline
def _released(net: Network, key: np.ndarray, step: int) -> tuple[int, bool]:
    """The block's bits that had to wait for `step`, and whether a later phase continues it."""
    words, bits, position, continued = net.kinds.shape[1], 0, 0, 0
    for w in range(words):
        startable = key[words + w] & net.kinds[STARTABLE, w]
        bits |= m.extract(net.after[step, w], startable) << position
        position += m.popcount(startable)
        continued |= net.after[step, w] & net.kinds[FORCED, w]
    return bits, continued != 0


@inline
def _want_beside(net: Network, block: Block, tiles: Tiles, count: int, step: int, released: int) -> None:
    """Also want the subsets that leave room for `step`, and have none of the bits that it `released`."""
    lanes, doubtful, room = -1, np.uint64(0), net.demand[step, 0]
    for bit in range(TILE_BITS):
        lanes &= ~(LANES_WITH[bit] * (released >> bit & 1))
    for i in range(count):  # most tiles are settled by their first lane, so the others are listed in `position`
        tile, tiles.position[doubtful] = tiles.listed[i], i
        refused = tiles.used[0, i] + room & net.guard[0] | tile.number & released >> TILE_BITS
        doubtful += np.uint64((refused == 0) & (tile.wanted != tile.feasible))
    ask_room(net, block, tiles, step)
    for k in range(doubtful):
        tile = tiles.listed[tiles.position[k]]
        tile.wanted |= fitting(net, tiles, m.signed(tiles.position[k])) & lanes & tile.feasible


@inline
def mark_decision_states(net: Network, key: np.ndarray, block: Block, tiles: Tiles, count: int) -> int:
    """Want only the states that the earlier stage reads, and return how many there are.

    Those are the decision states of Corollary 1: `O` is empty, or some `j` in `H` can have run beside it.
    """
    words, any_continued, total = net.kinds.shape[1], False, 0
    for i in range(count):
        tiles.listed[i].wanted = i == 0
    for w in range(words):
        last = key[2 * words + w]
        while last:
            step, last = 64 * w + m.lowest(last), last & last - 1
            released, continued = _released(net, key, step)
            any_continued |= continued
            _want_beside(net, block, tiles, count, step, released)
    for i in range(count):
        tile = tiles.listed[i]
        if any_continued:  # that phase had the resources that the next one holds now, so it ran beside anything
            tile.wanted = tile.feasible
        total += m.popcount(tile.wanted)
    return total
