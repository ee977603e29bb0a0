"""Which plots the page gets, and how the large ones are divided or left out."""

import math
from dataclasses import dataclass

from markupsafe import Markup

from stochnpv.report.canvas import WIDTH, new_axes
from stochnpv.report.curves import plot_duration, plot_npv
from stochnpv.report.decisions import draw_diagram, find_diagram
from stochnpv.report.findings import Findings
from stochnpv.report.gantt import Bar, draw_bars
from stochnpv.report.money import plot_cash_flow, plot_cost
from stochnpv.report.network import direct_links, plot_network
from stochnpv.report.svg import inline_svg, page_style
from stochnpv.report.tradeoffs import plot_price_of_time, plot_scatter
from stochnpv.report.usage import Load, plot_resource

BARS_A_SHEET = 50
MOST_RESOURCES = 8
MOST_NODES, MOST_LINKS = 200, 600


@dataclass(frozen=True)
class Figures:
    curves: list[Markup]
    gantt: list[Markup]
    price: Markup | None
    scatter: Markup | None
    money: list[Markup]
    resources: list[Markup]
    network: Markup | None
    decisions: Markup | None


def draw_figures(findings: Findings, bars: list[Bar], loads: list[Load]) -> Figures:
    played, early, project = findings.played, findings.early, findings.played.project
    diagram = find_diagram(findings.policy) if findings.takes_time else None
    busiest = [load.name for load in loads[:MOST_RESOURCES] if load.mean]
    curves, resources, network, sheets = [], [], None, _sheets(bars)
    price = scatter = None
    money = []
    with page_style():
        if findings.priced_policies[2:]:
            price = inline_svg(
                plot_price_of_time(project, findings.priced_policies), "price", "Expected NPV against P80 finish"
            )
        if findings.has_cash and early.makespans.any():
            curves.append(inline_svg(plot_npv(played, early), "npv", "S-curves of the net present value"))
            scatter = inline_svg(plot_scatter(played, early), "scatter", "NPV against finish, run by run")
        if early.makespans.any():
            curves.append(inline_svg(plot_duration(played, early), "duration", "S-curves of the duration"))
        if played.costs.any() and findings.takes_time:
            ax = new_axes(WIDTH / 2 if findings.cost_varies else WIDTH, 230)
            money.append(inline_svg(plot_cash_flow(played, ax=ax), "cash", "Cumulative cash"))
            if findings.cost_varies:
                money.append(inline_svg(plot_cost(played), "cost", "Total cost against finish, run by run"))
        for n, name in enumerate(busiest):
            ax = plot_resource(played, name, ax=new_axes(WIDTH / min(len(busiest), 2), 170))
            resources.append(inline_svg(ax, f"resource{n}", "Use of a resource over time"))
        if len(project.activities) <= MOST_NODES and len(direct_links(project)) <= MOST_LINKS:
            network = inline_svg(plot_network(project, highlight=findings.policy.start), "network", "The network")
        return Figures(
            curves=curves,
            gantt=[inline_svg(draw_bars(part, project), f"gantt{n}", "Gantt chart") for n, part in enumerate(sheets)],
            price=price,
            scatter=scatter,
            money=money,
            resources=resources,
            network=network,
            decisions=inline_svg(draw_diagram(diagram), "decisions", "Decision diagram") if diagram else None,
        )


def _sheets(bars: list[Bar]) -> list[list[Bar]]:
    """Equal parts, each of which fits a printed page."""
    count = math.ceil(len(bars) / BARS_A_SHEET)
    return [bars[part * len(bars) // count : (part + 1) * len(bars) // count] for part in range(count)]
