"""A table as a picture. Figures are made without pyplot, which would choose a backend for the whole process."""

import math

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from stochnpv.study.tables import MEASURES, Table

MARKERS = "osD^vP"
MOST_TICKS = 12
MOST_CAVEATS = 12


def plot_table(table: Table) -> Figure:
    """A line for each level. A mean that leaves projects out is hollow, and the caption says how many."""
    caption = _caption(table)
    figure = Figure(figsize=(7, 4.5 + 0.14 * len(caption)), dpi=150, layout="constrained")
    ax = figure.subplots()
    for i, (level, label) in enumerate(table.levels.items()):
        cells = [table.cells[size, level] for size in table.sizes]
        means = [math.nan if cell.mean is None else cell.mean for cell in cells]
        partial = [mean if cell.omitted else math.nan for mean, cell in zip(means, cells, strict=True)]
        color, marker = f"C{i}", MARKERS[i % len(MARKERS)]
        ax.plot(table.sizes, means, color=color, marker=marker, label=label)
        ax.plot(table.sizes, partial, color=color, marker=marker, linestyle="", markerfacecolor="white", markersize=8)
    if any(cell.mean for cell in table.cells.values()):
        ax.set_yscale("log")
    else:
        ax.set_yticks([])
    if len(table.sizes) <= MOST_TICKS:
        ax.set_xticks(table.sizes)
    else:
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    margin = max(0.05 * (table.sizes[-1] - table.sizes[0]), 1)
    ax.set_xlim(table.sizes[0] - margin, table.sizes[-1] + margin)
    ax.set(title=table.title, xlabel="Activities", ylabel=MEASURES[table.measure])
    ax.grid(alpha=0.3)
    ax.legend()
    if caption:
        figure.supxlabel("\n".join(caption), x=0.02, ha="left", fontsize=8)
    return figure


def _caption(table: Table) -> list[str]:
    lines = [
        f"{size} activities, {table.levels[level]}: {cell.caveat}"
        for (size, level), cell in table.cells.items()
        if cell.omitted
    ]
    if len(lines) > MOST_CAVEATS:
        lines[MOST_CAVEATS:] = [f"and {len(lines) - MOST_CAVEATS} more in {table.name}.csv"]
    return ["Hollow or missing points leave projects out:", *lines] if lines else []
