"""A project as the arrays that kernels read."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stochnpv.compiled.resource_words import encode_resources
from stochnpv.errors import TooLargeError
from stochnpv.model.durations import phase_means
from stochnpv.model.options import ModelOptions
from stochnpv.model.precedence import ancestors, predecessor_positions
from stochnpv.model.project import Project
from stochnpv.model.state import State

STARTABLE, FORCED, MILESTONE = range(3)
MAX_STEPS = 20_000
INFEASIBLE = -np.inf
TIE = 1e-12
"""Two values within this share of each other are a tie."""


class Network(NamedTuple):
    """Steps in topological order. A set of steps is a row of 64-bit words."""

    before: np.ndarray
    after: np.ndarray
    kinds: np.ndarray  # the set of steps of each kind
    kind: np.ndarray
    rate: np.ndarray
    flow: np.ndarray  # fj, or a milestone's cash
    demand: np.ndarray
    empty: np.ndarray
    guard: np.ndarray
    discount: float
    reward_rate: float  # earned per unit of time, whatever runs
    idle: float  # the value of stopping with nothing running


@dataclass(frozen=True)
class Steps:
    """A network, and what ties it to its project."""

    network: Network
    activity: np.ndarray  # each step's activity, by position in the project
    cash: np.ndarray
    load: np.ndarray  # how much of the scarce resources each step takes
    payoff: float
    instant: np.ndarray  # the milestones that can be reached at time zero
    money: float  # all amounts together, without their signs; for the makespan, all mean durations

    def __len__(self) -> int:
        return len(self.activity)

    @cached_property
    def heads(self) -> np.ndarray:
        """Each activity's first step, by position in the project; -1 if it has finished."""
        heads = np.full(self.activity.max(initial=-1) + 1, -1)
        positions, first = np.unique(self.activity, return_index=True)
        heads[positions] = first
        return heads

    @property
    def words(self) -> int:
        return self.network.kinds.shape[1]


def to_words(steps: Iterable[int], words: int) -> np.ndarray:
    bits = sum(1 << int(step) for step in set(steps))
    return np.frombuffer(bits.to_bytes(8 * words, "little"), dtype=np.int64).copy()


def to_flags(sets: np.ndarray) -> np.ndarray:
    """Rows of words as rows of 0 and 1, one for each step."""
    return np.unpackbits(np.ascontiguousarray(sets).view(np.uint8), axis=-1, bitorder="little")


def to_steps(words: np.ndarray) -> np.ndarray:
    return np.flatnonzero(to_flags(words))


def build_steps(project: Project, options: ModelOptions, state: State | None = None) -> Steps:
    """The steps that remain of `project` in `state`.

    This, their *usual* order, is part of the policy and checkpoint formats. Sorting by the number of ancestors is
    topological, and tends to put newly eligible steps in a block's highest bits, where they leave the
    cells that a predecessor reads contiguous.
    """
    state = state or State()
    depth = [bits.bit_count() for bits in ancestors(project)]
    remaining = sorted(set(range(len(depth))) - state.finished, key=lambda i: (depth[i], i))
    npv = options.objective == "npv"
    discount = float(project.discount_rate) if npv else 0.0
    predecessors = predecessor_positions(project)
    last_step: dict[int, int] = {}
    rows: list[tuple[int, int, float, float, float]] = []
    arcs = []
    for i in remaining:
        activity = project.activities[i]
        means = phase_means(activity.duration, options.max_phases)
        for phase in range(state.running.get(i, 0), len(means)):
            step, forced = len(rows), phase > 0 or i in state.running or activity.running
            if i in last_step:
                arcs.append((step - 1, step))
            else:
                arcs += [(last_step[p], step) for p in predecessors[i] if p in last_step]
            last_step[i] = step
            cost = 0.0 if forced else float(activity.cost)
            revenue = float(activity.revenue) if phase == len(means) - 1 else 0.0
            if means[phase] == 0:
                rows.append((i, MILESTONE, 0.0, revenue - cost, revenue - cost))
                continue
            rate = 1 / float(means[phase])
            flow = revenue * rate - cost * (rate + discount) - float(activity.cost_rate)
            rows.append((i, FORCED if forced else STARTABLE, rate, flow, flow / (rate + discount)))
    if len(rows) > MAX_STEPS:
        raise TooLargeError(f"the durations have {len(rows):,} phases in all; the limit is {MAX_STEPS:,}")

    columns = np.array(rows, dtype=np.float64).reshape(-1, 5).T.copy()
    owner, kind = columns[:2].astype(np.int64)
    rates, flows, cash = columns[2], columns[3] * npv, columns[4] * npv
    words = len(rows) // 64 + 1
    earlier, later = np.array(arcs, dtype=np.int64).reshape(-1, 2).T
    resource_words, loads = encode_resources(project)
    network = Network(
        before=_sets(later, earlier, (len(rows), words)),
        after=_sets(earlier, later, (len(rows), words)),
        kinds=_sets(kind, np.arange(len(rows)), (3, words)),
        kind=kind,
        rate=rates,
        flow=flows,
        demand=resource_words.demand[owner],
        empty=resource_words.empty,
        guard=resource_words.guard,
        discount=discount,
        reward_rate=-float(project.overhead) if npv else -1.0,
        idle=0.0 if options.allow_abandon else INFEASIBLE,
    )
    payoff = float(project.payoff) if npv else 0.0
    return Steps(network, owner, cash, loads[owner], payoff, _instant(network), _money(project, remaining, npv))


def _money(project: Project, remaining: list[int], npv: bool) -> float:
    activities = [project.activities[i] for i in remaining]
    if not npv:
        return float(sum(activity.mean for activity in activities))
    amounts = (abs(a.cost) + abs(a.revenue) + (abs(a.cost_rate) + abs(project.overhead)) * a.mean for a in activities)
    return float(abs(project.payoff) + sum(amounts))


def _instant(net: Network) -> np.ndarray:
    running = (net.kind == FORCED) & ~net.before.any(axis=1)
    used = net.empty + net.demand[running].sum(axis=0)
    reached = np.zeros_like(net.kinds[0])
    for step in np.flatnonzero(net.kind == MILESTONE):
        if not (net.before[step] & ~reached).any() and not (used + net.demand[step] & net.guard).any():
            reached |= to_words([int(step)], len(reached))
    return to_steps(reached)


def _sets(rows: np.ndarray, steps: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    sets = np.zeros(shape, dtype=np.int64)
    np.bitwise_or.at(sets, (rows, steps >> 6), np.int64(1) << (steps & 63))
    return sets
