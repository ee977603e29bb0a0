"""The resources and costs of MS Project XML. Its money is in hundredths."""

from collections import Counter
from datetime import datetime, timedelta

from stochnpv.formats.schedule.calendars import WorkCalendar
from stochnpv.formats.schedule.model import Accrual, Demand, Resource, Schedule, Task
from stochnpv.formats.schedule.records import Record

TAGS = """Resources Resource MaxUnits AccrueAt IsCostResource IsBudget AvailabilityPeriods AvailabilityPeriod
    AvailableUnits Assignments Assignment TaskUID ResourceUID Units PercentWorkComplete Cost ActualCost RemainingCost
    FixedCost FixedCostAccrual AvailableFrom AvailableTo Delay Work"""
_ACCRUALS: dict[str, Accrual] = {"1": "start", "2": "end"}
_FIRST_DAY, _LAST_DAY = datetime(1984, 1, 2), datetime(2049, 12, 31)
"""MS Project writes its first and last dates for a period that has no beginning or no end."""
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
            tasks[owner].demands.append(_demand(assignment, resources[key], tasks[owner]))
    for key, record in records.items():
        task, accrual = tasks[key], _ACCRUALS.get(record.text("FixedCostAccrual"), "spread")
        if record.number("FixedCost"):
            task.costs.append((accrual, record.number("FixedCost") * _share_unpaid(task, accrual) / 100))
        elif task.kind == "work" and not assigned[key]:  # other programs may state only a total
            task.costs.append(("spread", _unpaid(record, task, "spread") / 100))


def _demand(assignment: Record, resource: Resource, task: Task) -> Demand:
    units, delay = assignment.number("Units", 1), assignment.number("Delay") / 600  # from tenths of a minute
    demand = Demand(resource, units, assignment.moment("Start"), assignment.moment("Finish"))
    if task.status != "waiting" or units <= 0:
        return demand
    hours = assignment.hours("Work", task.calendar.daily_hours) / units
    return demand._replace(delay=delay, hours=hours or task.hours - delay)


def _works(record: Record) -> bool:
    """Whether it is people or equipment, and not a material or a cost."""
    return record.text("Type") in ("", "1") and not record.flag("IsCostResource")


def _resource(record: Record, calendars: dict[str, WorkCalendar]) -> Resource:
    periods = record.all("AvailabilityPeriods", "AvailabilityPeriod")
    capacity = record.number("MaxUnits") or max((period.number("AvailableUnits") for period in periods), default=None)
    name = record.text("Name") or f"resource {record.text('UID')}"
    if not periods and capacity:  # its own fields hold a single period
        periods = [record]
    steps = _steps(periods, capacity or 0.0)
    is_dated = any(since > datetime.min for since, _ in steps) or (capacity and steps[0][1] == 0)
    return Resource(name, capacity, calendars.get(record.text("CalendarUID")), steps if is_dated else [])


def _steps(periods: list[Record], usual: float) -> list[tuple[datetime, float]]:
    """Outside its periods, a resource is not available."""
    steps: list[tuple[datetime, float]] = []
    for period in sorted(periods, key=lambda period: period.moment("AvailableFrom") or datetime.min):
        first, last = period.moment("AvailableFrom"), period.moment("AvailableTo")
        first = first if first and first >= _FIRST_DAY else datetime.min
        while steps and steps[-1][0] >= first:
            steps.pop()
        steps.append((first, period.number("AvailableUnits", usual)))
        if last and max(first, _FIRST_DAY) <= last < _LAST_DAY:
            steps.append((last.replace(hour=0, minute=0) + timedelta(1), 0.0))
    return steps


def _share_unpaid(task: Task, accrual: Accrual) -> float:
    if task.status != "started":
        return task.status == "waiting"
    return {"start": 0, "spread": task.remaining_hours / task.hours if task.hours else 1, "end": 1}[accrual]


def _unpaid(record: Record, task: Task, accrual: Accrual) -> float:
    cost, paid = record.number("Cost"), record.number("ActualCost")
    return record.number("RemainingCost") or (cost - paid if paid else cost * _share_unpaid(task, accrual))
