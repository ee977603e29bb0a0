"""What a schedule records of its finished work."""

from datetime import datetime

from stochnpv.formats.schedule.model import Schedule, Task


def finished_tasks(schedule: Schedule) -> list[Task]:
    """Those with actual dates, on a calendar that can measure the time between them."""
    done = (task for task in schedule.tasks if task.kind == "work" and task.status == "finished")
    return [task for task in done if task.start and task.finish and task.calendar.weekly_hours]


def hours_worked(task: Task, since: datetime = datetime.min) -> float:
    """The working hours of its own calendar from its actual start, or from `since`, to its actual finish."""
    assert task.start and task.finish
    axis = task.calendar.days
    return max(axis.time(task.finish) - axis.time(max(task.start, since)), 0) * task.calendar.daily_hours


def actual_ratios(schedule: Schedule) -> list[float]:
    """Actual over planned duration, for each finished task that has both."""
    pairs = ((hours_worked(task), task.planned_hours) for task in finished_tasks(schedule) if task.planned_hours > 0)
    return [actual / planned for actual, planned in pairs if actual]


def progress(schedule: Schedule) -> float:
    """The hours of the finished work, over those that remain. A task counts for no more than was planned."""
    done = sum(max(min(task.planned_hours, hours_worked(task)), 0) for task in finished_tasks(schedule))
    remaining = sum(task.remaining_hours for task in schedule.tasks if task.remains)
    return done / remaining if remaining > 0 else 1.0
