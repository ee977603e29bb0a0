"""Money against time: for whole policies, and run by run."""

from collections.abc import Sequence
from itertools import cycle

from matplotlib.axes import Axes

from stochnpv.api.price_of_time import PricedPolicy
from stochnpv.errors import InputError
from stochnpv.model.project import Project
from stochnpv.report.canvas import BLUE, ORANGE, WIDTH, new_axes, tidy_money_and_time
from stochnpv.report.curves import STYLES, rule_name
from stochnpv.simulation.results import Simulation

DOTS = 400


def plot_price_of_time(project: Project, priced_policies: Sequence[PricedPolicy], *, ax: Axes | None = None) -> Axes:
    """The expected NPV against the P80 finish, for what `price_of_time` gave."""
    ax = ax or new_axes(WIDTH / 2, 230)
    for early, style in ((False, {"c": BLUE, "marker": "o", "lw": 1.8}), (True, {"c": ORANGE, "marker": "s", "lw": 0})):
        own = [priced for priced in priced_policies if (priced.kind == "early-start") == early]
        label = "Early start" if early else "Best at each speed"
        ax.plot([priced.p80 for priced in own], [priced.npv for priced in own], label=label, ms=5, **style)  # type: ignore[arg-type]
    ax.margins(0.08)
    return tidy_money_and_time(ax, project, "P80 duration", "Expected NPV", "P80 finish date")


def plot_scatter(*simulations: Simulation, ax: Axes | None = None) -> Axes:
    """The NPV against the finish, for the first runs of each simulation."""
    if not simulations:
        raise InputError("there is nothing to plot: give at least one simulation")
    ax = ax or new_axes(WIDTH / 2, 230)
    for simulation, (colour, _) in zip(simulations, cycle(STYLES)):
        dots = simulation.makespans[:DOTS], simulation.npvs[:DOTS]
        ax.plot(*dots, "o", color=colour, ms=3, mew=0, alpha=0.55, label=rule_name(simulation))
    return tidy_money_and_time(ax, simulations[0].project, "Project duration", "NPV", "Finish date")
