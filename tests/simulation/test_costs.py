"""The total cost, the cash over time, and risks' effects at a confidence, against closed forms."""

import math
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

import stochnpv
from stochnpv import Activity, InputError, MeanCV, Project, Response, Risk, ThreePoint, Triangular, Uniform


def played(project, runs=20_000, **keywords):
    return stochnpv.simulate(project, rule="early-start", runs=runs, **keywords)


def certain(name, duration, **keywords):
    return Activity(name, MeanCV(duration, 0), **keywords)


def test_the_joint_chance_of_a_date_and_a_budget():
    # The cost is 10 x + y, for x uniform on (0, 10) and y on (0, 100).
    project = Project(
        [Activity("a", Uniform(0, 10), cost=Uniform(0, 100), cost_rate=10)], discount_rate=0.1, deadline=5
    )
    found = played(project, budget=100, confidence=70)
    assert (found.on_budget_probability, found.joint_probability) == pytest.approx((1 / 2, 3 / 8), abs=0.012)
    assert found.cost.at_confidence == pytest.approx(200 - math.sqrt(0.3 * 2e4), abs=1.2)
    assert found.contingency == found.cost.at_confidence - 100 and found.makespan.at_confidence == pytest.approx(
        7, abs=0.1
    )
    assert played(replace(project, deadline=None), budget=100).joint_probability is None


def test_an_uncertain_cost_is_discounted_from_its_start_and_planned_at_its_mean(client):
    late = Activity("b", 0, cost=ThreePoint(60, 90, 180), predecessors=["a"])
    found = played(Project([certain("a", 3), late], discount_rate=0.1))
    assert found.npvs == pytest.approx(-found.costs * math.exp(-0.3)) and found.planned_cost == 90
    assert found.cost.mean == pytest.approx(100, abs=4 * found.cost.std_error)
    exact = Project([Activity("a", 3), late], discount_rate=0.1)
    assert stochnpv.solve(exact, client=client).value == pytest.approx(-100 / 1.3)


def test_the_total_counts_all_that_is_paid_and_the_cash_follows_the_months():
    work = [
        certain("a", 40, cost=100, cost_rate=2, revenue=150),
        certain("b", 30, cost=-20, cost_rate=5, revenue=-30, predecessors=["a"]),
    ]
    risk = Risk("r", 0.5, ["b", "a"], cost=99, response=Response(cost=11, probability=1, impact_cost=7, taken=True))
    terms = {"overhead": 1, "deadline": 60, "late_cost_rate": 3, "time_unit": "day", "start_date": "2027-01-01"}
    found = played(Project(work, discount_rate=0, payoff=500, risks=[risk], **terms), runs=5)
    assert found.costs == pytest.approx([100 + 80 + 150 + 30 + 11 + 7 + 70 + 30] * 5)
    january = -11 - 100 - 31 * 3
    february = january - 9 * 3 + 150 + 20 - 7 - 19 * 6
    assert {point.date: point.p50 for point in found.cash_flow.cumulative} == pytest.approx(
        {date(2027, 1, 31): january, date(2027, 2, 28): february, date(2027, 3, 31): found.npv.mean}
    )
    assert found.cash_flow.most_outstanding.p80 == pytest.approx(-february + 11 * 6 + 10 * 3)


def test_work_that_is_abandoned_costs_nothing(client):
    work = [Activity("a", 2, cost=5, revenue=50), Activity("b", 2, cost=90, cost_rate=1, predecessors=["a"])]
    found = stochnpv.simulate(Project(work, discount_rate=0.01), allow_abandon=True, budget=5, runs=50, client=client)
    assert (found.abandon_probability, found.cost.mean, found.on_budget_probability) == (1, 5, 1)
    assert found.cash_flow.cumulative[-1].p90 == 45 and found.chance_of(1e9, 1e9) == 0


def test_an_opportunity_saves_time_and_money_but_no_duration_falls_below_zero():
    luck = Risk("luck", 0.5, ["a"], delay=Uniform(-8, 0), cost=Triangular(-30, 0, 30))
    found = played(Project([certain("a", 4, cost=100)], discount_rate=0, risks=[luck]))
    assert found.makespans.min() == pytest.approx(0) and found.makespan.mean == pytest.approx(2.5, abs=0.05)
    assert found.risks["luck"].delay == pytest.approx(-1.5, abs=0.05)
    assert np.std(found.costs) == pytest.approx(math.sqrt(0.5 * 150), rel=0.03)


def test_a_risk_moves_a_percentile_only_if_it_is_likely_enough():
    project = Project([certain("a", 4)], discount_rate=0, risks=[Risk("r", 0.25, ["a"], delay=6, cost=50)])
    for confidence, effect in ((80, (6, 50)), (70, (0, 0))):
        saving = played(project, confidence=confidence).risks["r"]
        assert (saving.delay_at_confidence, saving.cost_at_confidence) == effect


@pytest.mark.parametrize("keywords", [{"confidence": 0.7}, {"confidence": 100}, {"budget": -1}, {"budget": math.nan}])
def test_wrong_targets_are_refused(paper, keywords):
    with pytest.raises(InputError, match=f"--{next(iter(keywords))}"):
        played(paper, **keywords)
