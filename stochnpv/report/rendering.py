"""Filling a page's template. Users' text is escaped."""

from typing import Any

import jinja2
from markupsafe import Markup

from stochnpv.atomic import FilePath, atomic_write
from stochnpv.report import text
from stochnpv.version import __version__


def write_page(path: FilePath, template: str, filters: dict[str, Any], **values: Any) -> None:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("stochnpv.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_printable,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(
        filters, amount=text.amount, stated=text.stated, percent=text.percent, caption=text.caption
    )
    page = templates.get_template(template).render(version=__version__, **values)
    with atomic_write(path) as stream:
        stream.write(page.encode())


def _printable(value: object) -> object:
    return text.printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value
