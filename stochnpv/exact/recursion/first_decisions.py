"""The best decisions at time zero, and the rule that breaks ties among them.

Such a decision reaches some milestones and then starts some activities, so it is a cell of a block whose
finished steps are all milestones.

`rounding` bounds the error of single precision. Two values that are truly equal can be twice that apart.
"""

from collections.abc import Iterable

import numpy as np

from stochnpv.exact.recursion.edges import Blocks, list_blocks
from stochnpv.exact.recursion.forms import KERNELS
from stochnpv.exact.recursion.job import SolveJob
from stochnpv.exact.steps.network import INFEASIBLE, STARTABLE, TIE, to_flags, to_steps, to_words
from stochnpv.exact.tables.table import BlockValues, FirstDecision

KEPT = 8


def _least_tie(top: float, rounding: float) -> float:
    return top - TIE * abs(top) - 2 * rounding


def best_first_decisions(first_decisions: Iterable[FirstDecision], rounding: float = 0.0) -> list[FirstDecision]:
    """The best few, best first.

    A tie goes to the decision that starts the most, then to the activities that come first in the project.
    Milestones are compared in that way before the other activities are. The winner has the best value of the tie.
    """
    remaining, ranked = list(first_decisions), list[FirstDecision]()
    while remaining and len(ranked) < KEPT:
        top = max(first_decision.value for first_decision in remaining)
        tied = [each for each in remaining if each.value >= _least_tie(top, rounding)]
        best = min(tied, key=lambda o: (-len(o.milestones), o.milestones, -len(o.start), o.start))
        ranked.append(best._replace(value=top))
        # Putting off a milestone at no cost is not another option worth showing.
        same = {o for o in tied if {*o.start} - {*o.milestones} == {*best.start} - {*best.milestones}}
        remaining = [first_decision for first_decision in remaining if first_decision not in same]
    return ranked


def _leaders(values: np.ndarray, members: np.ndarray, counts: np.ndarray, rounding: float) -> list[int]:
    """The positions of the best few values. Ties go to the highest count, then the highest `members`.

    The very best is among them, however many tie with it.
    """
    left, leaders = values.copy(), list[int]()
    while len(leaders) < KEPT and (top := left.max(initial=INFEASIBLE)) > INFEASIBLE:
        tied = np.flatnonzero(left >= _least_tie(top, rounding))
        tied = tied[counts[tied] == counts[tied].max()]
        leaders.append(int(tied[np.argmax(members[tied])]))
        left[leaders[-1]] = INFEASIBLE
    return [*dict.fromkeys([*leaders, int(np.argmax(values))])] if leaders else []


def _instant_blocks(job: SolveJob, keys: np.ndarray, values: BlockValues, rounding: float) -> list[int]:
    """The best few blocks that can be reached at time zero."""
    steps, finished = job.steps, keys[:, : job.steps.words]
    blocks = np.flatnonzero(~(finished & ~to_words(steps.instant, steps.words)).any(axis=1))
    instant = steps.instant[np.argsort(steps.activity[steps.instant])]
    flags = to_flags(finished[blocks])[:, instant]
    worth = (
        KERNELS[job.form].idle_values(values.cells, values.offsets[blocks], job.single) + flags @ steps.cash[instant]
    )
    earliness = np.argsort(np.lexsort([blocks, *flags.T[::-1]]))
    return blocks[_leaders(worth, earliness, np.zeros(len(blocks)), rounding)].tolist()


def find_first_decisions(
    job: SolveJob, blocks: Blocks, values: BlockValues, rounding: float
) -> tuple[FirstDecision, ...]:
    """The best first decisions among these valued blocks."""
    steps, net, first_decisions = job.steps, job.steps.network, []
    for block in _instant_blocks(job, blocks.keys, values, rounding):
        key = blocks.keys[block : block + 1]
        reached = to_steps(key[0, : steps.words])
        subsets, worth = KERNELS[job.form].decisions(net, list_blocks(net, key, blocks.later), job.single)
        bits = steps.activity[to_steps(key[0, steps.words : 2 * steps.words] & net.kinds[STARTABLE])]
        earliness = np.zeros(len(subsets), dtype=np.int64)
        for bit in np.argsort(bits):
            earliness = earliness << 1 | subsets >> bit & 1
        milestones = tuple(sorted(steps.activity[reached].tolist()))
        for i in _leaders(worth, earliness, np.bitwise_count(subsets), rounding):
            started = [int(activity) for bit, activity in enumerate(bits) if subsets[i] >> bit & 1]
            value = float(worth[i] + steps.cash[reached].sum())
            first_decisions.append(FirstDecision(value, tuple(sorted([*milestones, *started])), milestones))
    return tuple(best_first_decisions(first_decisions, rounding))
