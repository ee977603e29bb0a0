"""Ordinary layouts of activity tables, and guesses that must not be made."""

import openpyxl
import pytest

from stochnpv import InputError, ThreePoint, Triangular, Uniform, read
from tests.formats.test_table_exports import book
from tests.formats.test_workbooks import saved
from tests.shared import SHARED, needs_shared

DIAMOND = {"A": "", "B": "A", "C": "A", "D": "B C"}
PLAN = 'ID,Task,Duration,Predecessors\nA,Dig,3,\nB,Lay,5,A\nC,Wire,2,A\nD,Test,4,"B,C"\n'


def answered(files, content, choice=0, **options):
    """The project, after the `--column` that the one question offers as this choice."""
    with pytest.raises(InputError) as caught:
        files.table(content, **options)
    [remedies] = [problem.remedies for problem in caught.value.problems if problem.remedies]
    return files.table(content, **options, columns=dict(value.split("=", 1) for value in remedies[choice].values))


@pytest.mark.parametrize(
    "results",
    [
        "\nShortest run:,9\nLongest run:,21",
        "Project length:,,12,\nCritical path:,,,A-B-D",
        "\nExpected duration,,12,\nVariance,,1.4,\nZ,,0.8,\nP(T<=13),,0.79,",
        "\nPaths:,,,\nA-B-D,,12,\nA-C-D,,9,",
        "Critical path = A-B-D,,,\nCompletion time,,12,",
        "\nResults\nMean,12\nStd dev,1.2",
        "\n,Expected completion,12,\n,Standard deviation,1.2,",
        "\nKesto yhteensä,,12,\nHajonta,,1.2,",
        "\nCritical path,A-B-D\n\nProbability of 13 days,79%",
    ],
)
def test_results_under_the_table(files, results):
    assert files.table(PLAN + results) == files.table(PLAN)


def test_results_under_activities_that_have_only_names(files):
    text = "Task,After,Days\nDig,,3\nLay,Dig,5\n\n"
    assert files.column("id", text + "Expected finish,,8\nStandard deviation,,1.2") == ["Dig", "Lay"]
    assert len(files.column("id", text + "Critical design review,,8\nMean time test,,1")) == 4


@pytest.mark.parametrize("row", ["E,Total station survey,2,", "PM,Manage,12,", "End,,,D", "E,Average the readings,1,D"])
def test_an_activity_under_a_gap_is_no_result(files, row):
    assert len(files.table(f"{PLAN}\n{row}").activities) == 5


def test_unreadable_last_rows_are_asked_about(files):
    text = "Task,After,Days\nDig,,3\nLay,Dig,5\n\nLyhin,9\nPisin,21"
    assert [activity.id for activity in answered(files, text).activities] == ["Dig", "Lay"]


@pytest.mark.parametrize(
    "text",
    [
        "ID,Task,Duration,Predecessor\nA,Dig,3,\nB,Lay,5,A\nC,Wire,2,A\nD,Test,4,B\nD,Test,4,C",
        "ID,Task,Duration,Predecessor\nA,Dig,3,\nD,Test,4,B\nB,Lay,5,A\nC,Wire,2,A\nD,Test,4,C",
        "ID,Task,Duration,Predecessor\nA,Dig,3,\nB,Lay,5,A\nC,Wire,2,A\nD,Test,4,B\n,,,C",
        "No.,Activity,Duration,Predecessor\n1,A,3,\n2,B,5,A\n3,C,2,A\n4,D,4,B\n5,D,4,C",
        "ID,Duration,Successor\nA,3,B\nA,,C\nB,5,D\nC,2,D\nD,4,",
    ],
)
def test_a_row_for_each_link(files, text):
    assert files.links(text) == DIAMOND
    assert sum(files.column("duration", text)) == 14


def test_each_row_of_a_link_has_its_type_and_lag(files):
    text = "id;days;cost;pred;type;lag\nA;3;5;;;\nB;5;6;;;\nC;2;7;A;SS;1,5\nC;2;7;B;;"
    assert (files.links(text)["C"], files.column("cost", text)) == ("A SS+1.5 B", [5, 6, 7])
    assert "duplicate id" in files.refusal(text.replace("C;2;7;B", "C;4;7;B"))


