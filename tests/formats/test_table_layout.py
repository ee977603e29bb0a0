import pytest

from stochnpv.errors import InputError
from stochnpv.formats.reading import read
from stochnpv.formats.table.headers import meaning
from stochnpv.model.durations import ThreePoint
from stochnpv.model.exact_model import require_model
from tests.shared import SHARED, needs_shared

PAPER_OPTIONS = {"rate": 0.04, "payoff": 300, "capacity": {"crew": 10}}
BODY = "A,3,24,\nB,2,8,A\n"
PLAIN = "id,duration,cost,predecessors\n" + BODY


@needs_shared
def test_the_sample_tables_hold_the_papers_example():
    paths = [path for path in (SHARED / "tables").iterdir() if path.is_file()]
    assert len(paths) >= 7
    for path in paths:
        real = {a.id: a for a in read(path, **PAPER_OPTIONS).activities if a.mean}
        facts = {
            a.cost: (a.mean, a.demands["crew"], [real[p].cost for p in a.predecessors if p in real])
            for a in real.values()
        }
        assert facts == {24: (3, 6, []), 8: (1, 5, []), 111: (2, 4, [24]), 33: (9, 4, [8])}, path


@needs_shared
@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("cycle", "row 2.*cycle: 1 -> 3 -> 1"),
        ("demand-over-capacity", "row 2.*over its capacity"),
        ("duplicate-id", "row 5.*duplicate id"),
        ("missing-duration", "row 4.*missing duration"),
        ("unknown-predecessor", "row 5.*unknown predecessor '7'"),
    ],
)
def test_the_refused_samples(name, message):
    with pytest.raises(InputError, match=message):
        read(SHARED / "tables" / "refused" / f"{name}.csv", **PAPER_OPTIONS)


@needs_shared
def test_the_exact_engine_names_the_row_of_a_link_that_it_cannot_model():
    project = read(SHARED / "tables" / "refused" / "start-to-start-link.csv", **PAPER_OPTIONS)
    with pytest.raises(InputError, match=r"row 5.*start-to-start link from '2' with a lag of 1"):
        require_model(project)


