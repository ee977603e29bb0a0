"""Small schedules whose dates P6 and MS Project agree on, one for each of their rules."""

from datetime import date
from pathlib import Path

import pytest

import stochnpv
from stochnpv.model.health import find_health, open_ends_note
from stochnpv.model.stored_dates import DateComparison
from tests.schedules import activity, calendar, column, mspdi, relation, task, xer

CASES = Path(__file__).parent / "cases"
FINISHES = {
    "retained-logic-a.xer": "03-26",
    "retained-logic-c.xer": "03-26",
    "before-start-a.xml": "03-19",
    "before-start-c.xml": "04-16",
    "start-lost-a.xml": "03-26",
    "own-calendar-a.xer": "04-09",
    "own-calendar-c.xer": "03-19",
    "half-days-a.xer": "03-16",
    "elapsed-lag-a.xml": "05-06",
    "summary-resource-a.xml": "03-12",
    "availability-a.xml": "04-09",
    "availability-b.xer": "03-12",
    "part-assignment-a.xer": "03-12",
    "resource-calendar-a.xml": "03-19",
}


def played(name, **options):
    return stochnpv.simulate(stochnpv.read(CASES / name, **{"spread": "none"} | options), rule="early-start", runs=4000)


@pytest.mark.parametrize(("name", "finish"), FINISHES.items())
def test_every_date_is_the_files_and_the_finish_keeps_the_stated_capacities(name, finish):
    run = played(name, capacities="stated")
    comparison = DateComparison(run.project)
    assert (len(comparison.compared), comparison.notes()) == (len(run.project.activities), [])
    assert str(run.finish_dates["p50"]) == f"2027-{finish}"


@pytest.mark.parametrize(("name", "key", "day"), [("retained-logic-c.xer", "M", 19), ("before-start-c.xml", "2", 5)])
def test_milestones(name, key, day):
    run = played(name)
    assert run.project.dates.finish(run.milestones[key].p50) == date(2027, 3, day)


@pytest.mark.parametrize(("name", "day"), [("summary-resource-a.xml", "03-12"), ("availability-a.xml", "04-09")])
def test_the_stated_capacities_are_priced(name, day):
    assert f"would end it on 2027-{day}" in " ".join(stochnpv.check(stochnpv.read(CASES / name)).notes)


def test_a_latest_date_has_its_chance():
    run = played("latest-date-a.xer", spread="0.9,1.3")
    assert run.on_time_probability == run.latest_dates["M"].on_time_probability == pytest.approx(0.81, abs=0.02)
    assert run.latest_dates["M"].date == date(2027, 3, 15)


def test_a_risk_on_a_wbs_element_and_an_arabic_name():
    assert played("risk-wbs-a.xer", risks=CASES / "risk-wbs-a.csv").makespan.p90 == 15
    assert stochnpv.read(CASES / "codepage-a.xer").activities[0].name == "صب الخرسانة للجدار"


def test_as_late_as_possible_takes_the_free_float_in_p6_and_all_float_in_ms_project(opened):
    tasks = activity("order", 2, cstr_type="CS_ALAP"), activity("dig", 5), activity("fit", 1), activity("long", 20)
    p6 = opened(xer(*tasks, TASKPRED=[relation("order", "fit"), relation("dig", "fit")]))
    ms = opened(mspdi(task(1, 2, ConstraintType=1), task(2, 5), task(3, 1, 1, 2), task(4, 20)))
    assert (column(p6, "not_before"), column(ms, "not_before")) == ([3, 0, 0, 0], [17, 0, 0, 0])


def test_another_start_date_frees_the_work_from_the_files(opened):
    assert column(opened(mspdi(task(1, 2)), start_date="2027-02-01"), "not_before") == [0]


