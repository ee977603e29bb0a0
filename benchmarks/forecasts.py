"""Forecasts and policies against what really happened in finished projects."""

import csv
from collections import defaultdict
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from harness import SHARED, show

import stochnpv
from stochnpv.model.spreads import parse_spread
from stochnpv.model.typical_spread import TYPICAL, Variation, fit, from_progress

RUNS, SEARCH_RUNS = 20_000, 60_000


class Record(NamedTuple):
    """A finished project, with its planned durations as bare numbers and without its capacities."""

    project: stochnpv.Project
    actuals: dict[str, float]  # the planned duration where the actual one is unknown
    ratios: dict[str, float]  # actual over planned, where both are known

    def with_spread(self, spread: "str | Variation") -> stochnpv.Project:
        widen = parse_spread(spread)
        activities = [replace(activity, duration=widen(activity.duration)) for activity in self.project.activities]
        return replace(self.project, activities=activities)

    def replayed(self) -> stochnpv.Simulation:
        return stochnpv.simulate(self.project, rule="early-start", actuals=self.actuals, runs=1)


@cache
def records() -> dict[str, Record]:
    rows = defaultdict(dict)
    with open(SHARED / "reference" / "actuals.csv") as stream:
        for row in csv.DictReader(stream):
            rows[row["project"]][row["id"]] = float(row["planned"]), float(row["actual"] or "nan")
    found = {}
    for name, own in rows.items():
        project = stochnpv.read(SHARED / "ghent" / f"{name}.json", ignore_capacities=True)
        project = replace(project, activities=[replace(a, duration=own[a.id][0]) for a in project.activities])
        actuals = {key: planned if np.isnan(actual) else actual for key, (planned, actual) in own.items()}
        ratios = {key: actual / planned for key, (planned, actual) in own.items() if planned and actual > 0}
        found[name] = Record(project, actuals, ratios)
    return found


def fitted_without(name: str | None) -> Variation:
    return fit([list(record.ratios.values()) for other, record in records().items() if other != name])


def scores(forecasts: list[tuple[np.ndarray, float]]) -> list[object]:
    """For samples of the finish, each with the real one."""
    ranks = np.array([(sample < real).mean() for sample, real in forecasts])
    widths = [np.ptp(np.percentile(sample, (10, 90))) / np.median(sample) for sample, _ in forecasts]
    crps = [
        np.abs(np.log(sample / real)).mean() - np.abs(np.log(sample / sample[::-1])).mean() / 2
        for sample, real in forecasts
    ]
    inside, outside = ((ranks >= 0.1) & (ranks <= 0.9)).sum(), ((ranks < 0.01) | (ranks > 0.99)).sum()
    return [(ranks <= 0.8).sum(), inside, outside, f"{np.median(widths):.0%}", f"{100 * np.mean(crps):.1f}"]


HEADERS = ["P80 met", "inside P10 to P90", "outside P1 to P99", "median width", "CRPS"]


def backtest() -> None:
    """The forecast finish and the policy's gain on 18 finished projects, each left out of its own fit."""
    if not np.allclose(everything := fitted_without(None), TYPICAL, atol=0.005):
        raise SystemExit(f"the records give {everything}, but the package has {TYPICAL}")
    finishes, policies = [], []
    with stochnpv.cluster() as client:
        for title, spread_for in {"`0.9,1.3`": lambda name: "0.9,1.3", "`typical`": fitted_without}.items():
            forecasts, promised, earned = [], [], []
            for name, record in records().items():
                project = record.with_spread(spread_for(name))
                early = stochnpv.simulate(project, rule="early-start", runs=RUNS)
                forecasts.append((early.makespans, record.replayed().makespans[0]))
                found = stochnpv.plan(project, method="search", search_runs=SEARCH_RUNS, client=client)
                real, real_early = (
                    stochnpv.simulate(project, actuals=record.actuals, runs=1, **rule).npvs[0]
                    for rule in ({"policy": found.policy}, {"rule": "early-start"})
                )
                promised.append(100 * found.gain / abs(found.early_start))
                earned.append(100 * (real - real_early) / abs(real_early))
            finishes.append([title, *scores(forecasts)])
            means = [f"{np.mean(gains):.2f}" for gains in (promised, earned)]
            policies.append([title, *means, f"{sum(earned) / sum(promised):.0%}", sum(gain < -1e-9 for gain in earned)])
    show(f"The finish of {len(records())} projects", ["spread", *HEADERS], finishes)
    headers = ["planned under", "promised", "earned", "share earned", "projects that earn less than early start"]
    show("The gain over early start, mean % of the NPV", headers, policies)


def learning() -> None:
    """The forecast finish part of the way through, with and without learning from the finished work."""
    rows = []
    for share in (0.25, 0.5, 0.75):
        for learns in (False, True):
            forecasts = []
            for name, record in records().items():
                real, activities = record.replayed(), record.project.activities
                ends = zip(activities, real.finishes[0], strict=True)
                done = {a.id: a.mean for a, end in ends if end <= share * real.makespans[0]}
                progress = sum(done.values()) / sum(a.mean for a in activities if a.id not in done)
                ratios = [record.ratios[key] for key in done if learns and key in record.ratios]
                project = record.with_spread(from_progress(fitted_without(name), ratios, progress))
                known = {key: record.actuals[key] for key in done}
                played = stochnpv.simulate(project, rule="early-start", actuals=known, runs=RUNS)
                forecasts.append((played.makespans, real.makespans[0]))
            rows.append([f"{share:.0%}", "yes" if learns else "no", *scores(forecasts)])
    show("The finish, forecast under way", ["time passed", "learns", *HEADERS], rows)
