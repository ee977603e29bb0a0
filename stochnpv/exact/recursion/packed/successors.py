"""Reading W(F+j, A-j) for the subsets `A` of a tile.

The successor's bits are this block's without `j`, and with a *hole* for each step that `j` makes eligible. Those
steps are not running, so the cell to read is numbered by `A-j` with a zero put in at each hole.
"""

from typing import Any, NamedTuple

from stochnpv.compiled import machine as m
from stochnpv.compiled.kernels import inline
from stochnpv.compiled.machine import LINE, LINE_BITS, TILE, TILE_BITS
from stochnpv.exact.recursion.packed.layout import find_cell, find_tile
from stochnpv.exact.recursion.packed.tiles import Cell

AHEAD = 4096
"""Tiles are valued in the order in which their successors lie, so the bytes this far on are read soon."""


class Successor(NamedTuple):
    block: int  # its address
    holes: int
    bits: tuple[int, int, int]  # what each of a subset's lowest three bits adds to the number of a cell
    cell: Cell


@inline
def successor(edge: Any, width: int, cell: Cell) -> Successor:
    """Where an edge leads, for subsets of so many bits."""
    holes, every = m.signed(edge.holes), (1 << width) - 1
    bits = m.insert_zeros(every & 1, holes), m.insert_zeros(every & 2, holes), m.insert_zeros(every & 4, holes)
    return Successor(edge.source, holes, bits, cell)


@inline
def _find(later: Successor, subset: int) -> int:
    at = find_cell(later.block, subset, later.cell)
    m.prefetch(at + AHEAD)
    return at


@inline
def _read_four(later: Successor, subset: int) -> tuple[float, float, float, float]:
    """The subset's cell, and those with the lowest two bits. Holes may have pushed those bits out of its line."""
    first, (low, high, _), cell = _find(later, subset), later.bits, later.cell
    size = m.cell_bytes(cell)
    third = first + size * high if high < LINE else _find(later, subset + high)
    second, fourth = first + size * low, third + size * low
    if low >= LINE:
        second, fourth = _find(later, subset + low), _find(later, subset + low + high)
    return m.load_cell(first, cell), m.load_cell(second, cell), m.load_cell(third, cell), m.load_cell(fourth, cell)


@inline
def read_straight_line(later: Successor, subset: int) -> Any:
    """As `read_line`, if there is no hole among the lowest three bits."""
    return m.load_line(_find(later, m.insert_zeros(subset, later.holes) & -LINE), later.cell)


@inline
def read_line(later: Successor, subset: int) -> Any:
    """The cells of `subset`, which is a multiple of eight, and of the seven after it."""
    if not later.holes & LINE - 1:
        return read_straight_line(later, subset)
    first = m.insert_zeros(subset, later.holes)
    return m.line(_read_four(later, first) + _read_four(later, first + later.bits[2]))


@inline
def read_tile(block: int, number: int, cell: Cell) -> Any:
    low, high = find_tile(block, number, cell)
    m.prefetch(low + AHEAD)
    if m.cell_bytes(cell) == 8:
        m.prefetch(high + AHEAD)
    return m.join(m.load_line(low, cell), m.load_line(high, cell))


@inline
def read_after_bit(edge: Any, number: int, cell: Cell) -> Any:
    """The successor's tile for a step that is a bit of tiles' numbers. `number` has had that bit deleted.

    What a step makes eligible comes after it in the order of steps, so no hole is among the lanes.
    """
    return read_tile(edge.source, m.insert_zeros(number, edge.holes >> TILE_BITS), cell)


@inline
def read_after_other(edge: Any, width: int, number: int, cell: Cell) -> Any:
    """The successor's tile for a step that is no bit of the block: a forced one, or a milestone."""
    later = successor(edge, width, cell)
    return m.join(read_line(later, TILE * number), read_line(later, TILE * number + LINE * (width > LINE_BITS)))
