"""The forms with one value for each finished set. They let work be interrupted, so they give an upper bound.

    Q(F, A) = Σ(j∈A) (fj + λj·U(F+j)) / (γ + Σ(j∈A) λj)
    U(F)    = the best Q(F, A) over the sets A that fit, or cm + U(F+m) for a milestone m

The *interruptible* form is that, under the capacities. It bounds what any policy can earn, and guides one.

The *unlimited* form is for resources that never bind. It is exact when its policy never interrupts, which is nearly
always but not always: a project that ends at a loss may gain by pausing work. So each of its blocks has a second
cell, the proof: the subset that the policy runs there, or `INTERRUPTS` if the policy drops a running step anywhere
from there on. Its one choice is the subset to run.
"""

import numpy as np

from stochnpv.compiled.kernels import inline, kernel
from stochnpv.compiled.machine import extract, insert_zeros, peek
from stochnpv.compiled.references import refer
from stochnpv.exact.recursion.best_set import (
    NEVER_CHOSEN,
    Candidates,
    best_set,
    empty_candidates,
    overflows,
    take_gaining,
)
from stochnpv.exact.recursion.edges import BATCH_BLOCKS, Batch, Blocks, empty_batch, next_batch
from stochnpv.exact.recursion.threads import ONE_THREAD, TaskThreads
from stochnpv.exact.steps.network import FORCED, MILESTONE, STARTABLE, TIE, Network
from stochnpv.exact.tables.table import BlockValues, SolveTotals, ValueRequest, ValueTable

INTERRUPTS = -1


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
def _list_candidates(net: Network, batch: Batch, block: int, c: Candidates, limited: bool) -> tuple[float, float, bool]:
    """Fill `c` with the block's bits. Return the forced steps' part of Q, and whether there are any."""
    first, width = batch.first[block], batch.width[block]
    total, rate, forced = net.reward_rate, net.discount, False
    c.used[0] = net.empty[0]
    for word in range(1, len(net.guard)):
        c.used[word] = net.empty[word]
    for at in range(first + width, batch.first[block + 1]):
        edge = batch.edges[at]
        if net.kind[edge.step] == FORCED:
            total, rate, forced = total + (net.flow[edge.step] + edge.rate * peek(edge.source)), rate + edge.rate, True
            for word in range(len(net.guard)):
                c.used[word] += net.demand[edge.step, word]
    for bit in range(width):
        edge = batch.edges[first + bit]
        c.steps[bit], c.rates[bit], c.demand[bit] = edge.step, edge.rate, net.demand[edge.step, 0]
        shut_out = forced and limited and overflows(net, c.used, edge.step)
        c.worth[bit] = NEVER_CHOSEN if shut_out else net.flow[edge.step] + edge.rate * peek(edge.source)
    return total, rate, forced


@inline
def _value_block(
    net: Network, batch: Batch, block: int, c: Candidates, limited: bool, raw: bool
) -> tuple[float, int, int]:
    """The block's value, its choice and its proof. If `limited`, only the value means anything."""
    first, width = batch.first[block], batch.width[block]
    total, rate, forced = _list_candidates(net, batch, block, c, limited)
    best, choice = best_set(net, c, width, total, rate, limited)
    if not limited:  # a tie goes to starting
        value, subset, _ = take_gaining(c, width, total, rate, best - TIE * abs(best))
        best, choice = (max(value, best), subset) if width and value >= best - TIE * abs(best) else (best, choice)
    waiting = total / rate if forced else net.idle
    if waiting > best:
        best, choice = waiting, choice if best >= waiting - TIE * abs(waiting) else 0
    proof, milestone = INTERRUPTS if limited else _proof(net, batch, block, choice), -1
    for at in range(first + width, batch.first[block + 1]):
        edge = batch.edges[at]
        if net.kind[edge.step] == MILESTONE and not raw and not (limited and overflows(net, c.used, edge.step)):
            value = net.flow[edge.step] + peek(edge.source)
            if value >= best - TIE * abs(best):
                best, choice, proof = (
                    max(value, best),
                    milestone,
                    INTERRUPTS if limited else np.int64(peek(edge.source + 8)),
                )
                proof = proof if proof == INTERRUPTS else extract(proof, ~edge.holes) & (1 << width) - 1
            milestone -= 1
    return best, choice, proof


@kernel
def _value(
    network: Network, blocks: Blocks, edges: Batch, out: BlockValues, space: Candidates, limited: bool, raw: bool
) -> None:
    net, batch, c = refer(network), refer(edges), refer(space)
    while True:
        start, end = next_batch(network, blocks, edges)
        if start == end:
            return
        for at in range(start, end):
            best, choice, proof = _value_block(net, batch, at - start, c, limited, raw)
            if limited:
                out.cells[at] = best
            else:
                out.cells[2 * at], out.cells[2 * at + 1], out.choices[at] = best, proof, choice


def _value_blocks(net: Network, blocks: Blocks, task_threads: TaskThreads, limited: bool, raw: bool) -> BlockValues:
    """U for these blocks (without milestones, if `raw`)."""
    count, cells = len(blocks.keys), 1 if limited else 2
    offsets, choices = np.arange(count), np.empty(0 if limited else count, dtype=np.int32)
    values = BlockValues(offsets if limited else 2 * offsets, np.empty(cells * count), offsets, choices)

    def work() -> None:
        _value(net, blocks, empty_batch(blocks, BATCH_BLOCKS), values, empty_candidates(net), limited, raw)

    task_threads.run(work, count // BATCH_BLOCKS // 2)
    return values


def value_blocks(
    net: Network, blocks: Blocks, task_threads: TaskThreads, request: ValueRequest
) -> tuple[BlockValues, SolveTotals, float]:
    states = int((1 << blocks.eligible[STARTABLE]).sum())
    return _value_blocks(net, blocks, task_threads, request.limited, False), SolveTotals(states, len(blocks.keys)), 0.0


def decisions(net: Network, blocks: Blocks, _: bool) -> tuple[np.ndarray, np.ndarray]:
    """The best subset to run in the one block of `blocks`, and its value; nothing if that is only a bound."""
    cells = _value_blocks(net, blocks, ONE_THREAD, False, True).cells
    known = int(cells[1] != INTERRUPTS)
    return cells[1 : 1 + known].astype(np.int64), cells[:known]


def idle_values(cells: np.ndarray, offsets: np.ndarray, _: bool) -> np.ndarray:
    return cells[offsets]


def trim_blocks(_: Network, table: ValueTable, kept: np.ndarray, *__: object) -> tuple[np.ndarray, np.ndarray]:
    """The offsets and cells of the `kept` blocks."""
    cells = len(table.cells) // max(len(table.keys), 1)
    return cells * np.arange(len(kept)), table.cells[table.offsets[kept, None] + np.arange(cells)].ravel()


def terminal(payoff: float, _: bool) -> tuple[int, np.ndarray]:
    return 0, np.array([payoff, 0.0])
