"""A project's risks as the rows of a table that reads back exactly."""

from typing import Any

from stochnpv.formats.json_file import risk_record
from stochnpv.formats.table.cells import fold
from stochnpv.formats.table.writer import id_cell, links_cell, text_cell
from stochnpv.model.links import Link
from stochnpv.model.project import Project
from stochnpv.model.risks import EFFECTS, RESIDUALS

_PARTS = ("", "cv", "optimistic", "most_likely", "pessimistic", "alpha", "beta", "distribution")
_AS_ESTIMATES = {"mean": "", "low": "optimistic", "high": "pessimistic"}


def register_rows(project: Project) -> list[list[Any]]:
    """The header and a row for each risk, or nothing if there are none."""
    ids, records = [activity.id for activity in project.activities], []
    labels = {fold(label) for activity in project.activities for label in (activity.id, activity.name)}
    for risk in project.risks:
        record: dict[str, Any] = risk_record(risk) | {"risk id": id_cell(risk.id), "name": text_cell(risk.name)}
        is_all = len(ids) > 1 and list(risk.activities) == ids and "all" not in labels
        record["activities"] = "all" if is_all else links_cell(list(map(Link, risk.activities)), labels)
        response = record.pop("response", {})
        record |= {"response cost": response["cost"]} if response else {}
        record |= {f"residual {name}": response[own] for name, own in RESIDUALS.items() if own in response}
        for effect in [name for name, value in record.items() if isinstance(value, dict)]:
            record |= {f"{effect} {_AS_ESTIMATES.get(name, name)}".strip(): n for name, n in record.pop(effect).items()}
        records.append(record)
    effects = [f"{effect} {part}".strip() for effect in EFFECTS for part in _PARTS]
    effects += ["response cost", *(f"residual {name}" for name in ("probability", *effects))]
    header = ["risk id", "name", "probability", "activities", *(e for e in effects if any(e in r for r in records))]
    return [header, *(list(map(record.get, header)) for record in records)] if records else []