@pytest.mark.parametrize(
    ("headers", "rows"),
    [
        ("Dauer,FAZ,FEZ,SAZ,SEZ,GP,FP", "3,0,3,0,3,0,0|5,3,8,3,8,0,0|2,3,5,6,8,3,3|4,8,12,8,12,0,0"),
        ("Duration,EST,EFT,LST,LFT,Holgura", "3,1,3,1,3,0|5,4,8,4,8,0|2,4,5,7,8,3|4,9,12,9,12,0"),
        ("Alku,Loppu,Kesto,MyA,MyL,Vara", "0,3,3,0,3,0|3,8,5,3,8,0|3,5,2,6,8,3|8,12,4,8,12,0"),
        ("Duration,IC,TC", "3,0,3|5,3,8|2,3,5|4,8,12"),
    ],
)
def test_the_columns_of_a_critical_path(files, headers, rows):
    lines = (f"{name},{DIAMOND[name]},{row}" for name, row in zip(DIAMOND, rows.split("|"), strict=True))
    text = "\n".join([f"ID,Predecessors,{headers}", *lines])
    assert (files.links(text), files.column("duration", text)) == (DIAMOND, [3, 5, 2, 4])


def test_a_header_merged_over_several_rows(files):
    rows = [
        ["ID", "Task", "Estimates", None, None, "Predecessors", 2027],
        [None, None, "Duration (weeks)", None, None, None, "March"],
        [None, None, "a", "m", "b", None, 1, 2, 3, 4, 5],
        [None, None, None, None, None, None, *"MTWTF"],
        [1, "Dig", 1, 2, 4, None, "x", "x"],
        [2, "Lay", 2, 3, 5, 1, None, None, "x", "x", "x"],
    ]
    sheet = (workbook := openpyxl.Workbook()).active
    for row in rows:
        sheet.append(row)
    for cells in ("A1:A4", "B1:B4", "F1:F4", "C1:E1", "C2:E2"):
        sheet.merge_cells(cells)
    project = files.table(saved(workbook))
    assert [(a.duration, a.predecessors) for a in project.activities] == [
        (ThreePoint(1, 2, 4), ()),
        (ThreePoint(2, 3, 5), ("1",)),
    ]
    assert project.time_unit == "week"


def test_a_tall_header_that_was_saved_as_text(files):
    chart = ",,,,March,,,,\n,,,,1,2,3,4,5\n,,,,Mon,Tue,Wed,Thu,Fri\n"
    header, body = PLAN.split("\n", 1)
    text = f"{header},2027,,,,\n{chart}" + body.replace("\n", ",1,1,,,\n")
    assert files.table(text) == files.table(PLAN)


def test_amounts_under_months_are_no_chart(files):
    text = "ID,Duration,Jan,Feb,Mar,Apr,May\nA,2,400,500,,,\nB,3,,,200,300,100"
    assert "may hold money" in files.refusal(text)


def test_ids_like_percentiles_are_no_results(files):
    assert len(files.column("id", "ID,Name,Days\nP10,Dig,1\nP20,Lay,2\n\nP50,,3\nP90,,1")) == 4


def test_names_that_end_in_colons_are_no_results(files):
    assert len(files.column("id", "Task,Days\nDig:,1\nLay:,2\nFill:,3\nTest:,1")) == 4


def test_another_scenario_is_not_joined(files):
    tasks = "ID|Duration|Predecessors\nA|1|\nB|2|A\nC|3|A"
    data = book(Plan=tasks, Slow="Predecessor|Successor\nA|B\nB|C")
    assert [len(a.links) for a in answered(files, data).activities] == [0, 1, 1]
    assert [len(a.links) for a in answered(files, data, choice=1).activities] == [0, 1, 2]
    estimates = "ID|a|m|b|Predecessors\nA|1|2|3|\nB|1|2|3|{}\nC|1|2|3|{}"
    data = book(Fast=estimates.format("", "A"), Slow=estimates.format("A", "B"))
    assert files.links(data, sheet="Fast") == {"A": "", "B": "", "C": "A"}
    data = book(Plan=tasks, Few="Task|Resources\nA|crew:1\nB|crew:1", Many="Task|Resources\nA|crew:3\nB|crew:1")
    assert "demands of another scenario" in files.refusal(data, capacity={"crew": 3})


