"""The precedence network."""

from collections import Counter
from collections.abc import Iterable

from matplotlib.axes import Axes

from stochnpv.model.precedence import ancestors, predecessor_positions
from stochnpv.model.project import Project
from stochnpv.model.state import find_positions
from stochnpv.report.boxes import BETWEEN, FONT, PADDING, Arrow, Box, draw_boxes
from stochnpv.report.canvas import BLUE, GREY, PALE_BLUE, PAPER, WIDTH
from stochnpv.report.layers import assign_rows
from stochnpv.report.text import caption, ems, printable, wrap

NARROWEST, WIDEST = 9.5, 20


def direct_links(project: Project) -> list[tuple[int, int]]:
    """The precedences that do not follow from others."""
    closure, links = ancestors(project), []
    for i, before in enumerate(predecessor_positions(project)):
        implied = 0
        for p in before:
            implied |= closure[p]
        links += [(p, i) for p in before if not implied >> p & 1]
    return links


def plot_network(project: Project, *, highlight: Iterable[str] = (), ax: Axes | None = None) -> Axes:
    """The activities from top to bottom, with the ids in `highlight` coloured. Milestones have round ends."""
    marked, links = set(find_positions(project, highlight, "highlight")), direct_links(project)
    captions = [caption(activity) for activity in project.activities]
    needed, margin = max(*(ems(printable(text)) for text in captions), 3), 2 * PADDING + BETWEEN
    rows = assign_rows(len(captions), links, int(WIDTH / (min(needed, NARROWEST) * FONT + margin)))
    room = (0.92 * WIDTH / max(Counter(rows).values()) - margin) / FONT
    width = min(needed, max(room, NARROWEST), WIDEST)
    boxes = [
        Box(wrap(text, width, 3), *((PALE_BLUE, BLUE) if i in marked else (PAPER, GREY)), rounded=activity.mean == 0)
        for i, (activity, text) in enumerate(zip(project.activities, captions, strict=True))
    ]
    return draw_boxes(boxes, [Arrow(*link) for link in links], rows, width, ax)
