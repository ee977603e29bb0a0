"""Seeded projects of a given size, order strength and resource strength."""

from collections import Counter
from itertools import accumulate
from random import Random

from stochnpv.formats.benchmark import BenchmarkJob, benchmark_draft
from stochnpv.formats.draft import complete
from stochnpv.formats.options import ReadOptions
from stochnpv.model.project import Project
from stochnpv.study import levels
from stochnpv.study.networks import below, draw_network

GENERATOR_VERSION = 1
"""Stored with a study. It must change if a seed ever gives another project, so that the two are never mixed."""
LARGEST_DRAW = 10
MAX_RESOURCES = 100


def generate(
    activities: int, *, order_strength: float, resource_strength: float, seed: int = 0, resources: int = 4
) -> Project:
    """A random project with the cash flows of a benchmark file. The same arguments always give the same one.

    `order_strength` is the share of pairs of activities that precedences put in order, and is met within 0.02.
    `resource_strength` puts each capacity between the largest single demand (0) and the peak of the early-start
    schedule (1), and changes nothing else.
    """
    activities = levels.size("--activities", activities)
    order_strength = levels.strength("--order-strength", order_strength)
    resource_strength = levels.strength("--resource-strength", resource_strength)
    seed = levels.whole("--seed", seed, 0, levels.MAX_SEED)
    resources = levels.whole("--resources", resources, 1, MAX_RESOURCES)

    rng = Random(seed)
    successors = draw_network(activities, levels.ordered_pairs(activities, order_strength), rng)
    durations, *demands = [[1 + below(LARGEST_DRAW, rng) for _ in successors] for _ in range(1 + resources)]
    starts = _early_starts(durations, successors)
    capacities = [
        max(column) + round(resource_strength * (_peak(column, starts, durations) - max(column))) for column in demands
    ]
    jobs = [
        BenchmarkJob(durations[i], [column[i] for column in demands], [j + 1 for j in later], line=0, successors_line=0)
        for i, later in enumerate(successors)
    ]
    draft = benchmark_draft(jobs, capacities, ReadOptions())
    draft.name = f"Generated: {activities} activities, OS {order_strength:g}, RS {resource_strength:g}, seed {seed}"
    return complete(draft, ReadOptions())


def _early_starts(durations: list[int], successors: list[list[int]]) -> list[int]:
    starts = [0] * len(durations)
    for i, later in enumerate(successors):
        for j in later:
            starts[j] = max(starts[j], starts[i] + durations[i])
    return starts


def _peak(demands: list[int], starts: list[int], durations: list[int]) -> int:
    change: Counter[int] = Counter()
    for demand, start, duration in zip(demands, starts, durations, strict=True):
        change[start] += demand
        change[start + duration] -= demand
    return max(accumulate(change[time] for time in sorted(change)))
