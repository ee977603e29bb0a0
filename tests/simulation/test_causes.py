"""Criticality, the deadline and risks, against closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest

import stochnpv
from stochnpv import Activity, Link, MeanCV, Project, Risk, Uniform
from stochnpv.model.options import ModelOptions
from stochnpv.policy.buffer_rule import early_start
from stochnpv.search.problem import SearchProblem
from tests.linked import linked_project


def early(*activities, runs=100_000, **terms):
    return stochnpv.simulate(Project(activities, **{"discount_rate": 0} | terms), rule="early-start", runs=runs)


def certain(name, length, **keywords):
    return Activity(name, MeanCV(length, 0), **keywords)


def test_of_two_exponentials_each_is_critical_in_proportion_to_its_mean():
    played = early(Activity("a", 3), Activity("b", 1), Activity("end", 0, predecessors=["a", "b"]), deadline=4)
    assert played.criticality == pytest.approx({"a": 0.75, "b": 0.25, "end": 1}, abs=0.005)
    assert played.drivers == {"link": 1, "resource": 0, "hold": 0}
    assert played.on_time_probability == pytest.approx((1 - math.exp(-4 / 3)) * (1 - math.exp(-4)), abs=0.005)
    assert played.milestones["end"] == played.makespan and played.stored_finish_probability is None


def test_in_a_chain_sensitivity_is_the_share_of_the_standard_deviation():
    played = early(Activity("a", 3), Activity("b", 4, predecessors=["a"]), certain("c", 9, predecessors=["b"]))
    assert played.sensitivity == pytest.approx({"a": 0.6, "b": 0.8, "c": 0}, abs=0.01)
    assert played.on_time_probability is None


def test_a_wait_for_a_resource_makes_its_holder_critical():
    crane = {"demands": {"crane": 1}}
    played = early(certain("a", 2, **crane), certain("b", 3, **crane), certain("c", 4), resources={"crane": 1}, runs=3)
    assert (played.criticality, played.drivers["resource"]) == ({"a": 1, "b": 1, "c": 0}, 1)


def test_equal_paths_lags_and_links_to_a_finish_are_followed():
    activities = [certain("a", 2), certain("b", 5), certain("c", 4, not_before=1), certain("idle", 1)]
    last = certain("d", 1, predecessors=[Link("a", "SS", 5), Link("b", "FF", 1), "c", "idle"])
    assert early(*activities, last, runs=2).criticality == {"a": 1, "b": 1, "c": 1, "idle": 0, "d": 1}


def test_a_hold_makes_what_it_waits_for_critical(paper, client):
    # 2 goes first, and 1 waits for its crew. 3 starts when both 1 and 4 have ended, and 4 is the later in 9 of 12 runs.
    played = stochnpv.simulate(paper, client=client)
    assert played.criticality == pytest.approx({"1": 0.25, "2": 1, "3": 1, "4": 0.75}, abs=0.005)
    assert played.drivers == pytest.approx({"link": 1 / 2, "resource": 1 / 8, "hold": 3 / 8}, abs=0.005)


def test_what_removing_a_risk_saves():
    risks = [
        Risk("late", 0.3, ["a"], delay=4, cost=Uniform(0, 20)),
        Risk("hidden", 0.5, ["b"], delay=5),
        Risk("never", 0, ["a"], factor=9),
    ]
    played = early(certain("a", 10), certain("b", 2), discount_rate=0.05, payoff=100, risks=risks)
    late, loss = played.risks["late"], 0.3 * (100 * math.exp(-0.5) - (100 - 10) * math.exp(-0.7))
    assert (late.delay, late.delay_std_error) == pytest.approx((1.2, 0))
    assert late.npv_loss == pytest.approx(loss, abs=4 * late.npv_loss_std_error)
    assert late.npv_loss_std_error == pytest.approx(0.3 * math.exp(-0.7) * 20 / math.sqrt(12 * 100_000), rel=0.02)
    assert played.npv.mean == pytest.approx(100 * math.exp(-0.5) - loss, abs=4 * played.npv.std_error)
    assert (played.risks["hidden"].delay, played.risks["never"].npv_loss) == (0, 0)


def test_a_shared_factor_correlates_durations_as_theory_says():
    # Cov = m²·Var(F), and Var = E[F²]·E[D²] - (m·E[F])². F is 1, or in 40% of runs uniform on [1, 3].
    first, second, square = 0.6 + 0.4 * 2, 0.6 + 0.4 * 13 / 3, 1 + 0.3**2
    risks = [Risk("weather", 0.4, ["a", "b"], factor=Uniform(1, 3))]
    played = early(Activity("a", MeanCV(5, 0.3)), Activity("b", MeanCV(8, 0.3)), risks=risks)
    correlation = np.corrcoef((played.finishes - played.starts).T)[0, 1]
    assert correlation == pytest.approx((second - first**2) / (second * square - first**2), abs=0.01)


def test_a_factor_spares_a_delay_and_a_cost_falls_when_the_first_activity_ends():
    risks = [Risk("r", 1, ["a", "b", "gate"], delay=1, cost=7), Risk("s", 1, ["a"], factor=2)]
    played = early(certain("a", 3), certain("b", 4), certain("gate", 0, not_before=9), discount_rate=0.1, risks=risks)
    assert played.finishes[0].tolist() == [7, 5, 10] and played.npv.mean == pytest.approx(-7 * math.exp(-0.5))


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_holds_under_risks(seed):
    risks = [
        Risk("r", 0.7, ["a1", "a5"], delay=Uniform(0, 6), cost=90),
        Risk("s", 0.5, ["a2", "a3"], factor=2, cost=-80),
    ]
    problem = SearchProblem(replace(linked_project(seed), risks=risks), ModelOptions(), seed)
    drawn = problem.draw(20, ())
    assert (problem.scores(early_start(12), drawn)[0] <= problem.perfect_information.scores(drawn) + 1e-4).all()


def test_the_search_plans_under_the_risks(client):
    # Without the risk, "dear" is put off until time 8. It is all but sure to take 8 longer, so it must start now.
    activities, risk = [certain("long", 10), certain("dear", 2, cost=100)], Risk("r", 0.9, ["dear"], delay=8)
    project = Project(activities, discount_rate=0.05, payoff=500)
    assert stochnpv.plan(project, client=client).start == ["long"]
    found = stochnpv.plan(risky := replace(project, risks=[risk]), client=client)
    assert stochnpv.simulate(risky, policy=found.policy, runs=100).start_times["dear"].mean < 0.1
    with pytest.raises(stochnpv.InputError, match="cannot model a risk register"):
        stochnpv.solve(risky, client=client)
