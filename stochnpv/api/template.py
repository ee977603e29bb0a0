"""`template`: a workbook to fill in."""

import os
from pathlib import Path
from typing import Any

from stochnpv.atomic import FilePath, atomic_write
from stochnpv.errors import InputError
from stochnpv.formats.spreadsheet import xlsx_bytes

_: Any = None
_ESTIMATES = ["Optimistic", "Most likely", "Pessimistic"]
_ACTIVITIES = [
    ["ID", "Name", "Duration", *_ESTIMATES, "Predecessors", "Cost", "Cost rate", "Revenue", "Resources", "Not before"],
    ["A", "Survey the site", 5, _, _, _, _, 4_000, _, _, "engineers:1", _],
    ["B", "Design the workshop", _, 10, 15, 30, "A", 18_000, _, _, "engineers:2", _],
    ["C", "Obtain the permit", _, 15, 20, 45, "B", 3_000, _, _, _, _],
    ["D", "Order the steel frame", _, 20, 25, 40, "B", 60_000, _, _, _, _],
    ["E", "Lay the foundations", _, 8, 10, 18, "C", 25_000, _, 50_000, "crew:3", _],
    ["F", "Erect the frame", _, 8, 10, 15, "D, E FS+5", 15_000, 400, _, "crew:4, engineers:1", _],
    ["G", "Pave the yard", _, 5, 8, 12, "E SS+3", 12_000, _, _, "crew:2", _],
    ["H", "Hand over", 0, _, _, _, "F, G", _, _, _, _, _],
]
_RESOURCES = [["Resource", "Capacity"], ["engineers", 2], ["crew", 4]]
_RESPONSE = ["Response cost", "Residual probability"]
_RISKS = [
    [
        "Risk ID",
        "Name",
        "Probability",
        "Activities",
        *(f"Delay {e.lower()}" for e in _ESTIMATES),
        "Factor",
        "Cost",
        *_RESPONSE,
    ],
    ["R1", "Soft ground", 0.2, "E", 3, 5, 12, _, 8_000, 1_200, 0.05],
    ["R2", "A wet season", 0.3, "F, G", _, _, _, 1.25, _, _, _],
]
_SETTINGS = {"Setting": "Value", "name": "A new workshop", "time_unit": "workday", "annual_rate": 0.1}
_SETTINGS |= {"payoff": 160_000, "overhead": 0, "format_version": 2}
_HELP = {
    "Column": "What to write",
    "Activities: ID": "A short code that no other activity has.",
    "Activities: Duration": "The average duration, or 0 for a milestone. Leave it blank if you give three estimates.",
    "Activities: three estimates": "The shortest, the most likely and the longest duration that you expect.",
    "Activities: Predecessors": "The IDs that must finish first, with commas between.",
    "Activities: other links": "E FS+5 starts 5 after E finishes. E SS+3 starts 3 after E starts.",
    "Activities: Cost": "Paid when the activity starts.",
    "Activities: Cost rate": "Paid per unit of time while the activity runs.",
    "Activities: Revenue": "Received when the activity finishes.",
    "Activities: Resources": "What the activity holds while it runs, as in crew:4, engineers:1.",
    "Activities: Not before": "The earliest time at which it may start, counted from the project's start.",
    "Resources: Capacity": "How many of the resource there are.",
    "Risks: Probability": "The chance that the risk strikes, as 20% or 0.2. Delete the rows if you have no risks.",
    "Risks: Activities": "The IDs that it strikes, or all.",
    "Risks: Delay": "Time that is added to each of those activities: three estimates, or just the most likely.",
    "Risks: Factor": "What their durations are multiplied by.",
    "Risks: Cost": "Paid once if the risk strikes.",
    "Risks: Response cost": "What it costs now to do something about the risk. stochnpv levers says if it pays.",
    "Risks: Residual probability": "The chance that is left after the response. Leave both blank if there is none.",
    "Settings: time_unit": "The unit of all times: hour, workday, day, week, month, quarter or year.",
    "Settings: annual_rate": "The yearly discount rate. 0.1 is 10%.",
    "Settings: payoff": "Received when everything has finished.",
    "Settings: overhead": "Paid per unit of time until the project ends.",
    "Settings: format_version": "Leave this as it is.",
}
# Formatted as text, a column keeps a typed 1,2 or 1.10 from becoming a number.
_AS_TEXT = ("ID", "Name", "Predecessors", "Resources", "Resource", "Risk ID", "Activities")


def template(path: FilePath) -> None:
    """Write an `.xlsx` workbook with the sheets and headers that `read` always understands, and a small example.

    A file that exists is not replaced, since it may be a template that has been filled in.
    """
    if Path(path).suffix.lower() != ".xlsx":
        raise InputError("cannot write it: the name must end in .xlsx", path)
    if os.path.isfile(path) and os.path.getsize(path):
        raise InputError("cannot write it: it exists already. Delete it, or give another name", path)
    sheets: dict[str, Any] = {"Activities": _ACTIVITIES, "Resources": _RESOURCES, "Risks": _RISKS}
    sheets |= {"Settings": list(_SETTINGS.items()), "Help": list(_HELP.items())}
    with atomic_write(path) as stream:
        stream.write(xlsx_bytes(sheets, as_text=_AS_TEXT, widest=100))
