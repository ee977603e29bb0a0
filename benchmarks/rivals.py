"""What a searched policy is compared with: two priority rules, and a CP-SAT schedule on mean durations."""

import importlib.util
import math
from dataclasses import replace

import numpy as np

from stochnpv import Project
from stochnpv.model.gates import ORIGIN, find_gates, tails
from stochnpv.policy.buffer_rule import early_start
from stochnpv.simulation.simulator import Simulator

NAMES = ["early start", "latest start", "CP-SAT, as a list", "CP-SAT, with its times"]


def cp_sat_starts(project: Project, seconds: float) -> np.ndarray | None:
    """Of the shortest schedule that two threads find. None without PyJobShop, or if they find none."""
    if not importlib.util.find_spec("pyjobshop"):
        return None
    from pyjobshop import Model

    gates, model = find_gates(project), Model()
    ticks = 1 if all(mean.is_integer() for mean in gates.means) else 100
    amounts = [amount for a in project.activities for amount in a.demands.values()] + [*project.resources.values()]
    units = 1 if all(float(amount).is_integer() for amount in amounts) else 1000
    resources = {name: model.add_renewable(round(units * capacity)) for name, capacity in project.resources.items()}
    tasks = []
    for activity, own in zip(project.activities, gates.start, strict=True):
        release = max((gate.lag for gate in own if gate.source == ORIGIN), default=0)
        tasks.append(model.add_task(earliest_start=round(ticks * release)))
        used = [name for name, amount in activity.demands.items() if amount]
        demands = [round(units * activity.demands[name]) for name in used]
        model.add_mode(tasks[-1], [resources[name] for name in used], round(ticks * activity.mean), demands)
    for task, own in zip(tasks, gates.start, strict=True):
        for gate in (gate for gate in own if gate.source != ORIGIN):
            model.add_start_before_start(tasks[gate.source], task, round(ticks * gates.offset(gate)))
    result = model.solve(time_limit=seconds, display=False, num_workers=2)
    return np.array([task.start for task in result.best.tasks]) / ticks if math.isfinite(result.objective) else None


def rival_values(project: Project, objective: str, starts: np.ndarray | None, runs: int) -> list[float]:
    """The mean of each of `NAMES`, on the same draws."""
    simulator, rule = Simulator(project), early_start(len(project.activities))
    durations = simulator.draw(runs, np.random.default_rng(0))
    decision_rules = [(simulator, rule), (simulator, replace(rule, priority=np.array(tails(find_gates(project)))))]
    if starts is not None:
        timed = [replace(a, not_before=time) for a, time in zip(project.activities, starts.tolist(), strict=True)]
        listed = replace(rule, priority=-starts)
        decision_rules += [(simulator, listed), (Simulator(replace(project, activities=timed)), listed)]
    means = [float(own.scores(decision_rule, durations, objective).mean()) for own, decision_rule in decision_rules]
    return [mean if objective == "npv" else -mean for mean in means] + [math.nan] * (len(NAMES) - len(means))
