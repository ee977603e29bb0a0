"""How a guided policy decides, from `U`: the value of each finished set if work could be interrupted.

In the state `(F, O)`, let `Ũ(F, O)` be the best `Q` over the sets that contain `O`. The policy begins with the set that
attains it. It then adds, drops or swaps one step at a time, and values a set by `Q` with `Ũ(F+j, A-j)` in place of
`U(F+j)`. So it sees what a start commits it to. It never interrupts. A milestone is reached as soon as `U` favours it.

Two kinds of number adjust this. A commitment lasts beyond the next event, so the *caution* multiplies what it is seen
to lose. And each step has a *bonus*: an income while it runs, which only sways the choice.

Each decision has a *regret*, `U(F) - Q(F, A)`. The policy's value is `U(∅)` less the expected discounted sum of its
regrets. That holds whatever the rounding of `U`, and it has far less noise than the cash of the runs.
"""

from typing import NamedTuple

import numpy as np

from stochnpv.compiled import machine as m
from stochnpv.compiled.kernels import inline, kernel
from stochnpv.compiled.references import refer
from stochnpv.exact.recursion.best_set import (
    MOST_STEPS,
    NEVER_CHOSEN,
    Candidates,
    best_set,
    empty_candidates,
    overflows,
)
from stochnpv.exact.steps.network import FORCED, MILESTONE, STARTABLE, Network
from stochnpv.exact.steps.ranking import Ranking, rank_of
from stochnpv.policy.guided_rule import GuidedRule

NODE = np.dtype([("count", "i8"), ("value", "f8"), ("cash", "f8"), ("milestone", "i8")])
"""A finished set: how many steps are eligible (-1 until it is loaded), `U`, the cash of the milestones that were
reached on the way to it, and the place of the milestone that `U` favours, or -1."""
EDGE = np.dtype([("step", "i8"), ("later", "f8")])
"""An eligible step, and `U` after it."""
ACCOUNT = np.dtype([("value", "f8"), ("discount", "f8"), ("imposing", "i8")])
"""Of one run: `U` of its first state less its regrets so far, the discount factor of the next, and whether the
imposed decision is still to come."""
ROOT = MOST_STEPS
"""The node of the present finished set. Node `i` is the one after its `i`th eligible step."""


class Guide(NamedTuple):
    """The values by rank, and one thread's space to decide in."""

    net: Network
    ranking: Ranking
    values: int  # an address
    is_double: bool
    caution: float
    bonus: np.ndarray
    imposed: np.ndarray  # steps to start in place of each run's first decision; it has no words if there are none
    account: np.ndarray  # one record
    nodes: np.ndarray
    edges: np.ndarray
    finished: np.ndarray  # by node
    running: np.ndarray
    places: np.ndarray  # of the candidates among their node's edges
    candidates: Candidates


def new_guide(rule: GuidedRule, imposed: np.ndarray) -> Guide:
    """It is valid while `rule` lives."""
    net, values = rule.steps.network, rule.values
    words, count = net.kinds.shape[1], MOST_STEPS + 1
    return Guide(
        net=net,
        ranking=rule.ranking,
        values=values.ctypes.data,
        is_double=values.itemsize == 8,
        caution=rule.caution,
        bonus=rule.bonus,
        imposed=imposed,
        account=np.zeros(8, ACCOUNT)[3:4],  # padded, so that no other thread's shares its cache line
        nodes=np.zeros(count, NODE),
        edges=np.empty((count, count), EDGE),
        finished=np.zeros((count, words), np.int64),
        running=np.zeros(words + 16, np.int64)[8:-8],
        places=np.zeros(count, np.int64),
        candidates=empty_candidates(net),
    )


@inline
def _has(words: np.ndarray, step: int) -> int:
    return words[step >> 6] >> (step & 63) & 1


@inline
def _add(words: int, step: int) -> None:
    """Put a step in the set at an address."""
    m.poke_word(words + 8 * (step >> 6), m.peek_word(words + 8 * (step >> 6)) | 1 << (step & 63))


@inline
def _flip(guide: Guide, node: int, step: int) -> None:
    guide.finished[node, step >> 6] ^= 1 << (step & 63)


@inline
def _look_up(guide: Guide, node: int) -> float:
    rank = rank_of(guide.ranking, m.address(guide.finished) + 8 * node * guide.finished.shape[1])
    return m.peek(guide.values + 8 * rank) if guide.is_double else m.peek_single(guide.values + 4 * rank)


@inline
def _use(guide: Guide, step: int) -> None:
    for word in range(len(guide.net.guard)):
        guide.candidates.used[word] += guide.net.demand[step, word]


