import csv
import time
from statistics import fmean

import pytest

import stochnpv
from stochnpv.formats.json_file import to_document
from stochnpv.study.store import NAME, read_store
from tests.command import records, run, start
from tests.naive import Naive

SMALL = {"activities": [8], "order_strengths": [0.5], "resource_strengths": [0.25, 0.75], "projects": 2}


def table(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_rows_tables_and_plots(tmp_path, client):
    (tmp_path / "notes.txt").write_text("mine")
    study = stochnpv.run_experiment(tmp_path, **SMALL, client=client)
    for row in study.rows:
        project = stochnpv.generate(8, order_strength=0.5, resource_strength=row.resource_strength, seed=row.seed)
        assert row.value == pytest.approx(Naive(to_document(project)).value())
        assert (row.status, row.achieved_order_strength, row.threads) == ("optimal", 0.5, 2)
    tight, loose = study.rows[:2], study.rows[2:]
    assert [row.seed for row in tight] == [row.seed for row in loose]
    assert tight[0].seed != tight[1].seed
    assert [float(line["value"]) for line in table(tmp_path / "projects.csv")] == [row.value for row in study.rows]
    means = [float(line["mean_states"]) for line in table(tmp_path / "states_by_resource_strength.csv")]
    assert means == [fmean(row.states for row in rows) for rows in (tight, loose)]
    assert (tmp_path / "tables.md").read_text() in str(study)
    assert [path.read_bytes()[:4] for path in tmp_path.glob("*.png")] == [b"\x89PNG"] * 3
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_too_large_is_shown_and_tried_again_in_an_extended_study(tmp_path, client):
    levels = {"activities": [8, 16], "order_strengths": [0.5], "resource_strengths": [0.5], "client": client}
    first = stochnpv.run_experiment(tmp_path, **levels, projects=1, max_states=500)
    assert [row.status for row in first.rows] == ["optimal", "too_large"]
    assert str(first).count("(1 of 1 too large)") == 3
    assert [line["too_large"] for line in table(tmp_path / "time_by_order_strength.csv")] == ["0", "1"]

    second = stochnpv.run_experiment(tmp_path, **levels, projects=2, count=True)
    assert second.rows[0].seconds == first.rows[0].seconds
    assert [0 < row.decision_states < row.states for row in second.rows] == [True] * 4
    assert "too large" not in str(second)
    assert "Mean decision states" in str(second)


def test_what_the_solver_refuses_is_counted_beside_the_mean(tmp_path, client):
    study = stochnpv.run_experiment(
        tmp_path, activities=[40], order_strengths=[0, 1], resource_strengths=[0.5], projects=1, client=client
    )
    assert "too large for any cluster" in study.rows[0].reason
    assert "81 (1 of 2 too large)" in str(study)  # a chain of n activities has 2n + 1 states


def test_an_interrupted_study_has_tables_that_say_what_is_missing(tmp_path, client):
    class Interrupt(stochnpv.Progress):
        def advance(self, task, share):
            if task.startswith("2/"):
                raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        stochnpv.run_experiment(tmp_path, **SMALL, client=client, progress=Interrupt())
    assert len(table(tmp_path / "projects.csv")) == 1
    assert "(3 of 4 not run)" in (tmp_path / "tables.md").read_text()


def test_a_killed_command_goes_on_where_it_stopped(tmp_path):
    levels = ["--activities", "8,10", "--activities", 12, "--order-strength", 0.5, "--resource-strength", 0.5]
    command = ["experiment", "--out", tmp_path, *levels, "--projects", 4, "--dashboard", "off", "--json"]
    with start(*command) as process:
        while process.poll() is None and not (tmp_path / "projects.csv").exists():
            time.sleep(0.01)
        process.kill()
    kept = [vars(row) for row in read_store(tmp_path / NAME).in_order()]
    rows = records(run(*command).stdout)
    assert len(rows) == 12
    assert kept
    assert all(row in rows for row in kept)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"activities": []}, "--activities needs at least one level"),
        ({"activities": [4], "order_strengths": [0.4]}, "nearest possible"),
        ({"resource_strengths": [0.5, 2]}, "--resource-strength"),
        ({"projects": 0}, "--projects"),
        ({"projects": 6000}, "12,000 projects; the limit is 10,000"),
        ({"max_states": -1}, "--max-states"),
    ],
)
def test_bad_levels_are_refused_before_anything_is_written(tmp_path, keywords, message):
    with pytest.raises(stochnpv.InputError, match=message):
        stochnpv.run_experiment(tmp_path / "out", **SMALL | keywords)
    assert not (tmp_path / "out").exists()


def test_the_command_refuses_a_bad_list(tmp_path):
    done = run("experiment", "--out", tmp_path, "--activities", "10,x")
    assert done.returncode == 2
    assert "--activities must be whole numbers" in done.stderr
