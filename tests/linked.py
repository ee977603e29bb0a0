"""Seeded random projects with every kind of link, and a critical path method that shares no code with the package."""

import random

import numpy as np

from stochnpv.formats.json_file import from_document
from stochnpv.model.gates import find_gates, tails
from stochnpv.policy.buffer_rule import BufferRule


def random_duration(rng, mean):
    return rng.choice(
        [
            mean,
            {"mean": mean, "cv": rng.choice([0, 0.2, 0.6])},
            {"optimistic": mean / 2, "most_likely": mean, "pessimistic": 2 * mean},
            {"distribution": "triangular", "optimistic": 0, "most_likely": mean, "pessimistic": mean * 1.5},
            {"distribution": "uniform", "low": mean / 2, "high": mean * 1.5},
            {"distribution": "beta", "low": mean / 2, "high": 2 * mean, "alpha": 0.5, "beta": 1},
            {"distribution": "lognormal", "mean": mean, "cv": 0.4},
        ]
    )


def linked_document(seed, size=12, certain=False, resources=2):
    rng, activities = random.Random(seed), []
    for i in range(size):
        mean = 0 if rng.random() < 0.15 else rng.randint(1, 36) / 4
        links = [
            {
                "id": f"a{p}",
                "type": rng.choice(["FS", "FS", "SS", "FF", "SF"]),
                "lag": rng.choice([0, rng.randint(-9, 5)]),
            }
            for p in rng.choices(range(i), k=rng.randint(0, 3) if i else 0)
        ]
        activities.append(
            {
                "id": f"a{i}",
                "duration": mean and ({"mean": mean, "cv": 0} if certain else random_duration(rng, mean)),
                "cost": rng.randint(-10, 100),
                "cost_rate": rng.choice([0, 3]),
                "revenue": rng.choice([0, 0, 150]),
                "demands": {f"r{k}": rng.choice([0, 0.7, 2, 41]) for k in range(resources) if rng.random() < 0.6},
                "predecessors": links,
                "not_before": rng.choice([0, 0, 0, rng.randint(1, 15)]),
                "running": i == 0 and mean > 0 and seed % 2 == 0,
            }
        )
    rng.shuffle(activities)
    return {
        "discount_rate": rng.choice([0, 0.002, 0.03]),
        "payoff": rng.choice([0, 200 * size]),
        "overhead": rng.choice([0, 4]),
        "deadline": rng.choice([-1, 15, 40]),
        "late_cost_rate": rng.choice([0, 20]),
        "resources": {f"r{k}": 43 for k in range(resources)},
        "activities": activities,
    }


def linked_project(seed, **keywords):
    return from_document(linked_document(seed, **keywords))


def random_buffer_rule(project, seed):
    rng, tail = np.random.default_rng(seed), np.array(tails(find_gates(project)))
    tail, noise = tail + rng.normal(size=len(tail)), rng.exponential(size=(3, len(tail)))
    return BufferRule(
        tail=tail, buffer=3 * noise[0], priority=noise[1], floor=tail - 3 * noise[2], fills_capacity=seed % 3 == 0
    )


def naive_starts(document):
    """Push starts later until no link is broken. Durations must be certain."""
    length = {a["id"]: a["duration"] and a["duration"]["mean"] for a in document["activities"]}
    start = {a["id"]: 0 if a["running"] else a["not_before"] for a in document["activities"]}
    for _ in start:
        for activity in document["activities"]:
            for link in activity["predecessors"]:
                after = start[link["id"]] + (link["type"][0] == "F") * length[link["id"]] + link["lag"]
                needed = after - (link["type"][1] == "F") * length[activity["id"]]
                start[activity["id"]] = max(start[activity["id"]], needed)
    return start, max(start[name] + length[name] for name in start)


def assert_feasible(simulation):
    """A lead is kept as a share of its predecessor's work, as far as it lies within that work."""
    project, starts, ends = simulation.project, simulation.starts[:2000], simulation.work_ends[:2000]
    times = {"S": starts, "F": simulation.finishes[:2000]}
    column = {activity.id: i for i, activity in enumerate(project.activities)}
    for i, activity in enumerate(project.activities):
        assert not (starts[:, i] < (0 if activity.running else activity.not_before)).any()
        assert not (times["F"][:, i] < ends[:, i]).any()
        for link in activity.links:
            p, own = column[link.id], times[link.type[1]][:, i]
            if link.lag >= 0:
                earliest = times[link.type[0]][:, p] + link.lag
            elif link.type[0] == "F" and -link.lag <= project.activities[p].mean:
                earliest = starts[:, p] + (ends[:, p] - starts[:, p]) * (1 + link.lag / project.activities[p].mean)
            else:
                continue
            assert (np.isnan(own) | (earliest <= own + 1e-9)).all()
        for name, capacity in project.resources.items():
            demands = np.array([other.demands.get(name, 0) for other in project.activities])
            # A milestone comes before whatever else starts at its moment.
            begun = starts <= starts[:, [i]] if activity.mean else starts < starts[:, [i]]
            load = (begun & (ends > starts[:, [i]])) @ demands + (0 if activity.mean else demands[i])
            assert (load <= capacity * (1 + 1e-9)).all()
