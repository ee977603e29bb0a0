"""Money against time: for whole policies, and run by run."""

from collections.abc import Sequence
from itertools import cycle

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from stochnpv.api.price_of_time import PricedPolicy
from stochnpv.errors import InputError
from stochnpv.model.project import Project
from stochnpv.report.canvas import BLUE, FONT, GREY, ORANGE, WIDTH, legend_above, new_axes, tidy_time
from stochnpv.report.curves import STYLES, rule_name
from stochnpv.report.text import stated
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
    return _frame(ax, project, "P80 duration", "Expected NPV", "P80 finish date")


def plot_scatter(*simulations: Simulation, ax: Axes | None = None) -> Axes:
    """The NPV against the finish, for the first runs of each simulation."""
    if not simulations:
        raise InputError("there is nothing to plot: give at least one simulation")
    ax = ax or new_axes(WIDTH / 2, 230)
    for simulation, (colour, _) in zip(simulations, cycle(STYLES)):
        dots = simulation.makespans[:DOTS], simulation.npvs[:DOTS]
        ax.plot(*dots, "o", color=colour, ms=3, mew=0, alpha=0.55, label=rule_name(simulation))
    return _frame(ax, simulations[0].project, "Project duration", "NPV", "Finish date")


def _frame(ax: Axes, project: Project, time: str, money: str, date: str) -> Axes:
    ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: stated(value)))
    ax.set_ylabel(money, fontsize=FONT, color=GREY)
    legend_above(ax)
    tidy_time(ax, project, time, date)
    return ax
