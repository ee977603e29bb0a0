"""The report's plots. Each draws on `ax` and returns it.

Without `ax`, a plot gets a figure of its own that pyplot does not manage: save it with `ax.figure.savefig(path)`.
"""

from stochnpv.report.curves import plot_duration, plot_npv
from stochnpv.report.decisions import plot_decisions
from stochnpv.report.gantt import plot_gantt
from stochnpv.report.money import plot_cash_flow, plot_cost
from stochnpv.report.network import plot_network
from stochnpv.report.rankings import plot_criticality, plot_risks, plot_sensitivity
from stochnpv.report.tradeoffs import plot_price_of_time, plot_scatter
from stochnpv.report.usage import plot_resource

__all__ = [
    "plot_cash_flow",
    "plot_cost",
    "plot_criticality",
    "plot_decisions",
    "plot_duration",
    "plot_gantt",
    "plot_network",
    "plot_npv",
    "plot_price_of_time",
    "plot_resource",
    "plot_risks",
    "plot_scatter",
    "plot_sensitivity",
]
