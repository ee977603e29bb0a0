import math
from dataclasses import replace

import numpy as np
import pytest

import stochnpv
from stochnpv import Activity, Link, MeanCV, Project
from tests.linked import assert_feasible, linked_project
from tests.projects import chains, random_project
from tests.shared import ROOT

LITTLE = {"search_runs": 6000}
WORTH_SEARCHING = replace(linked_project(5, size=25), discount_rate=0.03, payoff=2000)


@pytest.mark.parametrize("seed", range(9))
def test_the_optimum_lies_between_the_search_and_its_bound(seed, client):
    project = replace(random_project(seed, size=8), overhead=seed % 2 * 3)
    goal = [{}, {"allow_abandon": True}, {"objective": "makespan"}][seed % 3]
    found = stochnpv.plan(project, method="search", client=client, **LITTLE, **goal)
    sign, optimum = -1 if seed % 3 == 2 else 1, stochnpv.solve(project, client=client, **goal).value
    assert sign * found.early_start <= sign * found.value <= sign * optimum + 4 * found.std_error + 1e-9
    assert sign * optimum <= sign * found.bound + 4 * found.bound_std_error + 1e-9
    assert (found.method, found.optimal) == ("search", False)


@pytest.mark.parametrize("seed", range(6))
def test_a_saved_policy_earns_what_was_reported_and_breaks_nothing(seed, client, tmp_path):
    project, objective = linked_project(seed, size=20), ("npv", "makespan")[seed % 3 == 2]
    found = stochnpv.plan(project, objective=objective, client=client, save_policy=tmp_path / "policy", **LITTLE)
    policy = stochnpv.load_policy(tmp_path / "policy")
    assert (policy.method, policy.value, policy.bound, policy.start) == (
        "search",
        found.value,
        found.bound,
        found.start,
    )
    played = stochnpv.simulate(project, policy=policy, runs=20_000)
    assert_feasible(played)
    mean = getattr(played, objective)
    assert abs(mean.mean - found.value) <= 4 * math.hypot(mean.std_error, found.std_error) + 1e-9
    assert (played.rule, played.model_value, played.abandon_probability) == ("searched", None, 0)
    assert stochnpv.advise(project, policy=policy).start == found.start


def test_the_search_comes_close_to_the_papers_optimum(paper, client):
    found = stochnpv.plan(paper, method="search", client=client)
    assert found.start == ["2"] and found.value == pytest.approx(51.166, abs=4 * found.std_error)


def test_a_cost_is_put_off_until_its_float_is_gone(client):
    activities = [Activity("long", MeanCV(10, 0)), Activity("dear", MeanCV(2, 0), cost=100)]
    project = Project(activities, discount_rate=0.05, payoff=500)
    found, best = stochnpv.plan(project, client=client), 500 * math.exp(-0.5) - 100 * math.exp(-0.4)
    assert (found.value, found.bound, found.std_error) == pytest.approx((best, best, 0), rel=1e-6)
    assert found.gain == pytest.approx(100 - 100 * math.exp(-0.4), rel=1e-5) and not found.optimal


def test_what_does_not_pay_is_left_undone(client):
    sell, tidy = (
        Activity("sell", MeanCV(1, 0), revenue=10),
        Activity("tidy", 1, cost=5, predecessors=[Link("sell", "SS")]),
    )
    found = stochnpv.plan(Project([sell, tidy], discount_rate=0), allow_abandon=True, client=client, **LITTLE)
    assert (found.value, found.bound, found.start, found.abandon) == (10, 10, ["sell"], False)
    assert stochnpv.plan(
        Project([tidy, replace(sell, revenue=-1)], discount_rate=0), allow_abandon=True, client=client
    ).abandon


def test_a_project_that_its_overhead_ruins_is_given_up_without_waiting(client):
    activity = Activity("a", MeanCV(5, 0.2), revenue=10, not_before=50)
    project = Project([activity], discount_rate=0.01, overhead=9, time_unit="day", start_date="2027-01-04")
    found = stochnpv.plan(project, allow_abandon=True, client=client, **LITTLE)
    assert (found.value, found.start, found.abandon, found.finish_dates) == (0, [], True, None)


def test_auto_is_exact_where_that_is_the_stated_model(paper, client):
    found = stochnpv.plan(paper, client=client)
    assert (found.method, found.optimal, found.std_error, found.bound) == ("exact", True, 0, found.value)
    assert (round(found.value, 3), found.start, found.policy.method) == (51.166, ["2"], "exact")
    early = stochnpv.simulate(paper, rule="early-start").npv
    assert found.early_start == pytest.approx(early.mean, abs=5 * early.std_error)
    assert stochnpv.plan(chains(40, 1), client=client, **LITTLE).method == "search"


