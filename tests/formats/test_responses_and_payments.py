import json
import pickle
from dataclasses import replace

import pytest

import stochnpv
from stochnpv import Activity, InputError, Project, Response, Risk, ThreePoint, Triangular, Uniform
from stochnpv.formats.json_file import to_document
from stochnpv.model.identity import essentials
from tests.shared import ROOT

BRIDGE = ROOT / "examples" / "footbridge.xml"
PROJECT = Project(
    [Activity("A", 4, cost=ThreePoint(10, 20, 60)), Activity("B", 2, cost=5, predecessors=["A"])],
    discount_rate=0.01,
    risks=[
        Risk("R1", 0.3, ["A"], delay=5, cost=40, response=Response(cost=6, probability=0.1, delay=Triangular(0, 1, 3))),
        Risk("R2", 0.5, ["B"], delay=ThreePoint(-2, -1, 0), cost=Uniform(-9, -3)),
        Risk("R3", 0.2, ["B"], factor=2, response=Response(factor=1.5, impact_cost=0)),
    ],
)


@pytest.fixture
def beside(tmp_path):
    def read(text, option="risks", file=None, **keywords):
        stochnpv.write(PROJECT, tmp_path / "a.json")
        (tmp_path / "side.csv").write_text(text, encoding="utf-8")
        read.notes = []
        keywords |= {option: tmp_path / "side.csv", "on_note": read.notes.append}
        return stochnpv.read(file or tmp_path / "a.json", **keywords)

    return read


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_responses_opportunities_and_ranges_of_cost_are_written_and_read_back(suffix, tmp_path):
    stochnpv.write(PROJECT, tmp_path / f"a{suffix}")
    assert to_document(stochnpv.read(tmp_path / f"a{suffix}")) == to_document(pickle.loads(pickle.dumps(PROJECT)))


def test_a_stored_file_opens_whole():
    path = ROOT / "tests" / "formats" / "data" / "version-4-responses.json"
    assert to_document(stochnpv.read(path)) == to_document(PROJECT) == json.loads(path.read_text())


def test_a_response_is_part_of_the_problem_only_once_it_is_taken(tmp_path):
    stochnpv.write(PROJECT, file := tmp_path / "a.json")
    assert essentials(PROJECT) == essentials(replace(PROJECT, risks=[replace(r, response=None) for r in PROJECT.risks]))
    taken = stochnpv.read(file, respond="R1")
    assert [risk.in_force.probability for risk in taken.risks] == [0.1, 0.5, 0.2]
    assert essentials(taken)["cost of responses"] == 6 and stochnpv.read(file, respond="all") == stochnpv.read(
        file, respond=["R1,R3"]
    )
    with pytest.raises(InputError, match=r"no risk 'R2' with a response; those with one are R1"):
        stochnpv.read(file, respond="R2")
    with pytest.raises(InputError, match="a table cannot hold a response that is taken"):
        stochnpv.write(taken, tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("response", "cause"),
    [
        ({"cost": 5}, "response changes nothing"),
        ({"probability": 30}, "response's probability must be from 0 to 1"),
        ({"cost": -1, "delay": 1}, "response's cost must not be negative"),
        ({"factor": -1}, "response's factor must not be negative"),
        (7, "a response is an object"),
    ],
)
def test_a_wrong_response_is_refused(response, cause):
    with pytest.raises(InputError, match=f"risk 'r': .*{cause}"):
        replace(PROJECT, risks=[Risk("r", 0.5, ["A"], delay=1, response=response)])


@pytest.mark.parametrize(
    ("headers", "cells", "response"),
    [
        ("Mitigation cost (k),Residual probability", "1.5,5", Response(cost=1500, probability=0.05)),
        (
            "Response cost,Post-mitigation delay,Residual cost",
            "20,1/2/4,0",
            Response(cost=20, delay=ThreePoint(1, 2, 4), impact_cost=0),
        ),
        ("Residual delay min,Residual delay max", "1,3", Response(delay=Uniform(1, 3))),
        ("Mitigation cost,Residual probability", "20,-", None),
        ("Mitigation cost,Residual probability", "20,Low", None),
        ("Mitigation cost,Residual probability", "about 20 or so,5%", None),
    ],
)
def test_a_register_gives_responses_and_is_never_refused_for_one(beside, headers, cells, response):
    [risk] = beside(f"ID,Probability,Activities,Delay,Cost,{headers}\nR1,20,A,6,300,{cells}").risks
    assert risk == Risk("R1", 0.2, ["A"], delay=6, cost=300, response=response)
    assert response or any("a response" in note for note in beside.notes)


def test_an_option_names_the_cost_of_a_response(beside):
    text = "ID,Probability,Activities,Delay,Residual delay,Outlay\nR1,20%,A,6,2,300"
    assert beside(text, columns={"risks.response_cost": "Outlay"}).risks[0].response == Response(cost=300, delay=2)


@pytest.mark.parametrize("cells", ["1/2/5,300,Opportunity", "-1/-2/-5,-300,", "-5/-2/-1,(300),Opportunity"])
def test_an_opportunity_in_a_register(beside, cells):
    [risk] = beside(f"ID,Probability,Activities,Delay,Cost,Type\nR1,20%,A,{cells}").risks
    assert (risk.delay, risk.cost) == (ThreePoint(-5, -2, -1), -300)


def test_payments_give_a_schedule_an_npv(beside):
    text = "Payment,Milestone,Amount (k€)\nFirst,Obtain consent,30\nSecond,Build,100\nLast,12,150\nTotal,,280"
    project = beside(text, "payments", BRIDGE, annual_rate=0.1)
    assert {a.id: a.revenue for a in project.activities if a.revenue} == {"4": 30_000, "11": 100_000, "12": 150_000}
    assert project.default_objective == "npv" and any("'Build' is paid once, when 11" in note for note in beside.notes)
    assert beside(text, "payments", BRIDGE).default_objective == "makespan"
    assert any("for an NPV, give --annual-rate" in note and "payoff" not in note for note in beside.notes)


def test_a_payment_does_not_hide_a_cost_at_the_same_finish(beside):
    pumps = ROOT / "examples" / "pump_station.xer"
    projects = stochnpv.read(pumps), beside("Activity,Amount\nA60,90000", "payments", pumps)
    plain, paid = (stochnpv.simulate(project, rule="early-start", runs=20) for project in projects)
    assert paid.cost == plain.cost and paid.planned_cost == plain.planned_cost == 149_400
    assert paid.npvs == pytest.approx(plain.npvs + 90_000)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Activity,Amount\nC,5", "row 2, column 'Activity': unknown activity 'C'"),
        ("Activity,Amount\nA,30%", "not a share"),
        ("Activity,Amount\nA,5\nB,n/a", "row 3, column 'Amount': the amount is missing"),
        ("Activity,Amount\nA,$5\nB,€5", "currenc"),
        ("Activity,Summa\nA,5", "no amount column.*payments.amount=Summa"),
    ],
)
def test_wrong_payments_are_refused_with_their_place(beside, text, cause):
    with pytest.raises(InputError, match=f"side.csv: .*{cause}"):
        beside(text, "payments")
