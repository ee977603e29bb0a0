import pytest

import stochnpv
from stochnpv import Activity, MeanCV, Project
from stochnpv.exact.sizing.limits import FIRST_SAMPLE, estimate_size
from stochnpv.exact.sizing.time_and_memory import SizeEstimate
from stochnpv.exact.steps.network import build_steps
from stochnpv.exact.steps.ordering import light_first
from stochnpv.model.options import ModelOptions
from stochnpv.workers.capacity import local_capacity
from tests.projects import chains, random_options, random_project


def test_light_steps_come_first_but_after_their_predecessors_and_phases_stay_together():
    activities = [
        Activity("heavy", 1, demands={"crew": 9}),
        Activity("light", MeanCV(1, 0.5), demands={"crew": 1}),
        Activity("middling", 1, demands={"crew": 5}),
        Activity("free", 1, predecessors=["middling"]),
    ]
    steps = build_steps(Project(activities, discount_rate=0.1, resources={"crew": 10}), ModelOptions(max_phases=2))
    names = [activities[steps.activity[step]].id for step in light_first(steps)]
    assert names == ["light", "light", "middling", "free", "heavy"]


@pytest.mark.parametrize(("count", "capacity", "expected"), [(10, 7, True), (10, 20, False), (4, 3, False)])
def test_a_project_is_tight_if_it_is_wide_and_few_subsets_fit(count, capacity, expected):
    steps = build_steps(chains(count, 3, capacity), ModelOptions())
    assert estimate_size(steps, None, local_capacity()).light_first == expected


def test_the_order_does_not_depend_on_how_large_a_sample_the_cluster_needs(monkeypatch):
    monkeypatch.setattr(SizeEstimate, "is_tight", property(lambda size: len(size.sample.stage) == FIRST_SAMPLE))
    size = estimate_size(build_steps(chains(12, 3, 7), ModelOptions()), None, local_capacity())
    assert len(size.sample.stage) > FIRST_SAMPLE and size.light_first


@pytest.mark.parametrize(("count", "length"), [(4, 16), (5, 13), (3, 22), (3, 43)])
def test_advice_under_way_is_the_same_in_either_order(count, length, client, tight):
    """63, 64, 65 and 128 steps remain."""
    project, found = chains(count, length, 4), []
    for is_tight in (False, True):
        tight(is_tight)
        found.append(stochnpv.advise(project, finished=["0.0"], running=["1.0"], client=client))
    assert (found[1].start, found[1].value) == (found[0].start, pytest.approx(found[0].value))


@pytest.mark.parametrize("seed", range(12))
def test_shards_in_either_order_give_the_same_policy(seed, client, shards, tight):
    """The last projects have more steps than a word has bits."""
    options, found = random_options(seed), []
    long = chains(3, 24 // options["max_phases"], 4, cv=0.5)
    project = random_project(seed, size=9, resources=2, spread=True) if seed < 10 else long
    shards(2)
    for is_tight in (False, True):
        tight(is_tight)
        policy = stochnpv.find_policy(project, client=client, **options)
        played = stochnpv.simulate(project, policy=policy, runs=200)
        found.append((policy.value, policy.start, (played.makespan if "objective" in options else played.npv).mean))
    (value, start, mean), other = found
    assert other == (pytest.approx(value), start, pytest.approx(mean))
