from itertools import pairwise

import numpy as np
import pytest

import stochnpv
from stochnpv import Activity, Project
from stochnpv.model.precedence import predecessor_positions
from stochnpv.model.state import exhausted
from stochnpv.report.holds import find_holds
from tests.projects import random_document


def test_the_papers_waits(paper_runs):
    # 3 waits if 1 (mean 3) beats 4 (mean 9), which then has its whole mean to go. 1 always waits for 2 (mean 1).
    third, first = find_holds(paper_runs)
    assert (third.activity.id, third.by_choice, third.short, third.until.id) == ("3", 1, None, "4")
    assert (third.chance, third.wait) == pytest.approx((0.75, 9), rel=0.04)
    assert (first.activity.id, first.by_choice, first.short, first.until.id) == ("1", 0, "crew", "2")
    assert (first.chance, first.wait) == pytest.approx((1, 1), rel=0.04)


def waits_run_by_run(simulation, i):
    """The length of each wait of one activity, and how much of it the activity would have fitted."""
    before = predecessor_positions(simulation.project)[i]
    for starts, finishes in zip(simulation.starts, simulation.finishes, strict=True):
        ready = max(finishes[before], default=0)
        if starts[i] > ready:
            moments = sorted({ready, *(t for t in (*starts, *finishes) if ready < t <= starts[i])})
            spans = [(b - a, np.flatnonzero((starts <= a) & (a < finishes))) for a, b in pairwise(moments)]
            fitting = sum(span for span, running in spans if not exhausted(simulation.project, [*running, i]))
            yield starts[i] - ready, fitting


@pytest.mark.parametrize("seed", range(12))
def test_waits_agree_with_a_replay_of_each_run(seed, client):
    document = random_document(seed, size=7, resources=seed % 3, spread=True)
    project = Project([Activity(**activity) for activity in document.pop("activities")], **document)
    simulation = stochnpv.simulate(project, runs=60, client=client, max_phases=2, allow_abandon=seed % 4 == 0)
    found = {hold.activity.id: (hold.wait, hold.by_choice) for hold in find_holds(simulation)}
    expected = {}
    for i, activity in enumerate(project.activities):
        if waits := list(waits_run_by_run(simulation, i)):
            length, fitting = np.mean(waits, axis=0)
            expected[activity.id] = pytest.approx((length, fitting / length), abs=1e-9)
    assert found == expected
