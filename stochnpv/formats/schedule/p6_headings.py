"""The work breakdown structure (WBS) and the activity codes of Primavera P6."""

from stochnpv.formats.schedule.model import Heading, Schedule, Task
from stochnpv.formats.schedule.records import Record, Tables


def add_headings(schedule: Schedule, tables: Tables, rows: dict[str, Record], tasks: dict[str, Task], key: str) -> None:
    """`rows` and `tasks` are by the activities' keys, and `key` is the project's."""
    own = [row for row in tables["PROJWBS"] if row.text("proj_id") in (key, "")]
    elements = {row.text("wbs_id"): Heading(row.text("wbs_name"), row.text("wbs_short_name")) for row in own}
    for row in own:
        elements[row.text("wbs_id")].parent = elements.get(row.text("parent_wbs_id"))
    for at, row in rows.items():
        tasks[at].headings += filter(None, [elements.get(row.text("wbs_id"))])

    types = {row.text("actv_code_type_id"): row.text("actv_code_type") for row in tables["ACTVTYPE"]}
    typed = [(row, kind) for row in tables["ACTVCODE"] if (kind := types.get(row.text("actv_code_type_id")))]
    codes = {r.text("actv_code_id"): Heading(r.text("actv_code_name"), r.text("short_name"), kind) for r, kind in typed}
    for row, _ in typed:
        codes[row.text("actv_code_id")].parent = codes.get(row.text("parent_actv_code_id"))
    for row in tables["TASKACTV"]:
        if (task := tasks.get(row.text("task_id"))) and (code := codes.get(row.text("actv_code_id"))):
            task.headings.append(code)
    schedule.headings = [*elements.values(), *codes.values()]
