"""Boxes of text joined by arrows."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.patches import FancyBboxPatch, PathPatch
from matplotlib.path import Path

from stochnpv.report.canvas import GREY, INK, fixed_axes, room, write
from stochnpv.report.layers import lay_out

FONT, LINE, PADDING, BETWEEN = 8.5, 11, 5, 10
Point = tuple[float, float]


class Box(NamedTuple):
    """The first `bold` lines stand out."""

    lines: list[str]
    fill: str
    edge: str
    bold: int = 0
    rounded: bool = False


class Arrow(NamedTuple):
    source: int
    target: int
    label: str = ""


def draw_boxes(boxes: Sequence[Box], arrows: Sequence[Arrow], rows: list[int], ems: float, ax: Axes | None) -> Axes:
    """Each box in its row, wide enough for lines of `ems`."""
    width, height = ems * FONT + 2 * PADDING, LINE * max(len(box.lines) for box in boxes) + 2 * PADDING - 2
    gap = 44 if any(arrow.label for arrow in arrows) else 26
    pitch = height + gap
    layout = lay_out(rows, [arrow[:2] for arrow in arrows], width + BETWEEN)
    every = [*layout.x, *(x for route in layout.routes for x in route)]
    left, right, bottom = min(every) - width / 2 - 2, max(every) + width / 2 + 2, max(rows) * pitch + height + 2
    ax = ax or fixed_axes(right - left, bottom + 2)
    ax.set(xlim=(left, right), ylim=(bottom, -2), aspect="equal")
    ax.set_axis_off()
    ax.apply_aspect()
    # Text does not shrink with the axes, so it is scaled to the room that they have.
    scale = room(ax)[0] / (right - left)

    shafts, heads = [], []
    for arrow, route in zip(arrows, layout.routes, strict=True):
        # Leaning towards the other end keeps apart the arrows that share a box.
        leans = [max(min((other - own) / 6, width / 3), -width / 3) for own, other in (route[:2], route[:-3:-1])]
        route = [route[0] + leans[0], *route[1:-1], route[-1] + leans[1]]
        top, tip = rows[arrow.source] * pitch + height, rows[arrow.target] * pitch
        shafts.append(_shaft(route, top, gap, pitch))
        heads.append(Path([(route[-1] - 2.3, tip - 4.5), (route[-1] + 2.3, tip - 4.5), (route[-1], tip)]))
        if arrow.label:
            x, backing = 0.7 * route[0] + 0.3 * route[1], {"facecolor": "white", "edgecolor": "none", "pad": 1}
            write(ax, x, top + 0.34 * gap, arrow.label, ha="center", fontsize=(FONT - 1) * scale, bbox=backing)
    if arrows:
        ax.add_artist(PathPatch(Path.make_compound_path(*shafts), fill=False, edgecolor=GREY, lw=0.7 * scale))
        ax.add_artist(PathPatch(Path.make_compound_path(*heads), facecolor=GREY, lw=0))
    for box, x, row in zip(boxes, layout.x, rows, strict=True):
        shape = f"round,pad=0,rounding_size={min(height / 2, 14) if box.rounded else 2.5}"
        corner = (x - width / 2, row * pitch)
        ax.add_artist(FancyBboxPatch(corner, width, height, shape, fc=box.fill, ec=box.edge, lw=0.8 * scale))
        for number, line in enumerate(box.lines):
            y = row * pitch + height / 2 + LINE * (number - (len(box.lines) - 1) / 2) + 0.35 * FONT
            weight, colour = ("bold", INK) if number < box.bold else ("normal", GREY if box.bold else INK)
            write(ax, x, y, line, ha="center", va="baseline", fontsize=FONT * scale, fontweight=weight, color=colour)
    return ax


def _shaft(route: list[float], top: float, gap: float, pitch: float) -> Path:
    """Straight down through each row, and a curve between rows."""
    points: list[Point] = []
    for step, (upper, lower) in enumerate(pairwise(route)):
        y = top + step * pitch
        end = y + gap - 4 * (step == len(route) - 2)
        points += [(upper, y), (upper, (y + end) / 2), (lower, (y + end) / 2), (lower, end)]
    codes = [Path.LINETO, Path.CURVE4, Path.CURVE4, Path.CURVE4] * (len(route) - 1)
    return Path(points, [Path.MOVETO, *codes[1:]])
