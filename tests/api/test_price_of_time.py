from dataclasses import replace
from itertools import pairwise

import pytest

import stochnpv
from stochnpv import Activity, Project, Uniform
from tests.shared import ROOT


def test_the_curve_runs_from_the_fastest_policy_to_the_richest(client):
    project = stochnpv.read(ROOT / "examples" / "prototype.json")
    project = replace(project, discount_rate=0.05, payoff=project.payoff / 2)
    *curve, early = stochnpv.price_of_time(project, client=client, runs=20_000)
    assert (curve[0].kind, curve[-1].kind, early.kind) == ("fastest", "richest", "early-start")
    assert all(fast.p80 < rich.p80 and fast.npv < rich.npv for fast, rich in pairwise(curve))
    assert curve[0].makespan == pytest.approx(
        stochnpv.solve(project, objective="makespan", client=client).value, rel=0.02
    )
    assert curve[-1].npv == stochnpv.simulate(project, client=client, runs=20_000).npv.mean
    between = stochnpv.simulate(replace(project, overhead=curve[1].overhead), client=client, runs=20_000)
    assert curve[1].p80 == pytest.approx(between.makespan.p80)


def test_a_searched_curve_prices_the_buffer_before_a_cost(client):
    activities = [Activity("long", Uniform(6, 14)), Activity("dear", Uniform(1, 7), cost=100)]
    *curve, early = stochnpv.price_of_time(Project(activities, discount_rate=0.05, payoff=260), client=client)
    assert (
        curve[0].p80 < curve[-1].p80
        and curve[0].p80 == pytest.approx(early.p80, rel=0.002)
        and curve[-1].npv > early.npv + 10
    )


def test_it_needs_an_npv(paper):
    with pytest.raises(stochnpv.InputError, match="needs the npv objective"):
        stochnpv.price_of_time(paper, objective="makespan")
