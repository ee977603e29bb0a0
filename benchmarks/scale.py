"""How the search and the simulator scale with the project and with the cores."""

import os
import random
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from harness import SHARED, instance, show, stochnpv
from rivals import NAMES, cp_sat_starts, rival_values

from stochnpv import Activity, Link, Project, ThreePoint, read, write
from stochnpv.display import show_bytes, show_estimate
from stochnpv.policy.buffer_rule import early_start
from stochnpv.simulation.simulator import Simulator

J120 = SHARED / "instances" / "j120" / "j12011_1.sm"


def wide_project(count: int, layers: int = 25) -> Project:
    """Layers of parallel work, with links of every kind to the three layers before, and six resources."""
    rng, width, activities = random.Random(0), count // layers, []
    for i in range(count):
        earlier, days = range(max(i // width - 3, 0) * width, i // width * width), rng.randint(2, 30)
        kinds = rng.choices(["FS", "SS", "FF"], [8, 1, 1], k=rng.randint(1, 3) if earlier else 0)
        links = [Link(str(rng.choice(earlier)), kind, rng.choice([0, 0, 0, 3])) for kind in kinds]
        demands = {f"r{k}": rng.randint(1, 6) for k in rng.sample(range(6), 2)}
        duration, cost = ThreePoint(0.8 * days, days, 1.6 * days), days * sum(demands.values())
        activities.append(Activity(str(i), duration, cost=cost, demands=demands, predecessors=links))
    payoff, resources = 2 * sum(a.cost for a in activities), {f"r{k}": max(width * 1.25, 6) for k in range(6)}
    return Project(activities, discount_rate=0.0004, payoff=payoff, resources=resources)


def limits() -> None:
    """How well `--time-limit` and `--memory-limit` hold."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        stochnpv("plan", J120, "--search-runs", 1)  # compiles
        for count in (1000, 10_000):
            write(wide_project(count), file := Path(folder) / "wide.json")
            before = os.times().children_user + os.times().children_system
            [found], seconds, _ = stochnpv("plan", file, "--time-limit", 2)
            processor = os.times().children_user + os.times().children_system - before
            rows.append([f"{count:,}", f"{found['seconds']:.1f}", f"{seconds:.1f}", f"{processor:.1f}"])
    show("plan --time-limit 2", ["activities", "planning", "whole command", "its processor seconds"], rows)
    rows = []
    for limit, precision in (("722MB", "single"), ("450MB", "single"), ("722MB", "double")):
        run = stochnpv("solve", instance("j6032_3"), "--memory-limit", limit, "--precision", precision)
        rows.append([limit, precision, show_bytes(run.peak_bytes), f"{run.records[0]['seconds']:.1f}"])
    show("solve j6032_3", ["--memory-limit", "precision", "peak memory", "seconds"], rows)


def large() -> None:
    """`plan` with no options on large projects, as a whole command."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        write(wide_project(5000), wide := Path(folder) / "wide_5000.json")
        stochnpv("plan", J120, "--search-runs", 1)  # compiles
        for file in (SHARED / "instances" / "rangen" / "RG300_1.rcp", wide):
            [found], seconds, peak = stochnpv("plan", file)
            project = read(file)
            rivals = np.array(rival_values(project, "npv", cp_sat_starts(project, found["seconds"]), 500))
            gains = ["none found" if np.isnan(gain) else f"{gain:,.0f}" for gain in rivals[1:] - rivals[0]]
            figures = [f"{found['early_start']:,.0f}", *gains, show_estimate(found["gain"], found["gain_std_error"])]
            bound = f"{found['bound'] - found['early_start']:,.0f}"
            rows.append([file.stem, *figures, bound, f"{seconds:.0f}", show_bytes(peak)])
    headers = ["project", "early start's NPV", *NAMES[1:], "search", "bound", "seconds", "peak memory"]
    show("Large projects: gain over early start", headers, rows)


def cores() -> None:
    """The same search on one core and on two, in turn; and two searches at once, which is all that the cores can do."""

    def search(*options: object, cores: int | None = None) -> dict:
        return stochnpv("plan", J120, "--method", "search", *options, cores=cores).records[0]

    def two_at_once() -> dict:
        with ThreadPoolExecutor(2) as pool:
            first, second = pool.map(lambda _: search("--threads", 1), range(2))
        return first | {"seconds": (first["seconds"] + second["seconds"]) / 4}

    places = {
        "one core": lambda: search("--threads", 1, cores=1),
        "two threads": search,
        "`--workers 2`": lambda: search("--workers", 2),
        "two separate searches at once, for each": two_at_once,
    }
    turns = [[run() for run in places.values()] for _ in range(2)]
    assert len({found["value"] for turn in turns for found in turn}) == 1
    seconds = np.mean([[found["seconds"] for found in turn] for turn in turns], axis=0)
    rows = [[name, f"{own:.1f}", f"{seconds[0] / own:.2f}"] for name, own in zip(places, seconds, strict=True)]
    show("Searching j12011_1", ["on", "seconds", "times as fast"], rows)


def runs() -> None:
    """One core's time for a run of early start, without drawing its durations."""
    projects = {"j12011_1": read(J120), "wide, 500": wide_project(500), "wide, 5,000": wide_project(5000)}
    for count in (300, 3000):
        chain = [Activity(i, 1, cost=1, predecessors=[i - 1] if i else []) for i in range(count)]
        projects[f"a chain of {count:,}"] = Project(chain, discount_rate=1e-4)
    rows = []
    for name, project in projects.items():
        simulator, count, times = Simulator(project), len(project.activities), []
        durations = simulator.draw(600_000 // count, np.random.default_rng(0))
        for _ in range(4):
            began = time.perf_counter()
            simulator.play(early_start(count), durations)
            times.append((time.perf_counter() - began) / len(durations))
        rows.append([name, f"{1e6 * min(times):,.0f}", f"{1e9 * min(times) / count:.0f}"])
    show("The simulator", ["project", "µs a run", "ns an activity"], rows)
