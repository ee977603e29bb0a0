import json
from dataclasses import replace
from datetime import date

import pytest

import stochnpv
from stochnpv import Activity, InputError, MeanCV, Project, Risk, ThreePoint, Uniform
from tests.command import records, run
from tests.report.conftest import Page
from tests.shared import PAPER, ROOT

QUICK = {"runs": 2000, "search_runs": 2000}
WORK = Project(
    [
        Activity("dig", Uniform(5, 15), cost=ThreePoint(10, 20, 60)),
        Activity("dug", 0, name="<b>Dug</b>", predecessors=["dig"]),
        Activity("lay", ThreePoint(3, 5, 12), cost_rate=2, predecessors=["dug"]),
        Activity("laid", 0, predecessors=["lay"]),
    ],
    discount_rate=0.001,
    payoff=200,
    time_unit="day",
    start_date="2027-03-01",
    risks=[Risk("rain", 0.3, ["lay"], delay=Uniform(1, 9), cost=7)],
)


def test_exact_projects_differ_by_their_optima(paper, client):
    other = replace(paper, resources={"crew": 11})
    found = stochnpv.compare(paper, other, client=client, **QUICK)
    values = [stochnpv.solve(one, client=client).value for one in (paper, other)]
    assert [found.base_value, found.value] == values and found.optimal
    assert (found.difference, found.difference_std_error) == (values[1] - values[0], 0)
    assert list(map(str, found.changes)) == ["Resource crew: capacity 10 → 11"]


def test_a_file_differs_from_itself_by_exactly_zero(client):
    pumps = [stochnpv.read(ROOT / "examples" / "pump_station.xer") for _ in range(2)]
    found = stochnpv.compare(*pumps, client=client, **QUICK)
    outcomes = [found.npv, found.makespan, found.finish, found.cost, *found.milestones]
    assert {(d.difference, d.std_error) for one in outcomes for d in (one.mean, one.at_confidence)} == {(0, 0)}
    assert (found.difference, found.difference_std_error, found.changes) == (0, 0, []) and found.milestones


def test_activities_meet_the_same_luck_wherever_they_stand(client, tmp_path):
    dig, dug, lay, laid = WORK.activities
    cure = Activity("cure", MeanCV(3, 0), cost=5, predecessors=["dug"])
    other = replace(
        WORK, activities=[laid, cure, replace(lay, predecessors=["cure"]), dug, dig], start_date="2027-03-03"
    )
    found = stochnpv.compare(WORK, other, objective="makespan", confidence=70, client=client, **QUICK)
    assert (found.difference, found.difference_std_error) == pytest.approx((3, 0), abs=1e-9)
    assert (found.cost.at_confidence.difference, found.cost.mean.std_error) == pytest.approx((5, 0), abs=1e-9)
    assert found.finish.at_confidence.difference == 5 and isinstance(found.finish.mean.value, date)
    assert {one.id: one.mean.difference for one in found.milestones} == pytest.approx({"laid": 5, "dug": 2}, abs=0.01)
    assert found.milestones[0].id == "laid" and "remains on its own date" in found.notes[0]
    assert {(c.id, c.field) for c in found.changes} == {("", "start_date"), ("lay", "predecessors"), ("cure", "added")}

    stochnpv.write_comparison(found, tmp_path / "page.html", names=["$March$", "<script>"])
    page = Page((tmp_path / "page.html").read_text(encoding="utf-8"))
    assert "Finish, P70" in page.text and "dug (<b>Dug</b>)" in page.text and " $March$" in page.labels
    assert not {tag for tag, _ in page.elements} & {"b", "script"}


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (replace(WORK, activities=[Activity("x", 1)], risks=[]), "no activity in common.*'dig'.*'x'"),
        (replace(WORK, time_unit="week"), "counts days and this one weeks"),
        (
            replace(WORK, payoff=0, origin=replace(WORK.origin, cash_optional=True)),
            "objective is the npv and .* makespan",
        ),
    ],
)
def test_files_that_cannot_be_compared_are_told_why(other, cause):
    with pytest.raises(InputError, match=cause):
        stochnpv.compare(WORK, other)


def test_the_command_gives_a_line_for_each_file_and_one_page(tmp_path):
    document = json.loads(PAPER.read_text())
    (tmp_path / "rich.json").write_text(json.dumps(document | {"payoff": 400}))
    stochnpv.write(WORK, tmp_path / "work.json")
    done = run("compare", PAPER, "rich.json", "work.json", PAPER, "--runs", 500, "--json", "-o", "p.html", cwd=tmp_path)
    rich, work, same = records(done.stdout)
    assert done.returncode == 2 and work["status"] == "invalid" and "work.json: it cannot be compared" in done.stderr
    assert rich["difference"] == rich["value"] - rich["base_value"] > 0 and same["difference"] == 0
    assert "payoff 300 400" in Page((tmp_path / "p.html").read_text(encoding="utf-8")).text
