import pytest

import stochnpv
from stochnpv import Activity, Project
from stochnpv.advice import exact
from stochnpv.formats.json_file import from_document
from tests.naive import Naive
from tests.projects import random_document, random_options, random_state


@pytest.mark.parametrize(
    ("finished", "running", "published"),
    [("123", "", 187.59), ("123", "4", 220.59), ("124", "3", 277.78), ("124", "", 166.78), ("1234", "", 300)],
)
def test_the_papers_values(paper, client, finished, running, published):
    advice = stochnpv.advise(paper, finished=list(finished), running=list(running), client=client)
    assert round(advice.value, 2) == published


def test_the_papers_decision_table(paper, client):
    advice = stochnpv.advise(paper, finished=[1, 2], client=client)
    table = [(option.start, round(option.value, 2)) for option in advice.options]
    assert table == [(["4"], 89.63), (["3", "4"], 72.80), (["3"], 62.69)]


@pytest.mark.parametrize(
    ("finished", "running", "start", "held"),
    [
        ("", "", ["2"], [("1", "resources", ["crew"])]),
        ("2", "", ["1", "4"], []),
        ("12", "4", [], [("3", "choice", [])]),
        ("124", "", ["3"], []),
    ],
)
def test_the_papers_policy(paper, client, finished, running, start, held):
    advice = stochnpv.advise(paper, finished=list(finished), running=list(running), client=client)
    assert (advice.start, [(h.id, h.reason, h.resources) for h in advice.held]) == (start, held)


@pytest.mark.parametrize("seed", range(96))
def test_any_state_agrees_with_the_naive_recursion(seed, client, monkeypatch):
    document, options = random_document(seed, size=6, spread=True, under_way=seed >= 48), random_options(seed)
    project, naive = from_document(document), Naive(document, **options)
    finished, running = random_state(document, seed, options["max_phases"])
    elapsed = {name: sum(naive.means[name][:phase]) * 1.0001 for name, phase in running.items()}
    state = {"finished": finished, "running": list(running), "elapsed": elapsed, "client": client}
    answers = [stochnpv.advise(project, **state, **options)]
    monkeypatch.setattr(exact, "QUICK_SECONDS", -1)  # as for a project too large to solve again
    answers.append(stochnpv.advise(project, **state, policy=stochnpv.find_policy(project, client=client, **options)))
    for advice in answers:
        assert advice.value + advice.running_value == pytest.approx(naive.value(finished, running.items()), abs=1e-9)
        for option in advice.options:
            expected = naive.value_of(option.start, finished, running.items())
            assert option.value + advice.running_value == pytest.approx(expected, abs=1e-9)


def test_the_value_of_a_state_counts_cash_at_the_start_of_its_activity(client):
    project = Project([Activity("a", 1, cost=99, revenue=10)], discount_rate=1, payoff=4)
    advice = stochnpv.advise(project, running=["a"], client=client)
    assert (advice.value, advice.running_value) == (2, 5)  # each is halved by the wait


@pytest.mark.parametrize(
    ("state", "message"),
    [
        ({"finished": ["3"]}, "'3' cannot be finished, because its predecessor '1' is not"),
        ({"running": ["1", "2"]}, "they need 11 of 'crew', whose capacity is 10"),
        ({"finished": ["1"], "running": ["1"]}, "both finished and running"),
        ({"running": ["7"]}, "--running: unknown activity '7'"),
        ({"elapsed": {"1": 2}}, "has an elapsed time but is not running"),
        ({"running": ["1"], "elapsed": {"1": -2}}, "must not be negative"),
    ],
)
def test_an_impossible_state_is_explained(paper, state, message):
    with pytest.raises(stochnpv.InputError, match=message):
        stochnpv.advise(paper, **state)
