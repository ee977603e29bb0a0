"""Where a spread comes from: the typical one, a history, finished work and --ranges."""

from dataclasses import astuple
from pathlib import Path

import pytest

import stochnpv
from stochnpv import Activity, InputError, Project, SharedLognormal, ThreePoint, Triangular
from stochnpv.model.typical_spread import TYPICAL, from_history, from_progress
from tests.schedules import activity, days, mspdi, task, xer

TABLE = "id,name,duration,predecessors,trade\nA-1,Dig,10,,Civil\nA-2,Pour,20,A-1,Civil\nB-1,Wire,(1;2;6),A-2,Power\n"
WBS = [
    {"wbs_id": key, "proj_id": 1, "parent_wbs_id": parent, "wbs_short_name": code, "wbs_name": name}
    for key, parent, code, name in [
        (1, "", "P", "Plant"),
        (2, 1, "N", "North"),
        (3, 1, "S", "South"),
        (4, 2, "CIV", "Civils"),
        (5, 3, "CIV", "Civils"),
    ]
]
P6 = xer(
    *(activity(key, 10, wbs_id=wbs, task_name=f"Work {key}") for key, wbs in {"N-1": 4, "N-2": 2, "S-1": 5}.items()),
    PROJWBS=WBS,
    ACTVTYPE=[{"actv_code_type_id": 7, "actv_code_type": "Trade"}],
    ACTVCODE=[
        {"actv_code_id": 8, "actv_code_type_id": 7, "short_name": "CV", "actv_code_name": "Civil"},
        {"actv_code_id": 9, "actv_code_type_id": 7, "short_name": "PL", "parent_actv_code_id": 8},
    ],
    TASKACTV=[{"task_id": "N-2", "actv_code_id": 8}, {"task_id": "S-1", "actv_code_id": 9}],
)


@pytest.fixture
def beside(tmp_path):
    def save(content, name="beside.csv"):
        (tmp_path / name).write_text(content)
        return tmp_path / name

    return save


def finished(key, planned, last_day):
    return activity(key, planned, act_start_date="2027-02-01 08:00", act_end_date=f"2027-02-{last_day} 17:00")


def test_schedules_have_the_typical_spread_and_tables_ask_for_it(files):
    assert files.read(P6).activities[0].duration == TYPICAL.duration(10)
    assert files.column("duration", TABLE)[0] == 10
    assert files.column("duration", TABLE, spread="typical")[1:] == [TYPICAL.duration(20), ThreePoint(1, 2, 6)]


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_version_3_is_written_and_its_stored_files_open_whole(suffix, tmp_path):
    project = Project([Activity("a", SharedLognormal(10.5, 0.4, 0.125)), Activity("b", 3)], discount_rate=0.01)
    stochnpv.write(project, tmp_path / f"p{suffix}")
    assert stochnpv.read(tmp_path / f"p{suffix}") == project
    assert stochnpv.read(Path(__file__).parent / "data" / f"version-3{suffix}") == project


def test_a_schedule_learns_from_its_finished_work(files):
    project = files.read(xer(finished("A", 5, 12), finished("B", 10, "05"), activity("C", 20)))
    assert project.activities[0].duration == from_progress(TYPICAL, [2, 0.5], 10 / 20).duration(20)
    assert "learnt from 2 finished activities of this project" in files.notes


def test_ms_project_knows_the_plan_only_from_a_baseline(files):
    done = {"ActualStart": "2027-02-01T08:00:00", "ActualFinish": "2027-02-12T17:00:00"}
    tasks = task(1, 10, **done, Baseline={"Number": 0, "Duration": days(5)}), task(2, 10, **done)
    project = files.read(mspdi(*tasks, task(3, 5), StatusDate="2027-03-01T08:00:00"))
    assert project.activities[0].duration == from_progress(TYPICAL, [2], 1).duration(5)


def test_a_history_is_of_tables_and_schedules(files, beside):
    table = beside(
        "Project;Task;Planned (weeks);Actual (days);Actual cost\nX;a;1;10;5\n;b;2;7,5;5\nY;c;1;;5\nY;d;1;5;5\n"
    )
    schedule = beside(xer(finished("A", 5, 12)), "old.xer")
    found = files.column("duration", TABLE, history=[table, schedule, table])[0]
    assert astuple(found) == pytest.approx(astuple(from_history(TYPICAL, [[2, 0.75], [1], [2]]).duration(10)))
    assert "learnt from 4 activities of 3 earlier projects" in files.notes and "left out: 1 row" in files.notes


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("planned,actual\n5,6\n5,late\n", "row 3, column 'actual'"),
        ("planned,actual\n-5,6\n", "row 2.*not negative"),
        ("planned,actual cost\n5,6\n", "no actual column was found"),
        ("planned,baseline,actual\n5,5,6\n", "columns 1 and 2, 'planned' and 'baseline', both give"),
        ("planned,actual\n5,\n", "no finished activity"),
        (P6, "no finished activity"),
        ("", "empty"),
    ],
)
def test_a_bad_history_is_refused_with_its_row(files, beside, content, cause):
    with pytest.raises(InputError, match=f"beside.csv: .*{cause}"):
        files.table(TABLE, history=beside(content))