@pytest.mark.parametrize(
    "text",
    [
        *(PLAIN.replace(",", separator) for separator in (";", "\t", "|", ", ", "，")),
        *(PLAIN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n", ",,\n")),
        "sep=;\n" + PLAIN.replace(",", ";"),
        "Cost plan, phase 1; draft\nName,Depot\n\n" + PLAIN,
        ",,\n,,\n,id,duration,cost,predecessors\n,A,3,24,\n,B,2,8,A\n",
        "Task,Planning,,Logic\n" + PLAIN,
        "编号,工期,成本,紧前工作\n" + PLAIN,
        "id,duration,cost,predecessors\n,days,€,\n" + BODY,
        "id,duration,cost,predecessors\n,-,$,-\n" + BODY,
        "id,predecessors,Normal,,Crash,\n,,Time,Cost,Time,Cost\nA,,3,24,2,30\nB,A,2,8,1,9",
        "Task ID   Duration  Cost  Depends on\nA         3         24    -\nB         2         8     A",
        PLAIN + "Total,5,32,0.5\n",
        PLAIN + "Project duration,5,,\nCritical path,A-B,,\n",
        "id,Time,Cost,predecessors\n,Normal,Normal,\n" + BODY,
        PLAIN.replace("A,3", "Phase one\nA,3").replace("B,2", "Subtotal,3,24,\nB,2"),
        PLAIN + "Total,5,32,\nSource: site office\n",
        PLAIN.replace("B,2", "id,duration,cost,predecessors\nB,2"),
        PLAIN + ",5,32,\n",
        PLAIN + "合计,,32,\n",
        "|id|duration|cost|predecessors|\n|--|--|--|--|\n|A|3|24||\n|B|2|8|A|\n",
        "id,duration,cost,predecessors,ES,Total Slack,Cost per day,Crash cost\nA,3,24,,0,0,8,30\nB,2,8,A,3,0,4,9",
        ",id,duration,cost,predecessors\n0,A,3.0,24.0,\n1,B,2.0,8.0,A\n",
    ],
)
def test_layouts_of_one_table(files, text):
    assert files.table(text) == files.table(PLAIN)


@pytest.mark.parametrize(
    ("field", "headers"),
    [
        ("id", "ID|Task_ID|ActivityID|taskid|Activity Code|活动编号|工作代号"),
        ("name", "Task Name|NAME|任务名称"),
        (
            "duration",
            "Duration (wks)|duration_days|Original Duration|Time|Days|No. of days",
        ),
        ("duration", "Normal time (weeks)|Estimated hours|工期 Duration|持续时间/天|Duration in months"),
        ("duration", "工期（天）|Durée|Dauer|Duration (min, mode, max)"),
        ("mean", "Expected time t=(a+4m+b)/6|Mean duration|te"),
        ("optimistic", "Optimistic time (a)|Duration (optimistic)|Best case|最乐观时间"),
        ("most_likely", "Most Likely (m)|mostLikely|most_probable|最可能时间"),
        (
            "predecessors",
            "Immediate Predecessor(s)|Depends On|PREDS|Preceding activity|前置任务|紧前工序|Vorgänger",
        ),
        ("successors", "Successors|Followed by|紧后工作"),
        ("cost", "Cost ($)|Cost (€000)|Total Cost|Budget|Normal cost|cost_usd|费用(万元)"),
        ("cost_rate", "Cost/day|Daily cost|cost_rate|Cost per week ($)"),
        ("resources", "Resource Names|Required resources|资源名称"),
        (
            "irrelevant",
            "Actual Duration|Crash Time|% Complete|Early Start|Cumulative cost|最早开始时间|Total Float",
        ),
    ],
)
def test_usual_spellings(field, headers):
    assert {header: meaning(header).field for header in headers.split("|")} == dict.fromkeys(headers.split("|"), field)


def test_a_heading_over_three_estimates(files):
    text = "Activity,Predecessors,Time (weeks),,,Cost\n,,b,m,a,\nA,,4,2,1,5\n"
    [activity] = files.table(text, time_unit="workday").activities
    assert (activity.duration, activity.cost) == (ThreePoint(5, 10, 20), 5)


def test_a_missing_column_shows_the_option_and_the_headers(files):
    text = "Kesto,Hinta,Ennen,Tunnus\n3,24,,A\n2,8,A,B\n"
    assert "'Kesto', 'Hinta', 'Ennen', 'Tunnus': give --column duration=Kesto, or" in files.refusal(text)
    columns = {"id": "tunnus", "duration": "Kesto", "cost": "2"}
    assert files.table(text, columns=columns | {"predecessors": "Ennen"}) == files.table(PLAIN)
    assert "did you mean 'duration'" in files.refusal(text, columns={"duratoin": "Kesto"})
    assert "did you mean 'Kesto'" in files.refusal(text, columns={"duration": "Kestoo"})


def test_rival_columns_are_not_guessed_between(files):
    text = "id,duration,Labour cost,Material cost\nA,1,2,3"
    assert "--column 'cost=Labour cost,Material cost'" in files.refusal(text)
    assert files.column("cost", text, columns={"cost": "Material cost"}) == [3]
    assert "'Material cost' as cost; ignored: 'Labour cost'" in files.notes


def test_an_activity_is_not_taken_for_a_total_or_a_heading(files):
    assert files.column("id", "id,name,duration\n1,Total station survey,2\n2,Total,1") == ["1", "2"]
    assert "row 2, column 'duration': missing duration" in files.refusal("id,name,duration\nA,Time,\nB,Dig,1")
    assert "row 3, column 'duration': missing duration" in files.refusal("id,duration\nA,1\nB,")
    assert "row 3, column 'Days': missing duration" in files.refusal("Task,Days\nDig hole,1\nPour the concrete,")


def test_broken_rows(files):
    assert "row 4: 5 cells under a header of 4: put quotes" in files.refusal(PLAIN + "C,1,1,A,B")
    assert "row 2: a quotation mark is not closed" in files.refusal('id,duration,name\nA,1,"x\nB,1,y\n')


def test_every_problem_is_reported_at_once_in_row_order(files):
    text = "id,duration,cost,preds,crew\nA,soon,1,,1\nB,1,TBD,Z,1\nB,-1,1,,1\n,1,1,A,1"
    assert [line.partition(":")[0] for line in files.refusal(text, rate=None).splitlines()] == [
        "resources lack a capacity",
        "the file states no discount_rate",
        "row 2, column 'duration'",
        "row 3, column 'cost'",
        "row 3, column 'preds'",
        "row 4, activity 'B'",
        "row 4, activity 'B'",
        "row 5, column 'id'",
    ]


def test_settings_above_the_header(files):
    project = files.read("discount_rate,0.02\nPayoff:,$900\n\n" + PLAIN)
    assert (project.discount_rate, project.payoff) == (0.02, 900)
    assert files.table(PLAIN + "\nPayoff,900").payoff == 900
    assert "give --rate" in files.refusal("Discount rate,8%\n" + PLAIN, rate=None)
    assert "did you mean 'payoff'" in files.refusal("format_version,1\npayof,3\n" + PLAIN)


def test_limits(files):
    assert "limit of 20,000 rows" in files.refusal(PLAIN + "C,1,1,\n" * 20_000)
    assert "limit of 2,000 columns" in files.refusal(PLAIN + "C," * 3_000)
