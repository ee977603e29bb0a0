import csv
from pathlib import Path

import openpyxl
import pytest
from hypothesis import HealthCheck, Phase, example, given, settings
from hypothesis import strategies as st

from stochnpv.errors import InputError
from stochnpv.formats.reading import read
from stochnpv.formats.writing import write
from stochnpv.model.activity import Activity
from stochnpv.model.durations import Beta, Lognormal, MeanCV, ThreePoint, Triangular, Uniform
from stochnpv.model.links import LINK_TYPES, Link
from stochnpv.model.project import Project
from stochnpv.model.time_units import UNITS_PER_YEAR, WEEKDAYS

SUFFIXES = [".json", ".csv", ".xlsx"]
VERSION_1 = Project(
    [
        Activity("A", 3, name="Façade", cost=24.5, demands={"crew": 6, "crane": 0.5}),
        Activity("B, 2", MeanCV(1, 0.5), name="=1+1", cost_rate=2, demands={"crew": 0}),
        Activity("C", ThreePoint(1, 2, 4), cost=-0.1 - 0.2, revenue=50, predecessors=["A", "B, 2"]),
    ],
    discount_rate=0.04,
    payoff=300,
    resources={"crew": 10, "crane": 1},
    name="Every field",
)
AWKWARD = [
    *(
        "1",
        "1.0",
        "1.1",
        "01",
        "1,2",
        "2",
        "0",
        "a",
        "A",
        "N",
        "NA",
        "AN",
        "AFS",
        "1SS",
        "-",
        "none",
        "Total",
    ),
    *("end", "id", "name", "duration", "cost", "payoff", "capacity", "  a", '"a"', "'a", "# a", "=1+1"),
    *("a;=1", "_x000D_", "x005F_", "a, A", "1 SS+1", "<r>a</r>", "a\r\nb", "\ufeffa", "Ａ", "合计", "format_version"),
]
texts = st.sampled_from(AWKWARD) | st.text(st.characters(codec="utf-8"), max_size=6)
words = texts.filter(str.strip)
sizes = st.sampled_from([0, 1, 1.234, 1200]) | st.floats(1e-20, 1e30) | st.integers(0, 10**20)
money = sizes | sizes.map(lambda size: -size)
durations = (
    sizes
    | st.builds(MeanCV, sizes, sizes)
    | st.lists(sizes, min_size=3, max_size=3).map(lambda three: ThreePoint(*sorted(three)))
    | st.lists(sizes, min_size=3, max_size=3).map(lambda three: Triangular(*sorted(three)))
    | st.lists(sizes, min_size=2, max_size=2).map(lambda two: Uniform(*sorted(two)))
    | st.lists(sizes, min_size=2, max_size=2).map(lambda two: Beta(*sorted(two), 0.5, 3))
    | st.builds(Lognormal, sizes, sizes)
)
terms = st.just({}) | st.fixed_dictionaries(
    {"deadline": money, "time_unit": st.sampled_from(list(UNITS_PER_YEAR))},
    optional={
        "overhead": sizes,
        "late_cost_rate": sizes,
        "start_date": st.dates(),
        "holidays": st.lists(st.dates(), max_size=3),
        "working_week": st.sets(st.sampled_from(WEEKDAYS), min_size=1),
    },
)


def links(ids):
    return st.sampled_from(ids) | st.builds(Link, st.sampled_from(ids), st.sampled_from(LINK_TYPES), money)


@st.composite
def projects(draw):
    resources = draw(st.dictionaries(words, sizes, max_size=3))
    ids = draw(st.lists(words, min_size=1, max_size=6, unique=True))
    shares = {name: st.sampled_from([0, capacity / 3, capacity]) for name, capacity in resources.items()}
    activities = [
        Activity(
            id,
            draw(durations),
            name=draw(texts),
            **{name: draw(money) for name in ("cost", "cost_rate", "revenue")},
            demands=draw(st.fixed_dictionaries({}, optional=shares)),
            predecessors=draw(st.lists(links(ids[:i]), max_size=3)) if i else [],
            not_before=draw(st.just(0) | sizes),
        )
        for i, id in enumerate(ids)
    ]
    return Project(
        draw(st.permutations(activities)),
        discount_rate=draw(sizes),
        payoff=draw(money),
        resources=resources,
        name=draw(texts),
        **draw(terms),
    )


@pytest.mark.parametrize("suffix", SUFFIXES)
@settings(
    max_examples=60,
    phases=[Phase.explicit, Phase.generate],
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
@given(project=projects())
@example(project=Project([Activity("a", 1, cost=2**53 + 1)], discount_rate=0))
@example(project=Project([Activity("payoff", 0, name="duration")], discount_rate=0, name="capacity"))
def test_any_project_survives_writing_and_reading(tmp_path, suffix, project):
    path = tmp_path / f"project{suffix}"
    write(project, path)
    assert ((found := read(path)), found.time_unit) == (project, project.time_unit)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_files_of_version_1_open_whole(suffix):
    assert read(Path(__file__).parent / "data" / f"version-1{suffix}") == VERSION_1


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_tables_of_version_2_open_whole(tmp_path, suffix):
    stored = Path(__file__).parent / "data" / "version-2.json"
    write(read(stored), path := tmp_path / f"a{suffix}")
    assert read(stored.with_suffix(suffix)) == read(path) == read(stored)
    assert read(stored.with_suffix(suffix)).dates == read(stored).dates


def test_a_table_without_new_fields_is_written_as_version_1(tmp_path):
    write(VERSION_1, path := tmp_path / "a.csv")
    assert path.read_text("utf-8") == (Path(__file__).parent / "data" / "version-1.csv").read_text("utf-8")


def test_a_later_version_is_refused(files):
    assert "format_version 99" in files.refusal("format_version,99\n\nid,duration\na,1")


def test_text_never_becomes_a_formula(tmp_path):
    attempts = ["=1+1", "+1+1", "-1+1", "@SUM(1)", "\t=1", " =1", "{=1}", "a;=1", "＝1"]
    activities = [Activity(t, 1, name=t, predecessors=attempts[:i]) for i, t in enumerate(attempts)]
    project = Project(activities, discount_rate=0, name="=1", resources=dict.fromkeys(attempts, 1))
    write(project, tmp_path / "a.csv")
    write(project, tmp_path / "a.xlsx")
    lines = (tmp_path / "a.csv").read_text(encoding="utf-8-sig").splitlines()
    for separator in ",;\t":
        cells = [cell.strip() for row in csv.reader(lines, delimiter=separator) for cell in row]
        assert not [cell for cell in cells if cell.startswith(tuple("=+-@＝"))]
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}


def test_a_workbook_serves_as_a_template(tmp_path):
    path = tmp_path / "a.xlsx"
    write(VERSION_1, path)
    book = openpyxl.load_workbook(path)
    book["Activities"].append(["D", "Paint", 4])
    book["Activities"]["N1"], book["Activities"]["N5"] = "Painters", 2
    book["Resources"].append(["painters", 3])
    book["Settings"]["B5"] = 500
    book.save(path)
    project = read(path)
    assert project.activities[3] == Activity("D", 4, name="Paint", demands={"painters": 2})
    assert (project.payoff, project.resources["painters"]) == (500, 3)


def test_a_refused_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("old")
    with pytest.raises(InputError, match="32,767 characters"):
        write(Project([Activity("a", 1, name="x" * 40_000)], discount_rate=0), path)
    with pytest.raises(InputError, match="must end in"):
        write(VERSION_1, tmp_path / "a.ods")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("a.csv", "old")]
