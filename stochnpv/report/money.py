"""Money without discounting: the cumulative cash, and the total cost against the finish."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from stochnpv.report.canvas import BLUE, FONT, GREY, INK, ORANGE, PALE_BLUE, WIDTH, new_axes, tidy_money_and_time, write
from stochnpv.report.text import percent
from stochnpv.simulation.results import Simulation

DOTS = 500


class JointTarget(NamedTuple):
    """A finish and a budget, and the chance of meeting both."""

    time: float
    budget: float
    chance: float


def joint_target(simulation: Simulation) -> JointTarget:
    """The deadline and the budget. For either that is not given, the percentile at the chosen confidence."""
    deadline, budget = simulation.project.deadline, simulation.budget
    time = simulation.makespan.at_confidence if deadline is None else deadline
    budget = simulation.cost.at_confidence if budget is None else budget
    return JointTarget(time, budget, simulation.chance_of(time, budget))


def plot_cash_flow(simulation: Simulation, *, ax: Axes | None = None) -> Axes:
    """The cash received less that paid, month by month: its median, in a band from P10 to P90."""
    ax, points = ax or new_axes(WIDTH / 2, 230), simulation.cash_flow.cumulative
    rows = [(0.0, 0.0, 0.0, 0.0)] * bool(points[0].time) + [(p.time, p.p10, p.p50, p.p90) for p in points]
    times, low, middle, high = np.array(rows).T
    ax.plot(times, middle, color=BLUE, lw=1.8, label="Median")
    ax.fill_between(times, low, high, color=PALE_BLUE, lw=0, label="P10 to P90")
    ax.axhline(0, color=GREY, linewidth=0.8)
    return tidy_money_and_time(ax, simulation.project, "Time", "Cumulative cash", "Date")


def plot_cost(simulation: Simulation, *, ax: Axes | None = None) -> Axes:
    """The total cost against the finish, for the first runs, with the chance of meeting both a date and a budget."""
    ax, target = ax or new_axes(WIDTH / 2, 230), joint_target(simulation)
    times, costs = simulation.makespans[:DOTS], simulation.costs[:DOTS]
    meets = (times <= target.time) & (costs <= target.budget)
    for own, colour, name in ((meets, BLUE, "Meets both"), (~meets, ORANGE, "Late or over")):
        ax.plot(times[own], costs[own], "o", color=colour, ms=3, mew=0, alpha=0.55, label=name)
    ax.axvline(target.time, color=INK, linewidth=0.8, linestyle="--")
    ax.axhline(target.budget, color=INK, linewidth=0.8, linestyle="--")
    backing = {"facecolor": "white", "edgecolor": "none", "pad": 2}
    words = f"Chance of both: {percent(target.chance)}"
    write(ax, 0.98, 0.06, words, transform=ax.transAxes, ha="right", fontsize=FONT, fontweight="bold", bbox=backing)
    return tidy_money_and_time(ax, simulation.project, "Project duration", "Total cost", "Finish date")
