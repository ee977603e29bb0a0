"""The resources and costs of MS Project XML. Its money is in hundredths."""

from collections import Counter

from stochnpv.formats.schedule.calendars import WorkCalendar
from stochnpv.formats.schedule.model import Accrual, Resource, Schedule, Task
from stochnpv.formats.schedule.records import Record

TAGS = """Resources Resource MaxUnits AccrueAt IsCostResource IsBudget AvailabilityPeriods AvailabilityPeriod
    AvailableUnits Assignments Assignment TaskUID ResourceUID Units PercentWorkComplete Cost ActualCost RemainingCost
    FixedCost FixedCostAccrual"""
_ACCRUALS: dict[str, Accrual] = {"1": "start", "2": "end"}
_NO_RESOURCE = ("-65535", "0")


def add_assignments(
    schedule: Schedule,
    root: Record,
    records: dict[str, Record],
    tasks: dict[str, Task],
    calendars: dict[str, WorkCalendar],
) -> None:
    """Give each task its demands and its costs. `records` and `tasks` are by UID."""
    listed = {record.text("UID"): record for record in root.all("Resources", "Resource")}
    resources = {key: _resource(record, calendars) for key, record in listed.items() if _works(record)}
    assigned = Counter[str]()
    for assignment in root.all("Assignments", "Assignment"):
        key, owner = assignment.text("ResourceUID"), assignment.text("TaskUID")
        resource = listed.get(key)
        if (key in _NO_RESOURCE and not (resource and resource.text("Name"))) or (
            resource and resource.flag("IsBudget")
        ):
            continue
        if owner not in tasks:
            schedule.left_out["assignment to no task|assignments to no task"] += 1
            continue
        accrual = _ACCRUALS.get(resource.text("AccrueAt") if resource else "", "spread")
        tasks[owner].costs.append((accrual, _unpaid(assignment, tasks[owner], accrual) / 100))
        assigned[owner] += bool(assignment.number("Cost"))
        if key in resources and assignment.number("PercentWorkComplete") < 100:
            tasks[owner].demands.append((resources[key], assignment.number("Units", 1)))
    for key, record in records.items():
        task, accrual = tasks[key], _ACCRUALS.get(record.text("FixedCostAccrual"), "spread")
        if record.number("FixedCost"):
            task.costs.append((accrual, record.number("FixedCost") * _share_unpaid(task, accrual) / 100))
        elif task.kind == "work" and not assigned[key]:  # other programs may state only a total
            task.costs.append(("spread", _unpaid(record, task, "spread") / 100))


def _works(record: Record) -> bool:
    """Whether it is people or equipment, and not a material or a cost."""
    return record.text("Type") in ("", "1") and not record.flag("IsCostResource")


def _resource(record: Record, calendars: dict[str, WorkCalendar]) -> Resource:
    periods = {period.number("AvailableUnits") for period in record.all("AvailabilityPeriods", "AvailabilityPeriod")}
    capacity = record.number("MaxUnits") or max(periods, default=None)
    name = record.text("Name") or f"resource {record.text('UID')}"
    return Resource(name, capacity, calendars.get(record.text("CalendarUID")), varies=len(periods) > 1)


def _share_unpaid(task: Task, accrual: Accrual) -> float:
    if task.status != "started":
        return task.status == "waiting"
    return {"start": 0, "spread": task.remaining_hours / task.hours if task.hours else 1, "end": 1}[accrual]


def _unpaid(record: Record, task: Task, accrual: Accrual) -> float:
    cost, paid = record.number("Cost"), record.number("ActualCost")
    return record.number("RemainingCost") or (cost - paid if paid else cost * _share_unpaid(task, accrual))
