"""What the policy and the model's options cost and give."""

import statistics
import tempfile
from dataclasses import replace
from pathlib import Path

from harness import check_reference, instance, show

import stochnpv
from stochnpv.display import show_bytes, show_count


def _keeping(name: str) -> list[object]:
    project, times = stochnpv.read(instance(name)), ([], [])
    with tempfile.TemporaryDirectory() as folder, stochnpv.cluster() as client:
        path = Path(folder) / "policy"
        for turn in range(32):
            result = stochnpv.solve(project, client=client, save_policy=path if turn % 2 else None)
            check_reference(name, result.value)
            times[turn % 2].append(result.seconds)
        plain, keeping = (statistics.median(seconds[1:]) for seconds in times)
        return [name, f"{plain:.2f}", f"{keeping:.2f}", f"{keeping / plain:.2f}", show_bytes(path.stat().st_size)]


def policy() -> None:
    """Solving with and without keeping the policy, in turn."""
    rows = [_keeping(name) for name in ("j6048_1", "j6033_1", "j6045_1")]
    show("Keeping the policy, warm", ["instance", "seconds", "with the policy", "ratio", "file"], rows)


def phases() -> None:
    """j3045_1 with a cv of 0.5: the model's optimum, and what its policy earns under the stated durations."""
    project = stochnpv.read(instance("j3045_1"))
    activities = [replace(activity, duration=stochnpv.MeanCV(activity.mean, 0.5)) for activity in project.activities]
    project, rows = replace(project, activities=activities), []

    def simulated(**keywords: object) -> str:
        npv = stochnpv.simulate(project, runs=400_000, **keywords).npv
        return f"{npv.mean:.1f} ± {npv.std_error:.1f}"

    with tempfile.TemporaryDirectory() as folder:
        for count in range(1, 5):
            result = stochnpv.solve(project, max_phases=count, save_policy=(path := Path(folder) / "policy"))
            size = [show_count(result.states), f"{result.seconds:.2f}"]
            rows.append([count, *size, f"{result.value:.1f}", simulated(policy=stochnpv.load_policy(path))])
    rows.append(["early start", "", "", "", simulated(rule="early-start")])
    show("Phases", ["K", "states", "seconds", "model's value", "simulated, stated durations"], rows)
