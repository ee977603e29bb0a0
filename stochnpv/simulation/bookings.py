"""Resources whose capacity changes, or that are assigned to a part or to a group of activities.

Each demand on such a resource is a *booking*. An activity may start if its bookings fit, on mean durations, beside
those of the running work and within the capacities to come. Work is never interrupted. So work that overruns keeps its
resource when the capacity falls, or when a later part of other work begins.
"""

from typing import NamedTuple

import numpy as np

from stochnpv.compiled.kernels import inline
from stochnpv.model.assignments import Assignment
from stochnpv.model.project import Project, booked_resources
from stochnpv.model.value_checks import FIT_TOLERANCE
from stochnpv.simulation.working_hours import WorkingHours, after, next_work

TIED = 1e-9
"""Moments within this share of each other are one."""
BOOKING = np.dtype([("resource", "i8"), ("group", "i8"), ("units", "f8"), ("start", "f8"), ("end", "f8")])
CHANGE = np.dtype([("moment", "f8"), ("capacity", "f8")])
HOLD = np.dtype([("booking", "i8"), *((name, "f8") for name in ("begins", "ends", "due_to_begin", "due_to_end"))])
"""A booking of work that has started: when it really begins and ends, and when that was expected."""


class Bookings(NamedTuple):
    means: np.ndarray
    first_booking: np.ndarray  # by activity: where its part of `bookings` begins
    bookings: np.ndarray
    first_change: np.ndarray  # by resource. Its changes are from minus infinity to infinity
    changes: np.ndarray
    first_hold: np.ndarray  # by resource
    # What changes during a run:
    holds: np.ndarray
    last_hold: np.ndarray  # by resource: where its part of `holds` ends
    counted: np.ndarray  # by group: the units that a load has counted already

    def for_one_thread(self) -> "Bookings":
        return self._replace(holds=self.holds.copy(), last_hold=self.last_hold.copy(), counted=self.counted.copy())


def find_bookings(project: Project) -> Bookings:
    numbers = {name: number for number, name in enumerate(booked_resources(project))}
    rows, first, groups = list[tuple[int, int, float, float, float]](), [0], dict[object, int]()
    for activity in project.activities:
        whole = (Assignment(name, units) for name, units in activity.demands.items() if name in numbers)
        for one in (*whole, *activity.assignments) if activity.mean else ():
            if one.units:
                group = groups.setdefault((one.resource, one.group) if one.group else len(rows), len(groups))
                rows.append((numbers[one.resource], group, one.units, one.start, one.end))
        first.append(len(rows))
    changes = []
    for name in numbers:
        later = ((project.clock.moment(time), amount) for time, amount in project.capacity_changes.get(name, ()))
        changes.append([(-np.inf, project.resources[name]), *later, (np.inf, 0)])
    bookings = np.array(rows, BOOKING)
    first_hold = np.cumsum([0, *np.bincount(bookings["resource"], minlength=len(numbers))], dtype=np.int64)
    return Bookings(
        means=np.array([activity.mean for activity in project.activities], float),
        first_booking=np.array(first, np.int64),
        bookings=bookings,
        first_change=np.cumsum([0, *map(len, changes)], dtype=np.int64),
        changes=np.array([change for own in changes for change in own], CHANGE),
        first_hold=first_hold,
        holds=np.zeros(len(rows), HOLD),
        last_hold=first_hold[:-1].copy(),
        counted=np.zeros(len(groups)),
    )


@inline
def clear_holds(booked: Bookings) -> None:
    for resource in range(len(booked.last_hold)):
        booked.last_hold[resource] = booked.first_hold[resource]


