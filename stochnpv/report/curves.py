"""S-curves: the chance that an outcome is at most a given value."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from stochnpv.errors import InputError
from stochnpv.model.exact_model import is_stated_model
from stochnpv.report.canvas import BLUE, FONT, GREY, INK, ORANGE, WIDTH, legend_above, new_axes, tidy, tidy_time
from stochnpv.simulation.results import Simulation

# The extremes are left out: a single long run would squeeze the rest of the curve.
LEVELS = np.linspace(0.005, 0.995, 199)
RULES = {
    "optimal": "Optimal policy",
    "guided": "Guided policy",
    "searched": "Searched policy",
    "early-start": "Early start",
}
STYLES = ((BLUE, "-"), (ORANGE, "--"), (INK, ":"), (GREY, "-."))


def plot_npv(*simulations: Simulation, ax: Axes | None = None) -> Axes:
    """The S-curve of each simulation's NPV."""
    ax = _plot(simulations, [simulation.npvs for simulation in simulations], ax)
    tidy(ax, "Net present value")
    low, high = ax.get_xlim()
    if low < 0 < high:
        ax.axvline(0, color=GREY, linewidth=0.8, zorder=1)
    return ax


def plot_duration(*simulations: Simulation, ax: Axes | None = None) -> Axes:
    """The S-curve of each simulation's duration. An abandoned run lasts until it is given up."""
    ax = _plot(simulations, [simulation.makespans for simulation in simulations], ax)
    tidy_time(ax, simulations[0].project, "Project duration", "Finish date")
    return ax


def _plot(simulations: Sequence[Simulation], samples: list[np.ndarray], ax: Axes | None) -> Axes:
    if not simulations:
        raise InputError("there is nothing to plot: give at least one simulation")
    ax = ax or new_axes(WIDTH / 2, 230)
    for simulation, sample, (colour, dashes) in zip(simulations, samples, cycle(STYLES)):
        ax.plot(np.quantile(sample, LEVELS), LEVELS, color=colour, ls=dashes, lw=1.8, label=rule_name(simulation))
    chance_axis(ax)
    legend_above(ax)
    return ax


def chance_axis(ax: Axes) -> None:
    ax.set_ylim(0, 1)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set_ylabel("Chance of this or less", fontsize=FONT, color=GREY)


def rule_name(simulation: Simulation) -> str:
    """An exact policy is called optimal only under the durations of its model."""
    unproved = (
        simulation.rule == "optimal"
        and simulation.durations == "stated"
        and not is_stated_model(simulation.project, "makespan")
    )
    return "Model's policy" if unproved else RULES[simulation.rule]
