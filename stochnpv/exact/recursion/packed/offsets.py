"""Single precision. A block has one double, its *base* W(F, ∅), and its cells are *offsets* from that.

The base is not known until the block is valued. So the block is valued from a guess `b`, and then moved to its base:

    Q(F, A) - b = (Σ(j∈A) λj·offset(F+j, A-j) + C) / (γ + Σ(j∈A) λj)
    C = Σ(j∈A) (fj + λj·(base(F+j) - b)) - γ·b

`C` holds the large terms that cancel, and is worked out in doubles. No offset is positive, so the sum has none.

Each operation in singles is off by at most 2^-24 of its result. These are the ones that a state's value goes through:

    as a term of the sum     n+2 times its offset, where n steps run in it: the rate, the product and n additions
    rounding C               C over the divisor is at most a successor's offset, plus |Q - b|
    adding C, and dividing   4 times |Q - b|: the addition, two roundings in the divisor, and the division
    moving to the base       once its offset

Only a Q that is the maximum matters, and for that |Q - b| is at most the offset plus |base - b|. So a state accounts
for an error of at most 2^-24·((n+9)·|offset| + 5·|base - b|).
"""

import numpy as np

from stochnpv.compiled import machine as m
from stochnpv.compiled.kernels import inline
from stochnpv.compiled.machine import TILE_BITS
from stochnpv.exact.recursion.edges import MISSING, Block
from stochnpv.exact.recursion.packed.layout import base_of
from stochnpv.exact.recursion.packed.tiles import LANES_WITH, Tiles, cells_of, load_tile
from stochnpv.exact.steps.network import Network

UNIT = 1.001 * 2.0**-24
"""With a margin for the errors of errors."""
OFFSET_ROUNDINGS, GUESS_ROUNDINGS = 9, 5


@inline
def guess_base(net: Network, edges: np.ndarray, tiles: Tiles) -> None:
    """Take the best value of one step alone as the guess, and put each step's part of `C` in `tiles.flow`."""
    guess = net.idle
    for i in range(len(edges)):
        edge = edges[i]
        if edge.source != MISSING:  # a milestone has no rate, and takes its successor's value whole
            tiles.flow[edge.step] = worth = net.flow[edge.step] + (edge.rate or 1.0) * base_of(edge.source)
            guess = max(guess, (worth + net.reward_rate) / (edge.rate + net.discount) if edge.rate else worth)
    for i in range(len(edges)):
        if edges[i].source != MISSING:
            tiles.flow[edges[i].step] -= (edges[i].rate or 1.0) * guess
    tiles.base[0] = guess


@inline
def move_to_base(block: Block, tiles: Tiles, count: int) -> None:
    """Turn the valued tiles into offsets from W(F, ∅), and let `tiles.errors` take in what they account for."""
    cell, missed = tiles.cell, tiles.cells[0]
    tiles.base[0] += missed
    errors = m.load(m.address(tiles.errors), cell)
    roundings = m.spread(-OFFSET_ROUNDINGS - len(block.others), cell)  # negative, as the offsets are
    for bit in range(TILE_BITS):
        roundings = m.select(LANES_WITH[bit], m.add(roundings, m.spread(-1.0, cell)), roundings)
    for i in range(count):
        offsets = m.add(load_tile(tiles, i), m.spread(-missed, cell))
        m.store(cells_of(tiles, i), offsets)
        times = m.add(roundings, m.spread(-m.popcount(tiles.listed[i].number), cell))
        errors = m.larger(
            m.multiply_add(m.finite(offsets), times, m.spread(GUESS_ROUNDINGS * abs(missed), cell)), errors
        )
    m.store(m.address(tiles.errors), errors)
