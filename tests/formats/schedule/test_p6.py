from datetime import date
from pathlib import Path

import pytest

from stochnpv import InputError, ThreePoint, read
from tests.schedules import activity, calendar, column, finish, links, relation, xer
from tests.shared import ROOT

FIVE, SEVEN = calendar("five", range(2, 7)), calendar("seven", range(1, 8), hours="f|18:00|s|08:00")


def test_xer_and_xml_give_the_same_project():
    from_xer, from_xml = read(ROOT / "examples/pump_station.xer"), read(Path(__file__).with_name("pump_station.xml"))
    assert from_xml == from_xer
    assert from_xml.origin.stored == from_xer.origin.stored


def test_the_axis_is_the_calendar_that_most_activities_use(opened):
    holiday = calendar("base", range(2, 7), holidays=[46448])
    site = calendar("site", range(2, 8), base_clndr_id="base")
    tasks = [activity("a", 6, clndr_id="site"), activity("b", 1, clndr_id="site"), activity("c", 5, clndr_id="base")]
    project = opened(xer(*tasks, CALENDAR=[holiday, site]), annual_rate=0.1)
    assert (len(project.working_week), project.holidays) == (6, (date(2027, 3, 2),))
    assert (column(project, "mean"), finish(project)) == ([6, 1, 5], "2027-03-08")


@pytest.mark.parametrize(("rule", "lag"), [("", 84), ("rcal_Successor", 105), ("rcal_24Hour", 35)])
def test_the_calendar_of_a_lag(opened, rule, lag):
    text = xer(
        activity("a", 1, clndr_id="seven"),
        *(activity(key, 1, clndr_id="five") for key in "bc"),
        CALENDAR=[FIVE, SEVEN],
        TASKPRED=[relation("a", "b", hours=840)],
        SCHEDOPTIONS=[{"proj_id": 1, "sched_calendar_on_relationship_lag": rule}],
    )
    assert links(opened(text)) == {"b": f"a FS+{lag}"}


def test_both_constraints_count(opened):
    both = {"cstr_type": "CS_MSOA", "cstr_date": "2027-03-02 08:00", "cstr_type2": "CS_MEOA"}
    assert column(opened(xer(activity("a", 2, **both, cstr_date2="2027-03-05 17:00"))), "not_before") == [3]


def started(key, length):
    return activity(key, length, status_code="TK_Active", act_start_date="2027-02-25 08:00")


def finished(key):
    return activity(key, 0, status_code="TK_Complete", act_end_date="2027-02-25 17:00")


def test_lags_run_from_what_has_happened(opened):
    ties = [relation("done", "a", hours=24), relation("going", "b", "SS", 48), relation("done", "going")]
    project = opened(xer(finished("done"), started("going", 9), activity("a", 1), activity("b", 1), TASKPRED=ties))
    assert (links(project), column(project, "not_before")) == ({}, [0, 2, 4])
    assert column(project, "running") == [True, False, False]


@pytest.mark.parametrize(("override", "expected"), [("N", {"going": "a", "b": "a"}), ("Y", {})])
def test_progress_out_of_sequence(opened, override, expected):
    tasks = [
        activity("a", 2, early_end_date="2027-03-02 17:00"),
        started("going", 3),
        finished("done"),
        activity("b", 1, early_start_date="2027-03-03 08:00"),
    ]
    ties = [relation("a", "going"), relation("a", "done"), relation("done", "b")]
    project = opened(xer(*tasks, TASKPRED=ties, SCHEDOPTIONS=[{"proj_id": 1, "sched_progress_override": override}]))
    assert (links(project), project.activities[1].running) == (expected, override == "Y")


def test_a_data_date_within_a_day(opened):
    project = opened(xer(started("going", 1), activity("a", 1), now="2027-03-01 12:00"))
    assert (column(project, "mean"), column(project, "not_before")) == ([1.5, 1], [0, 0.5])


