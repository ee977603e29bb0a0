"""The best decisions at time zero, and the rule that breaks ties among them.

Such a decision reaches some milestones and then starts some activities, so it is a cell of a block whose
finished steps are all milestones.
"""

from collections.abc import Iterable

import numpy as np

from stochnpv.exact.recursion.edges import Successors, list_blocks
from stochnpv.exact.recursion.forms import KERNELS, Form
from stochnpv.exact.steps.network import INFEASIBLE, STARTABLE, TIE, Steps, to_flags, to_steps, to_words
from stochnpv.exact.tables.table import BlockValues, FirstDecision

KEPT = 8


def best_first_decisions(first_decisions: Iterable[FirstDecision]) -> list[FirstDecision]:
    """The best few, best first.

    A tie goes to the decision that starts the most, then to the activities that come first in the project.
    Milestones are compared in that way before the other activities are.
    """
    remaining, ranked = list(first_decisions), list[FirstDecision]()
    while remaining and len(ranked) < KEPT:
        top = max(first_decision.value for first_decision in remaining)
        tied = [first_decision for first_decision in remaining if first_decision.value >= top - TIE * abs(top)]
        best = min(tied, key=lambda o: (-len(o.milestones), o.milestones, -len(o.start), o.start))
        ranked.append(best)
        # Putting off a milestone at no cost is not another option worth showing.
        same = {o for o in tied if {*o.start} - {*o.milestones} == {*best.start} - {*best.milestones}}
        remaining = [first_decision for first_decision in remaining if first_decision not in same]
    return ranked


def _leaders(values: np.ndarray, members: np.ndarray, counts: np.ndarray) -> list[int]:
    """The positions of the best few values. Ties go to the highest count, then the highest `members`."""
    values, leaders = values.copy(), list[int]()
    while len(leaders) < KEPT and (top := values.max(initial=INFEASIBLE)) > INFEASIBLE:
        tied = np.flatnonzero(values >= top - TIE * abs(top))
        tied = tied[counts[tied] == counts[tied].max()]
        leaders.append(int(tied[np.argmax(members[tied])]))
        values[leaders[-1]] = INFEASIBLE
    return leaders


def _instant_blocks(steps: Steps, form: Form, keys: np.ndarray, values: BlockValues) -> list[int]:
    """The best few blocks that can be reached at time zero."""
    finished = keys[:, : steps.words]
    blocks = np.flatnonzero(~(finished & ~to_words(steps.instant, steps.words)).any(axis=1))
    instant = steps.instant[np.argsort(steps.activity[steps.instant])]
    flags = to_flags(finished[blocks])[:, instant]
    worth = KERNELS[form].idle_values(values.cells, values.offsets[blocks]) + flags @ steps.cash[instant]
    earliness = np.argsort(np.lexsort([blocks, *flags.T[::-1]]))
    return blocks[_leaders(worth, earliness, np.zeros(len(blocks)))].tolist()


def find_first_decisions(
    steps: Steps, form: Form, keys: np.ndarray, values: BlockValues, later: Successors
) -> tuple[FirstDecision, ...]:
    """The best first decisions among these valued blocks."""
    net, first_decisions = steps.network, []
    for block in _instant_blocks(steps, form, keys, values):
        key = keys[block : block + 1]
        reached = to_steps(key[0, : steps.words])
        subsets, worth = KERNELS[form].decisions(net, list_blocks(net, key, later))
        bits = steps.activity[to_steps(key[0, steps.words : 2 * steps.words] & net.kinds[STARTABLE])]
        earliness = np.zeros(len(subsets), dtype=np.int64)
        for bit in np.argsort(bits):
            earliness = earliness << 1 | subsets >> bit & 1
        milestones = tuple(sorted(steps.activity[reached].tolist()))
        for i in _leaders(worth, earliness, np.bitwise_count(subsets)):
            started = [int(activity) for bit, activity in enumerate(bits) if subsets[i] >> bit & 1]
            value = float(worth[i] + steps.cash[reached].sum())
            first_decisions.append(FirstDecision(value, tuple(sorted([*milestones, *started])), milestones))
    return tuple(best_first_decisions(first_decisions))
