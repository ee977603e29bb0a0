"""Ranked bars: the activities that matter most, and what each risk is worth."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from matplotlib.axes import Axes

from stochnpv.errors import InputError
from stochnpv.model.activity import Activity
from stochnpv.model.risks import Risk
from stochnpv.report.canvas import BLUE, FONT, GREY, ORANGE, WIDTH, fixed_axes, write, write_beside
from stochnpv.report.text import amount, caption, ems, percent, wrap
from stochnpv.simulation.causes import Saving
from stochnpv.simulation.results import Simulation

MOST = 15
ROW, LABEL_EMS = 16, 21


class Ranked(NamedTuple):
    item: Activity
    value: float


def _ranked(simulation: Simulation, values: Mapping[str, float], least: float) -> list[Ranked]:
    """Among equals, the longest comes first. Milestones take no time, so nothing can be done about them."""
    found = [Ranked(a, values[a.id]) for a in simulation.project.activities if a.mean and abs(values[a.id]) > least]
    return sorted(found, key=lambda one: (-abs(one.value), -one.item.mean))


def most_critical(simulation: Simulation) -> list[Ranked]:
    return _ranked(simulation, simulation.criticality, 0)


def most_sensitive(simulation: Simulation) -> list[Ranked]:
    """Without what chance alone could give, among so many activities."""
    return _ranked(simulation, simulation.sensitivity, 3.5 / len(simulation.times) ** 0.5)


def worst_risks(simulation: Simulation, by_money: bool) -> list[tuple[Risk, Saving]]:
    pairs = [(risk, simulation.risks[risk.id]) for risk in simulation.project.risks]
    return sorted(pairs, key=lambda pair: (-abs(pair[1].npv_loss) * by_money, -abs(pair[1].delay)))


def plot_criticality(simulation: Simulation, *, ax: Axes | None = None) -> Axes:
    """The activities that are most often on the chain that sets the finish."""
    return _plot(most_critical(simulation)[:MOST], percent, "Share of runs on the critical chain", ax)


def plot_sensitivity(simulation: Simulation, *, ax: Axes | None = None) -> Axes:
    """The activities whose durations are most correlated with the project's."""
    return _plot(most_sensitive(simulation)[:MOST], "{:.2f}".format, "Correlation with the project's duration", ax)


def plot_risks(simulation: Simulation, *, ax: Axes | None = None) -> Axes:
    """A tornado of what removing each risk would save: time to the left, and money to the right."""
    if not (risks := worst_risks(simulation, True)[:MOST]):
        raise InputError("there is nothing to plot: the project has no risks")
    ax, unit = _rows([risk for risk, _ in risks], ax), simulation.project.time_unit
    _bars(ax, [saving.delay for _, saving in risks], amount, -1)
    _bars(ax, [saving.npv_loss for _, saving in risks], amount, 1)
    ax.set_xlim(-1.3, 1.3)
    ax.set_xticks([-0.5, 0.5], [f"{unit or 'time'}{'s' * bool(unit)} saved".capitalize(), "NPV saved"])
    return ax


def _plot(ranked: list[Ranked], shown: Callable[[float], str], label: str, ax: Axes | None) -> Axes:
    ax = _rows([one.item for one in ranked], ax)
    _bars(ax, [one.value for one in ranked], shown, 1)
    ax.set_xlim(0, 1.15)
    ax.set_xticks([0.5], [label])
    return ax


def _rows(items: list[Activity] | list[Risk], ax: Axes | None) -> Axes:
    labels = [wrap(caption(item), LABEL_EMS, 1)[0] for item in items]
    ax = ax or fixed_axes(WIDTH, ROW * len(labels) + 40, left=12 + FONT * max(map(ems, labels), default=0), bottom=22)
    write_beside(ax, labels, FONT)
    ax.set(ylim=(max(len(labels), 1) - 0.4, -0.6), yticks=[])
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0, labelsize=FONT, labelcolor=GREY)
    return ax


def _bars(ax: Axes, values: list[float], shown: Callable[[float], str], side: int) -> None:
    """The longest is 1 long, and one below zero is grey."""
    longest = max(map(abs, values), default=0) or 1
    for row, value in enumerate(values):
        length = side * abs(value) / longest
        ax.barh(row, length, height=0.68, color=GREY if value < 0 else BLUE if side > 0 else ORANGE)
        write(ax, length + 0.015 * side, row, shown(value), ha="left" if side > 0 else "right")
