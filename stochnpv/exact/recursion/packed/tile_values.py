"""The recursion on the tiles of one block. A tile is summed, divided and maximised over its lanes in registers.

Tiles go in ascending order, in which their successors stream through the cache. The maximum over larger tiles needs the
opposite order, and has a pass of its own.
"""

from typing import Any

import numpy as np

from stochnpv.compiled import machine as m
from stochnpv.compiled.kernels import inline
from stochnpv.compiled.machine import LINE, TILE_BITS
from stochnpv.exact.recursion.edges import MISSING, Block
from stochnpv.exact.recursion.packed.choices import Masks, better, better_tile
from stochnpv.exact.recursion.packed.successors import (
    Successor,
    read_after_bit,
    read_after_other,
    read_line,
    read_straight_line,
    successor,
)
from stochnpv.exact.recursion.packed.tiles import (
    LANES_WITH,
    NO_STEP,
    Cell,
    Tiles,
    ask_room,
    cells_of,
    fitting,
    lane_sums,
    load_tile,
)
from stochnpv.exact.steps.network import FORCED, INFEASIBLE, MILESTONE, Network


@inline
def _lane_edge(block: Block, bit: int, cell: Cell) -> tuple[Successor, float]:
    if bit >= len(block.bits):
        zero = m.signed(0)
        return Successor(m.signed(MISSING), zero, (zero, zero, zero), cell), 0.0
    return successor(block.bits[bit], len(block.bits) - 1, cell), block.bits[bit].rate


@inline
def _add_in_lanes(total: Any, bit: int, rate: float, later: Any, cell: Cell) -> Any:
    return m.select(LANES_WITH[bit], m.multiply_add(m.spread(rate, cell), later, total), total)


@inline
def _add_lane_bits(total: Any, lane_edges: tuple[tuple[Successor, float], ...], number: int) -> Any:
    """Add λj·W(F+j, A-j) for the steps that are lane bits. Each runs in half of the lanes."""
    (later0, rate0), (later1, rate1), (later2, rate2), (later3, rate3) = lane_edges
    if later0.block != MISSING:
        total = _add_in_lanes(total, 0, rate0, m.without0(read_line(later0, LINE * number)), later0.cell)
    if later1.block != MISSING:
        total = _add_in_lanes(total, 1, rate1, m.without1(read_line(later1, LINE * number)), later1.cell)
    if later2.block != MISSING:
        total = _add_in_lanes(total, 2, rate2, m.without2(read_line(later2, LINE * number)), later2.cell)
    if later3.block != MISSING:
        total = _add_in_lanes(total, 3, rate3, m.without3(read_straight_line(later3, LINE * number)), later3.cell)
    return total


@inline
def _add_tile_bits(total: Any, block: Block, tiles: Tiles, i: int, pairs: int) -> tuple[Any, int]:
    """Add the same for the steps of the tile's number, which run in every lane. Each also adds one to the `pairs`."""
    bits = number = m.signed(tiles.listed[i].number)
    tiles.position[number] = i
    while bits:
        edge, above = block.bits[np.uint64(TILE_BITS + m.lowest(bits))], bits & bits - 1
        later = read_after_bit(edge, number - bits + (above >> 1), tiles.cell)
        total = m.multiply_add(m.spread(edge.rate, tiles.cell), later, total)
        tiles.pairs[pairs].larger, tiles.pairs[pairs].smaller = i, tiles.position[number - bits + above]
        bits, pairs = above, pairs + 1
    return total, pairs


@inline
def _add_forced(net: Network, total: Any, block: Block, number: int, cell: Cell) -> tuple[Any, bool]:
    """Add the same for the forced steps, and say whether there are any."""
    forced, i = False, 0
    while i < len(block.others):
        edge, i = block.others[i], i + 1
        if net.kind[edge.step] == FORCED:
            later = read_after_other(edge, len(block.bits), number, cell)
            total, forced = m.multiply_add(m.spread(edge.rate, cell), later, total), True
    return total, forced


@inline
def _maximise_lanes(value: Any, masks: Masks, i: int, cell: Cell) -> Any:
    """Give each lane of the `i`th tile the best Q of its supersets in that tile."""
    value = better(m.with0(value), value, masks, i, 0, cell)
    value = better(m.with1(value), value, masks, i, 1, cell)
    value = better(m.with2(value), value, masks, i, 2, cell)
    return better(m.with3(value), value, masks, i, 3, cell)


@inline
def _maximise_tiles(tiles: Tiles, pairs: int, masks: Masks) -> None:
    """Offer each tile's values to those that are one bit smaller. Going backwards, it has had its own offers."""
    for k in range(pairs - 1, -1, -1):
        larger, smaller = m.signed(tiles.pairs[k].larger), m.signed(tiles.pairs[k].smaller)
        m.store(cells_of(tiles, smaller), better_tile(tiles, larger, smaller, masks))


@inline
def value_tiles(net: Network, block: Block, tiles: Tiles, count: int, masks: Masks, raw: bool) -> int:
    """Fill the listed tiles with W but for milestones, or with Q if `raw`. Return how many subsets fit."""
    flows, rates = lane_sums(tiles.flow, block), m.narrow(lane_sums(net.rate, block), tiles.cell)
    cell = tiles.cell
    lane_edges = (
        _lane_edge(block, 0, cell),
        _lane_edge(block, 1, cell),
        _lane_edge(block, 2, cell),
        _lane_edge(block, 3, cell),
    )
    states, pairs = 0, m.signed(0)
    ask_room(net, block, tiles, NO_STEP)
    for i in range(count):
        tile = tiles.listed[i]
        number = m.signed(tile.number)
        total = _add_lane_bits(m.spread(0.0, cell), lane_edges, number)
        total, pairs = _add_tile_bits(total, block, tiles, i, pairs)
        total, forced = _add_forced(net, total, block, number, cell)
        feasible = fitting(net, tiles, i)
        total = m.add(total, m.narrow(m.add(flows, m.spread(tile.flow, 0.0)), cell))
        value = m.select(feasible, m.divide(total, m.add(rates, m.spread(tile.rate, cell))), m.spread(INFEASIBLE, cell))
        if not (number or forced):
            value = m.select(1, m.spread(net.idle - tiles.base[0], cell), value)
        m.store(cells_of(tiles, i), value if raw else _maximise_lanes(value, masks, i, cell))
        tile.feasible = tile.wanted = feasible
        states += m.popcount(feasible)
    _maximise_tiles(tiles, 0 if raw else pairs, masks)
    return states


@inline
def offer_milestones(net: Network, block: Block, tiles: Tiles, count: int, masks: Masks) -> None:
    """Let each subset take cm + W(F+m, O) instead. That is a maximum over supersets already, so it comes last."""
    column, cell = max(len(block.bits), TILE_BITS), tiles.cell
    for other in range(len(block.others)):
        edge = block.others[other]
        if net.kind[edge.step] == MILESTONE:
            ask_room(net, block, tiles, m.signed(edge.step))
            for i in range(count):
                later = read_after_other(edge, len(block.bits), m.signed(tiles.listed[i].number), tiles.cell)
                room = fitting(net, tiles, i) & tiles.listed[i].feasible
                reached = m.select(
                    room, m.add(later, m.spread(tiles.flow[edge.step], cell)), m.spread(INFEASIBLE, cell)
                )
                m.store(cells_of(tiles, i), better(reached, load_tile(tiles, i), masks, i, column, cell))
            column += 1
