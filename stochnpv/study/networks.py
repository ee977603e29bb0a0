"""Random precedence networks with a set number of ordered pairs. Sets are Python integers, a bit each."""

from itertools import combinations
from random import Random

from stochnpv.model.precedence import members


def below(limit: int, rng: Random) -> int:
    """A whole number from 0 to `limit - 1`. Of `Random`'s methods, Python keeps only `random` the same for ever."""
    return int(rng.random() * limit)


def draw_network(size: int, ordered_pairs: int, rng: Random) -> list[list[int]]:
    """Each activity's immediate successors, all of which have higher numbers than it has.

    Arcs are tried in random order, and kept unless they would order too many pairs. The unordered pair whose
    numbers are furthest apart orders no other, so each pass gains something and the count is met exactly.
    """
    before, after = [0] * size, [0] * size
    arcs, missing = list(combinations(range(size), 2)), ordered_pairs
    while missing:
        for k in range(len(arcs)):
            pick = k + below(len(arcs) - k, rng)
            (i, j), arcs[pick] = arcs[pick], arcs[k]
            arcs[k] = i, j
            if not after[i] >> j & 1 and not (missing := missing - _add_arc(i, j, before, after, missing)):
                break
        arcs = [(i, j) for i, j in arcs if not after[i] >> j & 1]
    return [[j for j in members(later) if not later & before[j]] for later in after]


def _add_arc(i: int, j: int, before: list[int], after: list[int], most: int) -> int:
    """Put `i` before `j` in the closure, unless that orders over `most` new pairs. Returns how many it ordered."""
    tails, heads = (before[i] | 1 << i) & ~before[j], (after[j] | 1 << j) & ~after[i]
    gain = 0
    for tail in members(tails):
        gain += (heads & ~after[tail]).bit_count()
        if gain > most:
            return 0
    for tail in members(tails):
        after[tail] |= heads
    for head in members(heads):
        before[head] |= tails
    return gain
