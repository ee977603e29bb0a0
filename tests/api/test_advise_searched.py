import math

import numpy as np
import pytest

import stochnpv
from stochnpv import Activity, Link, MeanCV, Project, Uniform
from stochnpv.simulation.duration_draws import time_left
from tests.linked import linked_project
from tests.shared import ROOT


@pytest.fixture(scope="module")
def project():
    activities = [
        Activity("long", MeanCV(10, 0), demands={"crane": 1}),
        Activity("dear", MeanCV(2, 0), cost=100),
        Activity("lift", MeanCV(1, 0), demands={"crane": 1}, predecessors=[Link("long", "SS")]),
        Activity("cure", MeanCV(1, 0), predecessors=[Link("lift", lag=3)]),
    ]
    return Project(activities, discount_rate=0.05, payoff=500, resources={"crane": 1})


@pytest.fixture(scope="module")
def policy(project, client):
    return stochnpv.plan(project, client=client).policy


def test_it_says_until_when_and_for_what(project, policy):
    advice = stochnpv.advise(project, policy=policy, running=["long"], elapsed={"long": 4}, now=4)
    lift = next(held for held in advice.held if held.id == "lift")
    assert (advice.method, advice.start) == ("search", [])
    assert (lift.reason, lift.resources, lift.waits_for) == ("resources", ["crane"], ["long"])
    advice = stochnpv.advise(project, policy=policy, finished=["long"], finished_at={"lift": 11}, now=12)
    dear, cure = advice.held
    assert (cure.reason, cure.until, dear.reason) == ("time", 14, "choice") and dear.until == pytest.approx(13, abs=0.1)
    assert advice.value == pytest.approx(500 * math.exp(-0.15) - 100 * math.exp(-0.05), abs=0.5)
    assert (advice.options[1].start, advice.options[1].regret) == (
        ["dear"],
        pytest.approx(100 - 100 * math.exp(-0.05), abs=0.5),
    )


def test_it_says_what_it_had_to_assume(project, policy):
    assert "--finished-at" in stochnpv.advise(project, policy=policy, finished=["long", "lift"]).notes[0]
    assert "--elapsed" in stochnpv.advise(project, policy=policy, running=["long"]).notes[0]
    assert stochnpv.advise(project, policy=policy, finished=["long", "lift", "dear", "cure"]).value == 500
    with pytest.raises(stochnpv.InputError, match="'long' is not started"):
        stochnpv.advise(project, policy=policy, running=["lift"])
    with pytest.raises(stochnpv.InputError, match="cannot have finished at 9"):
        stochnpv.advise(project, policy=policy, finished_at={"long": 9}, now=3)


def test_advice_along_a_run_is_what_the_policy_did(client):
    project = stochnpv.read(ROOT / "examples" / "fit_out.json")
    policy = stochnpv.plan(project, method="search", search_runs=20_000, client=client).policy
    ids, played = np.array([a.id for a in project.activities]), stochnpv.simulate(project, policy=policy, runs=2)
    for starts, ends in zip(played.starts, played.finishes, strict=True):
        for now in np.unique(starts)[1:] + 1e-7:
            due, busy = np.isclose(starts, now, atol=1e-6, rtol=0), (starts < now - 1e-6) & (now < ends)
            elapsed = dict(zip(ids[busy].tolist(), (now - starts[busy]).tolist(), strict=True))
            state = {"finished": ids[(ends <= now) & ~due].tolist(), "running": list(elapsed), "elapsed": elapsed}
            assert stochnpv.advise(project, policy=policy, **state).start == ids[due].tolist()


def test_what_remains_is_solved_once_it_is_within_the_exact_model(paper, client):
    first = Activity("0", Uniform(1, 2), not_before=1)
    linked = Activity("1", 3, cost=24, demands={"crew": 6}, predecessors=[Link("0", "SS")])
    project = Project([first, linked, *paper.activities[1:]], discount_rate=0.04, payoff=300, resources=paper.resources)
    assert stochnpv.advise(project, client=client).method == "search"
    for policy in (None, stochnpv.plan(project, search_runs=100, client=client).policy):
        advice = stochnpv.advise(project, finished=["0", "1", "2"], now=9, policy=policy, client=client)
        assert (advice.method, advice.start, round(advice.value, 2)) == ("exact", ["4"], 89.63)


@pytest.mark.parametrize("seed", range(4))
def test_any_state_of_a_run_gets_feasible_advice(seed, client):
    project = linked_project(seed)
    policy = stochnpv.plan(project, search_runs=500, client=client).policy
    ids, played = np.array([a.id for a in project.activities]), stochnpv.simulate(project, policy=policy, runs=1)
    for now in np.linspace(0.01, 0.95, 4) * played.makespans[0]:
        done, busy = played.work_ends[0] <= now, (played.starts[0] <= now) & (now < played.work_ends[0])
        elapsed = dict(zip(ids[busy].tolist(), (now - played.starts[0, busy]).tolist(), strict=True))
        ends = dict(zip(ids[done].tolist(), played.work_ends[0, done].tolist(), strict=True))
        advice = stochnpv.advise(
            project, policy=policy, running=list(elapsed), elapsed=elapsed, finished_at=ends, now=now, client=client
        )
        together = [a for a in project.activities if a.mean and a.id in (*advice.start, *elapsed)]
        assert all(sum(a.demands.get(name, 0) for a in together) <= 43 for name in project.resources)
        assert not set(advice.start) & {*elapsed, *ends} and math.isfinite(advice.value)


def test_the_time_left_is_conditional_on_the_time_spent():
    left = time_left(Uniform(2, 10), 6)
    assert (left.mean, left.cv) == pytest.approx((2, 3**-0.5), rel=0.02)
    assert (time_left(5, 99), time_left(MeanCV(5, 0), 2)) == (5, MeanCV(3, 0))


def test_running_work_waits_for_the_lag_on_its_finish(client):
    project = Project([Activity("a", 9), Activity("b", 1, predecessors=[Link("a", "FF", 20)])], discount_rate=0)
    advice = stochnpv.advise(project, finished_at={"a": 10}, now=12, running=["b"], objective="makespan", client=client)
    assert advice.value == pytest.approx(18) and "A lag keeps 'b'" in advice.notes[-1]