def staffed(*tasks, **units):
    return xer(
        *tasks,
        RSRC=[{"rsrc_id": 1, "rsrc_name": "crane"}],
        RSRCRATE=[
            {"rsrc_id": 1, "max_qty_per_hr": limit, "start_date": f"{year}-01-01 00:00"}
            for limit, year in ((2, 2027), (1, 2020))
        ],
        TASKRSRC=[{"task_id": key, "rsrc_id": 1, "remain_qty_per_hr": amount} for key, amount in units.items()],
    )


def test_a_capacity_that_one_assignment_exceeds_was_not_meant(opened, files):
    text = staffed(activity("a", 1), a=3)
    assert (opened(text, capacities="stated").resources, "taken as unlimited" in files.notes) == ({}, True)
    assert (opened(text).resources, "capacity raised" in files.notes) == ({"crane": 3}, True)
    assert column(opened(text, capacity={"Crane": 4}), "demands") == [{"crane": 3}]


def test_started_work_waits_if_it_overloads_a_capacity(opened, files):
    text = staffed(started("a", 1), started("b", 1), a=2, b=1)
    assert column(opened(text), "running") == [True, True]
    project = opened(text, capacities="stated")
    assert (project.resources, column(project, "running")) == ({"crane": 2}, [True, False])
    assert "1 started activity waits for resources" in files.notes
    assert column(opened(text, ignore_capacities=True), "running") == [True, True]


def test_a_level_of_effort_leaves_only_its_cost(opened):
    def dated(key, first, last, **fields):
        span = {"early_start_date": f"2027-03-0{first} 08:00", "early_end_date": f"2027-03-0{last} 17:00"}
        return activity(key, last - first + 1, **span, **fields)

    tasks = [dated("a", 1, 1), dated("b", 2, 4), dated("c", 5, 5), dated("guard", 1, 4, task_type="TT_LOE")]
    ties = [relation("a", "guard", "SS"), relation("guard", "c", "FF")]
    project = opened(xer(*tasks, TASKPRED=ties, TASKRSRC=[{"task_id": "guard", "remain_cost": 400}]))
    assert (links(project), column(project, "cost_rate")) == ({}, [100, 100, 0])


def test_estimates_in_user_defined_fields(opened):
    titles = ["Optimistic cost", "Optimistic Duration", "Pessimistic Duration"]
    fields = [{"udf_type_id": n, "table_name": "TASK", "udf_type_label": title} for n, title in enumerate(titles)]
    values = [{"udf_type_id": n, "fk_id": "a", "udf_number": value} for n, value in enumerate([1, 3, 8])]
    assert column(opened(xer(activity("a", 4), UDFTYPE=fields, UDFVALUE=values)), "duration") == [ThreePoint(3, 4, 8)]


PROJECTS = [{"proj_id": n, "proj_short_name": name, "last_recalc_date": "2027-03-01"} for n, name in enumerate("EAB")]


def test_one_of_several_projects(opened):
    tasks = [activity("a", 3, early_end_date="2027-03-03 17:00"), activity("b", 1, proj_id=2)]
    assert opened(xer(tasks[0], PROJECT=PROJECTS)).name == "A"
    text = xer(*tasks, PROJECT=PROJECTS, TASKPRED=[relation("a", "b")])
    with pytest.raises(InputError, match=r"--project with one of 'A' \(1 activity\), 'B'"):
        opened(text)
    with pytest.raises(InputError, match="no project is 'C'"):
        opened(text, project="C")
    # The other project's activity is not planned here, but its finish still holds this one back.
    assert column(opened(text, project="b"), "not_before") == [3]


def test_other_units_give_the_same_dates_and_money(opened):
    text = (ROOT / "examples/pump_station.xer").read_bytes()
    in_days, in_weeks = opened(text), opened(text, time_unit="week")
    assert finish(in_weeks) == finish(in_days)
    assert [a.cost_rate * a.mean for a in in_weeks.activities] == pytest.approx(
        [a.cost_rate * a.mean for a in in_days.activities]
    )
    assert in_weeks.activities[1].mean == pytest.approx(10 / 6)
