"""The form for resources that never bind: one value for each finished set.

With `gj = fj/λj + W(F+j)`, the best set to run is every step with `gj ≥ W(F)`, or the best single step if
there is none. This recursion allows interruption, so it is an upper bound. It is exact when its policy never
interrupts, which is nearly always but not always: a project that ends at a loss may gain by pausing work.

So a block has a second cell, the proof: the subset that the policy runs there, or `INTERRUPTS` if the policy
drops a running step anywhere from there on. Its one choice is the subset to run.
"""

import numpy as np

from stochnpv.compiled.kernels import inline, kernel
from stochnpv.compiled.machine import extract, insert_zeros, peek
from stochnpv.exact.recursion.edges import BATCH_BLOCKS, MAX_WIDTH, Batch, Blocks, empty_batch, next_batch
from stochnpv.exact.recursion.threads import ONE_THREAD, TaskThreads
from stochnpv.exact.steps.network import FORCED, MILESTONE, STARTABLE, TIE, Network
from stochnpv.exact.tables.table import BlockValues, SolveTotals, ValueRequest, ValueTable

INTERRUPTS = -1


@inline
def _above(
    worth: np.ndarray, rates: np.ndarray, width: int, total: float, rate: float, bar: float
) -> tuple[float, int]:
    """The ratio of the subset of all steps whose own ratio is at least `bar`, and that subset."""
    subset = 0
    for bit in range(width):
        take = worth[bit] >= bar * rates[bit]
        total, rate, subset = total + take * worth[bit], rate + take * rates[bit], subset | take << bit
    return total / rate if subset else -np.inf, subset


@inline
def _best_subset(worth: np.ndarray, rates: np.ndarray, width: int, total: float, rate: float) -> tuple[float, int]:
    """Maximise (total + Σ worth) / (rate + Σ rates) over the non-empty subsets, by Dinkelbach's iteration."""
    best, choice = -np.inf, 0
    for bit in range(width):
        value = (total + worth[bit]) / (rate + rates[bit])
        choice = 1 << bit if bit == 0 or value > best + TIE * abs(best) else choice
        best = max(best, value)
    while width:
        # Ties are left out until the end: a very short step pins the ratio to its own, and would hide better ones.
        value, subset = _above(worth, rates, width, total, rate, best + TIE * abs(best) + 1e-200)
        if value <= best:
            value, subset = _above(worth, rates, width, total, rate, best - TIE * abs(best))
            return (max(value, best), subset) if value >= best - TIE * abs(best) else (best, choice)
        best, choice = value, subset
    return best, choice


@inline
def _proof(net: Network, batch: Batch, block: int, choice: int) -> int:
    """`choice`, if whatever finishes first the policy keeps the rest of it running, now and ever after."""
    first, width, dropped = batch.first[block], batch.width[block], 0
    for edge in range(first, batch.first[block + 1]):
        bit = 1 << edge - first if edge - first < width else 0
        later = np.int64(peek(batch.edges[edge].source + 8))
        lost = insert_zeros(extract(choice, ~bit), batch.edges[edge].holes) & ~later | (later == INTERRUPTS)
        dropped |= lost if bit & choice or net.kind[batch.edges[edge].step] == FORCED else 0
    return INTERRUPTS if dropped else choice


@inline
def _value_batch(
    net: Network, batch: Batch, start: int, count: int, out: BlockValues, scratch: np.ndarray, raw: bool
) -> None:
    worth, rates = scratch[0], scratch[1]
    for block in range(count):
        first, width, end = batch.first[block], batch.width[block], batch.first[block + 1]
        total, rate, forced = net.reward_rate, net.discount, False
        for edge in range(first, end):
            step = batch.edges[edge].step
            gain = net.flow[step] + net.rate[step] * peek(batch.edges[edge].source)
            if edge < first + width:
                worth[edge - first], rates[edge - first] = gain, net.rate[step]
            elif net.kind[step] == FORCED:
                total, rate, forced = total + gain, rate + net.rate[step], True
        best, choice = _best_subset(worth, rates, width, total, rate)
        waiting = total / rate if forced else net.idle
        if waiting > best:
            best, choice = waiting, choice if best >= waiting - TIE * abs(waiting) else 0
        proof, milestone = _proof(net, batch, block, choice), -1
        for edge in range(first + width, end):
            if net.kind[batch.edges[edge].step] == MILESTONE and not raw:
                value = net.flow[batch.edges[edge].step] + peek(batch.edges[edge].source)
                if value >= best - TIE * abs(best):
                    best, choice, proof = max(value, best), milestone, np.int64(peek(batch.edges[edge].source + 8))
                    proof = (
                        proof if proof == INTERRUPTS else extract(proof, ~batch.edges[edge].holes) & (1 << width) - 1
                    )
                milestone -= 1
        at = start + block
        out.cells[2 * at], out.cells[2 * at + 1], out.choices[at] = best, proof, choice


@kernel
def _value(net: Network, blocks: Blocks, batch: Batch, out: BlockValues, scratch: np.ndarray, raw: bool) -> None:
    while True:
        start, end = next_batch(net, blocks, batch)
        if start == end:
            return
        _value_batch(net, batch, start, end - start, out, scratch, raw)


def _value_blocks(net: Network, blocks: Blocks, task_threads: TaskThreads, raw: bool) -> BlockValues:
    """W for these blocks (without milestones, if `raw`)."""
    count = len(blocks.keys)
    offsets = np.arange(count)
    values = BlockValues(2 * offsets, np.empty(2 * count), offsets, np.empty(count, dtype=np.int32))

    def work() -> None:
        _value(net, blocks, empty_batch(blocks, BATCH_BLOCKS), values, np.empty((2, MAX_WIDTH)), raw)

    task_threads.run(work, count // BATCH_BLOCKS // 2)
    return values


def value_blocks(
    net: Network, blocks: Blocks, task_threads: TaskThreads, _: ValueRequest
) -> tuple[BlockValues, SolveTotals]:
    states = int((1 << blocks.eligible[STARTABLE]).sum())
    return _value_blocks(net, blocks, task_threads, False), SolveTotals(states, len(blocks.keys))


def decisions(net: Network, blocks: Blocks) -> tuple[np.ndarray, np.ndarray]:
    """The best subset to run in the one block of `blocks`, and its value; nothing if that is only a bound."""
    cells = _value_blocks(net, blocks, ONE_THREAD, True).cells
    known = int(cells[1] != INTERRUPTS)
    return cells[1 : 1 + known].astype(np.int64), cells[:known]


def idle_values(cells: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    return cells[offsets]


def trim_blocks(_: Network, table: ValueTable, kept: np.ndarray, __: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The offsets and cells of the `kept` blocks."""
    return 2 * np.arange(len(kept)), table.cells[table.offsets[kept, None] + np.arange(2)].ravel()


def terminal(payoff: float) -> np.ndarray:
    return np.array([payoff, 0.0])
