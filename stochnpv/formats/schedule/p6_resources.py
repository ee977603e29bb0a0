"""The resources, roles and costs of Primavera P6."""

from collections import defaultdict
from datetime import datetime

from stochnpv.formats.schedule.calendars import STANDARD, WorkCalendar
from stochnpv.formats.schedule.model import Accrual, Demand, Resource, Schedule, Task
from stochnpv.formats.schedule.records import Record, Tables

_ACCRUALS: dict[str, Accrual] = {
    "CL_Start": "start", "CL_Uniform": "spread", "CL_End": "end",
    "Start of Activity": "start", "Uniform Over Activity": "spread", "End of Activity": "end",
}  # fmt: skip


def add_assignments(
    schedule: Schedule, tables: Tables, tasks: dict[str, Task], project: str, calendars: dict[str, WorkCalendar]
) -> None:
    """Give each task its demands and its costs. A role stands in where no resource has been named yet."""
    workers = [row for row in tables["RSRC"] if row.text("rsrc_type") not in ("RT_Mat", "Material")]
    resources = _resources("rsrc", workers, tables["RSRCRATE"], schedule, calendars)
    roles = _resources("role", tables["ROLES"], tables["ROLERATE"] + tables["ROLELIMIT"], schedule, calendars)
    for row in tables["TASKRSRC"]:
        if task := tasks.get(row.text("task_id")):
            task.costs.append(("spread", _unpaid(row, task)))
            resource = resources.get(row.text("rsrc_id")) if row.text("rsrc_id") else roles.get(row.text("role_id"))
            if resource and row.number("remain_qty", 1):
                task.demands.append(_demand(row, resource))
    for row in tables["PROJCOST"]:
        task = tasks.get(row.text("task_id"))
        if not row.text("task_id") and row.text("proj_id") == project:
            schedule.tasks.append(task := Task("", "", row.place, STANDARD, kind="effort"))
        if task:
            task.costs.append((row.choice("cost_load_type", _ACCRUALS, "spread"), _unpaid(row, task)))


def _demand(row: Record, resource: Resource) -> Demand:
    units = row.number("remain_qty_per_hr", row.number("target_qty_per_hr"))
    hours = row.number("remain_qty") / units if units > 0 and row.text("relag_drtn_hr_cnt") else 0.0
    dates = row.moment("restart_date"), row.moment("reend_date")
    return Demand(resource, units, *dates, delay=row.number("relag_drtn_hr_cnt"), hours=hours)


def _unpaid(row: Record, task: Task) -> float:
    return row.number("remain_cost", 0 if task.status == "finished" else row.number("target_cost"))


def _resources(
    kind: str, rows: list[Record], limits: list[Record], schedule: Schedule, calendars: dict[str, WorkCalendar]
) -> dict[str, Resource]:
    """A resource's first limit also holds before its date. One whose limits are all 0 has none."""
    history = defaultdict[str, list[tuple[datetime, float]]](list)
    for row in limits:
        if row.text("max_qty_per_hr"):
            history[row.text(f"{kind}_id")].append(
                (row.moment("start_date") or datetime.min, row.number("max_qty_per_hr"))
            )
    now, resources = schedule.data_date or datetime.min, {}
    for row in rows:
        steps = sorted(history[key := row.text(f"{kind}_id")])
        ahead = [limit for since, limit in steps if since <= now][-1:] + [
            limit for since, limit in steps if since > now
        ]
        name = row.text(f"{kind}_name") or row.text(f"{kind}_short_name") or key
        calendar = calendars.get(row.text("clndr_id"))
        varies = len({limit for _, limit in steps}) > 1
        periods = [(datetime.min, steps[0][1]), *steps[1:]] if varies else []
        resources[key] = Resource(name, next(filter(None, ahead), None), calendar, periods)
    return resources
