"""The model's definition as a plain recursion over states. It reads a project file's JSON and imports
nothing from the package."""

import math
from fractions import Fraction
from functools import cache
from itertools import combinations


def phases(duration, max_phases):
    if not isinstance(duration, dict):
        return [duration]
    if "cv" in duration:
        mean, variance = duration["mean"], (duration["mean"] * duration["cv"]) ** 2
    else:
        low, mode, high = duration["optimistic"], duration["most_likely"], duration["pessimistic"]
        mean, variance = (low + 4 * mode + high) / 6, 0
        if high > low:
            a, b = 1 + 4 * (mode - low) / (high - low), 1 + 4 * (high - mode) / (high - low)
            variance = (high - low) ** 2 * a * b / ((a + b) ** 2 * (a + b + 1))
    if mean == 0 or variance >= mean**2:
        return [mean]
    square = variance / mean**2
    k = max_phases if square == 0 else min(max_phases, math.ceil(round(1 / square, 9)))
    if k * square <= 1:
        return [mean / k] * k
    last = mean / k * (1 + math.sqrt((k - 1) * (k * square - 1)))
    return [(mean - last) / (k - 1)] * (k - 1) + [last]


class Naive:
    """A state is (finished ids, running (id, phase) pairs). Cash is counted when it changes hands."""

    def __init__(self, document, objective="npv", allow_abandon=False, max_phases=1):
        self.npv, self.abandon = objective == "npv", allow_abandon
        self.activities = {a["id"]: a for a in document["activities"]}
        self.means = {i: phases(a["duration"], max_phases) for i, a in self.activities.items()}
        self.resources = document.get("resources", {})
        self.discount = document["discount_rate"] if self.npv else 0
        self.payoff = document.get("payoff", 0) if self.npv else 0
        self.reward_rate = -document.get("overhead", 0) if self.npv else -1
        self.under_way = frozenset((i, 0) for i, a in self.activities.items() if a.get("running"))
        self.best = cache(self.best)
        self.fits = cache(self.fits)

    def cash(self, i, field):
        return self.activities[i].get(field, 0) if self.npv else 0

    def fits(self, ids):
        return all(
            sum(Fraction(str(self.activities[i].get("demands", {}).get(name, 0))) for i in ids)
            <= Fraction(str(capacity))
            for name, capacity in self.resources.items()
        )

    def waiting(self, finished, running):
        """The value of starting nothing more until something happens."""
        if not running:
            return 0 if self.abandon else -math.inf
        total, rates = self.reward_rate, self.discount
        for i, phase in running:
            rest, rate = running - {(i, phase)}, 1 / self.means[i][phase]
            if phase + 1 < len(self.means[i]):
                after = self.best(finished, rest | {(i, phase + 1)})
            else:
                after = self.cash(i, "revenue") + self.best(finished | {i}, rest)
            total, rates = total + rate * after - self.cash(i, "cost_rate"), rates + rate
        return total / rates

    def eligible(self, finished, busy):
        waiting = {i: a.get("predecessors", ()) for i, a in self.activities.items() if i not in finished | busy}
        return [i for i, before in waiting.items() if finished.issuperset(before)]

    def best(self, finished, running):
        if len(finished) == len(self.activities):
            return self.payoff
        busy = frozenset(i for i, _ in running)
        eligible = self.eligible(finished, busy)
        values = [self.waiting(finished, running)]
        for i in eligible:  # starting several is starting one, and then deciding again
            if not self.fits(busy | {i}):
                continue
            if self.means[i] == [0]:
                values.append(self.cash(i, "revenue") - self.cash(i, "cost") + self.best(finished | {i}, running))
            else:
                values.append(self.best(finished, running | {(i, 0)}) - self.cash(i, "cost"))
        return max(values)

    def busy(self, finished, running):
        """The running pairs, with what was running at time 0 and is not accounted for."""
        known = {*finished, *(i for i, _ in running)}
        return frozenset(running) | {(i, 0) for i, _ in self.under_way if i not in known}

    def value(self, finished=(), running=()):
        value = self.best(frozenset(finished), self.busy(finished, running))
        return value if self.npv else -value

    def value_of(self, start, finished=(), running=()):
        """The value of starting exactly `start` now, and going on optimally."""
        reached = {i for i in start if self.means[i] == [0]}
        finished = frozenset(finished) | reached
        running = self.busy(finished, running) | {(i, 0) for i in start if i not in reached}
        assert self.fits(frozenset(i for i, _ in running))
        assert all(set(self.activities[i].get("predecessors", ())) <= finished for i in start)
        cash = sum(self.cash(i, "revenue") for i in reached) - sum(self.cash(i, "cost") for i in start)
        value = cash + (self.payoff if len(finished) == len(self.activities) else self.waiting(finished, running))
        return value if self.npv else -value


class Interruptible(Naive):
    """The first phase of an activity may be interrupted. Its cost is then paid as a flow, of equal expected value."""

    def best(self, finished, running):
        if len(finished) == len(self.activities):
            return self.payoff
        busy = frozenset(i for i, _ in running)
        eligible = self.eligible(finished, busy)
        work = [i for i in eligible if self.means[i] != [0]]
        values = [
            self.cash(i, "revenue") - self.cash(i, "cost") + self.best(finished | {i}, running)
            for i in eligible
            if i not in work and self.fits(busy | {i})
        ]
        sets = (chosen for size in range(len(work) + 1) for chosen in combinations(work, size))
        return max(values + [self.working(finished, running, s) for s in sets if self.fits(busy | frozenset(s))])

    def working(self, finished, running, chosen):
        if not running and not chosen:
            return 0 if self.abandon else -math.inf
        total, rates = self.reward_rate, self.discount
        for i, phase in [*running, *((i, 0) for i in chosen)]:
            rest, rate = running - {(i, phase)}, 1 / self.means[i][phase]
            if phase + 1 < len(self.means[i]):
                after = self.best(finished, rest | {(i, phase + 1)})
            else:
                after = self.cash(i, "revenue") + self.best(finished | {i}, rest)
            flow = self.cash(i, "cost_rate") + (i in chosen) * self.cash(i, "cost") * (rate + self.discount)
            total, rates = total + rate * after - flow, rates + rate
        return total / rates
