"""A schedule as releases up to 0.5.0 read it, by which a policy that they saved is matched to its file."""

from stochnpv.formats.schedule.model import Demand, Schedule


def forget_later_facts(schedule: Schedule) -> None:
    """They knew of no calendar of a resource either, and scaled other calendars to the main one."""
    schedule.start_binds = schedule.can_start_early = schedule.retains_dates = False
    for task in schedule.tasks:
        task.as_late = False
        task.demands = [Demand(demand.resource, demand.units) for demand in task.demands if task.remains]
        for demand in task.demands:
            demand.resource.periods = []
