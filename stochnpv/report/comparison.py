"""The page of `compare`: one HTML file that needs nothing else."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from markupsafe import Markup

from stochnpv.api.compare import Comparison
from stochnpv.atomic import FilePath
from stochnpv.errors import InputError
from stochnpv.model.differences import EVENTS
from stochnpv.report import comparison_rows
from stochnpv.report.canvas import WIDTH, legend_above, literal, new_axes, tidy, tidy_time
from stochnpv.report.curves import LEVELS, STYLES, chance_axis
from stochnpv.report.rendering import write_page
from stochnpv.report.svg import inline_svg, page_style
from stochnpv.report.text import wrap
from stochnpv.simulation.results import Simulation

MOST_MILESTONES, MOST_CHANGES, LEGEND_EMS = 15, 60, 13


def write_comparison(
    comparisons: Comparison | Sequence[Comparison], path: FilePath, *, names: Sequence[str] = ()
) -> None:
    """Write one HTML page on comparisons with the same base. `names` has the base's name and then each other's."""
    found = [comparisons] if isinstance(comparisons, Comparison) else list(comparisons)
    if not found or any(one.base_simulation.project != found[0].base_simulation.project for one in found):
        raise InputError("a page needs one or more comparisons, all with the same base")
    played = [found[0].base_simulation, *(one.simulation for one in found)]
    names = names or ["Base", *(f"Alternative {number}" for number in range(1, len(played)))]
    if len(names) != len(played):
        raise InputError(f"names must have {len(played)} entries: the base's, and one for each comparison")
    outcomes = [
        "makespans",
        *["npvs"] * (found[0].objective == "npv"),
        *["costs"] * any(np.ptp(p.costs) for p in played),
    ]
    with page_style():
        curves = [_curves(played, names, outcome) for outcome in outcomes]
    values = {"names": names, "comparisons": found, "curves": curves, "rows": comparison_rows, "events": EVENTS}
    write_page(path, "comparison.html", {}, most_milestones=MOST_MILESTONES, most_changes=MOST_CHANGES, **values)


def _curves(played: list[Simulation], names: Sequence[str], outcome: str) -> Markup:
    """Finishes are placed on the calendar of the project that starts first."""
    ax, projects = new_axes(WIDTH / 2, 230), [one.project for one in played]
    dated = min(projects, key=lambda p: str(p.start_date)) if all(p.dates for p in projects) else None
    for one, name, (colour, dashes) in zip(played, names, cycle(STYLES)):
        values = np.quantile(getattr(one, outcome), LEVELS)
        if outcome == "makespans" and dated and dated.dates and one.project.start_date:
            values += dated.dates.time(one.project.start_date)
        ax.plot(values, LEVELS, color=colour, ls=dashes, lw=1.8, label=" " + wrap(name, LEGEND_EMS, 1)[0])
    chance_axis(ax)
    for label in legend_above(ax).get_texts():
        label.update(literal(label.get_text()))
    title = {"npvs": "Net present value", "costs": "Total cost", "makespans": "Project duration"}[outcome]
    if outcome == "makespans" and dated:
        tidy_time(ax, dated, title, "Finish date")
    else:
        tidy(ax, title)
    return inline_svg(ax, outcome, f"S-curves: {title.lower()}")
