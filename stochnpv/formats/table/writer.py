"""A project as CSV or as a workbook, in a form that the reader takes back exactly."""

import json
import re
from typing import Any

from stochnpv.errors import InputError
from stochnpv.formats.json_file import to_document
from stochnpv.formats.spreadsheet import csv_bytes, xlsx_bytes
from stochnpv.formats.table.cells import fold, is_nothing, plain
from stochnpv.formats.table.grid import MAX_CELL_LENGTH, MAX_CELLS
from stochnpv.formats.table.references import label_of
from stochnpv.formats.table.vocabulary import COST_RANGE, ESTIMATES, SETTINGS, SHAPES, TOTAL_ROW
from stochnpv.formats.table.workbook import unpack
from stochnpv.model.links import Link
from stochnpv.model.project import Project

_Rows = list[list[Any]]
_OPTIONAL = ("cv", *ESTIMATES, "low", "high", *SHAPES, "distribution", "not_before", "running", *COST_RANGE)
# Formatted as text, a column keeps a typed 1,2 or 1.10 from becoming a number.
_AS_TEXT = ("id", "name", "predecessors", "resource", "risk id", "activities")


def format_csv(project: Project, risks: _Rows) -> bytes:
    """The settings, a blank row, the activities, and any `risks` after another."""
    activities, resources, settings = _tables(project)
    rows = [*settings, *([f"capacity: {name}", amount] for name, amount in resources), [], *activities]
    rows += [[], *risks] if risks else []
    _check_size(len(rows) * (width := max(map(len, rows))), rows)
    return csv_bytes(row + [None] * (width - len(row)) for row in rows)


def format_xlsx(project: Project, risks: _Rows) -> bytes:
    activities, resources, settings = _tables(project)
    _check_size(len(activities) * len(activities[0]), activities + resources + settings + risks)
    settings = [["setting", "value"], *settings]
    sheets = {"Activities": activities, "Resources": [["resource", "capacity"], *resources], "Settings": settings}
    data = xlsx_bytes(sheets | ({"Risks": risks} if risks else {}), as_text=_AS_TEXT)
    unpack(data)  # the reader's limits hold for what is written too
    return data


def _tables(project: Project) -> tuple[_Rows, _Rows, _Rows]:
    """The activities under their header, the resources and the settings."""
    document, ids = to_document(project), {fold(activity.id) for activity in project.activities}
    records = document["activities"]
    for activity, record in zip(project.activities, records, strict=True):
        record |= record["duration"] if isinstance(record["duration"], dict) else {"mean": record["duration"]}
        record |= {"id": id_cell(activity.id), "name": text_cell(activity.name), "duration": record.get("mean")}
        record |= {"running": "yes"} if activity.running else {}
        record |= {"predecessors": links_cell(activity.links, ids), "cost": record.get("cost", 0)}
        if isinstance(cost := record["cost"], dict):
            record |= {"cost": cost["most_likely"]} | {name: cost[name.split()[1]] for name in COST_RANGE}
    used = [name for name in _OPTIONAL if any(name in record for record in records)]
    names = ["id", "name", "duration", *used, "cost", "cost_rate", "revenue", "predecessors"]
    resources = [[text_cell(name), capacity] for name, capacity in document["resources"].items()]
    rows = [[*map(record.get, names), *map(record.get("demands", {}).get, project.resources)] for record in records]
    document |= {key: " ".join(document[key]) for key in ("working_week", "holidays") if key in document}
    document["name"] = text_cell(project.name)
    header = names + [f"demand: {name}" for name, _ in resources]
    return [header, *rows], resources, [[key, document[key]] for key in SETTINGS if key in document]


def _check_size(cells: int, rows: _Rows) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"the table would be over the limit of {MAX_CELLS:,} cells: write .json instead")
    if any(isinstance(cell, str) and len(cell) > MAX_CELL_LENGTH for row in rows for cell in row):
        raise InputError(f"a cell would have over {MAX_CELL_LENGTH:,} characters: write .json instead")


def text_cell(text: str) -> str:
    """The text, quoted if a spreadsheet could take it for a formula or the reader would change it."""
    safe = text[:1].isalnum() and text.isprintable() and text == text.strip() and not re.search("_x|x005F", text)
    # A spreadsheet set to another separator starts a new cell there.
    return text if (safe and not re.search(r"[,;] *[=+@-]", text)) or not text else _quoted(text)


def _quoted(text: str) -> str:
    """A JSON string of printable characters, which no spreadsheet takes for a number or a formula."""
    escaped = "".join(c if c.isprintable() and c not in '"\\' else json.dumps(c)[1:-1] for c in text)
    # Workbooks have an escape of their own, _x000D_, which libraries undo in different ways.
    return '"' + re.sub("(?<=_)x|x(?=005F)|\x7f|[,;](?= *[=+@-])", lambda c: f"\\u{ord(c[0]):04x}", escaped) + '"'


def id_cell(text: str) -> str:
    """The id, quoted unless it is one word that means nothing else in a table."""
    is_word = re.fullmatch(r"\w[\w.-]*", text) and text == plain(text) == label_of(text) == text_cell(text)
    is_special = is_nothing(text) or re.search(TOTAL_ROW, fold(text))
    return text if is_word and not is_special else _quoted(text)


def links_cell(links: list[Link], ids: set[str]) -> str:
    """The cell of predecessors. Its ids are quoted if the cell, or a link in it, could be taken for another id."""

    def spelled(link: Link, name: str) -> str:
        lag = link.lag if isinstance(link.lag, int) else float(link.lag)
        return name if link.plain else f"{name} {link.type}{lag:+}".removesuffix(".0")

    parts = [spelled(link, id_cell(link.id)) for link in links]
    if any(" " in text and fold(text) in ids for text in (*parts, ", ".join(parts))):
        parts = [spelled(link, _quoted(link.id)) for link in links]
    return ", ".join(parts)
