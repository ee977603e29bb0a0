"""Every reference value, which is more than the tests have time for."""

from pathlib import Path

from harness import check_equal, instance, reference, show, stochnpv

from stochnpv.display import show_bytes


def answers() -> None:
    """All of the J30 and J60 reference files."""
    rows = []
    for benchmark_set, column, key, *command in (
        ("j30", "npv", "value", "solve"),
        ("j30", "npv", "value", "solve", "--precision", "single"),
        ("j30", "makespan", "value", "solve", "--objective", "makespan"),
        ("j30", "decision_states", "decision_states", "check", "--count"),
        ("j60", "npv", "value", "solve"),
    ):
        expected = {name: float(row[column]) for name, row in reference(benchmark_set).items() if row[column]}
        run = stochnpv(*command, *map(instance, expected))
        for record in run.records:
            wanted = expected[Path(record["file"]).stem]
            check_equal(f"{column} of {record['file']}", record[key], wanted, record.get("error_bound", 0))
        agreed = f"{len(run.records)} of {len(expected)}"
        single = [record for record in run.records if record.get("precision") == "single"]
        errors = [abs(record["value"] / expected[Path(record["file"]).stem] - 1) for record in single]
        rows.append(
            [
                benchmark_set,
                column,
                agreed,
                len(single),
                f"{max(errors):.0e}" if errors else "",
                f"{run.seconds:.0f}",
                show_bytes(run.peak_bytes),
            ]
        )
    show(
        "Reference values",
        ["set", "column", "agree", "in single precision", "their largest error", "seconds", "peak memory"],
        rows,
    )
    largest = max(run.records, key=lambda record: record["states"])
    print(f"\nThe largest is {Path(largest['file']).stem}: {largest['states']:,} states in {largest['seconds']:.0f} s.")
