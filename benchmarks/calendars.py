"""What calendars cost, and how many of the public schedules' dates are reproduced."""

import csv
import time
from dataclasses import replace

import numpy as np
from harness import SHARED, show

import stochnpv
from stochnpv.model.gates import tails
from stochnpv.model.stored_dates import DateComparison
from stochnpv.policy.buffer_rule import BufferRule, early_start
from stochnpv.simulation.simulator import Simulator

DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
DURATIONS, REPEATS = 1_000_000, 7


def calendars() -> None:
    """The time of a run with one calendar and with several, and the dates of each public schedule."""
    folder, rows = SHARED / "schedules", []
    projects = {
        "j1201_1": stochnpv.read(SHARED / "instances" / "j120" / "j1201_1.sm", spread="typical"),
        "jaggelas.xer": stochnpv.read(folder / "jaggelas.xer", project="10001", annual_rate=0.1, payoff=1e6),
        "pyp6xer_SP10.xer": stochnpv.read(folder / "pyp6xer_SP10.xer", annual_rate=0.1, payoff=1e6),
    }
    for name, project in projects.items():
        several = project if project.calendars else _with_calendars(project)
        for rule in ("early start", "buffers"):
            times = _microseconds([Simulator(_without_calendars(several)), Simulator(several)], rule)
            rows.append([name, rule, *(f"{time:.1f}" for time in times), f"{times[1] / times[0]:.2f}"])
    show("Microseconds a run, on one thread", ["project", "rule", "one calendar", "several", "ratio"], rows)
    with open(folder / "stored.csv") as stream:
        rows = [[row["file"], *_dates(folder / row["file"], row["project"])] for row in csv.DictReader(stream)]
    show("Unfinished activities", ["file", "compared", "both dates within a day of the file's", "differing"], rows)


def _with_calendars(project: stochnpv.Project) -> stochnpv.Project:
    """Weeks of five, six and seven days in turn, with a holiday each month."""
    holidays = {f"{year}-{month:02}-15": () for year in (2027, 2028) for month in range(1, 13)}
    weeks = {str(n): stochnpv.Calendar(dict.fromkeys(DAYS[:n], ((8, 12), (13, 17))), holidays) for n in (5, 6, 7)}
    activities = [replace(a, calendar=str(5 + i % 3)) for i, a in enumerate(project.activities)]
    terms = {"time_unit": "workday", "start_date": "2027-03-01", "calendars": weeks, "calendar": "5"}
    return replace(project, activities=activities, **terms)


def _without_calendars(project: stochnpv.Project) -> stochnpv.Project:
    def plain(a: stochnpv.Activity) -> stochnpv.Activity:
        links = [replace(link, calendar="") for link in a.links]
        return replace(a, calendar="", finish_milestone=False, predecessors=links, not_before=float(a.not_before))

    activities, deadline = list(map(plain, project.activities)), project.deadline and float(project.deadline)
    return replace(project, activities=activities, deadline=deadline, calendars={}, calendar="", start_hour=0)


def _microseconds(simulators: list[Simulator], rule: str) -> list[float]:
    """The least of several tries, taken in turn. Drawing the durations is not counted."""
    count = len(simulators[0].means)
    durations, tail = (
        simulators[0].draw(DURATIONS // count, np.random.default_rng(0)),
        np.array(tails(simulators[0].gates)),
    )
    holding = BufferRule(
        tail=tail, buffer=np.full(count, simulators[0].unit), priority=tail, floor=tail - simulators[0].means
    )
    best = [np.inf] * len(simulators)
    for _ in range(REPEATS):
        for at, simulator in enumerate(simulators):
            began = time.perf_counter()
            simulator.play(holding if rule == "buffers" else early_start(count), durations)
            best[at] = min(best[at], time.perf_counter() - began)
    return [1e6 * seconds / len(durations) for seconds in best]


def _dates(path: object, name: str) -> list[str]:
    comparison = DateComparison(project := stochnpv.read(str(path), project=name or None))
    stored, near = project.origin.stored, 0
    assert stored
    for i in comparison.compared:
        pairs = zip(
            comparison.span(i),
            (own.get(project.activities[i].id) for own in (stored.starts, stored.activities)),
            strict=True,
        )
        near += all(abs((ours - theirs.day).days) <= 1 for ours, theirs in pairs if theirs)
    return [f"{count:,}" for count in (len(comparison.compared), near, len(comparison.differing))]
