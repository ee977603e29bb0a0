"""Plots as SVG inside a page, where the browser's own fonts draw their text."""

import io
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree import ElementTree

import matplotlib
from markupsafe import Markup
from matplotlib.axes import Axes

_LINK = "{http://www.w3.org/1999/xlink}href"
_DRAWING = threading.Lock()


@contextmanager
def page_style() -> Iterator[None]:
    """Matplotlib's defaults, whatever the user's settings, which come back afterwards."""
    # Settings and warning filters belong to the process: two threads would restore each other's.
    with _DRAWING, matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "stochnpv"})
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        yield


def inline_svg(ax: Axes, name: str, description: str) -> Markup:
    """The figure of `ax`, with ids that begin with `name`. Call it within `page_style`."""
    stream = io.BytesIO()
    ax.figure.canvas.print_figure(stream, format="svg", facecolor="none")
    root = ElementTree.fromstring(stream.getvalue())
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        # Matplotlib's style sheet would apply to the whole page.
        element[:] = [child for child in element if not child.tag.endswith(("}style", "}metadata"))]
        own = element.attrib
        if "id" in own:
            own["id"] = f"{name}-{own['id']}"
        if _LINK in own:
            own["href"] = f"#{name}-{own.pop(_LINK)[1:]}"
        if "clip-path" in own:
            own["clip-path"] = own["clip-path"].replace("#", f"#{name}-")
        element.tail, element.text = None, element.text if element.tag == "text" else None
        if "d" in own:
            own["d"] = " ".join(re.sub(r"(\.\d\d)\d+", r"\1", own["d"]).split())
    root.attrib.update({"role": "img", "aria-label": description})
    return Markup(ElementTree.tostring(root, encoding="unicode"))
