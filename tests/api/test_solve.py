import math
import subprocess
import sys
from dataclasses import replace

import pytest

import stochnpv
from stochnpv import Activity, Project
from stochnpv.formats.json_file import from_document, to_document
from tests.naive import Naive
from tests.projects import chains, random_document, random_options
from tests.shared import PAPER, SHARED, instance, needs_shared, reference


def close(value):
    return pytest.approx(value, rel=1e-9, abs=1e-9)


def test_the_papers_example(paper, client):
    result = stochnpv.solve(paper, client=client)
    assert (round(result.value, 3), result.start, result.status) == (51.166, ["2"], "optimal")
    assert (result.states, result.finished_sets, result.notes) == (24, 9, [])


@pytest.mark.parametrize("seed", range(240))
def test_agrees_with_the_naive_recursion(seed, client):
    document, options = random_document(seed, spread=True, under_way=seed >= 96), random_options(seed)
    naive, result = Naive(document, **options), stochnpv.solve(from_document(document), client=client, **options)
    assert result.value == close(naive.value())
    assert naive.value_of(result.start) == close(result.value)


@needs_shared
@pytest.mark.parametrize("name", [f"j30{cell}_{1 + cell % 5 * 2}" for cell in range(1, 49, 3)])
def test_j30_reference(name, client):
    row, project = reference("j30")[name], stochnpv.read(instance(name))
    assert stochnpv.solve(project, client=client).value == close(float(row["npv"]))
    assert stochnpv.solve(project, client=client, objective="makespan").value == close(float(row["makespan"]))
    if row["decision_states"]:
        assert stochnpv.check(project, count=True, client=client).decision_states == int(row["decision_states"])


@needs_shared
@pytest.mark.parametrize("name", ["j6033_9", "j6037_3", "j6041_7"])
def test_j60_reference(name, client):
    assert stochnpv.solve(stochnpv.read(instance(name)), client=client).value == close(
        float(reference("j60")[name]["npv"])
    )


@needs_shared
@pytest.mark.parametrize(
    "path", sorted(path for path in SHARED.glob("tables/*") if path.is_file()), ids=lambda p: p.name
)
def test_every_sample_table_gives_the_papers_value(path, client):
    project = stochnpv.read(path, rate=0.04, payoff=300, capacity={"crew": 10})
    assert round(stochnpv.solve(project, client=client).value, 3) == 51.166


@pytest.mark.parametrize(
    ("jobs", "machines", "published"), [((1, 2, 2), 2, 1.6), ((3, 4, 3), 3, 2.4562007597), ((5, 5, 5), 3, 3.4401391107)]
)
def test_published_makespans_of_independent_jobs(jobs, machines, published, client):
    rates = [rate for rate, count in enumerate(jobs, 1) for _ in range(count)]
    activities = [Activity(i, 1 / rate, demands={"machine": 1}) for i, rate in enumerate(rates)]
    project = Project(activities, discount_rate=0, resources={"machine": machines})
    assert stochnpv.solve(project, client=client, objective="makespan").value == close(published)


def test_a_chain_of_1200_activities_has_its_closed_form(client):
    project = chains(1, 1200)
    value = project.payoff
    for activity in reversed(project.activities):
        value = value / (1 + project.discount_rate * activity.mean) - activity.cost
    assert stochnpv.solve(project, client=client).value == close(value)


@pytest.mark.parametrize("capacity", [4, 9])
def test_sets_that_span_several_words(capacity, client, shards):
    shards(2)
    project = chains(2, 33, capacity, cv=0.75)
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 5000))
    expected = Naive(to_document(project), max_phases=2).value()
    assert stochnpv.solve(project, client=client, max_phases=2).value == close(expected)


