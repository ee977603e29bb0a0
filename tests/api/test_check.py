import pytest

import stochnpv
from stochnpv import Activity, Project
from tests.projects import chains, random_project
from tests.shared import SHARED, instance, needs_shared, reference


def test_the_papers_example(paper, client):
    estimate = stochnpv.check(paper, count=True, client=client)
    assert (estimate.activities, estimate.decision_states, estimate.refusal) == (4, 15, None)
    assert estimate.order_strength == pytest.approx(2 / 6)


@needs_shared
def test_estimates_are_within_a_factor_of_two_on_j60(client):
    for name, row in reference("j60").items():
        estimate = stochnpv.check(project := stochnpv.read(instance(name)))
        # The reference's count is itself sampled. For j6033_9 it is less than half of the exact count.
        states = stochnpv.solve(project, client=client).states if name == "j6033_9" else float(row["feasible_states"])
        assert 0.5 < estimate.estimated_states / states < 2, name
        assert estimate.estimated_finished_sets == pytest.approx(int(row["finished_sets"]), rel=0.05), name


@pytest.mark.parametrize("seed", range(12))
def test_estimates_follow_phases_milestones_and_resources(seed, client):
    project = random_project(seed, size=11, spread=True)
    estimate, result = stochnpv.check(project, max_phases=3), stochnpv.solve(project, client=client, max_phases=3)
    assert estimate.estimated_states == pytest.approx(result.states, rel=0.2)
    assert estimate.estimated_finished_sets == pytest.approx(result.finished_sets, rel=0.2)


def test_memory_follows_feasible_states_when_resources_are_tight():
    estimate = stochnpv.check(chains(22, 1, capacity=3))
    assert estimate.estimated_bytes < 12 * estimate.estimated_states  # all subsets would take 8 * 3**22 / 3


@needs_shared
def test_a_hopeless_project_is_refused_even_by_force(client):
    project = stochnpv.read(SHARED / "instances" / "rangen" / "RG300_1.rcp")
    assert "any cluster" in stochnpv.check(project).refusal
    with pytest.raises(stochnpv.TooLargeError, match="which need about"):
        stochnpv.solve(project, client=client, force=True)


def test_thousands_of_parallel_activities_have_a_finite_estimate():
    estimate = stochnpv.check(Project([Activity(i, 1) for i in range(3000)], discount_rate=0))
    assert estimate.estimated_states > 1e90 and "any cluster" in estimate.refusal