def test_a_start_milestone_waits_for_monday_and_a_finish_milestone_does_not(opened):
    kinds = {"begin": "TT_Mile", "end": "TT_FinMile"}
    tasks = [activity("a", 5), activity("b", 1), *(activity(key, 0, task_type=kind) for key, kind in kinds.items())]
    for others in ([], [activity("c", 1, clndr_id="seven")]):
        ties = [relation("a", key) for key in kinds]
        comparison = DateComparison(
            opened(xer(*tasks, *others, TASKPRED=ties, CALENDAR=[calendar("seven", range(1, 8))]))
        )
        assert [comparison.span(i)[1].day for i in (2, 3)] == [8, 5]


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"Start": "2027-03-02T08:00", "Finish": "2027-03-02T17:00"}, "break its finish-to-start link from '1'"),
        ({"Start": "2027-03-10T08:00", "Finish": "2027-03-10T17:00"}, "No link or constraint holds it that long"),
        ({"Start": "2027-03-03T08:00", "Finish": "2027-03-10T17:00"}, "It may be split"),
        (
            {"Start": "2027-03-02T08:00", "Finish": "2027-03-02T17:00", "Manual": 1},
            "manual date overrides the links of 2",
        ),
        (
            {"Start": "2027-03-10T08:00", "Finish": "2027-03-10T17:00", "LevelingDelay": 9},
            "a levelling delay overrides",
        ),
    ],
)
def test_why_a_date_differs(opened, fields, said):
    comparison = DateComparison(opened(mspdi(task(1, 2), task(2, 1, 1, **fields))))
    assert said in comparison.notes()[0]
    assert len(comparison.differing) == ("overrides" not in said)


def test_health(opened):
    late = {"cstr_type": "CS_MEOB", "cstr_date": "2027-03-02 17:00"}
    tasks = activity("a", 2), activity("b", 50), activity("c", 1), activity("loose", 1), activity("due", 1, **late)
    ties = [relation("a", "b", "SS", 8), relation("b", "c", hours=-8), relation("a", "due"), relation("due", "c")]
    project = opened(xer(*tasks, TASKPRED=ties))
    assert find_health(project) == {
        "no_predecessor": ["a", "loose"],
        "no_successor": ["loose"],
        "leads": ["c"],
        "lags": ["b"],
        "not_finish_to_start": ["b"],
        "hard_constraints": ["due"],
        "high_float": ["loose"],
        "negative_float": ["a", "due"],
        "long_durations": ["b"],
        "invalid_dates": [],
    }
    assert open_ends_note(project).startswith("1 activity has no successor (loose).")


def test_what_can_never_work_is_refused_by_name(files):
    idle = xer(activity("a", 1, clndr_id="idle"), CALENDAR=[calendar("idle", ())])
    assert "the calendar 'idle' has no working time" in files.refusal(idle, "a.xer")
    text = (CASES / "availability-a.xml").read_text()
    for never in (
        text.replace("Units>1</Avail", "Units>0</Avail"),
        text.replace("2027-04-05", "2020-01-01").replace("2049", "2021"),
    ):
        assert "the resource 'Fitter' is never available" in files.refusal(never, "a.xml")
        assert files.read(never, "a.xml", capacity={"fitter": 1}).resources == {"Fitter": 1}


def test_a_policy_of_a_release_that_read_one_calendar_still_serves_its_file(tmp_path):
    policy = stochnpv.load_policy(CASES.parents[2] / "policy" / "data" / "policy-v3-one-calendar.msgpack")
    run = stochnpv.simulate(stochnpv.read(CASES / "own-calendar-c.xer"), policy=policy, runs=10)
    assert run.project == policy.project and "only its main calendar" in run.notes[0]
    (tmp_path / "a.xer").write_bytes((CASES / "own-calendar-c.xer").read_bytes().replace(b"\t16\t16\t", b"\t24\t24\t"))
    with pytest.raises(stochnpv.InputError, match="another project"):
        stochnpv.simulate(stochnpv.read(tmp_path / "a.xer"), policy=policy, runs=10)
