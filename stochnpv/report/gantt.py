"""A Gantt chart whose bars carry their uncertainty."""

from collections.abc import Container, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from stochnpv.model.activity import Activity
from stochnpv.model.project import Project
from stochnpv.report.canvas import BLUE, FONT, INK, ORANGE, PALE_BLUE, WIDTH, fixed_axes, room, tidy_time, write_beside
from stochnpv.report.text import caption, ems, wrap
from stochnpv.simulation.results import Simulation

ROW = 15
LABEL_EMS = 21


class Bar(NamedTuple):
    """Medians over the runs in which the activity started, but for the P10 of its start and the P90 of its finish."""

    activity: Activity
    earliest: float
    ready: float
    start: float
    finish: float
    latest: float


def find_bars(simulation: Simulation, ids: Container[str] | None = None) -> list[Bar]:
    """In order of start, for all activities or some. An activity that never started has none."""
    bars = []
    for i, activity in enumerate(simulation.project.activities):
        if (ids is None or activity.id in ids) and (ran := ~np.isnan(simulation.starts[:, i])).any():
            ready = np.median(simulation.times["eligible"][ran, i])
            earliest, start = np.percentile(simulation.starts[ran, i], (10, 50))
            finish, latest = np.percentile(np.fmax(simulation.finishes[ran, i], simulation.work_ends[ran, i]), (50, 90))
            if (clock := simulation.project.clock).is_real:  # so that a weekend's work has its own dates
                moments = simulation.moments[ran, i]
                ends = moments["start"], np.fmax(moments["finish"], moments["work_end"])
                start, finish = (clock.dated(float(np.percentile(own, 50, method="nearest"))) for own in ends)
            bars.append(Bar(activity, earliest, float(ready), start, finish, latest))
    return sorted(bars, key=lambda bar: (bar.start, bar.finish))


def plot_gantt(simulation: Simulation, *, ax: Axes | None = None) -> Axes:
    """Each activity from its median start to its median finish, in a band from its P10 start to its P90 finish."""
    return draw_bars(find_bars(simulation), simulation.project, ax)


def draw_bars(bars: Sequence[Bar], project: Project, ax: Axes | None = None) -> Axes:
    labels = [wrap(caption(bar.activity), LABEL_EMS, 1)[0] for bar in bars]
    height = ROW * max(len(bars), 1) * (1.5 if len(bars) < 10 else 1)
    ax = ax or fixed_axes(WIDTH, height + 62, left=12 + FONT * max(map(ems, labels), default=0), top=22, bottom=34)
    earliest, ready, start, finish, latest = np.array([bar[1:] for bar in bars]).reshape(-1, 5).T
    rows, instant = np.arange(len(bars)), np.array([bar.activity.mean == 0 for bar in bars], dtype=bool)
    pitch = min(room(ax)[1] / max(len(bars), 1), ROW)

    def strokes(shown: np.ndarray, left: np.ndarray, right: np.ndarray, label: str, **style: Any) -> None:
        if shown.any():
            ax.hlines(rows[shown], left[shown], right[shown], label=label, capstyle="butt", **style)

    strokes(latest > earliest, earliest, latest, "P10 start to P90 finish", color=PALE_BLUE, lw=0.72 * pitch)
    strokes(start > ready, ready, start, "Held back", color=ORANGE, lw=0.14 * pitch)
    strokes(~instant, start, finish, "Median start to finish", color=BLUE, lw=0.44 * pitch)
    if instant.any():
        ax.plot(start[instant], rows[instant], "D", color=INK, ms=0.36 * pitch, label="Milestone", clip_on=False)
    write_beside(ax, labels, min(FONT, 0.7 * pitch))
    first, last = (min(earliest.min(), ready.min()), latest.max()) if bars else (0, 0)
    ax.set(xlim=(first, last + (0.03 * (last - first) or 1)), ylim=(max(len(bars), 1) - 0.3, -0.7), yticks=[])
    if bars:
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, frameon=False, fontsize=FONT - 1, borderpad=0)
    tidy_time(ax, project)
    return ax
