import math
import pickle

import pytest

from stochnpv.errors import InputError
from stochnpv.model.activity import Activity
from stochnpv.model.durations import MeanCV, ThreePoint, phase_means
from stochnpv.model.links import Link
from stochnpv.model.precedence import order_strength
from stochnpv.model.project import Project


def project(*activities):
    return Project(activities, discount_rate=0.1, resources={"crane": 0.3})


@pytest.mark.parametrize(
    ("activity", "cause"),
    [
        (Activity("b", -1), "duration must not be negative"),
        (Activity("b", math.nan), "duration must be finite"),
        (Activity("b", "3"), "duration must be a number"),
        (Activity("b", ThreePoint(3, 2, 4)), "optimistic <= most_likely <= pessimistic; found 3, 2, 4"),
        (Activity("b", 1, cost=1e31), "cost is too large"),
        (Activity("a", 1), "duplicate id"),
        (Activity("b", 1, name="\ud800"), "not valid Unicode"),
        (Activity("b", 1, demands={"crane": 0.31}), "over its capacity of 0.3"),
        (Activity("b", 1, demands={"crain": 0.1}), "did you mean 'crane'"),
        (Activity("b", 1, predecessors=["c"]), "unknown predecessor 'c'"),
        (Activity("b", 1, predecessors=["b"]), "cycle: b -> b"),
        (Activity("b", 1, predecessors=[Link("a", "XS")]), "the types are FS, SS, FF, SF"),
        (Activity("b", 1, predecessors=[{"id": "a", "lag": "2"}]), "the lag of the link from 'a' must be a number"),
        (Activity("b", 1, predecessors=[{"type": "SS"}]), "a predecessor must be an id"),
        (Activity("b", 1, predecessors=[Link("b", "SS", -1)]), "cycle: b -> b"),
        (Activity("b", 1, not_before=-1), "not_before must not be negative"),
        (Activity("b", 1, running="yes"), "running must be true or false"),
        (Activity("b", 0, running=True), "a milestone cannot be running"),
        (Activity("b", 1, running=True, predecessors=["a"]), "its predecessor 'a' has not finished"),
        (Activity("b", {"distribution": "uniform", "low": 3, "high": 2}), "low <= high; found 3, 2"),
        (Activity("b", {"distribution": "uniform", "low": 3}), "a uniform duration needs just low, high"),
        (Activity("b", {"distribution": "lognormel", "mean": 3, "cv": 1}), "did you mean 'lognormal'"),
        (Activity("b", {"distribution": "beta", "low": 1, "high": 2, "alpha": 0, "beta": 1}), "must be above 0"),
    ],
)
def test_a_problem_names_its_activity(activity, cause):
    with pytest.raises(InputError) as caught:
        project(Activity("a", 1), activity)
    [problem] = caught.value.problems
    assert cause in problem.cause
    assert problem.activity == 1


def test_a_project_is_a_value():
    first = project(Activity(1, 2, demands={"crane": 0.1 + 0.2}), Activity(2.0, 1, predecessors=[1]))
    assert first.activities[1].predecessors == ("1",)
    assert {first} == {pickle.loads(pickle.dumps(first))}
    with pytest.raises(TypeError):
        first.resources["crane"] = 1


def test_order_strength_counts_implied_pairs():
    chain = [Activity("a", 1), Activity("b", 1, predecessors=["a"]), Activity("c", 1, predecessors=["b"])]
    assert order_strength(project(*chain, Activity("d", 1))) == 3 / 6


def test_phases_match_both_moments():
    phases = phase_means(MeanCV(6, 0.6), max_phases=5)
    assert (len(phases), sum(phases), math.hypot(*phases)) == pytest.approx((3, 6, 3.6))
