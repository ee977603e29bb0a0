import json
from dataclasses import replace
from pathlib import Path

import pytest

import stochnpv
from stochnpv.study.design import Design
from stochnpv.study.store import NAME, open_store, read_store
from stochnpv.study.tables import make_tables

V1 = Path(__file__).parent / "data" / "study-v1.json"
DESIGN = {"activities": [6, 12], "order_strengths": [0.4], "resource_strengths": [0.5], "projects": 1, "seed": 7}


def refused(out, message, **changes):
    before = {path: path.read_bytes() for path in out.iterdir()}
    with pytest.raises(stochnpv.InputError, match=message):
        stochnpv.run_experiment(out, **DESIGN | changes)
    assert {path: path.read_bytes() for path in out.iterdir()} == before


def test_version_1_opens_whole(tmp_path):
    (tmp_path / NAME).write_bytes(V1.read_bytes())
    study = stochnpv.run_experiment(tmp_path, **DESIGN, max_states=300, count=True)
    assert [vars(row) for row in study.rows] == json.loads(V1.read_text())["study"]["rows"]
    assert [(row.status, row.seed) for row in study.rows] == [
        (status, case.seed(7)) for status, case in zip(["optimal", "too_large"], Design(**DESIGN).cases(), strict=True)
    ]


def test_a_part_of_a_solve_is_left_out_of_the_mean_time():
    row = replace(read_store(V1).in_order()[0], resumed=True)
    times, states, *_ = make_tables([row.case], {row.case: row})
    assert "- (1 of 1 resumed)" in str(times)
    assert states.cells[6, 0.4].mean == row.states


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"seed": 8}, "--seed 7, not 8"), ({"activities": [6, 8]}, "another design, --activities 6,12 ")],
)
def test_another_study_is_left_alone(tmp_path, changes, message):
    (tmp_path / NAME).write_bytes(V1.read_bytes())
    refused(tmp_path, message, **changes)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:200], "damaged"),
        (lambda text: "[]", "damaged"),
        (lambda text: text.replace('"threads": 2', '"threads": 3'), "damaged"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 2'), "newer stochnpv"),
    ],
)
def test_unreadable_results_are_left_alone(tmp_path, change, message):
    (tmp_path / NAME).write_text(change(V1.read_text()))
    refused(tmp_path, message)


def test_files_of_others_are_not_replaced(tmp_path):
    (tmp_path / "projects.csv").write_text("mine")
    refused(tmp_path, "it has projects.csv but no")
    with pytest.raises(stochnpv.InputError, match="not a directory"):
        stochnpv.run_experiment(tmp_path / "projects.csv", **DESIGN)


def test_two_runs_cannot_share_a_directory(tmp_path):
    with open_store(tmp_path, Design(**DESIGN), ()):
        refused(tmp_path, "another run")
