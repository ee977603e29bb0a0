"""How much of each resource is in use, and when."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from stochnpv.errors import InputError, suggestion
from stochnpv.model.assignments import Assignment
from stochnpv.model.project import Project
from stochnpv.report.canvas import BLUE, FONT, INK, ORANGE, PALE_BLUE, WIDTH, literal, new_axes, tidy_time
from stochnpv.report.text import wrap
from stochnpv.simulation.results import Simulation

RUNS = 4000
MOMENTS = 240


class Load(NamedTuple):
    """`share` is of the capacity, over the whole length of the runs."""

    name: str
    capacity: float
    mean: float
    share: float


def demands(project: Project) -> np.ndarray:
    """By activity and resource."""
    return np.array([[a.demands.get(name, 0) for name in project.resources] for a in project.activities], dtype=float)


def find_loads(simulation: Simulation) -> list[Load]:
    """The busiest resource first."""
    project, length = simulation.project, simulation.makespans[: len(simulation.starts)].sum()
    needs, columns = demands(project), {name: column for column, name in enumerate(project.resources)}
    for row, activity in zip(needs, project.activities, strict=True):
        for one in (one for one in activity.assignments if not one.group):
            row[columns[one.resource]] += one.units * (one.end - one.start)
    means = np.nansum(simulation.work_ends - simulation.starts, axis=0) @ needs / (length or 1)
    moments = np.linspace(0, last := simulation.makespans[:RUNS].max(), MOMENTS)
    for name in {one.resource for activity in project.activities for one in activity.assignments if one.group}:
        means[columns[name]] = use_at(simulation, name, moments).mean() * last / (simulation.makespan.mean or 1)
    pairs = zip(project.resources.items(), means.tolist(), strict=True)
    loads = [Load(name, capacity, mean, mean / capacity if capacity else 0.0) for (name, capacity), mean in pairs]
    return sorted(loads, key=lambda load: -load.share)


def use_at(simulation: Simulation, resource: str, moments: np.ndarray) -> np.ndarray:
    """By run and moment, over the first runs."""
    groups = defaultdict[object, list[tuple[int, Assignment]]](list)
    for i, activity in enumerate(simulation.project.activities):
        for one in (Assignment(resource, activity.demands.get(resource, 0)), *activity.assignments):
            if one.resource == resource and one.units:
                groups[one.group].append((i, one))
    use = _use(simulation, groups.pop("", []), moments)
    for members in groups.values():
        use += np.minimum(_use(simulation, members, moments), max(one.units for _, one in members))
    return use


def _use(simulation: Simulation, assignments: list[tuple[int, Assignment]], moments: np.ndarray) -> np.ndarray:
    columns = [i for i, _ in assignments]
    units, first, last = np.array([(one.units, one.start, one.end) for _, one in assignments]).reshape(-1, 3).T
    starts, ends = simulation.starts[:RUNS, columns], simulation.work_ends[:RUNS, columns]
    changes, runs = np.zeros((len(starts), len(moments) + 1)), np.arange(len(starts))[:, None]
    # NaN sorts last, so what never ran falls in the spare column.
    np.add.at(changes, (runs, np.searchsorted(moments, starts + first * (ends - starts))), units)
    np.subtract.at(changes, (runs, np.searchsorted(moments, ends - (1 - last) * (ends - starts))), units)
    return changes.cumsum(axis=1)[:, :-1]


def capacity_at(project: Project, resource: str, times: np.ndarray) -> np.ndarray:
    changes = project.capacity_changes.get(resource, ())
    amounts = np.array([project.resources[resource], *(amount for _, amount in changes)], dtype=float)
    return amounts[np.searchsorted([time for time, _ in changes], times, side="right")]


def plot_resource(simulation: Simulation, resource: str, *, ax: Axes | None = None) -> Axes:
    """The mean use of one resource over time, in a band from its P10 to its P90, against the capacity."""
    capacities = simulation.project.resources
    if resource not in capacities:
        raise InputError(f"unknown resource {resource!r}{suggestion(str(resource), capacities)}")
    ax = ax or new_axes(WIDTH / 2, 170)
    moments = np.linspace(0, np.percentile(simulation.makespans, 95) or 1, MOMENTS)
    use = use_at(simulation, resource, moments)
    low, high = np.percentile(use, (10, 90), axis=0, method="nearest")
    ax.fill_between(moments, low, high, step="post", color=PALE_BLUE, linewidth=0, label="P10 to P90")
    ax.plot(moments, use.mean(axis=0), color=BLUE, linewidth=1.6, label="Mean")
    limit = capacity_at(simulation.project, resource, moments)
    ax.step(moments, limit, where="post", color=ORANGE, linestyle="--", linewidth=1.2, label="Capacity")
    ax.set(xlim=(0, moments[-1]), ylim=(0, 1.3 * capacities[resource] or 1))
    ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=capacities[resource] >= 1))
    title = wrap(resource, 26, 1)[0]
    ax.set_title(title, loc="left", fontsize=FONT + 1, color=INK, **literal(title))
    ax.legend(loc="upper right", ncols=3, fontsize=FONT - 1, borderaxespad=0, edgecolor="none", framealpha=1)
    tidy_time(ax, simulation.project)
    return ax
