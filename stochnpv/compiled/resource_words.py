"""Resource limits as lanes of machine words, so that one addition and one mask test several at once."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from stochnpv.model.precedence import ancestors, predecessor_positions
from stochnpv.model.project import Project, oversubscribed
from stochnpv.model.value_checks import FIT_TOLERANCE

WORD_BITS = 63


class ResourceWords(NamedTuple):
    """A set of activities fits if `(empty + Σ demand) & guard` is zero in every word.

    A lane starts just far enough below its guard bit that passing the capacity sets the bit, and is wide
    enough for all demands together, so that no sum carries into the next lane.
    """

    demand: np.ndarray
    empty: np.ndarray
    guard: np.ndarray


def whole_units(demands: list[float], capacity: float) -> tuple[list[int], int]:
    """Demands and their capacity as integers that fit together exactly when the amounts do."""
    distinct = set(demands)  # in a large schedule, nearly all are zero
    for scale in (1, 10, 100, 1000):
        scaled = {amount: amount * scale for amount in (*distinct, capacity)}
        if all(amount < 1e9 and abs(amount - round(amount)) <= 1e-15 * amount for amount in scaled.values()):
            units = {amount: round(scaled[amount]) for amount in scaled}
            return [units[demand] for demand in demands], units[capacity]
    unit = Fraction(float(sum(demands))) / 2**60
    room = Fraction(float(capacity)) * (1 + Fraction(FIT_TOLERANCE))
    units = {demand: int(Fraction(float(demand)) / unit) for demand in distinct}
    return [units[demand] for demand in demands], max(int(room / unit), *units.values())


def _oversubscribed(project: Project) -> list[tuple[list[float], float]]:
    """The demands and capacity of each resource that could not serve all activities at once."""
    return [
        ([activity.demands.get(name, 0) for activity in project.activities], project.resources[name])
        for name in oversubscribed(project)
    ]


def encode_resources(project: Project) -> tuple[ResourceWords, np.ndarray]:
    """The words, with a row of `demand` for each activity, and how heavy each activity is.

    Its weight is the length of the vector of its shares of the resources that can run short.
    """
    words = [[0] * (len(project.activities) + 2)]
    shift, squares = 0, np.zeros(len(project.activities))
    for demands, capacity in _oversubscribed(project):
        squares += (np.array(demands, dtype=np.float64) / float(capacity)) ** 2
        units, limit = whole_units(demands, capacity)
        bits = max(sum(units), limit).bit_length()
        if shift + bits + 1 > WORD_BITS:
            words.append([0] * len(words[0]))
            shift = 0
        for row, amount in enumerate([*units, (1 << bits) - 1 - limit, 1 << bits]):
            words[-1][row] |= amount << shift
        shift += bits + 1
    table = np.array(words, dtype=np.int64).T.copy()
    return ResourceWords(table[:-2], table[-2], table[-1]), np.sqrt(squares)


def can_bind(project: Project) -> bool:
    """Whether some activities that precedences let run together exceed a capacity."""
    columns = [whole_units(*column) for column in _oversubscribed(project)]
    before = ancestors(project)
    if any(_greedy_antichain(units, before) > limit for units, limit in columns):
        return True
    direct = predecessor_positions(project)
    return any(_heaviest_antichain(units, _order(units, direct, before)) > limit for units, limit in columns)


def _greedy_antichain(units: list[int], before: list[int]) -> int:
    """A quick lower bound, which settles most projects without a minimum cut."""
    chosen = earlier = total = 0
    for i in sorted(range(len(units)), key=lambda i: -units[i]):
        if not (before[i] & chosen or earlier >> i & 1):
            chosen, earlier, total = chosen | 1 << i, earlier | before[i], total + units[i]
    return total


def _order(units: list[int], direct: list[list[int]], before: list[int]) -> dict[int, list[int]]:
    """Each activity's predecessors. If few use the resource, as in a large schedule, the others are left out."""
    users = [i for i, amount in enumerate(units) if amount]
    if len(users) ** 2 > 4 * len(units):
        return dict(enumerate(direct))
    return {i: [p for p in users if before[i] >> p & 1] for i in users}


def _heaviest_antichain(units: list[int], order: dict[int, list[int]]) -> int:
    """The peak demand, as the heaviest closed set of start (+units) and finish (-units) events."""
    import networkx

    events = networkx.DiGraph()
    for i, predecessors in order.items():
        events.add_edge("source", ("start", i), capacity=units[i])
        events.add_edge(("finish", i), "sink", capacity=units[i])
        events.add_edge(("finish", i), ("start", i))
        events.add_edges_from((("start", i), ("finish", p)) for p in predecessors)
    return sum(units) - networkx.maximum_flow_value(events, "source", "sink")
