"""Levers, against exact solves of the changed projects and against closed forms."""

import math
from dataclasses import replace

import pytest

import stochnpv
from stochnpv import Activity, InputError, MeanCV, Progress, Project, Response, Risk, Uniform
from tests.projects import random_project

QUICK = {"search_runs": 20_000}


def by_id(found):
    return {(lever.kind, lever.id): lever for lever in found.levers}


def changed(project, lever):
    if lever.kind == "capacity":
        return replace(project, resources={**project.resources, lever.id: project.resources[lever.id] + 1})
    shorter = [replace(a, duration=max(a.duration - 1, 0)) if a.id == lever.id else a for a in project.activities]
    return replace(project, activities=shorter)


@pytest.mark.parametrize(("seed", "objective"), [(0, "npv"), (1, "makespan"), (2, "npv"), (3, "npv")])
def test_exact_gains_are_those_of_solving_the_changed_project(seed, objective, client):
    project, keywords = random_project(seed, size=6, resources=2), {"objective": objective, "client": client}
    found, base = stochnpv.levers(project, **keywords), stochnpv.solve(project, **keywords).value
    assert (found.method, found.value) == ("exact", pytest.approx(base)) and len(found.levers) > 2
    for lever in found.levers:
        gain = stochnpv.solve(changed(project, lever), **keywords).value - base
        assert (lever.gain, lever.std_error) == (pytest.approx(gain if objective == "npv" else -gain, abs=1e-9), 0)
    assert [lever.gain for lever in found.levers] == sorted((lever.gain for lever in found.levers), reverse=True)


def test_searched_gains_are_near_the_exact_ones_on_any_workers(paper, client, processes):
    class Heard(Progress):
        last = None

        def advance(self, task, share):
            self.last = task, share

    exact, heard = by_id(stochnpv.levers(paper, client=client)), Heard()
    found = stochnpv.levers(paper, method="search", client=client, **QUICK)
    assert found.method == "search" and by_id(found).keys() == exact.keys()
    for key, lever in by_id(found).items():
        assert lever.gain == pytest.approx(exact[key].gain, abs=4 * lever.std_error + 0.3)
    assert stochnpv.levers(paper, method="search", client=processes, progress=heard, **QUICK).levers == found.levers
    assert heard.last == ("pricing levers: 5 of 5", 1)


def test_a_resource_that_never_binds_is_worth_nothing(client):
    work = {"cost": 10, "demands": {"crane": 1, "crew": 1, "van": 1}}
    chain = [Activity("a", Uniform(2, 4), **work), Activity("b", Uniform(1, 5), predecessors=["a"], **work)]
    beside = Activity("c", Uniform(3, 6), cost=10, demands={"crew": 1})
    project = Project([*chain, beside], discount_rate=0.02, payoff=200, resources={"crane": 1, "crew": 1, "van": 2})
    found = by_id(stochnpv.levers(project, client=client, **QUICK))
    assert found["capacity", "van"].gain == 0 and found["capacity", "crew"].gain > 10
    assert abs(found["capacity", "crane"].gain) <= 2 * found["capacity", "crane"].std_error


def test_a_response_gains_what_its_closed_form_says(client):
    def value(chance, delay, cost):
        return chance * (300 - cost) * math.exp(-0.05 * (4 + delay)) + (1 - chance) * 300 * math.exp(-0.05 * 4)

    response = Response(cost=0.25, probability=0.002, delay=3, impact_cost=20)
    risk = Risk("r", 0.01, ["a"], delay=10, cost=80, response=response)
    project = Project([Activity("a", MeanCV(4, 0))], discount_rate=0.05, payoff=300, risks=[risk])
    lever = by_id(stochnpv.levers(project, client=client, **QUICK))["response", "r"]
    assert (lever.gain, lever.cost) == (pytest.approx(value(0.002, 3, 20) - 0.25 - value(0.01, 10, 80)), 0.25)
    timed = by_id(stochnpv.levers(project, objective="makespan", client=client, **QUICK))
    assert timed["response", "r"].gain == pytest.approx(0.01 * 10 - 0.002 * 3)
    assert timed["duration", "a"].gain == pytest.approx(1)

    taken = replace(project, risks=[replace(risk, response=replace(response, taken=True))])
    plan = stochnpv.plan(taken, client=client, search_runs=100)
    assert plan.value == pytest.approx(value(0.002, 3, 20) - 0.25, abs=4 * plan.std_error)
    assert plan.bound == pytest.approx(plan.value) and ("response", "r") not in by_id(
        stochnpv.levers(taken, policy=plan.policy, client=client, **QUICK)
    )


def test_more_of_a_resource_leaves_the_dates_on_which_it_is_absent(client):
    both = [Activity(name, MeanCV(2, 0), demands={"crew": 1}) for name in "ab"]
    project = Project(both, discount_rate=0, resources={"crew": 1}, capacity_changes={"crew": [(0, 0), (5, 1)]})
    found = stochnpv.levers(project, objective="makespan", client=client, search_runs=500)
    assert (found.value, by_id(found)["capacity", "crew"].gain) == pytest.approx((9, 2))


def test_it_says_what_it_left_out_and_refuses_wrong_options(paper, client):
    found = stochnpv.levers(paper, most=1, client=client)
    assert len(found.levers) == 2 and "3 less critical activities" in found.notes[0]
    for keywords in ({"most": 0}, {"method": "guided"}, {"checkpoint": "somewhere"}):
        with pytest.raises(InputError, match=f"--{next(iter(keywords))}"):
            stochnpv.levers(paper, client=client, **keywords)
