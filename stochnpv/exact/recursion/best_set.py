"""The set of eligible steps that is best to run, if each successor's value is known.

It maximises `(total + Σ worth) / (rate + Σ rates)` over the non-empty sets that fit, by Dinkelbach's iteration. At the
ratio `θ` of the best set so far, step `j` *gains* `worth - θ·rate`. The set that fits and gains most is a better one,
unless there is none. If all steps with a gain fit together, that is the set. Otherwise it is a knapsack problem.
"""

from typing import NamedTuple

import numpy as np

from stochnpv.compiled.kernels import inline
from stochnpv.compiled.machine import bit_length, lowest
from stochnpv.exact.steps.network import TIE, Network

MOST_STEPS = 63
NEVER_CHOSEN = -1e250
"""The worth of a step that does not fit beside those that must run."""


class Candidates(NamedTuple):
    """The caller fills the first five, by step or by word. The rest is one thread's space to work in."""

    worth: np.ndarray  # fj + λj·U(F+j)
    rates: np.ndarray
    steps: np.ndarray
    demand: np.ndarray  # the first word of each step's, or 0 if capacities are to be ignored
    used: np.ndarray  # by word of resources, by the steps that must run
    gains: np.ndarray  # of the steps that have one: in their own order, and in a second row by falling gain
    places: np.ndarray  # likewise, the places of those steps among all
    sums: np.ndarray  # by falling gain: the gains from there on, and in a second row those chosen before
    sorted_demand: np.ndarray


def empty_candidates(net: Network) -> Candidates:
    count = MOST_STEPS + 1
    worth, rates, gains, sums = np.zeros(count), np.zeros(count), np.zeros((2, count)), np.zeros((2, count))
    steps, demand, places, in_order = (np.zeros(shape, np.int64) for shape in (count, count, (2, count), count))
    return Candidates(
        worth, rates, steps, demand, np.zeros(len(net.guard) + 8, np.int64)[:-8], gains, places, sums, in_order
    )


@inline
def overflows(net: Network, used: np.ndarray, step: int) -> bool:
    over = used[0] + net.demand[step, 0] & net.guard[0]
    for word in range(1, len(net.guard)):
        over |= used[word] + net.demand[step, word] & net.guard[word]
    return over != 0


@inline
def _overflows_later_words(net: Network, c: Candidates, subset: int) -> bool:
    """Most projects have one word of resources, so the others are summed afresh each time."""
    over = 0
    for word in range(1, len(net.guard)):
        used, rest = c.used[word], subset
        while rest:
            used, rest = used + net.demand[c.steps[lowest(rest)], word], rest & rest - 1
        over |= used & net.guard[word]
    return over != 0


@inline
def take_gaining(c: Candidates, width: int, total: float, rate: float, bar: float) -> tuple[float, int, int]:
    """All steps whose own ratio is at least `bar`: their ratio, their subset, and their first word of resources."""
    subset, used = 0, c.used[0]
    for bit in range(width):
        take = c.worth[bit] >= bar * c.rates[bit]
        total, rate = total + take * c.worth[bit], rate + take * c.rates[bit]
        subset, used = subset | take << bit, used + take * c.demand[bit]
    return total / rate if subset else -np.inf, subset, used


@inline
def ratio(c: Candidates, subset: int, total: float, rate: float) -> float:
    while subset:
        total, rate, subset = total + c.worth[lowest(subset)], rate + c.rates[lowest(subset)], subset & subset - 1
    return total / rate


@inline
def _sort_by_gain(c: Candidates, subset: int, bar: float) -> int:
    """Each place is found by counting, which has no branch to mispredict. Return how many steps there are."""
    count = 0
    while subset:
        bit, subset = lowest(subset), subset & subset - 1
        c.gains[0, count], c.places[0, count] = c.worth[bit] - bar * c.rates[bit], bit
        count += 1
    for i in range(count):
        gain, place = c.gains[0, i], 0
        for other in range(count):
            place += (c.gains[0, other] > gain) | (c.gains[0, other] == gain) & (other < i)
        c.gains[1, place], c.places[1, place], c.sorted_demand[place] = gain, c.places[0, i], c.demand[c.places[0, i]]
    ahead = 0.0
    for i in range(count - 1, -1, -1):
        c.sums[0, i] = ahead = ahead + c.gains[1, i]
    return count


@inline
def _knapsack(net: Network, c: Candidates, count: int, needed: float, greedy: bool) -> int:
    """The subset that fits and gains most, if that is more than `needed`; else 0. Depth first, by falling gain."""
    i = chosen = subset = best = 0
    gained, used, guard, several_words = 0.0, c.used[0], net.guard[0], len(net.guard) > 1
    while True:
        while i < count and gained + c.sums[0, i] > needed:
            fits = used + c.sorted_demand[i] & guard == 0
            if several_words and fits:
                fits = not _overflows_later_words(net, c, subset | 1 << c.places[1, i])
            c.sums[1, i] = gained
            gained, used = gained + fits * c.gains[1, i], used + fits * c.sorted_demand[i]
            chosen, subset, i = chosen | fits << i, subset | fits << c.places[1, i], i + 1
        if chosen and gained > needed:
            needed, best = gained, subset
        if greedy or not chosen:
            return best
        i = bit_length(chosen) - 1
        gained, used = c.sums[1, i], used - c.sorted_demand[i]
        chosen, subset, i = chosen ^ 1 << i, subset ^ 1 << c.places[1, i], i + 1


@inline
def best_set(net: Network, c: Candidates, width: int, total: float, rate: float, limited: bool) -> tuple[float, int]:
    """The best ratio, and its subset of the first `width` candidates. Unless `limited`, every subset fits."""
    best, choice, all_worth, all_rates = -np.inf, 0, total, rate
    for bit in range(width):
        value = (total + c.worth[bit]) / (rate + c.rates[bit])
        choice = 1 << bit if bit == 0 or value > best + TIE * abs(best) else choice
        best, all_worth, all_rates = max(best, value), all_worth + c.worth[bit], all_rates + c.rates[bit]
    # A knapsack is dear, and is solved quickly only near the best ratio. So the first is greedy, and at a guess.
    guess = limited
    while width > 1:
        # Ties are left out: a very short step pins the ratio to its own, and would hide better ones.
        bar = best + TIE * abs(best) + 1e-200
        bar = max(bar, all_worth / all_rates) if guess else bar
        value, subset, used = take_gaining(c, width, total, rate, bar)
        if limited and (used & net.guard[0] or _overflows_later_words(net, c, subset)):
            subset = _knapsack(net, c, _sort_by_gain(c, subset, bar), -np.inf if guess else bar * rate - total, guess)
            value = ratio(c, subset, total, rate) if subset else -np.inf
        if value > best:
            best, choice = value, subset
        elif not guess:
            break
        guess = False
    return (best, choice) if best > NEVER_CHOSEN * 1e-50 else (-np.inf, 0)
