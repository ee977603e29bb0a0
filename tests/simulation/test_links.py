import csv
import math
from dataclasses import replace

import numpy as np
import pytest

import stochnpv
from stochnpv import Activity, Link, MeanCV, Project, Uniform
from stochnpv.formats.json_file import from_document
from stochnpv.model.critical_path import critical_path
from tests.linked import assert_feasible, linked_document, linked_project, naive_starts
from tests.shared import SHARED, needs_shared


def early(project, runs=1):
    return stochnpv.simulate(project, rule="early-start", runs=runs)


def test_early_start_is_the_critical_path_method():
    for seed in range(120):
        document = linked_document(seed, size=2 + seed % 25, certain=True, resources=0)
        (starts, length), project = naive_starts(document), from_document(document)
        played = early(project)
        assert played.starts[0] == pytest.approx([starts[a.id] for a in project.activities], abs=1e-7), seed
        assert (played.makespans[0], critical_path(project)) == pytest.approx((length, length)), seed


@needs_shared
def test_the_critical_paths_of_real_projects():
    with open(SHARED / "reference" / "ghent.csv") as stream:
        rows = list(csv.DictReader(stream))
    assert len(rows) == 55
    for row in rows:
        project = stochnpv.read(SHARED / "ghent" / f"{row['project']}.json", ignore_capacities=True)
        certain = replace(project, activities=[replace(a, duration=MeanCV(a.mean, 0)) for a in project.activities])
        assert early(certain).makespans[0] == pytest.approx(float(row["critical_path"]), abs=1e-4), row


@pytest.mark.parametrize("seed", range(12))
def test_early_start_breaks_nothing_and_leaves_nothing_waiting_that_fits(seed):
    project = linked_project(seed, size=(12, 150)[seed % 2], resources=(1, 3, 14)[seed % 3])
    played = early(project, runs=40)
    assert_feasible(played)
    assert played.abandon_probability == 0
    demands = np.array([[a.demands.get(name, 0) for name in project.resources] for a in project.activities])
    for times in played.times[:3]:
        for moment in np.unique([times["eligible"], times["work_end"]]):
            used = ((times["start"] <= moment) & (moment < times["work_end"])) @ demands
            waiting = (times["eligible"] <= moment) & (moment < times["start"])
            assert ((used + demands[waiting]) > 43).any(axis=1).all()


def test_a_lead_is_a_share_of_the_work():
    first, second = Activity("a", Uniform(4, 12)), Activity("b", 1, predecessors=[Link("a", lag=-2)])
    played = early(Project([first, second], discount_rate=0), runs=50)
    assert played.starts[:, 1] == pytest.approx(0.75 * played.finishes[:, 0])


def test_work_that_ends_before_it_may_finish_frees_its_resources_and_waits_for_its_revenue():
    # b starts when a is half done, at 2.5, and its work ends at 7.5. On means that would be just in time.
    activities = [
        Activity("a", MeanCV(10, 0)),
        Activity("b", Uniform(2, 8), cost_rate=1, revenue=9, demands={"crew": 1}, predecessors=[Link("a", "FF")]),
        Activity("c", MeanCV(1, 0), demands={"crew": 1}, predecessors=[Link("b", "SS")]),
    ]
    played = early(Project(activities, discount_rate=0.1, resources={"crew": 1}), runs=50)
    ends = played.work_ends[:, 1]
    assert (played.starts[:, 1] == 5).all() and (played.starts[:, 2] == ends).all() and (ends < 10).any()
    assert (played.finishes[:, 1] == np.maximum(ends, 10)).all()
    expected = 9 * np.exp(-0.1 * np.maximum(ends, 10)) - 10 * (math.exp(-0.5) - np.exp(-0.1 * ends))
    assert played.npvs == pytest.approx(expected)


@pytest.mark.parametrize(("rate", "deadline"), [(0.1, 2), (0.1, 7), (0.1, -3), (0, 2)])
def test_overhead_a_late_cost_and_a_sunk_cost(rate, deadline):
    activity = Activity("a", MeanCV(5, 0), cost=1000, running=True)
    project = Project([activity], discount_rate=rate, overhead=3, deadline=deadline, late_cost_rate=11)
    moments = (np.arange(100_000) + 0.5) / 20_000
    expected = -((3 + 11 * (moments > deadline)) * np.exp(-rate * moments)).sum() / 20_000
    assert early(project).npvs[0] == pytest.approx(expected)


def test_a_lead_from_running_work_counts_from_the_finish_that_its_links_allow():
    waiting = Activity("b", MeanCV(2, 0), running=True, predecessors=[Link("a", "FF")])
    activities = [Activity("a", MeanCV(10, 0)), waiting, Activity("c", MeanCV(3, 0), predecessors=[Link("b", lag=-1)])]
    assert early(Project(activities, discount_rate=0)).starts[0].tolist() == [0, 0, 9]
