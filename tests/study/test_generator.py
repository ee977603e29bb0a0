import hashlib
import json

import networkx
import numpy as np
import pytest

import stochnpv
from tests.command import records, run


def make(activities=30, order_strength=0.6, resource_strength=0.5, **keywords):
    return stochnpv.generate(activities, order_strength=order_strength, resource_strength=resource_strength, **keywords)


def graph_of(project):
    graph = networkx.DiGraph((p, a.id) for a in project.activities for p in a.predecessors)
    graph.add_nodes_from(a.id for a in project.activities)
    return graph


@pytest.mark.parametrize(
    ("n", "targets"), [(8, np.linspace(0, 1, 57)), (10, np.linspace(0, 1, 41)), (60, [0, 0.03, 0.4, 0.97, 1])]
)
def test_order_strength_is_met_without_redundant_arcs(n, targets):
    for seed, target in enumerate(targets):
        graph = graph_of(make(n, target, seed=seed))
        assert len(graph) == n
        assert networkx.density(networkx.transitive_closure_dag(graph)) * 2 == pytest.approx(target, abs=0.02)
        assert set(networkx.transitive_reduction(graph).edges) == set(graph.edges)


def test_the_largest_size():
    before = np.zeros((1001, 1001), bool)
    for activity in make(1000, 0.5).activities:
        for p in map(int, activity.predecessors):
            before[int(activity.id)] |= before[p]
            before[int(activity.id), p] = True
    assert before.sum() == 1000 * 999 // 4


@pytest.mark.parametrize("strength", [0, 0.25, 0.6, 1])
def test_capacities_lie_between_the_largest_demand_and_the_early_start_peak(strength):
    project, ends = make(resource_strength=strength, resources=3, seed=5), {}
    for a in project.activities:
        ends[a.id] = max((ends[p] for p in a.predecessors), default=0) + a.duration
    assert list(project.resources) == ["R1", "R2", "R3"]
    for name, capacity in project.resources.items():
        largest = max(a.demands[name] for a in project.activities)
        peak = max(
            sum(a.demands[name] for a in project.activities if ends[a.id] - a.duration <= time < ends[a.id])
            for time in range(max(ends.values()))
        )
        assert capacity == largest + round(strength * (peak - largest))


def test_durations_demands_and_cash_are_those_of_the_benchmarks():
    project = make(200)
    activities = project.activities
    assert {a.duration for a in activities} == {d for a in activities for d in a.demands.values()} == set(range(1, 11))
    assert all(a.cost == a.duration * sum(a.demands.values()) for a in activities)
    assert (project.payoff, project.discount_rate) == (3 * sum(a.cost for a in activities), 0.01)


def test_a_seed_gives_the_same_project_for_ever():
    drawn = [(a.duration, dict(a.demands), a.predecessors) for a in make(seed=1).activities]
    assert hashlib.sha256(json.dumps(drawn).encode()).hexdigest()[:16] == "dd9489017612f364"


def test_resource_strength_changes_only_capacities():
    assert make(resource_strength=0.1).activities == make(resource_strength=0.9).activities


def test_networks_vary_and_are_not_layered():
    graphs = [graph_of(make(seed=seed)) for seed in range(10)]
    assert len({frozenset(graph.edges) for graph in graphs}) == 10
    for graph in graphs:
        depth = {node: k for k, nodes in enumerate(networkx.topological_generations(graph)) for node in nodes}
        assert any(depth[j] > depth[i] + 1 for i, j in graph.edges)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"activities": 4, "order_strength": 0.4}, "nearest possible values are 0.333 and 0.5"),
        ({"activities": 1001}, "--activities .* from 2 to 1,000"),
        ({"activities": 10.5}, "--activities must be a whole number"),
        ({"order_strength": float("nan")}, "--order-strength .* from 0 to 1"),
        ({"resource_strength": "high"}, "--resource-strength .* from 0 to 1"),
        ({"seed": -1}, "--seed"),
        ({"resources": 0}, "--resources"),
    ],
)
def test_bad_arguments_are_named(keywords, message):
    with pytest.raises(stochnpv.InputError, match=message):
        make(**keywords)


def test_the_command_prints_or_writes_the_project(tmp_path):
    (tmp_path / "printed.json").write_text(run("generate", "--seed", 3).stdout)
    (record,) = records(run("generate", "--seed", 3, "-o", tmp_path / "written.csv", "--json").stdout)
    assert record["order_strength"] == pytest.approx(0.6)
    assert stochnpv.read(tmp_path / "printed.json") == stochnpv.read(tmp_path / "written.csv") == make(seed=3)
