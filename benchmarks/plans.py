"""How good a searched policy is, beside simpler ones."""

import math

import numpy as np
from harness import HERE, SHARED, instance, reference, show
from rivals import NAMES, cp_sat_starts, rival_values

import stochnpv
from stochnpv.model.critical_path import critical_path


def percents(shares: np.ndarray, decimals: int = 2) -> list[str]:
    return ["not run" if math.isnan(share) else f"{100 * share:.{decimals}f}" for share in shares]


def compared(project: stochnpv.Project, client: object, runs: int) -> tuple[list[float], stochnpv.Plan]:
    """The rivals' NPVs, then the search's at the default effort. CP-SAT gets the time that the search took."""
    found = stochnpv.plan(project, method="search", client=client)
    rivals = np.array(rival_values(project, "npv", cp_sat_starts(project, found.seconds), runs))
    # Through early start, which both sets of draws have, the rivals share the plan's luck.
    return [*(rivals - rivals[0] + found.early_start), found.value], found


def npv() -> None:
    """The search's NPV against the optimum, with exponential durations."""
    optima, rows = reference("j30") | reference("j60"), []
    samples = {
        "J30": [f"j30{cell}_1" for cell in range(1, 49, 2)],
        "J60": [name for name in reference("j60") if name.endswith("_1")],
    }
    with stochnpv.cluster() as client:
        for title, names in samples.items():
            values, plans = zip(*(compared(stochnpv.read(instance(n)), client, 10_000) for n in names), strict=True)
            below = 1 - np.sum(values, axis=0) / sum(float(optima[name]["npv"]) for name in names)
            rows.append([f"{title}, {len(names)} files", *percents(below), f"{max(p.seconds for p in plans):.1f}"])
        show("NPV below the optimum, % of the sum", ["sample", *NAMES, "search", "most seconds"], rows)
        project = stochnpv.read(HERE.parent / "examples" / "substation.csv")
        (values, found), exact = compared(project, client, 100_000), stochnpv.plan(project, client=client)
        row = ["substation", *percents((np.array(values) - values[0]) / exact.gain, 1), f"{found.seconds:.1f}"]
    show("Share of the exact policy's gain over early start, %", ["project", *NAMES, "search", "seconds"], [row])


def makespans() -> None:
    """The makespan on J120 with a time limit of 5 s, for the literature's five spreads."""
    files, rows = [SHARED / "instances" / "j120" / f"j120{cell}_1.sm" for cell in range(1, 61)], []
    schedules = {file: cp_sat_starts(stochnpv.read(file), 5) for file in files}
    with stochnpv.cluster() as client:
        for spread, sample in {"u1": files, "u2": files, "exp": files, "b1": files[::7], "b2": files[::7]}.items():
            above = []
            for file in sample:
                project = stochnpv.read(file, spread=spread)
                found = stochnpv.plan(project, objective="makespan", time_limit=5, client=client)
                rivals = np.array(rival_values(project, "makespan", schedules[file], 1000))
                above.append(
                    np.append(rivals - rivals[0] + found.early_start, found.value) / critical_path(project) - 1
                )
            rows.append([f"`{spread}`", len(sample), *percents(np.mean(above, axis=0), 1)])
    show("Makespan above the critical path, mean %", ["spread", "files", *NAMES, "search"], rows)


def real() -> None:
    """The NPV of the Ghent projects against the bound, with and without their capacities."""
    files, rows, known = sorted((SHARED / "ghent").glob("*.json")), [], {}
    with stochnpv.cluster() as client:
        for ignored in (False, True):
            projects = [stochnpv.read(file, ignore_capacities=ignored) for file in files]
            for project in projects:
                if project not in known:  # half of them have no resources
                    values, found = compared(project, client, 1000)
                    known[project] = 1 - np.array(values) / found.bound
            below = np.array([known[project] for project in projects])
            rows.append(
                ["ignored" if ignored else "kept", *percents(np.median(below, axis=0)), *percents([below[:, -1].max()])]
            )
    show("NPV below the bound, median %", ["capacities", *NAMES, "search", "search, at worst"], rows)
