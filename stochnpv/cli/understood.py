"""A project's first activities and risks, as they were understood."""

import re
from collections.abc import Sequence

from stochnpv.cli import terminal
from stochnpv.display import counted
from stochnpv.errors import listing
from stochnpv.model.costs import as_stated
from stochnpv.model.durations import Duration, SharedLognormal
from stochnpv.model.project import Project
from stochnpv.model.wording import show_duration, show_needs, show_number, show_response

FIRST_ROWS = 10
_AS_TEXT = ("id", "name", "demands", "after", "calendar", "risk", "activities", "response")


def show_rows(project: Project, everything: bool) -> None:
    most = None if everything else FIRST_ROWS
    unit = f" ({project.time_unit}s)" if project.time_unit else ""
    _show(_activities(project, unit, most), len(project.activities), "more activity|more activities")
    _show(_risks(project, unit, most), len(project.risks), "more risk|more risks")


def _activities(project: Project, unit: str, most: int | None) -> list[dict[str, str]]:
    release, rows = project.dates.start if project.dates else show_number, []
    for a in project.activities[:most]:
        # Of the typical spread, the file's own number says more than the distribution's.
        stated = project.origin.planned(a.id, a.duration) if isinstance(a.duration, SharedLognormal) else a.duration
        cash = {"cost": a.cost, "cost rate": a.cost_rate, "revenue": a.revenue}
        rows.append(
            {
                "row": "".join(re.findall(r"row (\d+)$", project.origin.places.get(a.id, ""))),
                "id": a.id,
                "name": a.name,
                f"duration{unit}": show_duration(stated),
                **{header: show_duration(as_stated(amount)) if amount else "" for header, amount in cash.items()},
                "demands": show_needs(a),
                "after": ", ".join(map(str, a.predecessors)),
                "not before": "running" if a.running else str(release(a.not_before)) if a.not_before else "",
                "calendar": a.calendar if a.calendar != project.calendar else "",
            }
        )
    return rows


def _risks(project: Project, unit: str, most: int | None) -> list[dict[str, str]]:
    def effect(stated: Duration | None) -> str:
        return "" if stated is None else show_duration(stated)

    return [
        {
            "risk": risk.id,
            "name": risk.name,
            "probability": f"{risk.probability * 100:.4g}%",
            f"delay{unit}": effect(risk.delay),
            "factor": effect(risk.factor),
            "cost": effect(risk.cost),
            "activities": "all" if len(risk.activities) == len(project.activities) > 1 else listing(risk.activities, 5),
            "response": show_response(risk.response) if risk.response else "",
        }
        for risk in project.risks[:most]
    ]


def _show(rows: Sequence[dict[str, str]], count: int, more: str) -> None:
    if not rows:
        return
    headers = [header for header in rows[0] if any(row[header] for row in rows)]
    left = [at for at, header in enumerate(headers) if header in _AS_TEXT]
    terminal.table(headers, ([row[header] for header in headers] for row in rows), left)
    if count > len(rows):
        terminal.say(f"  and {counted(count - len(rows), more)}, which --show lists")
    terminal.say()
