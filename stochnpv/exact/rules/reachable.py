"""The forward pass: of all choices, keep those of the states that the optimal policy can reach.

A *visit* is a row of finished steps, running steps that are not forced, and one more word. That word is -1, or
a phase to pass without deciding: in real life an activity can end before the model's last phase.
A *rule* is a row of finished steps, running steps, and the steps to start. Starting a milestone reaches it,
and starting nothing while nothing runs abandons the project.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from stochnpv.compiled.hash_tables import empty_slots, find_slot, index_rows
from stochnpv.compiled.kernels import inline, kernel
from stochnpv.compiled.machine import address, extract, lowest, popcount
from stochnpv.exact.recursion.blocks import ONES, ZEROS, count_eligible, only
from stochnpv.exact.recursion.job import SolveJob
from stochnpv.exact.recursion.packed.choices import choose
from stochnpv.exact.recursion.packed.version1 import choose_dense, choose_sparse
from stochnpv.exact.recursion.threads import ONE_THREAD, TaskThreads
from stochnpv.exact.rules.chunks import RuleChunk, compress_rules
from stochnpv.exact.steps.network import FORCED, MILESTONE, STARTABLE, Network, to_words
from stochnpv.exact.steps.ordering import renumber
from stochnpv.exact.tables.table import Choices, FirstDecision

PACKED, UNLIMITED, DENSE, SPARSE = range(4)
FORM_CODES = {"packed": PACKED, "unlimited": UNLIMITED, "dense": DENSE, "sparse": SPARSE}


class _Shard(NamedTuple):
    form: int
    keys: np.ndarray
    slots: np.ndarray
    offsets: np.ndarray
    choices: np.ndarray
    first_decision: np.ndarray  # its milestones, then its other steps


def first_visit(words: int) -> np.ndarray:
    return np.array([[0] * 2 * words + [-1]], dtype=np.int64)


@kernel
def _gather(visits: np.ndarray, cube: np.ndarray, out: np.ndarray, slots: np.ndarray, count: int) -> int:
    """Append the visits that lie in `cube` and are not in `out` yet."""
    for row in range(len(visits)):
        outside = 0
        for w in range(cube.shape[1]):
            outside |= cube[ONES, w] & ~visits[row, w] | cube[ZEROS, w] & visits[row, w]
        if not outside:
            slot = find_slot(out, slots, visits, row, visits.shape[1])
            if not slots[slot]:
                for w in range(visits.shape[1]):
                    out[count, w] = visits[row, w]
                count += 1
                slots[slot] = count
    return count


def distinct_visits(pieces: list[np.ndarray], cube: np.ndarray) -> np.ndarray:
    rows = sum(map(len, pieces))
    out, slots, count = np.empty((rows, pieces[0].shape[1]), dtype=np.int64), empty_slots(rows // 2), 0
    for visits in pieces:
        count = _gather(visits, cube, out, slots, count)
    return out[:count]


@inline
def _choice(net: Network, shard: _Shard, block: int, width: int, running: int) -> int:
    """The best subset that includes `running`, or `-1 - i` to reach the block's `i`th milestone first."""
    start, milestones = shard.offsets[block], count_eligible(net, shard.keys, block, MILESTONE, net.kinds.shape[1])
    if shard.form == PACKED:
        return choose(address(shard.choices) + 8 * start, width, milestones, running)
    if shard.form == DENSE:
        return choose_dense(shard.choices, start, width, milestones, running)
    if shard.form == SPARSE:
        return choose_sparse(shard.choices, start, shard.offsets[block + 1], running)
    return shard.choices[start]


@inline
def _decide(net: Network, shard: _Shard, block: int, rules: np.ndarray, row: int, words: int) -> None:
    """Complete a rule whose finished and running steps are written."""
    later = unreached = running = width = 0
    for w in range(words):
        bits = shard.keys[block, words + w] & net.kinds[STARTABLE, w]
        running, width = running | extract(rules[row, words + w], bits) << width, width + popcount(bits)
        later |= rules[row, w] & ~shard.first_decision[0, w] | rules[row, words + w]
    if not later:  # time zero: follow the first decision, so that ties fall as they did in the result
        for w in range(words):
            waiting = shard.first_decision[0, w] & ~rules[row, w]
            rules[row, 2 * words + w], unreached = 0 if unreached else waiting & -waiting, unreached | waiting
        for w in range(0 if unreached else words):
            rules[row, 2 * words + w] = shard.first_decision[1, w]
        return
    choice = _choice(net, shard, block, width, running)
    skip = -1 - choice
    for w in range(words):
        bits = shard.keys[block, words + w] & net.kinds[STARTABLE if choice >= 0 else MILESTONE, w]
        chosen = 0
        while bits:
            chosen |= bits & -bits if (choice & 1 if choice >= 0 else skip == 0) else 0
            bits, choice, skip = bits & bits - 1, choice >> 1, skip - 1
        rules[row, 2 * words + w] = chosen & ~rules[row, words + w]


