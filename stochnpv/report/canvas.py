"""What all plots share: colours, new axes, and text that is drawn as it was typed."""

from datetime import date, timedelta
from functools import cache
from typing import Any

from matplotlib import font_manager, rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import ScaledTranslation

from stochnpv.model.project import Project
from stochnpv.report.text import printable, stated

BLUE, PALE_BLUE, ORANGE, PALE_ORANGE = "#1f5f9e", "#cfe1f3", "#c4620a", "#fdebd5"
INK, GREY, RULE, PAPER = "#1d2733", "#66727f", "#dde2e8", "#f5f7fa"
WIDTH = 640
"""Of the page's column. All sizes are in points."""
FONT = 9

DATE_WIDTH = 64

_CJK_FONTS = ("Noto Sans CJK SC", "Noto Sans CJK JP", "Microsoft YaHei", "PingFang SC", "SimHei", "Arial Unicode MS")


def new_axes(width: float, height: float) -> Axes:
    """On a figure that pyplot does not know, so that no backend is chosen and no window opens."""
    return Figure(figsize=(width / 72, height / 72), layout="constrained").add_subplot()


def fixed_axes(width: float, height: float, left: float = 0, top: float = 0, bottom: float = 0) -> Axes:
    """Like `new_axes`, with given margins: an automatic layout would measure every label several times."""
    figure = Figure(figsize=(width / 72, height / 72))
    figure.set_layout_engine("none")
    return figure.add_axes((left / width, bottom / height, 1 - left / width, 1 - (top + bottom) / height))


def room(ax: Axes) -> tuple[float, float]:
    """The width and the height of the axes."""
    box, scale = ax.get_window_extent(), 72 / ax.figure.dpi
    return box.width * scale, box.height * scale


def literal(text: str) -> dict[str, Any]:
    """Keywords that keep `text` from being read as mathematics, and find a font for it."""
    fallback = [] if text.isascii() else _installed_cjk_fonts()
    return {"parse_math": False, "usetex": False, "fontfamily": [*rcParams["font.family"], *fallback]}


@cache
def _installed_cjk_fonts() -> list[str]:
    # Naming a font that is missing would log a warning for every label.
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return [name for name in _CJK_FONTS if name in installed][:1]


def write(ax: Axes, x: float, y: float, text: str, **style: Any) -> None:
    ax.text(x, y, printable(text), **{"va": "center", "color": INK, "fontsize": FONT, **literal(text), **style})


def write_beside(ax: Axes, labels: list[str], size: float) -> None:
    """A label to the left of each row."""
    beside = ax.get_yaxis_transform() + ScaledTranslation(-8 / 72, 0, ax.figure.dpi_scale_trans)
    for row, label in enumerate(labels):
        write(ax, 0, row, label, ha="right", transform=beside, fontsize=size)


def legend_above(ax: Axes) -> Legend:
    return ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False, fontsize=FONT, borderpad=0)


def tidy(ax: Axes, label: str) -> None:
    """A light frame, with plain numbers along an x axis called `label`."""
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.spines["bottom"].set_color(GREY)
    ax.tick_params(length=0, labelsize=FONT, labelcolor=GREY, pad=4)
    ax.grid(color=RULE, linewidth=0.6)
    ax.set_axisbelow(True)
    ax.set_xlabel(label, fontsize=FONT, color=GREY)
    digits = max(len(stated(round(end))) for end in ax.get_xlim())
    ax.xaxis.set_major_locator(MaxNLocator(int(min(max(room(ax)[0] / (7 * digits + 14), 2), 10)), steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: stated(value)))


def tidy_time(ax: Axes, project: Project, label: str = "Time", as_date: str = "Date") -> None:
    """`tidy`, for an x axis of time: with dates if the project has them, or else with its unit."""
    dates, unit = project.dates, project.time_unit
    tidy(ax, f"{label}, in {unit}s" if unit else label)
    if dates:
        low, high = ax.get_xlim()
        days = _round_dates(dates.start(low), dates.start(high), max(int(room(ax)[0] / DATE_WIDTH), 2))
        ticks = {time: str(day) for day in days if low <= (time := dates.time(day)) <= high}
        if ticks:
            ax.set_xticks(list(ticks), list(ticks.values()))
            ax.set_xlabel(as_date)


def tidy_money_and_time(ax: Axes, project: Project, time: str, money: str, date: str) -> Axes:
    ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: stated(value)))
    ax.set_ylabel(money, fontsize=FONT, color=GREY)
    legend_above(ax)
    tidy_time(ax, project, time, date)
    return ax


def _round_dates(first: date, last: date, most: int) -> list[date]:
    """At most so many: days, Mondays, or the firsts of months."""
    span = (last - first).days + 1
    for step in (1, 2, 3, 4, 7, 14, 21):
        if span <= step * most:
            days = (first + timedelta(number) for number in range(span))
            return [day for day in days if (day.toordinal() - 1) % step == 0]
    months = range(first.year * 12 + first.month - 1, last.year * 12 + last.month)
    step = next(step for step in (1, 2, 3, 6, 12, 24, 60, 120, 1200, 120_000) if len(months) - 1 <= step * most)
    return [date(month // 12, month % 12 + 1, 1) for month in months if month % step == 0]
