"""What a project has if the date matters to its work: calendars, and resources that are booked.

Kernels take None in its place for any other project. That is known when they are compiled, so it costs them nothing.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic

from stochnpv.compiled.kernels import inline
from stochnpv.compiled.references import refer
from stochnpv.model.clock import INSTANT
from stochnpv.model.gates import Gates
from stochnpv.model.project import Project, booked_resources
from stochnpv.simulation.bookings import Bookings, find_bookings
from stochnpv.simulation.working_hours import WorkingHours, next_work, working_hours


class Timing(NamedTuple):
    hours: WorkingHours
    calendar: np.ndarray  # by activity
    grace: np.ndarray  # by activity: how long after a shift's end it can still start
    booked: Bookings

    def for_one_thread(self) -> "Timing":
        return self._replace(booked=self.booked.for_one_thread())


def find_timing(project: Project, gates: Gates) -> Timing | None:
    if not (project.calendars or booked_resources(project)):
        return None
    grace = INSTANT * np.array([activity.finish_milestone for activity in project.activities])
    return Timing(working_hours(project.clock), np.array(gates.calendars, np.int64), grace, find_bookings(project))


@inline
def next_event(timing: Timing, event: int, moment: float) -> float:
    """The first moment, from this one on, at which an activity's calendar allows its start or its finish."""
    grace = INSTANT if event & 1 else timing.grace[event >> 1]
    return max(next_work(timing.hours, timing.calendar[event >> 1], moment - grace), moment)


@intrinsic
def refer_if_any(context: Any, timing: Any) -> Any:
    """`refer`, which leaves None as it is."""
    if isinstance(timing, types.NoneType):
        return timing(timing), lambda context, builder, signature, args: args[0]
    return refer.__wrapped__(context, timing)
