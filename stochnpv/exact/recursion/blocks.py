"""Blocks by their keys, and Algorithm 1 in block form.

A key is three sets side by side in one row: the finished steps `F`, the eligible ones, and `H`, the finished
steps with no finished successor. The predecessors of a block are `F-j` for each `j` in `H`.
"""

import numpy as np

from stochnpv.compiled.kernels import inline, kernel
from stochnpv.compiled.machine import lowest, popcount
from stochnpv.exact.steps.network import FORCED, STARTABLE, Network, Steps, to_words

ONES, ZEROS = range(2)
"""The rows of a cube: a shard holds the blocks that have finished all of its ones and none of its zeros."""


def final_key(steps: Steps) -> np.ndarray:
    """The one key of the last stage, where everything has finished."""
    sinks = np.flatnonzero(~steps.network.after.any(axis=1))
    sets = [to_words(members, steps.words) for members in (range(len(steps)), (), sinks)]
    return np.concatenate(sets)[None, :]


def whole_stage(words: int) -> np.ndarray:
    """The cube that holds every block."""
    return np.zeros((2, words), dtype=np.int64)


def widths(net: Network, keys: np.ndarray) -> np.ndarray:
    """How many bits each block has."""
    words = net.kinds.shape[1]
    startable = keys[:, words : 2 * words] & net.kinds[STARTABLE]
    return np.bitwise_count(startable.view(np.uint64)).sum(axis=1, dtype=np.int64)


@inline
def only(step: int, w: int) -> int:
    """Word `w` of the set that holds `step` alone."""
    return 1 << (step & 63) if step >> 6 == w else 0


@inline
def count_eligible(net: Network, keys: np.ndarray, row: int, kind: int, words: int) -> int:
    count = 0
    for w in range(words):
        count += popcount(keys[row, words + w] & net.kinds[kind, w])
    return count


@inline
def forced_use(net: Network, keys: np.ndarray, row: int, lane: int, words: int) -> int:
    """One word of resource lanes, with the block's forced steps running."""
    used = net.empty[lane]
    for w in range(words):
        forced = keys[row, words + w] & net.kinds[FORCED, w]
        while forced:
            used += net.demand[64 * w + lowest(forced), lane]
            forced &= forced - 1
    return used


@inline
def write_predecessor(
    net: Network, keys: np.ndarray, row: int, step: int, out: np.ndarray, at: int, words: int
) -> bool:
    """Write the key of `F-step` to `out[at]`, and say whether its forced steps fit together."""
    for w in range(words):
        out[at, w] = keys[row, w] & ~only(step, w)
        out[at, words + w] = keys[row, words + w] & ~net.after[step, w] | only(step, w)
    for w in range(words):
        last, earlier = keys[row, 2 * words + w] & ~only(step, w), net.before[step, w]
        while earlier:
            followed = 0
            for u in range(words):
                followed |= net.after[64 * w + lowest(earlier), u] & out[at, u]
            last |= 0 if followed else earlier & -earlier
            earlier &= earlier - 1
        out[at, 2 * words + w] = last
    over = 0
    if net.kind[step] == FORCED:
        for lane in range(len(net.guard)):
            over |= forced_use(net, out, at, lane, words) & net.guard[lane]
    return over == 0


@inline
def _generate(net: Network, keys: np.ndarray, cube: np.ndarray, out: np.ndarray, words: int) -> int:
    count = 0
    for row in range(len(keys)):
        below = -1  # the steps under the lowest eligible one
        for w in range(words):
            eligible = keys[row, words + w]
            below &= (eligible & -eligible) - 1
            candidates = keys[row, 2 * words + w] & (below | net.kinds[FORCED, w])
            below = 0 if eligible else below
            while candidates:
                step = 64 * w + lowest(candidates)
                candidates &= candidates - 1
                refused = 0
                for u in range(words):
                    finished = keys[row, u] & ~only(step, u)
                    refused |= cube[ONES, u] & ~finished | cube[ZEROS, u] & finished
                    forced = keys[row, words + u] & ~net.after[step, u] & net.kinds[FORCED, u]
                    if net.kind[step] == FORCED and u >= w:
                        forced &= only(step, u) - 1 if u == w else 0
                    refused |= forced
                if not refused:
                    count += write_predecessor(net, keys, row, step, out, min(count, len(out) - 1), words)
    return count


@kernel
def _generate_kernel(net: Network, keys: np.ndarray, cube: np.ndarray, out: np.ndarray) -> int:
    # With a literal, LLVM drops the loops over words for projects of up to 63 steps.
    if cube.shape[1] == 1:
        return _generate(net, keys, cube, out, 1)
    return _generate(net, keys, cube, out, cube.shape[1])


def predecessors(net: Network, keys: np.ndarray, cube: np.ndarray) -> np.ndarray:
    """The keys of the earlier stage that lie in `cube` and descend from `keys`.

    `F-j` is kept only when `j` is its lowest forced step, or it has none and `j` is its lowest eligible step.
    So every block is generated exactly once, and always from a block whose forced steps fit.
    """
    count = 2 * len(keys) + 64
    while True:
        out = np.empty((count + 1, 3 * cube.shape[1]), dtype=np.int64)
        count = _generate_kernel(net, keys, cube, out)
        if count < len(out):
            return out[:count].copy()