@pytest.mark.parametrize(
    ("demands", "capacity", "together"),
    [((0.1, 0.2), 0.3, True), ((0.1, 0.2001), 0.3, False), ((1 / 3, 2 / 3), 1, True), ((1e15, 1.01e15), 2e15, False)],
)
def test_fractional_demands(demands, capacity, together, client):
    # Two unit exponentials take 1.5 side by side, and 2 in turn. The third makes the resource bind.
    activities = [Activity(i, 1, demands={"crane": demand}) for i, demand in enumerate(demands)]
    activities.append(Activity("hog", 1e-12, demands={"crane": capacity}))
    project = Project(activities, discount_rate=0, resources={"crane": capacity})
    assert stochnpv.solve(project, client=client, objective="makespan").value == close(1.5 if together else 2)


@pytest.mark.parametrize("count", [1, 4])
def test_a_tie_starts_the_most_and_then_the_first_in_the_file(count, client, shards):
    shards(count)
    demands = {"wide": 2, "c": 1, "b": 1, "a": 1}
    activities = [Activity(name, 1 + demand / 7, cost=3, demands={"crew": demand}) for name, demand in demands.items()]
    project = Project(activities, discount_rate=0, payoff=20, resources={"crew": 2})  # every policy gives 8
    result = stochnpv.solve(project, client=client)
    assert (result.value, result.start) == (close(8), ["c", "b"])


def test_the_start_runs_on_through_milestones(client):
    activities = [Activity("work", 2, predecessors=["deposit"]), Activity("deposit", 0, revenue=5)]
    result = stochnpv.solve(Project(activities, discount_rate=0.5, payoff=10), client=client)
    assert (result.value, result.start) == (close(10), ["work", "deposit"])


def test_a_loss_is_explained_and_abandonment_avoids_it(paper, client):
    losing = replace(paper, payoff=0)
    result = stochnpv.solve(losing, client=client)
    assert result.value < 0 and "putting off its costs" in str(result)
    result = stochnpv.solve(losing, client=client, allow_abandon=True)
    assert (result.value, result.start, result.abandon) == (0, [], True)


def test_a_changed_spread_is_reported(client):
    project = Project([Activity("a", {"mean": 2, "cv": 0.5})], discount_rate=0.1, payoff=1)
    assert "another spread" in stochnpv.solve(project, client=client, max_phases=3).notes[0]
    result = stochnpv.solve(project, client=client, max_phases=9)
    assert result.value == close(math.pow(1.05, -4))  # four phases of mean 0.5
    assert len(result.notes) == 1 and "can be seen" in result.notes[0]


@pytest.mark.parametrize(
    "options", [{"objective": "cost"}, {"max_phases": 0}, {"objective": "makespan", "allow_abandon": True}]
)
def test_bad_options_are_refused(paper, options):
    with pytest.raises(stochnpv.InputError):
        stochnpv.solve(paper, **options)


def test_a_script_needs_no_main_guard_and_prints_nothing(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(f"import stochnpv\nprint(round(stochnpv.solve(stochnpv.read({str(PAPER)!r})).value, 3))")
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=300)
    assert (done.stdout, done.stderr) == ("51.166\n", "")


def test_it_runs_inside_an_event_loop_as_in_a_notebook(paper):
    import asyncio

    async def cell():
        return stochnpv.solve(paper).start

    assert asyncio.run(cell()) == ["2"]


@pytest.mark.parametrize("instant", [1e-9, 1e-12, 1e-25])
def test_a_very_short_activity_does_not_hide_the_best_decision(instant, client):
    terms = {"a": (8, 1), "b": (8, 2), "c": (3, 25), "short": (instant, 6)}
    activities = [Activity(name, mean, cost=cost) for name, (mean, cost) in terms.items()]
    project = Project([*activities, Activity("d", 2, cost=6, predecessors=["short"])], discount_rate=0.05, payoff=300)
    assert stochnpv.solve(project, client=client).value == close(Naive(to_document(project)).value())


def test_without_resources_a_tie_also_goes_to_the_first_in_the_file(client):
    project = Project([Activity(name, 3, cost=10) for name in "ab"], discount_rate=0.05)
    assert stochnpv.solve(project, client=client).start == ["a"]
