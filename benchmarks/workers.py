"""What worker processes, checkpoints and spilling cost on one machine."""

import statistics
import tempfile

from harness import check_reference, instance, show, stochnpv

from stochnpv import check, read
from stochnpv.display import show_bytes

ROUNDS = 3
LEAST_LIMIT = 400e6


def _seconds(name: str, options: list[object]) -> tuple[float, int]:
    """A small instance goes first, to load the kernels."""
    with tempfile.TemporaryDirectory() as folder:
        options = [folder if option == "DIR" else option for option in options]
        run = stochnpv("solve", instance("j301_1"), instance(name), "--dashboard", "off", *options)
    check_reference(name, run.records[1]["value"])
    return run.records[1]["seconds"], run.peak_bytes


def workers() -> None:
    """Worker processes, a checkpoint, and a memory limit of half the tables, against the embedded cluster."""
    rows = []
    for name in ("j6032_3", "j6017_1"):
        limit = max(check(read(instance(name))).estimated_bytes / 2, LEAST_LIMIT)
        cases = [
            [],
            ["--workers", 2],
            ["--workers", 4],
            ["--checkpoint", "DIR"],
            ["--memory-limit", f"{limit / 1e6:.0f}MB"],
        ]
        rounds = [[_seconds(name, options) for options in cases] for _ in range(ROUNDS)]
        for i, options in enumerate(cases):
            seconds = statistics.median(runs[i][0] for runs in rounds)
            ratio = statistics.median(runs[i][0] / runs[0][0] for runs in rounds)
            peak = show_bytes(max(runs[i][1] for runs in rounds))
            rows.append([name, " ".join(map(str, options)) or "none", f"{seconds:.1f}", f"{ratio:.2f}", peak])
    show("One machine, warm", ["instance", "options", "seconds", "times embedded", "largest process"], rows)
