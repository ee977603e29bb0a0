"""Reading W(F+j, A-j) for the subsets `A` of a tile.

The successor's bits are this block's without `j`, and with a *hole* for each step that `j` makes eligible. Those
steps are not running, so the cell to read is numbered by `A-j` with a zero put in at each hole.
"""

from typing import Any, NamedTuple

from stochnpv.compiled import machine as m
from stochnpv.compiled.kernels import inline
from stochnpv.compiled.machine import LINE, LINE_BITS, TILE, TILE_BITS
from stochnpv.exact.recursion.packed.layout import find_cell, find_tile

AHEAD = 4096
"""Tiles are valued in the order in which their successors lie, so the bytes this far on are read soon."""


class Successor(NamedTuple):
    block: int  # its address
    holes: int
    bits: tuple[int, int, int]  # what each of a subset's lowest three bits adds to the number of a cell


@inline
def successor(edge: Any, width: int) -> Successor:
    """Where an edge leads, for subsets of so many bits."""
    holes, every = m.signed(edge.holes), (1 << width) - 1
    bits = m.insert_zeros(every & 1, holes), m.insert_zeros(every & 2, holes), m.insert_zeros(every & 4, holes)
    return Successor(edge.source, holes, bits)


@inline
def _find(later: Successor, cell: int) -> int:
    at = find_cell(later.block, cell)
    m.prefetch(at + AHEAD)
    return at


@inline
def _read_four(later: Successor, cell: int) -> tuple[float, float, float, float]:
    """The cell, and those with the lowest two bits. Holes may have pushed those bits out of its line."""
    at, (low, high, _) = _find(later, cell), later.bits
    if low | high < LINE:
        return m.peek(at), m.peek_beyond(at, low), m.peek_beyond(at, high), m.peek_beyond(at, low + high)
    third = _find(later, cell + high)
    if low < LINE:
        return m.peek(at), m.peek_beyond(at, low), m.peek(third), m.peek_beyond(third, low)
    return m.peek(at), m.peek(_find(later, cell + low)), m.peek(third), m.peek(_find(later, cell + low + high))


@inline
def read_straight_line(later: Successor, subset: int) -> Any:
    """As `read_line`, if there is no hole among the lowest three bits."""
    return m.load_line(_find(later, m.insert_zeros(subset, later.holes) & -LINE))


@inline
def read_line(later: Successor, subset: int) -> Any:
    """The values of `subset`, which is a multiple of eight, and of the seven after it."""
    if not later.holes & LINE - 1:
        return read_straight_line(later, subset)
    cell = m.insert_zeros(subset, later.holes)
    return m.line(_read_four(later, cell) + _read_four(later, cell + later.bits[2]))


@inline
def read_after_bit(edge: Any, number: int) -> Any:
    """The successor's tile for a step that is a bit of tiles' numbers. `number` has had that bit deleted.

    What a step makes eligible comes after it in the order of steps, so no hole is among the lanes.
    """
    low, high = find_tile(edge.source, m.insert_zeros(number, edge.holes >> TILE_BITS))
    m.prefetch(low + AHEAD)
    m.prefetch(high + AHEAD)
    return m.join(m.load_line(low), m.load_line(high))


@inline
def read_after_other(edge: Any, width: int, number: int) -> Any:
    """The successor's tile for a step that is no bit of the block: a forced one, or a milestone."""
    later = successor(edge, width)
    return m.join(read_line(later, TILE * number), read_line(later, TILE * number + LINE * (width > LINE_BITS)))