@inline
def _must_run(guide: Guide, step: int) -> bool:
    return guide.net.kind[step] == FORCED or _has(guide.running, step) == 1


@inline
def _commit(guide: Guide, node: int) -> tuple[float, float, bool]:
    """Take the resources of the steps that must run. Return their part of Q, and whether there are any."""
    net, total, rate, busy = guide.net, guide.net.reward_rate, guide.net.discount, False
    for word in range(len(net.guard)):
        guide.candidates.used[word] = net.empty[word]
    for i in range(guide.nodes[node].count):
        step = guide.edges[node, i].step
        if _must_run(guide, step):
            total += net.flow[step] + net.rate[step] * guide.edges[node, i].later
            rate, busy = rate + net.rate[step], True
            _use(guide, step)
    return total, rate, busy


@inline
def _load(guide: Guide, node: int) -> None:
    """List the eligible steps of a node whose finished set is written."""
    net, own, count = guide.net, guide.nodes[node], 0
    own.value, own.milestone = _look_up(guide, node), -1
    for w in range(guide.finished.shape[1]):
        unfinished = ~guide.finished[node, w] & (
            net.kinds[STARTABLE, w] | net.kinds[FORCED, w] | net.kinds[MILESTONE, w]
        )
        while unfinished:
            step, unfinished, waiting = 64 * w + m.lowest(unfinished), unfinished & unfinished - 1, 0
            for u in range(w + 1):
                waiting |= net.before[step, u] & ~guide.finished[node, u]
            guide.edges[node, count].step = step
            count += waiting == 0
    for i in range(count):
        edge = guide.edges[node, i]
        _flip(guide, node, edge.step)
        edge.later = _look_up(guide, node)
        _flip(guide, node, edge.step)
    own.count = count


@inline
def _favoured_milestone(guide: Guide, node: int, least: float) -> int:
    """The place of the best milestone that fits beside what `_commit` took, if it is worth `least`; or else -1."""
    net, found = guide.net, -1
    for i in range(guide.nodes[node].count):
        step = guide.edges[node, i].step
        value = net.flow[step] + guide.edges[node, i].later
        if net.kind[step] == MILESTONE and value >= least and not overflows(net, guide.candidates.used, step):
            found, least = i, value
    return found


@inline
def _nearly(guide: Guide, value: float) -> float:
    """The least that may be `value` but for rounding."""
    return value - (1e-11 if guide.is_double else 2e-7) * abs(value) - 1e-300


@inline
def _best_beside(guide: Guide, node: int) -> tuple[float, int]:
    """`Ũ` but for milestones, and the places of the steps that it starts."""
    net, c, width = guide.net, guide.candidates, 0
    total, rate, busy = _commit(guide, node)
    for i in range(guide.nodes[node].count):
        step = guide.edges[node, i].step
        if net.kind[step] == STARTABLE and not _has(guide.running, step) and not overflows(net, c.used, step):
            c.worth[width] = net.flow[step] + net.rate[step] * guide.edges[node, i].later
            c.rates[width], c.steps[width], c.demand[width] = net.rate[step], step, net.demand[step, 0]
            guide.places[width], width = i, width + 1
    best, subset = best_set(net, c, width, total, rate, True)
    waiting, places = total / rate if busy else net.idle, 0
    while subset and best >= waiting:
        places, subset = places | 1 << guide.places[m.lowest(subset)], subset & subset - 1
    return max(best, waiting), places


@inline
def _after(guide: Guide, i: int) -> float:
    """`Ũ` once the root's `i`th step has ended, with the rest of `running` still running."""
    own, step = guide.nodes[i], guide.edges[ROOT, i].step
    if own.count < 0:
        for w in range(guide.finished.shape[1]):
            guide.finished[i, w] = guide.finished[ROOT, w]
        own.cash = 0.0
        while step >= 0:
            _flip(guide, i, step)
            _load(guide, i)
            for word in range(len(guide.net.guard)):  # the node serves every set, so none may keep a milestone out
                guide.candidates.used[word] = guide.net.empty[word]
            milestone, step = _favoured_milestone(guide, i, _nearly(guide, own.value)), -1
            if milestone >= 0:
                step = guide.edges[i, milestone].step
                own.cash += guide.net.flow[step]
    best = _best_beside(guide, i)[0]
    if own.count == 0 or best == -np.inf:
        best = own.value
    return min(own.cash + best, guide.edges[ROOT, i].later)


