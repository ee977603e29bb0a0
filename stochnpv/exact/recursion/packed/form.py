"""The packed form, for resources that bind: a value for each subset that fits.

How large a block is becomes known only as it is valued. So each thread writes blocks to a small buffer of its
own, and from time to time claims a stretch of the shard's table for them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stochnpv.compiled import machine as m
from stochnpv.compiled.kernels import inline, kernel
from stochnpv.compiled.machine import LINE, TILE
from stochnpv.compiled.references import refer
from stochnpv.exact.recursion.blocks import widths
from stochnpv.exact.recursion.edges import BATCH_BLOCKS, MAX_WIDTH, Batch, Blocks, block_of, empty_batch, next_batch
from stochnpv.exact.recursion.packed import layout, trimming
from stochnpv.exact.recursion.packed.choices import Masks, start_choices
from stochnpv.exact.recursion.packed.layout import PADDING, is_single, most_words, write_block
from stochnpv.exact.recursion.packed.offsets import UNIT, guess_base, move_to_base
from stochnpv.exact.recursion.packed.tile_values import offer_milestones, value_tiles
from stochnpv.exact.recursion.packed.tiles import Tiles, empty_tiles, list_tiles, mark_decision_states
from stochnpv.exact.recursion.threads import TaskThreads
from stochnpv.exact.steps.network import INFEASIBLE, MILESTONE, STARTABLE, Network
from stochnpv.exact.tables.buffers import CellBuffer
from stochnpv.exact.tables.table import BlockValues, SolveTotals, ValueRequest, ValueTable

WHOLE_WORDS = {single: most_words(np.arange(MAX_WIDTH + 1), single) for single in (False, True)}
BATCH_WORDS = 1 << 16
BUFFER_WORDS = 1 << 12
SAMPLE_STRIDE = 16
SPARE_WORDS = 1 << 22
"""Room for a table besides twice what is expected. If that is still too little, it is valued again."""


class ThreadOutput(NamedTuple):
    """Where a thread puts the values of blocks, or their choices. All but the `buffer` are shared."""

    offsets: np.ndarray
    words: np.ndarray
    claimed: np.ndarray  # one counter, which goes on counting when `words` is full
    buffer: np.ndarray


@inline
def _flush(out: ThreadOutput, size: int, start: int, end: int) -> None:
    """Move the blocks from `start` to `end` out of the buffer, where they take `size` words."""
    m.store(m.address(out.buffer) + 8 * size, m.spread(0.0, 0.0))  # whole lines are moved
    size = size + LINE - 1 & -LINE
    at = m.fetch_add(m.address(out.claimed), size)
    for word in range(0, size if at + size <= len(out.words) else 0, LINE):
        m.stream_line(m.address(out.words) + 8 * (at + word), m.load_line(m.address(out.buffer) + 8 * word, 0.0))
    for block in range(start, end):
        out.offsets[block] += at


@kernel
def _value(
    network: Network,
    blocks: Blocks,
    batch: Batch,
    space: Tiles,
    values: ThreadOutput,
    choices: ThreadOutput,
    lean: bool,
    raw: bool,
) -> tuple[int, int]:
    """Value batches until none is left. Return their feasible states and, if `lean`, their decision states.

    If `raw`, stop with the first block's Q in `space`, and return how many those are.
    """
    net, tiles = refer(network), refer(space)
    record, single, states, decision_states = len(choices.offsets) > 0, is_single(tiles.cell), 0, 0
    while True:
        start, end = next_batch(network, blocks, batch)
        if start == end:
            return states, decision_states
        flushed, size, choice_size = start, 0, 0
        for i in range(start, end):
            block = block_of(batch, i - start)
            if single:
                guess_base(net, batch.edges[batch.first[i - start] : batch.first[i - start + 1]], tiles)
            count, width, masks = list_tiles(net, block, tiles), len(block.bits), Masks(m.signed(0), m.signed(0), 0.0)
            if record:
                at = m.address(choices.buffer) + 8 * choice_size
                masks, taken = start_choices(at, width, blocks.eligible[MILESTONE, i], tiles, count)
                choices.offsets[i], choice_size = choice_size, choice_size + taken
            states += value_tiles(net, block, tiles, count, masks, raw)
            if raw:
                return count, 0
            offer_milestones(net, block, tiles, count, masks)
            if lean:
                decision_states += mark_decision_states(net, blocks.keys[i], block, tiles, count)
            if single:
                move_to_base(block, tiles, count)
            values.offsets[i] = size + single
            size += write_block(m.address(values.buffer) + 8 * size, width, tiles, count)
            if max(size, choice_size) > BUFFER_WORDS or i + 1 == end:
                _flush(values, size, flushed, i + 1)
                if record:
                    _flush(choices, choice_size, flushed, i + 1)
                flushed, size, choice_size = i + 1, 0, 0


class _GrowingArray:
    """The values of a shard, or its choices, while threads write them. Sizes are in words."""

    def __init__(self, blocks: int, largest_block: int, expected: int, most: int, shared: bool = False) -> None:
        self.offsets, self.claimed = np.empty(blocks, dtype=np.int64), np.zeros(1, dtype=np.int64)
        self.largest_block, self.room = largest_block, CellBuffer(min(expected, most), most + PADDING, shared)

    def output(self) -> ThreadOutput:
        return ThreadOutput(
            self.offsets, self.room.cells, self.claimed, np.empty(BUFFER_WORDS + self.largest_block + TILE)
        )

    @property
    def size(self) -> int:
        return int(self.claimed[0])

    @property
    def overflowed(self) -> bool:
        return self.size + PADDING > len(self.room.cells)

    def finish(self) -> np.ndarray:
        self.room.cells[self.size : self.size + PADDING] = 0
        return self.room.keep(self.size + PADDING)


def _fill(net: Network, tables: Sequence[ValueTable], single: bool) -> float:
    """The share of their whole size that the blocks of these tables take, from a sample."""
    sampled = np.concatenate([table.keys[::SAMPLE_STRIDE] for table in tables])
    whole = SAMPLE_STRIDE * WHOLE_WORDS[single][widths(net, sampled)].sum()
    return min(sum(len(table.cells) for table in tables) / whole, 1.0)


def value_blocks(
    net: Network, blocks: Blocks, task_threads: TaskThreads, request: ValueRequest
) -> tuple[BlockValues, SolveTotals, float]:
    """W for these blocks, their counts, and what single precision adds to the bound on their error."""
    count, largest = len(blocks.keys), int(WHOLE_WORDS[False][blocks.widest])
    whole = int(WHOLE_WORDS[request.single][blocks.eligible[STARTABLE]].sum())
    batch_size = min(max(BATCH_WORDS * count // max(whole, 1), 1), BATCH_BLOCKS)
    # A block's choices are smaller than its values stored whole, unless it has very many edges.
    choice_ratio = blocks.most_edges // 24 + 1 if request.record else 0
    expected = int(whole * _fill(net, request.later, request.single)) if whole > BATCH_WORDS else whole
    most = min(whole + LINE * count, 2 * expected + SPARE_WORDS)

    def work() -> tuple[int, int, float]:
        batch, tiles = empty_batch(blocks, batch_size), empty_tiles(net, blocks.widest, request.single)
        states, decision_states = _value(
            net, blocks, batch, tiles, values.output(), choices.output(), request.lean, False
        )
        return states, decision_states, UNIT * max(tiles.errors.tolist())

    while True:
        values = _GrowingArray(count, largest, expected, most, request.shared)
        choices = _GrowingArray(
            count * request.record, choice_ratio * largest, expected // 4, choice_ratio * most << request.single
        )
        states, decision_states, errors = zip(*task_threads.run(work, count // batch_size // 2), strict=True)
        if not (values.overflowed or choices.overflowed):
            recorded = choices.offsets, choices.finish().view(np.int32)
            totals = SolveTotals(sum(states), count, sum(decision_states))
            return BlockValues(values.offsets, values.finish(), *recorded), totals, max(errors)
        most, blocks.claimed[0] = max(values.size, choices.size), 0


def decisions(net: Network, blocks: Blocks, single: bool) -> tuple[np.ndarray, np.ndarray]:
    """The subsets that can be run in the one block of `blocks`, and their Q."""
    batch, tiles = empty_batch(blocks, 1), empty_tiles(net, blocks.widest, single)
    nowhere = _GrowingArray(0, 0, 0, 0).output()
    count, _ = _value(net, blocks, batch, tiles, nowhere, nowhere, False, True)
    cells = np.flatnonzero(tiles.cells[: TILE * count] > INFEASIBLE)
    return TILE * tiles.listed["number"][cells // TILE].astype(np.int64) + cells % TILE, tiles.base + tiles.cells[cells]


idle_values, terminal, trim_blocks = layout.idle_values, layout.terminal, trimming.trim_blocks
