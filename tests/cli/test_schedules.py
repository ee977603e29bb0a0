"""Schedules and dates, through every command."""

import csv
import json
from dataclasses import replace
from datetime import date

import pytest
from typer.testing import CliRunner

import stochnpv
from stochnpv import Activity, InputError, MeanCV, Project
from stochnpv.cli.app import app
from tests.schedules import activity, relation, xer
from tests.shared import PAPER, ROOT

PUMPS = ROOT / "examples" / "pump_station.xer"


def command(*arguments, status=0):
    done = CliRunner().invoke(app, [*map(str, arguments), "--dashboard", "off"])
    assert done.exit_code == status, done.output
    return done


def record(*arguments):
    return json.loads(command(*arguments, "--json").stdout)


@pytest.fixture(scope="module")
def pumps():
    return stochnpv.read(PUMPS)


@pytest.fixture(scope="module")
def planned(pumps, client):
    return stochnpv.plan(pumps, search_runs=5000, client=client)


def test_check_sets_the_finish_beside_the_stored_one():
    found = record("check", PUMPS, "--capacities", "stated")
    assert (found["finish_date"], found["stored_finish_date"]) == ("2027-07-23", "2027-07-23")
    # The main has to wait 16 days for the groundworkers, and takes 18; commissioning takes 4. The file has 34.
    assert "ends on 2027-07-28, 4 workdays later than the stored 2027-07-23" in found["notes"][0]
    assert "finish_date" not in record("check", PAPER)


def test_check_names_where_the_two_part(tmp_path):
    tasks = [activity("a", 3, early_end_date="2027-03-01 17:00"), activity("b", 1, early_end_date="2027-03-02 17:00")]
    (tmp_path / "a.xer").write_text(xer(*tasks, TASKPRED=[relation("a", "b")]))
    words = command("check", tmp_path / "a.xer").stdout
    assert "2 workdays later than the file says. The first date that differs is that of a." in words
    assert "It finishes on 2027-03-03 here" in words


def test_the_objective_is_the_makespan_until_there_is_a_rate_and_a_payoff(pumps, planned):
    assert planned.objective == "makespan"
    assert replace(pumps, discount_rate=0.001, payoff=1e6).default_objective == "npv"
    assert "states no discount_rate" in command("plan", PUMPS, "--objective", "npv", status=2).stderr


def test_finish_dates(pumps, planned):
    simulation = stochnpv.simulate(pumps, policy=planned.policy, runs=5000)
    assert simulation.finish_dates["p80"] == pumps.dates.finish(simulation.makespan.p80) == planned.finish_dates["p80"]
    assert f"by {planned.finish_dates['p80']} with a chance of 80%" in str(planned)


def test_options_take_dates():
    options = ("--spread", "none", "--runs", 2, "--not-before", "A80=2027-08-02")
    assert record("simulate", PUMPS, *options)["finish_dates"]["p50"] == "2027-08-05"
    assert "give --start-date" in command("simulate", PAPER, "--not-before", "1=2027-08-02", status=2).stderr


def test_advice_on_a_date(pumps, planned):
    def advised(now, finish):
        return stochnpv.advise(pumps, policy=planned.policy, now=now, finished_at={"A20": finish})

    assert advised(date(2027, 6, 22), "2027-06-21") == advised("2027-06-22", "2027-06-22") == advised(7, 7)
    with pytest.raises(InputError, match="on 2027-06-23, when it is now 2027-06-22"):
        advised("2027-06-22", "2027-06-23")
    with pytest.raises(InputError, match="before the project's start, 2027-06-14"):
        advised("2027-06-01", 0)


def test_the_report_has_dates(pumps, planned, tmp_path):
    stochnpv.write_report(pumps, tmp_path / "a.html", policy=planned.policy, runs=500)
    page = (tmp_path / "a.html").read_text()
    for words in ("Time is in workdays, from 2027-06-14", "own finish is 2027-07-23", "4 workdays later", "2027-07-08"):
        assert words in page


def test_a_plan_is_handed_back(tmp_path):
    options = "--spread", "none", "--capacities", "stated"
    found = record("plan", PUMPS, *options, "--search-runs", 2000, "-o", tmp_path / "plan.xml")
    assert found["fixed_dates"]["value"] == pytest.approx(found["value"]) == 38
    again = stochnpv.check(stochnpv.read(tmp_path / "plan.xml", ignore_capacities=True))
    assert again.finish_date == again.stored_finish_date == date(2027, 7, 28)
    for flag in ("-o", "--update"):
        assert "would replace the input" in command("plan", PUMPS, flag, PUMPS, status=2).stderr


def test_fixed_dates_lose_what_an_early_finish_would_gain(tmp_path, client):
    chain = [Activity("a", stochnpv.Uniform(0, 8)), Activity("b", MeanCV(1, 0), predecessors=["a"])]
    project = Project(chain, discount_rate=0)
    policy = stochnpv.plan(project, objective="makespan", method="search", search_runs=500, client=client).policy
    fixed = stochnpv.write_plan(project, tmp_path / "plan.csv", policy=policy, runs=40_000)
    # b is planned for time 4. In half the runs it then waits, for 2 on average.
    assert (fixed.value, fixed.loss) == pytest.approx((6, 1), abs=0.03)
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert (float(rows[1]["planned_start"]), float(rows[1]["p80_finish"])) == pytest.approx((4, 7.4), abs=0.1)


def test_an_exact_policy_that_abandons_plans_only_what_it_does(tmp_path, client):
    work = [Activity("earn", 1, revenue=9), Activity("lose", 1, cost=9, predecessors=["earn"])]
    project = Project(work, discount_rate=0, time_unit="day", start_date="2027-03-01")
    policy = stochnpv.find_policy(project, allow_abandon=True, client=client)
    assert stochnpv.write_plan(project, tmp_path / "plan.xml", policy=policy, runs=50).value == 9
    assert [a.name for a in stochnpv.read(tmp_path / "plan.xml").activities] == ["earn"]


def test_check_lists_dates_and_health_and_spares_a_planner_the_sizes():
    case = ROOT / "tests" / "formats" / "schedule" / "cases" / "retained-logic-c.xer"
    found = record("check", case, "--dates")
    assert (found["dates_compared"], found["dates_differing"]) == (4, 0)
    assert (found["early_dates"]["C"], found["health"]["no_successor"]) == (["2027-03-15", "2027-03-19"], ["M"])
    text = command("check", case.with_name("own-calendar-c.xer")).stdout
    assert "Dates: 0 of 5 differ" in text and "Health: nothing to report" in text and "bytes" not in text