@inline
def hold(booked: Bookings, hours: WorkingHours, activity: int, calendar: int, now: float, duration: float) -> None:
    """Record the bookings of an activity that starts now."""
    for at in range(booked.first_booking[activity], booked.first_booking[activity + 1]):
        booking = booked.bookings[at]
        own = booked.holds[booked.last_hold[booking.resource]]
        booked.last_hold[booking.resource] += 1
        own.booking = at
        for length in (duration, booked.means[activity]):
            own.begins, own.ends = own.due_to_begin, own.due_to_end
            part_begins = after(hours, calendar, now, booking.start * length)
            own.due_to_begin = next_work(hours, calendar, part_begins) if booking.start else now
            own.due_to_end = after(hours, calendar, now, booking.end * length)


@inline
def _drop_ended(booked: Bookings, resource: int, now: float) -> None:
    kept = booked.first_hold[resource]
    for at in range(kept, booked.last_hold[resource]):
        if booked.holds[at].ends > now:
            booked.holds[kept] = booked.holds[at]
            kept += 1
    booked.last_hold[resource] = kept


@inline
def _relief(booked: Bookings, activity: int, resource: int, now: float, moment: float) -> tuple[float, float]:
    """If the resource is overloaded at a moment: when that is expected to ease, and when a booking really ends."""
    load, expected, real, first = 0.0, np.inf, np.inf, booked.first_hold[resource]
    for at in range(first, booked.last_hold[resource]):
        one = booked.holds[at]
        if (one.begins <= now or now < moment >= one.due_to_begin) and (moment <= now or moment < one.due_to_end):
            booking = booked.bookings[one.booking]
            load += max(booking.units - booked.counted[booking.group], 0.0)
            booked.counted[booking.group] = max(booking.units, booked.counted[booking.group])
            if not booked.first_booking[activity] <= one.booking < booked.first_booking[activity + 1]:
                expected, real = min(expected, one.due_to_end if moment > now else np.inf), min(real, one.ends)
    for at in range(first, booked.last_hold[resource]):
        booked.counted[booked.bookings[booked.holds[at].booking].group] = 0.0
    change = booked.first_change[resource]
    while booked.changes[change + 1].moment <= moment:
        change += 1
    if load <= booked.changes[change].capacity * (1 + FIT_TOLERANCE):
        return np.inf, np.inf
    return min(expected, booked.changes[change + 1].moment), real


@inline
def _next_check(booked: Bookings, resource: int, moment: float) -> float:
    """The next moment at which the load can rise or the capacity fall."""
    found = np.inf
    for at in range(booked.first_hold[resource], booked.last_hold[resource]):
        if moment < booked.holds[at].due_to_begin < found:
            found = booked.holds[at].due_to_begin
    change = booked.first_change[resource]
    while booked.changes[change].moment <= moment:
        change += 1
    return min(found, booked.changes[change].moment)


@inline
def book(booked: Bookings, hours: WorkingHours, activity: int, calendar: int, now: float, duration: float) -> float:
    """Hold an activity's bookings and give `now`, if they fit. Otherwise give the moment at which to try again."""
    first, last, soon = booked.first_booking[activity], booked.first_booking[activity + 1], now * (1 + TIED)
    for at in range(first, last):
        _drop_ended(booked, booked.bookings[at].resource, soon)
    hold(booked, hours, activity, calendar, now, duration)
    again = np.inf
    for at in range(first, last):
        booking = booked.bookings[at]
        own = booked.last_hold[booking.resource] - 1
        while booked.holds[own].booking != at:
            own -= 1
        moment = booked.holds[own].due_to_begin * (1 + TIED)
        while again == np.inf and moment < booked.holds[own].due_to_end:
            expected, again = _relief(booked, activity, booking.resource, soon, moment)
            if expected < np.inf:
                ahead = after(hours, calendar, expected, -booking.start * booked.means[activity])
                again = min(again, ahead if ahead > soon else expected)
            moment = next_work(hours, calendar, _next_check(booked, booking.resource, moment)) * (1 + TIED)
    if again == np.inf:
        return now
    for at in range(first, last):
        booked.last_hold[booked.bookings[at].resource] -= 1
    return again
