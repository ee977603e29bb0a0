"""Numbering all finished sets from 0, so that their values are a plain array with no keys.

The sets are the paths of a decision diagram, in which steps are decided in order. A node is the set of undecided steps
that an unfinished one blocks. A set's *rank* counts the paths that come before its own. The diagram is stored four
steps at a time, so a rank takes one look-up for each four steps.
"""

from typing import NamedTuple

import numpy as np

from stochnpv.compiled import machine as m
from stochnpv.compiled.kernels import inline, kernel
from stochnpv.errors import TooLargeError
from stochnpv.exact.steps.network import Steps, to_steps

NODE_BITS = 24
MOST_NODES, MOST_SETS = 2_000_000, 1 << 63 - NODE_BITS
DOUBLE_SETS = 1 << 22
"""Values of up to so many sets are kept in double precision, and more in single."""


class Ranking(NamedTuple):
    """`moves` is by node and by which of four steps are finished: what that adds to the rank, and the next node."""

    moves: np.ndarray
    levels: int
    sets: int

    @property
    def dtype(self) -> type[np.floating]:
        return np.float64 if value_bytes(self.sets) == 8 else np.float32


def value_bytes(sets: float) -> int:
    return 8 if sets <= DOUBLE_SETS else 4


def rank_sets(steps: Steps) -> Ranking:
    """It is small only if the steps are in a depth-first order."""
    count = len(steps)
    follows = [0] * (count + -count % 4)
    for step in range(count - 1, -1, -1):
        for later in to_steps(steps.network.after[step]).tolist():
            follows[step] |= follows[later] | 1 << later
    # The steps that pad the last four are blocked from the outset.
    level, children, nodes = [(1 << len(follows)) - (1 << count)], [], 0
    for step, blocks in enumerate(follows):
        bit = 1 << step
        targets = [(node ^ bit, -1) if node & bit else (node | blocks, node) for node in level]
        slots = {
            node: at for at, node in enumerate(dict.fromkeys([-1, *(one for both in targets for one in both)]), -1)
        }
        children.append(np.array([[slots[unfinished], slots[finished]] for unfinished, finished in targets]))
        level = list(slots)[1:]
        if (nodes := nodes + len(level)) > MOST_NODES:
            raise TooLargeError(f"too large: the finished sets cannot be numbered with {MOST_NODES:,} nodes")
    skipped: list[np.ndarray] = []
    below = np.array([1, 0])  # the last entry stands for finishing a blocked step
    for own in reversed(children):
        skipped.insert(0, below[own[:, 0]])
        if (below := np.append(below[own].sum(axis=1), 0)).max() >= MOST_SETS:
            raise TooLargeError(f"too large for any cluster: it has over {MOST_SETS:.0e} finished sets")
    return Ranking(_in_fours(children, skipped), len(follows) // 4, int(below[0]))


def _in_fours(children: list[np.ndarray], skipped: list[np.ndarray]) -> np.ndarray:
    moves, first, patterns = [], 0, np.arange(16)
    for level in range(0, len(children), 4):
        node, added = np.arange(len(children[level]))[:, None], 0
        for k in range(4):
            finished = patterns >> k & 1
            added = added + finished * skipped[level + k][node]
            node = np.maximum(children[level + k][node, finished], 0)
        first += len(node)
        moves.append(added << NODE_BITS | first + node)
    return np.concatenate(moves).ravel()


@inline
def rank_of(ranking: Ranking, finished: int) -> int:
    """The rank of the set whose words are at the address `finished`."""
    rank = node = 0
    for level in range(ranking.levels):
        move = ranking.moves[16 * node + (m.peek_byte(finished + (level >> 1)) >> 4 * (level & 1) & 15)]
        rank, node = rank + (move >> NODE_BITS), move & (1 << NODE_BITS) - 1
    return rank


@kernel
def _rank_all(ranking: Ranking, keys: np.ndarray, ranks: np.ndarray) -> None:
    """A level at a time for many keys, so that their look-ups overlap."""
    for first in range(0, len(keys), 256):
        last = min(first + 256, len(keys))
        for level in range(ranking.levels):
            for row in range(np.uint64(first), np.uint64(last)):
                node, four = (
                    ranks[row] & (1 << NODE_BITS) - 1,
                    keys[row, np.uint64(level >> 4)] >> 4 * (level & 15) & 15,
                )
                ranks[row] += ranking.moves[np.uint64(16 * node + four)] - node
        for row in range(first, last):
            ranks[row] >>= NODE_BITS


def ranked_values(ranking: Ranking, keys: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The ranks of these blocks and their values, each as few bytes as will do, in types that a table can hold."""
    _rank_all(ranking, keys, ranks := np.zeros(len(keys), dtype=np.int64))
    return ranks.astype(np.int32) if ranking.sets < 1 << 31 else ranks, values.astype(ranking.dtype).view(np.int32)