def test_a_history_needs_the_typical_spread(files):
    assert "leave out --spread none" in files.refusal(TABLE, history="h.csv", spread="none")


@pytest.mark.parametrize(
    ("selector", "ids"),
    [
        ("all", "N-1 N-2 S-1"),
        ("S-1", "S-1"),
        ("work n-2", "N-2"),
        ("N-*", "N-1 N-2"),
        ("Work ?-1", "N-1 S-1"),
        ("North", "N-1 N-2"),
        ("South > Civils", "S-1"),
        ("Plant/North/Civils", "N-1"),
        ("P.S.CIV", "S-1"),
        ("*/Civils", "N-1 S-1"),
        ("Trade=Civil", "N-2 S-1"),
        ("trade = PL", "S-1"),
        ('"South; N-2"', "N-2 S-1"),
    ],
)
def test_ranges_and_risks_have_the_same_selectors(files, beside, selector, ids):
    ranges = beside(f"Selector,Low,Likely,High\n{selector},0.5,1,2\n")
    project = files.read(P6, ranges=ranges, risks=beside(f"Risk,Probability,WBS,Factor\nr,1,{selector},2\n", "r.csv"))
    assert [a.id for a in project.activities if a.duration == ThreePoint(5, 10, 20)] == ids.split()
    assert sorted(project.risks[0].activities) == ids.split()


def test_ms_project_has_summaries_and_text_fields(files, beside):
    tasks = [task(1, 9, OutlineLevel=1, WBS="4.2", Name="Shell"), task(2, 4, OutlineLevel=2)]
    tasks.append(task(3, 5, OutlineLevel=1, ExtendedAttribute={"FieldID": 9, "Value": "Civil"}))
    content = mspdi(*tasks, ExtendedAttributes={"ExtendedAttribute": {"FieldID": 9, "Alias": "Trade"}})
    project = files.read(content, ranges=beside("group,min,max\n4.2,0.5,2\nTrade=Civil,1,3\n"))
    assert [a.duration for a in project.activities] == [ThreePoint(2, 4, 8), ThreePoint(5, 5, 15)]


@pytest.mark.parametrize(
    "content",
    [
        "selector,optimistic,most likely,pessimistic\nall,0.8,1,1.5",
        "selector,optimistic,most_likely,pessimistic\nall,80%,100%,150%",
        "Activity,Min,Most likely,Max\nall,-20%,0%,+50%",
        "WBS,Optimistic %,Most likely %,Pessimistic %\nall,80,100,150",
        "What;Best case (%);Worst case (%)\nall;-20;50",
        "Ranges\n\nWhat,low,high\nall,1,3\nTrade=Civil,x0.8,x1.5",
    ],
)
def test_ranges_are_factors_or_percentages_and_later_rows_win(files, beside, content):
    found = files.column("duration", TABLE, ranges=beside(content))
    assert astuple(found[0]) == pytest.approx((8, 10, 15)) and found[2] == ThreePoint(1, 2, 6)
    assert "those stay" in files.notes


def test_a_range_may_be_triangular(files, beside):
    ranges = beside("selector,low,mode,high,distribution\nDig,1,2,4,triangular")
    assert files.column("duration", TABLE, ranges=ranges)[:2] == [Triangular(10, 20, 40), 20]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("Z-*,1,1,2", "'Z-\\*' matches no activity"),
        ("Trade=Roofing,1,1,2", "matches no activity"),
        ("Nort,1,1,2", "unknown activity 'Nort' .did you mean 'North'"),
        ("Civils,1,1,2", "could be 'Plant/North/Civils', 'Plant/South/Civils'"),
        (",1,1,2", "the selector is missing"),
        ("all,1,2,1.5", "optimistic <= most likely <= pessimistic"),
        ("all,90,100,130", "are not factors"),
        ("all,0%,10%,30%", "shares of the duration, or changes"),
        ("all,1,1,", "needs an optimistic and a pessimistic"),
        ("all,1,one,2", "not a number"),
    ],
)
def test_bad_ranges_are_refused_with_their_row(files, beside, row, cause):
    with pytest.raises(InputError, match=f"beside.csv: row 3.*{cause}"):
        files.read(P6, ranges=beside(f"selector,low,likely,high\nall,1,1,2\n{row}\n"))


def test_side_tables_have_the_layouts_and_the_options_of_any_table(files, beside):
    ranges = beside("Ranges of March\n\nWhat,Duration,,\n,Min,Likely,Max\nall,0.8,1,1.5\n\nAverage:,0.8,1,1.5")
    assert files.column("duration", TABLE, ranges=ranges)[0] == ThreePoint(8, 10, 15)
    history, columns = beside("Työ;Arvio;Toteuma\na;5;10\nb;4;6"), {"history.planned": "Arvio", "history.actual": "3"}
    with pytest.raises(InputError, match=r"give --column history\.planned=Arvio"):
        files.table(TABLE, history=history)
    found = files.column("duration", TABLE, history=history, columns=columns)[0]
    assert found == from_history(TYPICAL, [[2, 1.5]]).duration(10)
