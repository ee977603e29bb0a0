"""How the packed form stores a block's values: in lines of eight cells, each cut after its last wanted cell.

Lines are stored in *groups* of 32. A block begins with 32 bits for each group, which say where it starts. A group
with a wanted cell begins with a byte for each line, which says where that starts. Places are in cells, from the start
of the block or the group, so a table can be moved. A block takes a whole number of words of 8 bytes.

In single precision the cells are `offsets`, and the word before the block holds its base.

A reader takes a whole line without asking how much of it was stored, or whether any was. The cells that it gets
in error stand for subsets that do not fit, and it masks them.
"""

import numpy as np

from stochnpv.compiled import machine as m
from stochnpv.compiled.kernels import inline
from stochnpv.compiled.machine import LINE, LINE_BITS, TILE
from stochnpv.exact.recursion.packed.tiles import Cell, Tiles, cells_of

GROUP_BITS = 5
GROUP = 1 << GROUP_BITS
PADDING = TILE
"""Words after the last block, which may be read in error."""
# Read in error as floats, small integers would be subnormal, and some processors are very slow with those.
BIAS = 1 << 27  # is added to a group's place
ABSENT = 0x0101010101010101  # fills the places of lines


def most_words(width: np.ndarray, single: bool = False) -> np.ndarray:
    """The size of a block with every line stored whole."""
    lines = 1 << np.maximum(width - LINE_BITS, 0)
    return (LINE * lines >> single) + lines // 8 + lines // GROUP // 2 + 2 + single


@inline
def is_single(cell: Cell) -> int:
    """1 or 0. That is the words of a base, and is also taken off a line's place so that it fits in a byte."""
    return m.signed(m.cell_bytes(cell) == 4)


@inline
def base_of(block: int) -> float:
    return m.peek(block - 8)


@inline
def _find_group(block: int, line: int, cell: Cell) -> int:
    return block + m.cell_bytes(cell) * (m.peek_uint32(block + 4 * (line >> GROUP_BITS)) - BIAS)


@inline
def _find_line(group: int, line: int, cell: Cell) -> int:
    return group + m.cell_bytes(cell) * (m.peek_byte(group + line) + is_single(cell))


@inline
def find_cell(block: int, subset: int, cell: Cell) -> int:
    """The address of a subset's cell, given that of its block."""
    line = subset >> LINE_BITS
    return _find_line(_find_group(block, line, cell), line & GROUP - 1, cell) + m.cell_bytes(cell) * (subset & LINE - 1)


@inline
def find_tile(block: int, number: int, cell: Cell) -> tuple[int, int]:
    """The addresses of a tile's two lines."""
    group, line = _find_group(block, 2 * number, cell), 2 * number & GROUP - 1
    return _find_line(group, line, cell), _find_line(group, line + 1, cell)


@inline
def write_block(at: int, width: int, tiles: Tiles, count: int) -> int:
    """Store the wanted lanes of the tiles from the address `at`, and return the words taken. It overruns by a tile.

    In single precision the base goes there, and the block follows it.
    """
    single, step = is_single(tiles.cell), m.cell_bytes(tiles.cell)
    block, words = at + 8 * single, 1 << max(width - LINE_BITS - GROUP_BITS - 1, 0)
    size = group = words << single
    m.poke(at, tiles.base[0])
    for word in range(words):  # the first group stands in for those that are not stored
        m.poke_word(block + 8 * word, (BIAS + size) * 0x100000001)
    header = 1 << min(max(width - LINE_BITS, 3), GROUP_BITS) - 3 + single
    for i in range(count):
        first, wanted = 2 * m.signed(tiles.listed[i].number), m.signed(tiles.listed[i].wanted)
        if not wanted:
            continue
        if first & GROUP - 1 == 0:  # this one is a subset of the group's others, so it is wanted if any is
            m.poke_uint32(block + 4 * (first >> GROUP_BITS), BIAS + size)
            for word in range(GROUP // 8):
                m.poke_word(block + step * size + 8 * word, ABSENT)
            group, size = size, size + header
        for half in range(2):
            m.poke_byte(block + step * group + (first & GROUP - 1) + half, size - group - single)
            m.store(block + step * size, m.load_line(cells_of(tiles, i) + step * LINE * half, tiles.cell))
            size += m.bit_length(wanted >> LINE * half & 0xFF)
    return (size + single >> single) + single


def idle_values(cells: np.ndarray, offsets: np.ndarray, single: bool) -> np.ndarray:
    """The value of the empty subset in each of these blocks."""
    if single:
        return cells[offsets - 1]
    groups = offsets + cells.view(np.uint32)[2 * offsets] - BIAS
    return cells[groups + cells.view(np.uint8)[8 * groups]]


def terminal(payoff: float, single: bool) -> tuple[int, np.ndarray]:
    """A block of one cell: its offset, and the words that hold it."""
    cells = np.full(3 + single + PADDING, 0.0 if single else payoff)
    cells[0] = payoff
    cells[single:][:2].view(np.int64)[:] = (BIAS + 1 + single) * 0x100000001, ABSENT
    return int(single), cells
