"""Calendars, changes of capacity and assignments as a project states them, and version 4 of its file."""

import json
from dataclasses import replace

import pytest

import stochnpv
from stochnpv import Activity, Assignment, Calendar, InputError, Link, Project
from stochnpv.model.exact_model import obstacles
from stochnpv.model.identity import essentials
from tests.shared import ROOT

STORED = ROOT / "tests" / "formats" / "data" / "version-4.json"
WEEK = dict.fromkeys(["Mon", "Tue", "Wed", "Thu", "Fri"], ((8, 12), (13, 17)))
PROJECT = Project(
    [
        Activity("pour", 4, demands={"crew": 2}, assignments=[Assignment("crane", 1, end=0.5)]),
        Activity("cure", 3, calendar="always", predecessors=["pour"], not_before="2027-03-06T10:00"),
        Activity(
            "strip", 2, predecessors=[Link("cure", "SS", 2, "always")], assignments=[Assignment("crew", 1, group="g")]
        ),
        Activity("done", 0, calendar="site", finish_milestone=True, predecessors=["strip", "cure"]),
    ],
    discount_rate=0.001,
    payoff=100,
    deadline="2027-03-13",
    time_unit="workday",
    start_date="2027-03-01",
    start_hour=9.5,
    calendar="site",
    calendars={
        "site": Calendar(WEEK, {"2027-03-03": [], "2027-03-06": [(8, 12)]}),
        "always": Calendar(dict.fromkeys([*WEEK, "Sat", "Sun"], ((0, 24),))),
    },
    resources={"crew": 3, "crane": 1},
    capacity_changes={"crew": [("2027-03-08", 2)]},
)


def test_a_stored_file_opens_whole_and_is_written_alike(tmp_path):
    assert essentials(stochnpv.read(STORED)) == essentials(PROJECT) and stochnpv.read(STORED) == PROJECT
    stochnpv.write(PROJECT, tmp_path / "a.json")
    assert json.loads((tmp_path / "a.json").read_text()) == json.loads(STORED.read_text())
    with pytest.raises(InputError, match="a table cannot hold calendars"):
        stochnpv.write(PROJECT, tmp_path / "a.csv")


def test_a_stored_policy_opens_whole():
    policy = stochnpv.load_policy(ROOT / "tests" / "policy" / "data" / "policy-v4.msgpack")
    played = stochnpv.simulate(PROJECT, policy=policy, runs=4000)
    assert played.npv.mean == pytest.approx(policy.value, abs=5 * (played.npv.std_error + policy.std_error))


def changed(position, **fields):
    return {"activities": [replace(a, **fields) if i == position else a for i, a in enumerate(PROJECT.activities)]}


@pytest.mark.parametrize(
    "change",
    [
        changed(1, not_before="2027-03-07T10:00"),
        changed(0, calendar="always"),
        changed(0, assignments=[Assignment("crane", 1)]),
        {"start_hour": 10},
        {"capacity_changes": {}},
        {"calendars": {**PROJECT.calendars, "site": Calendar(WEEK)}},
    ],
)
def test_each_new_field_makes_another_project(change):
    assert essentials(replace(PROJECT, **change)) != essentials(PROJECT)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"calendars": {**PROJECT.calendars, "idle": Calendar({})}}, "the calendar 'idle' has no working time"),
        ({"calendars": {"site": {"week": {"Mon": [[9, 8]]}}}}, "'site' needs shifts in order"),
        ({"calendars": {"site": {"week": {"Moonday": 3}}}}, "'site' needs a week"),
        ({"calendars": ["site"]}, "calendars must map names"),
        ({"time_unit": "month"}, "calendars need a start_date, and one of the time units"),
        (changed(0, calendar="sight"), "unknown calendar 'sight'"),
        (changed(0, finish_milestone=True), "finish_milestone needs a duration of 0"),
        (changed(0, assignments=[{"resource": "crane", "units": 1, "start": 1}]), "needs 0 <= start < end <= 1"),
        (changed(0, assignments=[Assignment("crew", 1)]), "it needs 3 of 'crew', whose capacity after its last"),
        (changed(0, assignments="crane"), "assignments must be a list"),
        ({"capacity_changes": {"crane": [(0, 0)]}}, "needs 1 of 'crane', whose capacity after its last change is 0"),
        ({"capacity_changes": {"crew": [(5, 3), (2, 3)]}}, "must be in order of time"),
        ({"capacity_changes": {"crew": [(5, 4)]}}, "resources must give it at least that"),
        ({"capacity_changes": {"crew": [5]}}, "must be pairs"),
    ],
)
def test_refusals(change, cause):
    with pytest.raises(InputError, match=cause):
        replace(PROJECT, **change)


def test_the_exact_engine_names_what_it_cannot_model():
    causes = "; ".join(problem.cause for problem in obstacles(PROJECT))
    for name in ("calendars ('site', 'always')", "changes by date, as that of 'crew'", "'crane' for part", "group 'g'"):
        assert name in causes