@inline
def _plain(guide: Guide, places: int) -> tuple[float, float]:
    """Q of the root's steps in these places, and their rate with the discount's. Q is -inf if they do not fit."""
    net, total, rate = guide.net, guide.net.reward_rate, guide.net.discount
    if not places:
        return net.idle, rate
    over = 0
    for word in range(len(net.guard)):
        used, rest = net.empty[word], places
        while rest:
            used, rest = used + net.demand[guide.edges[ROOT, m.lowest(rest)].step, word], rest & rest - 1
        over |= used & net.guard[word]
    while places and not over:
        edge, places = guide.edges[ROOT, m.lowest(places)], places & places - 1
        total, rate = total + net.flow[edge.step] + net.rate[edge.step] * edge.later, rate + net.rate[edge.step]
    return -np.inf if over else total / rate, rate


@inline
def _looking_ahead(guide: Guide, places: int, best: float) -> float:
    """Q with `Ũ` in place of `U`. It only falls as each `Ũ` is found, so this stops once it is down to `best`."""
    net, rest = guide.net, places
    value, rate = _plain(guide, places)
    if value == -np.inf:
        return value
    for w in range(len(guide.running)):
        guide.running[w] = 0
    while rest:
        step, rest = guide.edges[ROOT, m.lowest(rest)].step, rest & rest - 1
        guide.running[step >> 6] |= 1 << (step & 63)
        value += guide.bonus[step] / rate
    while places and value > best:
        i, places = m.lowest(places), places & places - 1
        lost = guide.edges[ROOT, i].later - _after(guide, i)
        value -= guide.caution * net.rate[guide.edges[ROOT, i].step] * lost / rate
    return value


@inline
def _improve(guide: Guide, committed: int, free: int, chosen: int) -> int:
    """Add, drop or swap one of the `free` places at a time, for as long as that gains. A tie goes to starting."""
    best, challenger, dropping, adding = NEVER_CHOSEN, chosen, -1, 0
    leader = chosen
    while True:
        needed = _nearly(guide, best) if leader == chosen and not dropping and adding else best
        value = _looking_ahead(guide, committed | challenger, needed)
        if value > needed:
            leader, best = challenger, max(best, value + 1e-12 * abs(value))
        # Each of the two walks over its places from none, by the lowest bit of what it has left.
        if dropping == -1 or not (adding or dropping):
            if dropping != -1 and leader == chosen:
                return chosen
            chosen = leader
            dropping, adding = chosen, free & ~chosen
        elif adding:
            adding &= adding - 1
        else:
            dropping, adding = dropping & dropping - 1, free & ~chosen
        challenger = chosen ^ (dropping & -dropping) ^ (adding & -adding)


@inline
def open_account(fields: Guide, key: np.ndarray) -> None:
    """Begin a run in the state with this key."""
    guide = refer(fields)
    for w in range(len(guide.running)):
        guide.finished[ROOT, w] = key[w]
    account = guide.account[0]
    account.value, account.discount, account.imposing = _look_up(guide, ROOT), 1.0, len(guide.imposed)


@kernel
def decide(fields: Guide, key: int, started: int) -> None:
    """Write the steps to start in a state, and add the decision's regret to the account.

    `key` and `started` are the addresses of the state's words and of the result's.
    """
    guide = refer(fields)
    net, words, account = guide.net, len(guide.running), guide.account[0]
    for w in range(words):
        guide.finished[ROOT, w], guide.running[w] = m.peek_word(key + 8 * w), m.peek_word(key + 8 * (words + w))
        m.poke_word(started + 8 * w, 0)
    _load(guide, ROOT)
    root, committed, free = guide.nodes[ROOT], 0, 0
    for i in range(root.count):
        step, guide.nodes[i].count = guide.edges[ROOT, i].step, -1
        committed |= int(_must_run(guide, step)) << i
        free |= int(net.kind[step] == STARTABLE and not _has(guide.running, step)) << i
    best, chosen = _best_beside(guide, ROOT)
    milestone = _favoured_milestone(guide, ROOT, _nearly(guide, root.value if committed or best > -np.inf else -np.inf))
    if milestone >= 0:
        edge = guide.edges[ROOT, milestone]
        _add(started, edge.step)
        account.value -= account.discount * (root.value - net.flow[edge.step] - edge.later)
        return
    if account.imposing:
        chosen = account.imposing = 0
        for i in range(root.count):
            chosen |= _has(guide.imposed, guide.edges[ROOT, i].step) << i
    elif free:
        chosen = _improve(guide, committed, free, chosen)
    value, rate = _plain(guide, committed | chosen)
    account.value -= account.discount * (root.value - value)
    # The chance that the next event comes before a stop at the discount rate: the mean of its discount factor.
    account.discount *= 1 - net.discount / rate if net.discount else 1
    while chosen:
        step, chosen = guide.edges[ROOT, m.lowest(chosen)].step, chosen & chosen - 1
        _add(started, step)
