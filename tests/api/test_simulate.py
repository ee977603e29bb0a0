import math
from dataclasses import replace

import numpy as np
import pytest

import stochnpv
from stochnpv import Activity, Beta, Lognormal, MeanCV, Project, ThreePoint, Triangular, Uniform
from stochnpv.model.durations import moments
from tests.linked import assert_feasible
from tests.projects import chains, random_options, random_project
from tests.shared import instance, needs_shared


def assert_near(distribution, exact):
    assert abs(distribution.mean - exact) <= 4 * distribution.std_error + 1e-9


@pytest.mark.parametrize(
    ("waits", "published"),
    [({}, 51.166), ({"wait_for": {"2": "1"}}, 28.599), ({"wait_for": {"2": ["1"]}, "not_before": {"3": 6}}, 32.758)],
)
def test_the_papers_three_policies(paper, client, waits, published):
    simulation = stochnpv.simulate(paper, runs=1_000_000, client=client, **waits)
    assert_near(simulation.npv, published)
    assert_feasible(simulation)


@pytest.mark.parametrize("seed", range(72))
def test_the_simulated_mean_is_the_exact_optimum(seed, client, shards):
    shards(1 + seed % 5 // 4 * 2)
    project, options = random_project(seed, size=8, spread=True), random_options(seed)
    if seed % 7 == 0:  # so tight that most tiles do not fit
        activities = [replace(a, demands={"crane": 1}) for a in random_project(seed, size=11).activities]
        project = replace(project, activities=activities, resources={"crane": 1})
    policy = stochnpv.find_policy(project, client=client, **options)
    simulation = stochnpv.simulate(project, policy=policy, runs=20_000, seed=seed, durations="model")
    assert_near(simulation.npv if policy.objective == "npv" else simulation.makespan, policy.value)
    assert policy.allow_abandon or simulation.abandon_probability == 0
    for rule in ("optimal", "early-start"):
        assert_feasible(stochnpv.simulate(project, policy=policy, rule=rule, runs=2000))


@needs_shared
@pytest.mark.parametrize("cell", range(1, 49, 5))
def test_ten_j30_instances(cell, client):
    project = stochnpv.read(instance(f"j30{cell}_1"))
    simulation = stochnpv.simulate(project, client=client, runs=50_000)
    assert_near(simulation.npv, simulation.model_value)
    assert_feasible(simulation)


@pytest.mark.parametrize("project", [chains(2, 45, 4, cv=0.75), chains(14, 1, 3)], ids=["long", "sparse"])
def test_long_and_sparse_policies(project, client):
    simulation = stochnpv.simulate(project, client=client, max_phases=2, durations="model", runs=20_000)
    assert_near(simulation.npv, simulation.model_value)
    assert_feasible(stochnpv.simulate(project, client=client, max_phases=2, runs=500))


@pytest.mark.parametrize(
    ("duration", "mean", "variance"),
    [
        (3, 3, 9),
        (MeanCV(3, 0.2), 3, 0.36),
        (MeanCV(3, 2), 3, 36),
        (ThreePoint(1, 2, 9), 3, 12 / 7),
        (MeanCV(3, 0), 3, 0),
        (Triangular(1, 2, 6), 3, 7 / 6),
        (Triangular(0, 0, 9), 3, 4.5),
        (Uniform(1, 5), 3, 4 / 3),
        (Beta(1, 7, 1, 2), 3, 2),
        (Lognormal(3, 0.5), 3, 2.25),
    ],
)
def test_durations_are_drawn_as_stated(duration, mean, variance):
    simulation = stochnpv.simulate(Project([Activity("a", duration)], discount_rate=0), rule="early-start")
    assert_near(simulation.makespan, mean)
    assert simulation.makespans.var() == pytest.approx(variance, rel=0.06)
    stated = moments(duration)
    assert (stated.mean, (stated.mean * stated.cv) ** 2) == pytest.approx((mean, variance))


def test_cash_is_discounted_when_it_changes_hands():
    activity = Activity("a", MeanCV(2, 0), cost=10, cost_rate=3, revenue=40)
    simulation = stochnpv.simulate(Project([activity], discount_rate=0.1, payoff=5), not_before={"a": 1}, runs=3)
    expected = math.exp(-0.1) * (-10 - 30 * (1 - math.exp(-0.2)) + 45 * math.exp(-0.2))
    assert (simulation.npv.p50, simulation.makespan.p90) == (pytest.approx(expected), 3)
    assert (simulation.start_times["a"].mean, simulation.loss_probability) == (1, 0)


def test_early_start_goes_in_file_order_and_fills_gaps():
    demands = {"first": 2, "wide": 2, "small": 1}
    activities = [Activity(name, MeanCV(1, 0), demands={"crew": demand}) for name, demand in demands.items()]
    simulation = stochnpv.simulate(
        Project(activities, discount_rate=0, resources={"crew": 3}), rule="early-start", runs=1
    )
    assert simulation.starts.tolist() == [[0, 1, 0]]


def test_one_seed_gives_both_rules_the_same_durations(paper, client):
    optimal, early = (
        stochnpv.simulate(paper, rule=rule, runs=30_000, seed=4, client=client) for rule in ("optimal", "early-start")
    )
    assert np.allclose(optimal.finishes - optimal.starts, early.finishes - early.starts)
    assert optimal.gain_over(early).std_error < math.hypot(optimal.npv.std_error, early.npv.std_error) / 2
    assert stochnpv.simulate(paper, rule="early-start", runs=30_000, seed=4).npv == early.npv
    assert stochnpv.simulate(paper, rule="early-start", runs=30_000, seed=5).npv != early.npv


def test_the_chance_of_abandoning(client):
    activities = [Activity("sell", 1, revenue=10), Activity("tidy", 1, cost=5, predecessors=["sell"])]
    simulation = stochnpv.simulate(Project(activities, discount_rate=0), allow_abandon=True, client=client, runs=10)
    assert (simulation.abandon_probability, simulation.npv.mean, list(simulation.start_times)) == (1, 10, ["sell"])


def test_it_says_when_early_start_beats_the_policy_under_the_stated_durations(client):
    # Were "long" exponential it would often end soon. It never does, so waiting for it only delays the payoff.
    activities = [Activity("long", MeanCV(10, 0)), Activity("dear", MeanCV(9, 0), cost=120)]
    simulation = stochnpv.simulate(Project(activities, discount_rate=0.05, payoff=300), client=client, runs=100)
    assert "early-start rule does better" in simulation.notes[-1]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"wait_for": {"1": "3"}}, "deadlock, in the cycle"),
        ({"wait_for": {"1": "1"}}, "deadlock"),
        ({"wait_for": {"1": "9"}}, "unknown activity '9'"),
        ({"not_before": {"1": math.inf}}, "must be finite"),
        ({"rule": "optimal", "not_before": {"1": 1}}, "need --rule early-start"),
        ({"rule": "late"}, "optimal or early-start"),
        ({"runs": 0}, "--runs"),
        ({"seed": -1}, "--seed"),
    ],
)
def test_bad_requests_are_refused(paper, keywords, message):
    with pytest.raises(stochnpv.InputError, match=message):
        stochnpv.simulate(paper, **keywords)


def test_an_exact_policy_survives_a_draw_of_exactly_zero(client):
    project = Project([Activity("a", MeanCV(5, 30)), Activity("b", 1, predecessors=["a"])], discount_rate=0.1, payoff=9)
    simulation = stochnpv.simulate(project, client=client, runs=200)
    assert (simulation.finishes[:, 0] < 1e-200).any() and simulation.abandon_probability == 0
