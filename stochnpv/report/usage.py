"""How much of each resource is in use, and when."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from stochnpv.errors import InputError, suggestion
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
    means = np.nansum(simulation.work_ends - simulation.starts, axis=0) @ demands(project) / (length or 1)
    pairs = zip(project.resources.items(), means.tolist(), strict=True)
    loads = [Load(name, capacity, mean, mean / capacity if capacity else 0.0) for (name, capacity), mean in pairs]
    return sorted(loads, key=lambda load: -load.share)


def use_at(simulation: Simulation, resource: str, moments: np.ndarray) -> np.ndarray:
    """By run and moment, over the first runs."""
    demand = np.array([activity.demands.get(resource, 0) for activity in simulation.project.activities], dtype=float)
    starts, finishes = simulation.starts[:RUNS, demand > 0], simulation.work_ends[:RUNS, demand > 0]
    changes, runs = np.zeros((len(starts), len(moments) + 1)), np.arange(len(starts))[:, None]
    # NaN sorts last, so what never ran falls in the spare column.
    np.add.at(changes, (runs, np.searchsorted(moments, starts)), demand[demand > 0])
    np.subtract.at(changes, (runs, np.searchsorted(moments, finishes)), demand[demand > 0])
    return changes.cumsum(axis=1)[:, :-1]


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
    ax.axhline(capacities[resource], color=ORANGE, linestyle="--", linewidth=1.2, label="Capacity")
    ax.set(xlim=(0, moments[-1]), ylim=(0, 1.3 * capacities[resource] or 1))
    ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=capacities[resource] >= 1))
    title = wrap(resource, 26, 1)[0]
    ax.set_title(title, loc="left", fontsize=FONT + 1, color=INK, **literal(title))
    ax.legend(loc="upper right", ncols=3, fontsize=FONT - 1, borderaxespad=0, edgecolor="none", framealpha=1)
    tidy_time(ax, simulation.project)
    return ax