def test_an_exact_policy_for_other_durations_is_simulated_and_not_called_optimal(client):
    project = stochnpv.read(ROOT / "examples" / "fit_out.json")
    found = stochnpv.plan(project, method="exact", max_phases=3, client=client)
    assert (found.method, found.optimal) == ("exact", False) and found.std_error > 0 and found.value < found.bound
    played = stochnpv.simulate(project, policy=found.policy).npv
    assert found.value == pytest.approx(played.mean, abs=6 * played.std_error)
    # With so few runs, the search loses to it.
    assert stochnpv.plan(project, search_runs=1, client=client).value >= found.value - 4 * found.std_error


def test_it_is_never_worse_than_early_start(client):
    # The exponential model waits for "long", which is certain, and so only delays the payoff.
    activities = [Activity("long", MeanCV(10, 0)), Activity("dear", MeanCV(9, 0), cost=120)]
    found = stochnpv.plan(Project(activities, discount_rate=0.05, payoff=300), method="exact", client=client)
    assert (found.gain, found.start, found.value) == (0, ["long", "dear"], found.early_start)
    assert "beats early start" in found.notes[0]


def test_one_seed_gives_one_policy_on_any_workers(client, processes, tmp_path):
    project = linked_project(3, size=25)
    with stochnpv.cluster(threads=1) as single:
        for name, place, seed in [("a", client, 1), ("b", processes, 1), ("c", single, 1), ("d", client, 2)]:
            stochnpv.plan(project, client=place, seed=seed, search_runs=62_000, save_policy=tmp_path / name)
    a, b, c, d = ((tmp_path / name).read_bytes() for name in "abcd")
    assert a == b == c != d


class Sabotage(stochnpv.Progress):
    def __init__(self, act):
        self.act = act

    def advance(self, task, share):
        if "round 3" in task:
            self.act()


def test_a_lost_worker_changes_nothing(client):
    project = WORTH_SEARCHING
    with stochnpv.cluster(workers=2) as own:
        victim = own.cluster.workers[0].process.process
        lost = stochnpv.plan(project, client=own, progress=Sabotage(victim.kill), **LITTLE)
        assert victim.exitcode
    assert replace(lost, seconds=0) == replace(stochnpv.plan(project, client=client, **LITTLE), seconds=0)


def test_a_time_limit_stands_for_the_effort(client):
    found = stochnpv.plan(WORTH_SEARCHING, client=client, time_limit=0.2)
    assert found.search_runs > 0 and found.gain > 0


def test_an_interrupted_search_saves_the_best_so_far(client, tmp_path):
    def interrupt():
        raise KeyboardInterrupt

    project = WORTH_SEARCHING
    with pytest.raises(KeyboardInterrupt):
        stochnpv.plan(project, client=client, **LITTLE, save_policy=tmp_path / "p", progress=Sabotage(interrupt))
    played = stochnpv.simulate(project, policy=stochnpv.load_policy(tmp_path / "p"), runs=5000)
    assert played.gain_over(stochnpv.simulate(project, rule="early-start", runs=5000)).mean > 0


@pytest.mark.parametrize(
    "activities",
    [[Activity("a", 0)], [Activity("a", 2, running=True)], [Activity("a", 1e25), Activity("b", 1e-25, not_before=3)]],
)
def test_degenerate_projects(activities, client):
    found = stochnpv.plan(Project(activities, discount_rate=0.1, payoff=1), method="search", client=client, **LITTLE)
    assert np.isfinite([found.value, found.bound]).all() and found.value == pytest.approx(found.bound, abs=1e-6)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"predecessors": [Link("a", "SS", 2)]}, "activity 'b': .* start-to-start link from 'a' with a lag of 2"),
        ({"not_before": 3}, "activity 'b': .* release time"),
    ],
)
def test_the_exact_engine_names_what_it_cannot_model_and_others_plan_instead(change, named, client):
    project = Project([Activity("a", 1), Activity("b", 1, **change)], discount_rate=0.1, payoff=9)
    exact = [(stochnpv.solve, {}), (stochnpv.plan, {"method": "exact"}), (stochnpv.simulate, {"rule": "optimal"})]
    for verb, keywords in [*exact, (stochnpv.advise, {"force": True})]:
        with pytest.raises(stochnpv.InputError, match=f"(?s){named}.*stochnpv plan"):
            verb(project, client=client, **keywords)
    assert "cannot model" in stochnpv.check(project).refusal
    played = stochnpv.simulate(project, client=client, runs=10)
    assert played.rule == "searched" and "that of plan" in played.notes[0]


@pytest.mark.parametrize(
    "keywords",
    [
        {"method": "best"},
        {"search_runs": 0},
        {"time_limit": math.nan},
        {"time_limit": 1, "search_runs": 1},
        {"seed": -1},
        {"force": True},
    ],
)
def test_bad_requests_are_refused(paper, keywords):
    with pytest.raises(stochnpv.InputError, match="--" + next(iter(keywords)).replace("_", "-")):
        stochnpv.plan(paper, **keywords)
