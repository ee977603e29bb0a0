"""How the packed form stores a block's values: in lines of eight cells, each cut after its last wanted cell.

Lines are stored in *groups* of 32. A block begins with 32 bits for each group, which say where it starts. A group
with a wanted cell begins with a byte for each line, which says where that starts. Places are in words of 8 bytes,
from the start of the block or the group, so a table can be moved.

A reader takes a whole line without asking how much of it was stored, or whether any was. The cells that it gets
in error stand for subsets that do not fit, and it masks them.
"""

import numpy as np

from stochnpv.compiled import machine as m
from stochnpv.compiled.kernels import inline
from stochnpv.compiled.machine import LINE, LINE_BITS, TILE
from stochnpv.exact.recursion.packed.tiles import Tiles, cells_of

GROUP_BITS = 5
GROUP = 1 << GROUP_BITS
PADDING = TILE
"""Words after the last block, which may be read in error."""
# Read in error as floats, small integers would be subnormal, and some processors are very slow with those.
BIAS = 1 << 27  # is added to a group's place
ABSENT = 0x0101010101010101  # fills the places of lines


def most_words(width: np.ndarray) -> np.ndarray:
    """The size of a block with every line stored whole."""
    lines = 1 << np.maximum(width - LINE_BITS, 0)
    return LINE * lines + lines // 8 + lines // GROUP // 2 + 2


@inline
def _find_group(block: int, line: int) -> int:
    return block + 8 * (m.peek_uint32(block + 4 * (line >> GROUP_BITS)) - BIAS)


@inline
def find_cell(block: int, subset: int) -> int:
    """The address of a subset's value, given that of its block."""
    line = subset >> LINE_BITS
    group = _find_group(block, line)
    return group + 8 * (m.peek_byte(group + (line & GROUP - 1)) + (subset & LINE - 1))


@inline
def find_tile(block: int, number: int) -> tuple[int, int]:
    """The addresses of a tile's two lines."""
    group = _find_group(block, 2 * number)
    place = group + (2 * number & GROUP - 1)
    return group + 8 * m.peek_byte(place), group + 8 * m.peek_byte(place + 1)


@inline
def write_block(block: int, width: int, tiles: Tiles, count: int) -> int:
    """Store the wanted lanes of the tiles at the address `block`, and return the words taken. It overruns by a tile."""
    size = group = 1 << max(width - LINE_BITS - GROUP_BITS - 1, 0)
    for word in range(size):  # the first group stands in for those that are not stored
        m.poke_word(block + 8 * word, (BIAS + size) * 0x100000001)
    header = 1 << min(max(width - LINE_BITS, 3), GROUP_BITS) - 3
    for i in range(count):
        first, wanted = 2 * m.signed(tiles.listed[i].number), m.signed(tiles.listed[i].wanted)
        if not wanted:
            continue
        if first & GROUP - 1 == 0:  # this one is a subset of the group's others, so it is wanted if any is
            m.poke_uint32(block + 4 * (first >> GROUP_BITS), BIAS + size)
            for word in range(GROUP // 8):
                m.poke_word(block + 8 * (size + word), ABSENT)
            group, size = size, size + header
        for half in range(2):
            m.poke_byte(block + 8 * group + (first & GROUP - 1) + half, size - group)
            m.store_line(block + 8 * size, m.load_line(cells_of(tiles, i) + 8 * LINE * half))
            size += m.bit_length(wanted >> LINE * half & 0xFF)
    return size


def idle_values(cells: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """The value of the empty subset in each of these blocks."""
    groups = offsets + cells.view(np.uint32)[2 * offsets] - BIAS
    return cells[groups + cells.view(np.uint8)[8 * groups]]


def terminal(payoff: float) -> np.ndarray:
    """A block of one cell."""
    cells = np.full(3 + PADDING, payoff)
    cells[:2].view(np.int64)[:] = (BIAS + 1) * 0x100000001, ABSENT
    return cells