@inline
def _visit(net: Network, source: np.ndarray, row: int, step: int, passing: bool, out: np.ndarray, at: int) -> int:
    """Write the visit that follows when `step` ends. `source` is a rule, or a visit if `passing`."""
    words, at_most = net.kinds.shape[1], min(at, len(out) - 1)
    for w in range(words):
        out[at_most, w] = source[row, w] | only(step, w)
        out[at_most, words + w] = (source[row, words + w] | (0 if passing else source[row, 2 * words + w])) & ~only(
            step, w
        )
    out[at_most, 2 * words] = step + 1 if passing and _continues(net, step) else -1
    return at + 1


@inline
def _continues(net: Network, step: int) -> bool:
    """Whether the next step is a later phase of this one. An activity that is running already is forced too."""
    w = step + 1 >> 6
    return net.after[step, w] & net.kinds[FORCED, w] & only(step + 1, w) != 0


@kernel
def _follow(net: Network, shard: _Shard, visits: np.ndarray, rules: np.ndarray, out: np.ndarray) -> int:
    words, made, count = net.kinds.shape[1], 0, 0
    for row in range(len(visits)):
        if visits[row, 2 * words] >= 0:
            count = _visit(net, visits, row, visits[row, 2 * words], True, out, count)
            continue
        for w in range(2 * words):
            rules[made, w] = visits[row, w]
        block = shard.slots[find_slot(shard.keys, shard.slots, visits, row, words)] - 1
        _decide(net, shard, block, rules, made, words)
        reached = 0
        for w in range(words):
            reached |= rules[made, 2 * words + w] & net.kinds[MILESTONE, w]
        for w in range(words):
            ending = rules[made, 2 * words + w]
            if not reached:
                ending |= rules[made, words + w] | shard.keys[block, words + w] & net.kinds[FORCED, w]
            while ending:
                step = 64 * w + lowest(ending)
                ending &= ending - 1
                count = _visit(net, rules, made, step, False, out, count)
                if _continues(net, step):
                    count = _visit(net, rules, made, step, False, out, count)
                    out[min(count, len(out)) - 1, 2 * words] = step + 1
        made += 1
    return count


def _follow_part(job: SolveJob, shard: _Shard, stage: int, visits: np.ndarray) -> tuple[list[RuleChunk], np.ndarray]:
    net = job.steps.network
    rules = np.empty((np.count_nonzero(visits[:, -1] < 0), 3 * net.kinds.shape[1]), dtype=np.int64)
    count = 8 * len(visits)
    while True:
        out = np.empty((count + 1, visits.shape[1]), dtype=np.int64)
        count = _follow(net, shard, visits, rules, out)
        if count < len(out):
            in_usual_numbers = renumber(rules, job.order) if job.order else rules
            return compress_rules(stage, in_usual_numbers), out[:count]


def follow(
    job: SolveJob,
    first_decision: FirstDecision,
    choices: Choices,
    visits: np.ndarray,
    task_threads: TaskThreads = ONE_THREAD,
) -> tuple[list[RuleChunk], list[np.ndarray]]:
    """The rules for these distinct visits to one shard, and the visits to the next stage that they lead to."""
    net, words = job.steps.network, job.steps.words
    heads = to_words(job.steps.heads[list(first_decision.start)], words)
    slots = empty_slots(len(choices.keys))
    index_rows(choices.keys, words, slots)
    first = heads & net.kinds[[MILESTONE, STARTABLE]]
    shard = _Shard(FORM_CODES[choices.form], choices.keys, slots, choices.offsets, choices.choices, first)
    own, *others = np.array_split(visits, min(task_threads.size, len(visits) // 1000 + 1))
    helping = [task_threads.aside(partial(_follow_part, job, shard, choices.stage, part)) for part in others]
    parts = [_follow_part(job, shard, choices.stage, own), *(result() for result in helping)]
    return [piece for pieces, _ in parts for piece in pieces], [later for _, later in parts]
