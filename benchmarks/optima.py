"""The optimal NPV of each PSPLIB J60 instance that fits in memory, and a policy and a bound for the rest.

    python benchmarks/optima.py                     # all 480, which takes hours
    python benchmarks/optima.py --max-states 1e9    # plan the larger ones; a later run can still solve them
    python benchmarks/optima.py --max-states 0 --bounds 100   # only bound the 100 smallest of the unproved

The table is saved after each instance, and the command goes on from where it was stopped.
"""

import argparse
import csv
import io
import math
from pathlib import Path

from harness import HERE, SHARED, check_reference, instance

import stochnpv
from stochnpv.atomic import atomic_write

COLUMNS = ["instance", "npv", "proved", "std_error", "states", "seconds", "bound", "error_bound"]
Rows = dict[str, dict[str, str]]


def load(path: Path) -> Rows:
    lines = path.read_text().splitlines() if path.exists() else []
    return {row["instance"]: row for row in csv.DictReader(lines)}


def save(path: Path, rows: Rows) -> None:
    writer = csv.DictWriter(text := io.StringIO(), COLUMNS, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows[name] for name in sorted(rows, key=lambda name: [*map(int, name[3:].split("_"))]))
    with atomic_write(path) as stream:
        stream.write(text.getvalue().encode())


def solved(name: str, client: object) -> dict[str, str]:
    result = stochnpv.solve(stochnpv.read(instance(name)), client=client)
    check_reference(name, result.value, result.error_bound)
    return {
        "npv": f"{result.value:.9f}",
        "proved": "yes",
        "error_bound": f"{result.error_bound * 1.05:.1e}" if result.precision == "single" else "",
        "states": f"{result.states}",
        "seconds": f"{result.seconds:.2f}",
    }


def planned(name: str, client: object) -> dict[str, str]:
    plan = stochnpv.plan(stochnpv.read(instance(name)), method="search", client=client)
    return {"npv": f"{plan.value:.3f}", "proved": "no", "std_error": f"{plan.std_error:.3f}"}


def bounded(row: dict[str, str], client: object) -> dict[str, str]:
    """With the proved bound, rounded up, and the guided policy's value unless the search's is clearly better."""
    plan = stochnpv.plan(stochnpv.read(instance(row["instance"])), method="guided", search_runs=50_000, client=client)
    searched, error = float(row["npv"]), float(row["std_error"])
    better = {"npv": f"{plan.value:.3f}", "std_error": f"{plan.std_error:.3f}"}
    # A searched value has far more noise, so it is often above the guided one by luck alone.
    return (
        row
        | (better if plan.value > searched - 2 * error else {})
        | {"bound": f"{math.ceil(plan.bound * 1e3) / 1e3:.3f}"}
    )


def states_in_memory(size: stochnpv.Estimate) -> float:
    """The estimate, or infinity if the tables would not stay in memory."""
    return math.inf if size.refusal or size.estimated_disk_bytes else size.estimated_states


def complete(path: Path, names: list[str], max_states: float, with_plans: bool, bounds: int) -> Rows:
    """Solve what fits and plan the rest. Then bound the `bounds` unproved instances with the fewest finished sets."""
    rows = load(path)

    def record(row: dict[str, str]) -> None:
        rows[row["instance"]] = row
        save(path, rows)
        print(*row.values(), flush=True)

    with stochnpv.cluster() as client:
        unproved = [name for name in names if rows.get(name, {}).get("proved") != "yes"]
        sizes = {name: stochnpv.check(stochnpv.read(instance(name)), client=client) for name in unproved}
        for name in sorted(unproved, key=lambda name: states_in_memory(sizes[name])):
            fits = states_in_memory(sizes[name]) < max_states
            if fits or (with_plans and name not in rows):
                record({"instance": name} | (solved if fits else planned)(name, client))
        left = [name for name in unproved if with_plans and rows[name]["proved"] == "no"]
        fitting = [name for name in left if not sizes[name].guided_refusal]
        for name in sorted(fitting, key=lambda name: sizes[name].estimated_finished_sets)[:bounds]:
            if not rows[name].get("bound"):
                record(bounded(rows[name], client))
    return rows


def print_certified(rows: Rows) -> None:
    gaps = [1 - float(row["npv"]) / float(row["bound"]) for row in rows.values() if row.get("bound")]
    within = [sum(gap <= share for gap in gaps) for share in (0.001, 0.01)]
    print(f"Of {len(gaps)} with a bound, {within[0]} are within 0.1% of it and {within[1]} within 1%.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("instances", nargs="*", help="all of them, unless some are named")
    parser.add_argument("--max-states", type=float, default=math.inf, help="solve only those estimated to have fewer")
    parser.add_argument("--no-plans", action="store_true", help="leave out the instances that are not solved")
    parser.add_argument("--bounds", type=int, default=480, help="bound only so many of the unproved, smallest first")
    parser.add_argument("--output", type=Path, default=HERE / "j60.csv")
    arguments = parser.parse_args()
    if not SHARED.is_dir():
        parser.error(f"the benchmark sets are not in {SHARED}")
    chosen = arguments.instances or [path.stem for path in SHARED.glob("instances/j60/*.sm")]
    print_certified(complete(arguments.output, chosen, arguments.max_states, not arguments.no_plans, arguments.bounds))
