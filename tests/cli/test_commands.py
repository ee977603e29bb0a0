import json
import re
import subprocess
import sys

import pytest

import stochnpv
from stochnpv import Activity, Project
from tests.command import records, run, run_afresh
from tests.projects import chains
from tests.shared import PAPER

QUIET = ("--dashboard", "off")


def test_help_imports_neither_dask_nor_numba():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "stochnpv", "--help"], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "solve" in done.stdout and "typer" in imported
    assert not imported & {"dask", "distributed", "numba", "matplotlib"}


def test_solve_shows_the_dashboard_and_a_short_answer():
    done = run_afresh("solve", PAPER)
    assert "Expected NPV: 51.166\n  Start now: 2\n" in done.stdout and done.returncode == 0
    assert "Dashboard: http://127.0.0.1:" in done.stderr


def test_one_bad_file_does_not_stop_a_batch(tmp_path):
    (tmp_path / "bad.json").write_text('{"activities": [')
    stochnpv.write(chains(40, 1), tmp_path / "huge.json")
    done = run("solve", tmp_path / "bad.json", tmp_path / "huge.json", PAPER, "--json", *QUIET)
    lines = records(done.stdout)
    assert [line["status"] for line in lines] == ["invalid", "too_large", "optimal"] and done.returncode == 2
    assert all({"file", "status", "objective", "value", "start", "states", "seconds"} <= line.keys() for line in lines)
    assert (round(lines[2]["value"], 3), lines[2]["start"]) == (51.166, ["2"])
    assert "bad.json: line 1" in done.stderr and "huge.json: too large" in done.stderr
    assert run("solve", tmp_path / "huge.json", *QUIET).returncode == 3


def test_workers_and_a_running_scheduler_give_the_same_answer(processes):
    places = [("--workers", 2, *QUIET), ("--scheduler", processes.scheduler.address)]
    answers = [records(run("solve", PAPER, "--json", "--payoff", 400, *place).stdout)[0] for place in places]
    assert answers[0]["value"] == answers[1]["value"] > 100


def test_a_policy_is_saved_and_reused(tmp_path):
    policy = tmp_path / "policy"
    assert run("solve", PAPER, "--save-policy", policy, *QUIET).returncode == 0
    (advice,) = records(run("next", PAPER, "--finished", "1,2", "--policy", policy, "--json", *QUIET).stdout)
    assert [option["start"] for option in advice["options"]] == [["4"], ["3", "4"], ["3"]]
    assert (advice["start"], round(advice["value"], 2)) == (["4"], 89.63)
    done = run("simulate", PAPER, "--policy", policy, "--runs", 20_000, "--seed", 1, "--json")
    (simulation,) = records(done.stdout)
    assert (
        simulation["npv"].keys() == simulation["makespan"].keys() == {"mean", "std_error", "p10", "p50", "p80", "p90"}
    )
    assert simulation["npv"]["mean"] == pytest.approx(51.166, abs=1) and 0 < simulation["loss_probability"] < 0.2
    assert "Dashboard" not in done.stderr


def test_next_and_simulate_in_words():
    assert "Hold back 3 by choice" in run("next", PAPER, "--finished", "1,2", "--running", "4", *QUIET).stdout
    words = run("simulate", PAPER, "--wait-for", "2=1", "--not-before", "3=6").stdout
    assert "early-start rule" in words and "NPV 32." in " ".join(words.split()) and "Chance of a loss" in words


def test_check_counts_and_shows_a_table_as_understood_with_text_left_as_text(tmp_path):
    (counted,) = records(run("check", PAPER, "--count", "--json", *QUIET).stdout)
    assert (counted["activities"], counted["decision_states"], counted["estimated_states"]) == (4, 15, 24)
    assert counted["estimated_bytes"] > 0 and counted["order_strength"] == pytest.approx(1 / 3)
    project = Project([Activity("a", 2, name="[red]勘测\x1b[2J :smile:")], discount_rate=0.1)
    stochnpv.write(project, tmp_path / "plan.json")
    assert run("convert", tmp_path / "plan.json", "-o", tmp_path / "plan.xlsx").returncode == 0
    assert r"[red]勘测\x1b[2J :smile:" in run("check", tmp_path / "plan.xlsx").stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("solve", "missing.json"), "missing.json"),
        (("solve", PAPER, "--capacity", "crew"), "NAME=N"),
        (("solve", PAPER, "--capacity", "crew=5"), "over its capacity"),
        (("solve", PAPER, "--max-phases", 0), "--max-phases"),
        (("solve", PAPER, "--save-policy", PAPER), "replace the input"),
        (("solve", PAPER, PAPER, "--save-policy", "policy"), "one file"),
        (("next", PAPER, "--finished", "3"), "impossible state"),
        (("simulate", PAPER, "--wait-for", "1=3"), "deadlock"),
    ],
)
def test_bad_input_exits_with_2(arguments, message, tmp_path):
    done = run(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "") and message in done.stderr
    assert json.loads(PAPER.read_text())["payoff"] == 300 and not list(tmp_path.iterdir())


def test_a_makespan_policy_needs_no_rate(tmp_path):
    (tmp_path / "plan.csv").write_text("id,duration,predecessors\na,2,\nb,3,a\n")
    run("solve", "plan.csv", "--objective", "makespan", "--save-policy", "policy", *QUIET, cwd=tmp_path)
    (simulation,) = records(run("simulate", "plan.csv", "--policy", "policy", "--json", cwd=tmp_path).stdout)
    assert simulation["model_value"] == pytest.approx(5)


def test_a_plan_is_printed_saved_and_followed(tmp_path):
    waiting = Activity("b", 2, name="Order", cost=90, predecessors=[stochnpv.Link("a", "SS", 1)])
    project = Project([Activity("a", 9, name="Dig"), waiting], discount_rate=0.05, payoff=300, deadline=12)
    stochnpv.write(project, tmp_path / "p.json")
    reading = (tmp_path / "p.json", "--spread", "0.9,1.4")
    words = run("plan", *reading, "--save-policy", tmp_path / "policy", *QUIET).stdout
    assert all(
        part in words for part in ("Expected NPV: ", "over early start", "Bound: ", "now: a (Dig)", "Not proved")
    )
    following = (*reading, "--policy", tmp_path / "policy", *QUIET)
    words = run("next", *following, "--running", "a", "--elapsed", "a=2", "--now", 2).stdout
    assert re.search(r"Hold back b \(Order\) by choice, until time [67]\.", words)
    (played,) = records(run("simulate", *following, "--json").stdout)
    assert played["rule"] == "searched" and played["criticality"]["a"] == 1 and played["on_time_probability"] > 0.9
    assert played["sensitivity"]["a"] > 0.5 and played["risks"] == {}