@pytest.mark.parametrize(
    ("durations", "settings", "expected"),
    [
        ((8, 16), "QT_Day", ("workday", 8)),
        ((5, 2), "QT_Hour", ("hour", 5)),
        ((5, 2), "QT_Week", ("week", 5)),
        ((8, 16), "", ("hour", 8)),
    ],
)
def test_the_unit_of_a_p6_spreadsheet(files, durations, settings, expected):
    data = book(
        TASK="task_code|task_name|target_drtn_hr_cnt\nK1|Pile|{}\nK2|Pump|{}".format(*durations),
        TASKPRED="pred_task_id|task_id|pred_type|lag_hr_cnt\nK1|K2|FS|2",
        USERDATA=f"user_data\nDurationQtyType={settings} ShowAsPercentage=0",
    )
    project = files.table(data)
    assert (project.time_unit, project.activities[0].mean, project.activities[1].links[0].lag) == (*expected, 2)


def test_a_p6_spreadsheet_that_states_no_unit(files):
    project = answered(files, "task_code,task_name,target_drtn_hr_cnt\nK1,Pile,5\nK2,Pump,2", time_unit="week")
    assert project.activities[0].mean == 1


@pytest.mark.parametrize(
    ("headers", "cost"),
    [
        ("a_days,m_days,b_days,m_cost", 3000),
        ("a,m,b,cost_m", 3000),
        ("Days (o),Days (m),Days (p),Cost (m)", 3000),
        ("a,m,b,Cost ($m)", 0.003),
        ("a,m,b,Cost (M)", 0.003),
    ],
)
def test_m_is_millions_only_on_evidence(files, headers, cost):
    (files.folder / "r.csv").write_text("Risk,Probability,Activities,Cost (k$)\nLeak,25%,A,3")
    project = files.table(f"id,{headers}\nA,1,2,5,80", risks=files.folder / "r.csv")
    assert project.risks[0].cost == cost


@pytest.mark.parametrize(
    "headers",
    [
        "Cost min,Cost likely,Cost max",
        "Optimistic cost,Most likely cost,Pessimistic cost",
        "cost_a,cost_m,cost_b",
        "Low cost,Cost,High cost",
        "Cost,,\n,,Min,Likely,Max",
    ],
)
def test_three_estimates_of_a_cost(files, headers):
    [first, _] = files.table(f"id,duration,{headers}\nA,4,900,1200,2100\nB,2,500,700,1500").activities
    assert (first.duration, first.cost, first.cost.distribution) == (4, 1300, ThreePoint(900, 1200, 2100))
    assert "millions" not in files.notes


@pytest.mark.parametrize("header", ["Type", "Jakauma", "dist_type"])
def test_a_column_of_distributions_under_any_header(files, header):
    text = f"id,min,mode,max,{header}\nA,1,2,4,Tri\nB,1,2,4,uniform\nC,1,2,4,PERT"
    assert files.column("duration", text) == [Triangular(1, 2, 4), Uniform(1, 4), ThreePoint(1, 2, 4)]


def test_names_are_no_distributions(files):
    assert files.column("name", "id,name,duration\nA,Uniforms,1\nB,Pert,2") == ["Uniforms", "Pert"]


def test_a_missing_duration_offers_the_likeliest_column(files):
    with pytest.raises(InputError) as caught:
        files.table("Tunnus,Hinta,Kesto,Ennen\nA,240,3,\nB,800,2,A")
    assert [remedy.values for remedy in caught.value.problems[0].remedies] == [("duration=Kesto",), ("duration=Hinta",)]


@needs_shared
@pytest.mark.parametrize(
    ("name", "means", "links", "cost"),
    [
        ("p6-days-as-hours-a.xlsx", [5, 2, 10], 2, 0),
        ("p6-remaining-only-a.xlsx", [5, 2, 10], 2, 0),
        ("three-point-cost-a.csv", [4, 2, 1], 2, 2300),
        ("dist-column-dropped-a.csv", [5, 5, 6], 2, 0),
        ("tall-merged-header-a.xlsx", [2, 3, 4], 2, 0),
        ("stats-under-table-a.xlsx", [4.5, 3, 6.5, 13 / 6], 4, 0),
        ("row-per-link-a.csv", [3, 6, 1, 4], 3, 0),
        ("weekday-as-duration-a.xlsx", [2, 3, 4, 1], 3, 0),
        ("jira-parent-summary-a.csv", [28800, 57600, 14400], 0, 0),
        ("cpm-abbrev-a.csv", [3, 5, 2, 4], 4, 0),
    ],
)
def test_the_shared_cases(name, means, links, cost):
    activities = read(SHARED / "cases" / "tables" / name, rate=0.01).activities
    assert [a.mean for a in activities] == pytest.approx(means)
    assert (sum(len(a.links) for a in activities), sum(a.cost for a in activities)) == (links, cost)


