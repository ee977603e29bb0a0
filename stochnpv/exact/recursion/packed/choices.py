"""The packed form's choices: the outcomes of the comparisons that made each maximum, which `choose` replays.

A block's choices are the count of its tiles, their numbers unless it has them all, and a row for each.
A row has 16-bit masks of the lanes in which an option won or tied: first that of all larger tiles together, then that
of each bit, then that of each milestone.
"""

from typing import Any, NamedTuple

from stochnpv.compiled import machine as m
from stochnpv.compiled.kernels import inline
from stochnpv.compiled.machine import TILE, TILE_BITS
from stochnpv.exact.recursion.packed.tiles import Cell, Tiles, load_tile
from stochnpv.exact.steps.network import TIE

SINGLE_TIE = 2.0**-26
"""Of a block's base. This is several times what rounding typically does, though less than it can."""
LARGER_TILES = -1
"""The column before that of bit 0."""


class Masks(NamedTuple):
    address: int  # of the first tile's mask for bit 0, or 0 if nothing is recorded
    row: int  # masks
    slack: float  # in single precision, values this close are a tie


@inline
def _listed(count: int, width: int) -> int:
    return count if TILE * count < 1 << width else 0


@inline
def start_choices(block: int, width: int, milestones: int, tiles: Tiles, count: int) -> tuple[Masks, int]:
    """Begin a block's choices at the address `block`. Return its blank masks, and the words that it takes."""
    listed, row = _listed(count, width), 1 + max(width, TILE_BITS) + milestones
    size = 4 + 4 * listed + 2 * count * row + 7 >> 3
    for word in range(size):
        m.poke_word(block + 8 * word, 0)
    m.poke_uint32(block, count)
    for i in range(listed):
        m.poke_uint32(block + 4 + 4 * i, tiles.listed[i].number)
    return Masks(block + 6 + 4 * listed, row, SINGLE_TIE * abs(tiles.base[0])), size


@inline
def better(taking: Any, leaving: Any, masks: Masks, i: int, column: int, cell: Cell) -> Any:
    """The larger of two values for the `i`th tile, with the outcome recorded."""
    if masks.address:
        least = m.multiply_add(m.spread(-TIE, cell), m.absolute(leaving), leaving)
        wins = m.at_least(taking, m.add(least, m.spread(-masks.slack, cell)))
        m.poke_uint16(masks.address + 2 * (i * masks.row + column), wins)
    return m.larger(taking, leaving)


@inline
def better_tile(tiles: Tiles, larger: int, smaller: int, masks: Masks) -> Any:
    """The same for the values of two listed tiles whose numbers differ in one bit."""
    bit = TILE_BITS + m.lowest(tiles.listed[larger].number ^ tiles.listed[smaller].number)
    value = better(load_tile(tiles, larger), load_tile(tiles, smaller), masks, smaller, bit, tiles.cell)
    if masks.address:
        row = masks.address + 2 * smaller * masks.row
        m.poke_uint16(row + 2 * LARGER_TILES, m.peek_uint16(row + 2 * LARGER_TILES) | m.peek_uint16(row + 2 * bit))
    return value


@inline
def _position(block: int, listed: int, number: int) -> int:
    low, high = 0, listed
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if m.peek_uint32(block + 4 + 4 * middle) <= number else (low, middle)
    return low if listed else number


@inline
def _won(row: int, column: int, running: int) -> int:
    return m.peek_uint16(row + 2 * column) >> (running & TILE - 1) & 1


@inline
def choose(block: int, width: int, milestones: int, running: int) -> int:
    """The best subset that includes `running`, or `-1 - i` to reach the block's `i`th milestone first.

    The comparison that was made last and won decides, so they are read in the opposite order.
    """
    listed, bits = _listed(m.peek_uint32(block), width), max(width, TILE_BITS)
    masks = Masks(block + 6 + 4 * listed, 1 + bits + milestones, 0.0)
    row = masks.address + 2 * masks.row * _position(block, listed, running >> TILE_BITS)
    for i in range(milestones - 1, -1, -1):
        if _won(row, bits + i, running):
            return -1 - i
    bit = m.signed(TILE_BITS)
    while bit < width and _won(row, LARGER_TILES, running):
        if _won(row, bit, running):
            running, bit = running | 1 << bit, TILE_BITS
            row = masks.address + 2 * masks.row * _position(block, listed, running >> TILE_BITS)
        else:
            bit += 1
    for bit in range(min(width, TILE_BITS) - 1, -1, -1):
        running |= _won(row, bit, running) << bit
    return running
