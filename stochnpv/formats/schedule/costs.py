"""What is still to pay, on the work that remains."""

from collections import defaultdict
from datetime import datetime

from stochnpv.formats.schedule.model import Accrual, Schedule, Task
from stochnpv.formats.schedule.remaining import RemainingWork


def cash_fields(schedule: Schedule, works: list[RemainingWork]) -> tuple[dict[RemainingWork, dict[str, float]], int]:
    """Each activity's `cost`, `cost_rate` and `revenue`, and how many other tasks' costs were moved to them."""
    amounts = {work: defaultdict[Accrual, float](float) for work in works}
    under = defaultdict[Task, list[RemainingWork]](list)
    for work in works:
        task: Task | None = work.task
        while task:
            under[task].append(work)
            task = task.parent
    moved = 0
    for task in schedule.tasks:
        costs = [(accrual, amount) for accrual, amount in task.costs if amount]
        if not costs or task.kind in ("inactive", "external"):
            continue
        moved += not task.remains
        carriers = under[task] or [work for work in works if _overlap(work.task, task)] or works
        for accrual, amount in costs:
            for work, share in _shares(
                carriers, "spread" if task.status == "started" and accrual == "start" else accrual
            ):
                amounts[work][accrual] += share * amount
    return {work: _fields(work, amounts[work]) for work in works}, moved


def _overlap(one: Task, other: Task) -> bool:
    return bool(one.start and one.finish and other.start and other.finish) and (
        max(one.start, other.start) < min(one.finish, other.finish)  # type: ignore[type-var,operator]
    )


def _shares(works: list[RemainingWork], accrual: Accrual) -> list[tuple[RemainingWork, float]]:
    if accrual == "start":
        return [(min(works, key=lambda work: work.task.start or datetime.max), 1)]
    if accrual == "spread" and (days := sum(work.days for work in works)):
        return [(work, work.days / days) for work in works]
    return [(max(works[::-1], key=lambda work: work.task.finish or datetime.min), 1)]


def _fields(work: RemainingWork, amounts: dict[Accrual, float]) -> dict[str, float]:
    first, spread = amounts["start"], amounts["spread"]
    if not work.days:
        first, spread = first + spread, 0.0
    elif work.running:  # its `cost` would count as sunk
        first, spread = 0.0, first + spread
    return {"cost": first, "cost_rate": spread and spread / work.days, "revenue": 0.0 - amounts["end"]}