@pytest.mark.parametrize("ignore_capacities", [False, True])
def test_row_numbers_that_point_up_are_offered_as_links_first(files, ignore_capacities):
    text = "Tehtävä,Days,Edeltäjä\nKaivuu,3,\nValu,5,1\nKatto,2,2\nMaalaus,1,2"
    project = answered(files, text, ignore_capacities=ignore_capacities)
    assert [activity.predecessors for activity in project.activities] == [(), ("1",), ("2",), ("2",)]


def test_progress_is_offered_to_be_left_out(files):
    project = answered(files, "ID,Days,After,Valmis\nA,3,,100\nB,5,A,100\nC,2,B,40\nD,1,C,0")
    assert not any(activity.cost or activity.cost_rate for activity in project.activities)


def test_unreadable_links_are_not_offered_to_be_dropped(files):
    text = "Name,Trade,Days,Predecessors\nPlaster,Plaster,5,\nScreed,Screed,3,7\nTiles,Screed,6,8"
    assert "no links" not in files.refusal(text)


def test_dates_may_hold_unlinked_activities_back(files):
    text = "Task,Days,Start\nDig,3,2027-03-01\nLay,5,2027-03-08"
    assert [a.not_before for a in answered(files, text, 1, start_date="2027-03-01").activities] == [0, 5]


def test_ids_that_repeat_under_an_unknown_header(files):
    text = "Solmu,Days,Predecessor,Task\nA,3,,Dig\nB,5,A,Lay\nC,2,A,Wire\nD,4,B,Test\nD,4,C,Test"
    assert files.links(text) == DIAMOND


def test_a_second_table_without_a_gap_can_be_left_out(files):
    text = PLAN + "Event,Early,Late\n1,0,0\n2,3,3"
    assert files.table(text, columns={"ignore": "row 6"}) == files.table(PLAN)


def test_an_export_with_ms_projects_own_values(files):
    text = "UID,Name,Duration,WBS\n0,House,PT40H0M0S,0\n1,Shell,PT40H0M0S,1\n2,Dig,PT8H30M0S,1.1\n3,Lay,PT40H0M0S,1.2"
    assert [(a.name, a.duration) for a in files.table(text).activities] == [("Dig", 8.5), ("Lay", 40)]


def test_headers_in_korean(files):
    text = "ID,Days,선행 작업,자원\n1,3,,crew\n2,5,1,crew"
    assert [(a.predecessors, a.demands) for a in files.table(text, capacity={"crew": 1}).activities][1] == (
        ("1",),
        {"crew": 1},
    )
    assert "'자원' as resources" in files.notes


@pytest.mark.parametrize(
    ("cell", "demands"), [("{'crew': 2, 'crane':1}", {"crew": 2, "crane": 1}), ("['crew']", {"crew": 1}), ("{}", {})]
)
def test_demands_as_python_prints_them(files, cell, demands):
    text = f'ID,Days,Resources\nA,3,"{cell}"\nB,1,crew;crane'
    assert files.column("demands", text, capacity={"crew": 2, "crane": 1})[0] == demands


def test_percentiles_of_durations(files):
    duration, *_ = files.column("duration", "ID,P10,P50,P90\nA,8,10,12\nB,2,3,9\nC,4,6,7")
    assert (duration.mean, duration.cv) == pytest.approx((10, 2.4**0.5 / 10))


@pytest.mark.parametrize("cells", ["100,200,", "300,200,400"])
def test_a_range_of_cost_needs_both_ends_in_order(files, cells):
    text = f"ID,Days,Cost min,Cost likely,Cost max\nA,1,1,2,3\nB,3,{cells}"
    assert "row 3: the cost needs optimistic <= most likely <= pessimistic" in files.refusal(text)


def test_a_range_of_cost_without_a_likely_value_is_asked_about(files):
    assert [a.cost for a in answered(files, "ID,Days,Cost min,Cost max\nA,1,10,30").activities] == [30]
