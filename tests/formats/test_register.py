"""The risk register: in JSON, among a project's tables, and as a table beside any project."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from stochnpv import (
    Activity,
    Beta,
    InputError,
    Lognormal,
    MeanCV,
    Project,
    Response,
    ThreePoint,
    Triangular,
    Uniform,
    read,
    write,
)
from stochnpv.formats.json_file import from_document, to_document
from stochnpv.model.risks import Risk
from tests.formats.test_table_exports import book

EXAMPLES = Path(__file__).parents[2] / "examples"
PLAN = 'ID,Name,Duration (days),Predecessors,Cost\nA,Dig,4,,10\nB,"Pour, cure",6,A,20\nC,Roof,2,B,5\n'
ODD = ["all", "1.0", "a, b", "a", "b", "=1+1", "Total", '"q"', "1", "01"]
PROJECT = Project(
    [Activity(label, 2, name="a") for label in ODD],
    discount_rate=0.01,
    time_unit="week",
    risks=[
        Risk("flood", 0.3, ["a", "b"], name="=Flood", delay=ThreePoint(1, 2, 4), cost=-5),
        Risk("Total", 1, ODD, factor=Triangular(0.9, 1, 1.5), delay=0),
        Risk("1.0", 1e-7, ["all"], name="Opportunity", delay=Uniform(1, 2), cost=Lognormal(1234.567, 0.3)),
        Risk("closed", 0, ["a, b", "1.0"], delay=Beta(0, 3, 2, 5), factor=0.5, cost=MeanCV(1e20, 2)),
        *(Risk(f"on {label}", 1 / 3, [label], delay=1.125) for label in ODD),
    ],
)


@pytest.fixture
def beside(files):
    def risks(register, plan=PLAN, name="risks.csv", **options):
        (files.folder / name).write_bytes(register.encode() if isinstance(register, str) else register)
        return list(files.table(plan, risks=files.folder / name, **options).risks)

    return risks


@pytest.mark.parametrize("name", ["p.json", "p.csv", "p.xlsx"])
def test_risks_survive_writing(tmp_path, name):
    write(PROJECT, tmp_path / name)
    assert read(tmp_path / name) == PROJECT


def test_a_document_with_risks_is_version_2():
    project = replace(PROJECT, time_unit=None)
    assert (to_document(project)["format_version"], from_document(to_document(project))) == (2, project)


@pytest.mark.parametrize(
    ("risks", "cause"),
    [
        ({}, "risks: must be a list"),
        ([3], "risks[0]: a risk is an object"),
        ([{"id": "r", "chance": 1, "activities": ["a"]}], "risks[0]: missing probability"),
        ([{"id": "r", "probability": 30, "activities": ["a"], "delay": 1}], "risk 'r': probability must be from 0"),
    ],
)
def test_json_refusals(files, risks, cause):
    assert cause in files.refusal(json.dumps({"activities": [{"id": "a", "duration": 1}], "risks": risks}), "p.json")


@pytest.mark.parametrize(
    "register",
    [
        'Risk ID,Probability,Activities,Delay,Cost,Owner\nR1,30%,"A, B",5/10/20,1500,Site',
        'No.;Likelihood (%);Affected tasks;Schedule impact (weeks);Cost impact (k€)\nR1;30;"Dig; Pour, cure";1-2-4;1,5',
        "Risks\n\nID,Prob.,Tasks,Delay (wk),,,Cost,Mitigation cost\n,,,Min,Likely,Max,,\nR1,0.3,A B,1,2,4,1.5k,9",
        ",,,Delay (days),,,\nID,Probability,Task,Best,Most likely,Worst,Impact ($)\nR1,.3,A Dig;B,5,10,20,1500",
        "Nr;Eintrittswahrscheinlichkeit;Vorgänge;Verzug;Mehrkosten\nR1;30 %;a,b;1 / 2 / 4 Wochen;1.500 €",
        "ID,Status,Chance,Where,Min delay,Likely delay,Max delay,Cost,Impact\nR1,Open,30%,A;B,40h,2w,20,1500,4\n"
        "R2,Closed,High,Z,,,,,5\nTotal,,0.3,,,,,1500,",
        "ID,Probability,Task 1,Task 2,Task duration,Time lost,Impact\n,%,-,-,days,weeks,\nR1,30,A,B,4,1/2/4,$1500",
    ],
)
def test_registers_as_people_keep_them(beside, register):
    assert beside(register) == [Risk("R1", 0.3, ["A", "B"], delay=ThreePoint(5, 10, 20), cost=1500)]


@pytest.mark.parametrize(
    ("header", "cell", "effect"),
    [
        ("Factor", "+20%", {"factor": 1.2}),
        ("Multiplier", "x1.2", {"factor": 1.2}),
        ("Factor (%)", "90/100/150", {"factor": ThreePoint(0.9, 1, 1.5)}),
        ("Delay", "1-2 weeks", {"delay": Uniform(5, 10)}),
        ("Cost", '"$1,250,000"', {"cost": 1_250_000}),
    ],
)
def test_effects(beside, header, cell, effect):
    found = beside(f"Risk,Probability,Activity,{header}\nLate steel,1,all,{cell}")
    assert found == [Risk("1", 1, ["A", "B", "C"], name="Late steel", **effect)]


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        ("Delay", "30,A,1\nR2,0.3,A,1", "row 2, column 'Probability': '30' is not a probability"),
        ("Delay", "High,A,1\nR2,0.3,A,1", "'High' is not a probability"),
        ("Delay", "0.3,Rof,1", "row 2, column 'Activity': unknown activity 'Rof' (did you mean 'Roof'?)"),
        ("Delay", "0.3,,1", "no activity is named"),
        ("Delay", "0.3,A,", "row 2: it has no effect"),
        ("Delay", "0.3,A,20%", "a delay is a time"),
        ("Delay", "0.3,A,3/2/1", "row 2: delay needs optimistic <= most_likely"),
        ("Delay", "0.3,A,B,1", "put quotes around"),
        ("Delay", "0.3,A,1\nR1,0.3,B,1", "row 3: duplicate id"),
        ("Delay,Distribution", "0.3,A,1/2/3,Weibull", "unknown distribution"),
        ("Delay,Kerroin", "0.3,A,1,1.5", "'Kerroin' has numbers"),
        ("Delay min,Delay max", "0.3,A,1,", "one number each"),
        ("Cost", "0.3,A,$1\nR2,0.3,B,2 €", "several currencies"),
        ("Factor", "0.3,A,20%", "may add to the duration or replace it"),
        ("Impact", "0.3,A,3", "needs a column headed Delay, Factor or Cost"),
    ],
)
def test_refusals_name_the_register(beside, header, row, message):
    with pytest.raises(InputError) as caught:
        beside(f"ID,Probability,Activity,{header}\nR1,{row}")
    assert caught.value.file.endswith("risks.csv") and message in str(caught.value)


def test_item_numbers_are_not_activities(beside):
    found = beside("Item,Probability,Affects,Delay\n1,0.5,2,3\n2,0.5,1,4", "id,duration\n1,5\n2,6")
    assert [(risk.id, *risk.activities) for risk in found] == [("1", "2"), ("2", "1")]


def test_delays_follow_the_durations(beside):
    register = "ID,Probability,Activity,Delay\nR1,1,A,10"
    assert beside(register, time_unit="week")[0].delay == 2
    with pytest.raises(InputError, match="give --time-unit"):
        beside(register + " days", "id,duration\nA,1")


def test_a_sheet_of_the_workbook(files):
    tasks = "ID|Name|Duration\n1|Build|\n1.1|Dig|6\n1.2|Pour|8"
    data = book(Risks="ID|Probability|Task|Min delay|Max delay\nR1|10%|Build|1|2", Tasks=tasks)
    assert files.table(data).risks == (Risk("R1", 0.1, ["1.1", "1.2"], delay=Uniform(1, 2)),)
    assert files.table(data, columns={"ignore": "Risks"}).risks == ()
    for unusable in ("Rain|High|Low|Dig", "Rain|3|4|Dig", "Rain|30%|400|Site"):
        assert files.table(book(Tasks=tasks, Risks=f"Risk|Likelihood|Cost|Area\n{unusable}")).risks == ()
        assert "is not used" in files.notes


def test_activities_with_probabilities_are_no_register(files):
    text = "ID,Min,Likely,Max,Risk,Probability,Cost\nA,1,2,3,low,0.2,5\nB,1,2,4,low,0.1,6"
    assert files.column("id", text) == [
        "A",
        "B",
    ]


def test_beside_a_schedule(tmp_path):
    risks = read(EXAMPLES / "footbridge.xml", risks=EXAMPLES / "footbridge_risks.csv").risks
    assert [" ".join(risk.activities) for risk in risks] == ["4", "7 8", "6 7 8 9 10 11", "10"]
    (tmp_path / "r.csv").write_text("ID,Probability,Activity,Delay\nR1,1,A10,1\nR2,1,A10;A30,2")
    assert read(EXAMPLES / "pump_station.xer", risks=tmp_path / "r.csv").risks == (Risk("R2", 1, ["A30"], delay=2),)


def test_the_substation_states_its_own_terms():
    capacity = {"engineers": 3, "civil crew": 3, "electricians": 5, "crane": 1}
    given = read(EXAMPLES / "substation.csv", annual_rate=0.12, time_unit="week", payoff=800_000, capacity=capacity)
    assert read(EXAMPLES / "substation.csv") == given


@pytest.mark.parametrize(
    ("headers", "cells", "cost"),
    [
        ("Cost of Measures", "300", None),
        ("Action cost", "300", None),
        ("Cost,Residual probability,Residual cost,Cost of mitigation", "300,0.1,50,20", 300),
        ("Pre-mitigation cost,Post-mitigation cost", "300,50", 300),
        ("Cost,Mitigation,Probability,Cost", "300,Ropes,10%,50", 300),
        ("Cost_Exposure_EUR", "300", 300),
        ("Cost exposure,Cost impact", "60,300", 300),
        ("Cost,EMV,Schedule exposure", "300,60,0.4", 300),
        ("Cost impact (1-5),Cost (k)", "4,0.3", 300),
        ("cost_min_m,cost_likely_m,cost_max_m", "1,3,9", ThreePoint(1e6, 3e6, 9e6)),
        ("Repair cost", "100/300/900", ThreePoint(100, 300, 900)),
        ("cost_o,cost_m,cost_p", "100,300,900", ThreePoint(100, 300, 900)),
        ("Cost min,Cost likely,Cost max,Type", "100,300,900,Triangular", Triangular(100, 300, 900)),
    ],
)
def test_only_the_risks_own_cost_is_read(beside, headers, cells, cost):
    found = beside(f"ID,Probability,Activities,Delay (days),{headers}\nR1,20%,A,2,{cells}")
    assert [replace(risk, response=None) for risk in found] == [Risk("R1", 0.2, ["A"], delay=2, cost=cost)]


def test_a_heading_over_the_figures_after_a_response(beside):
    register = ",,Before mitigation,,,After mitigation,,\nID,Task,Probability,Delay,Cost,Probability,Delay,Cost\n"
    left = Response(probability=0.05, delay=1, impact_cost=90)
    assert beside(register + "R1,A,20%,2,300,5%,1,90") == [Risk("R1", 0.2, ["A"], delay=2, cost=300, response=left)]


@pytest.mark.parametrize(
    "headers", ["Cost of safeguards", "Insurance cost", "Toimi (€)", "Risk exposure", "EMV", "Action,Owner,Cost"]
)
def test_money_that_may_not_be_the_risks_is_asked_about(beside, headers):
    *words, header = headers.split(",")
    register = f"ID,Probability,Activities,Delay,{headers}\nR1,20%,A,2,{'Ropes,' * len(words)}300"
    with pytest.raises(InputError) as caught:
        beside(register)
    [problem] = caught.value.problems
    assert {f"risks.cost={header}", f"risks.ignore={header}"} < {remedy.values[0] for remedy in problem.remedies}
    assert beside(register, columns={"risks.cost": header})[0].cost == 300
    assert beside(register, columns={"risks.ignore": header})[0].cost is None


@pytest.mark.parametrize(
    ("cell", "probability"), [("10% to 30%", 0.2), ("10-30%", 0.2), ("0.1-0.3", 0.2), ("20", 0.2), ("Low (20%)", 0.2)]
)
def test_spellings_of_a_probability(beside, cell, probability):
    assert beside(f"Risk,Probability,Activities,Cost\nGale,{cell},A,300")[0].probability == probability


@pytest.mark.parametrize(
    "register",
    [
        "Risk,Probability,Impact,Owner\nGale,4,5,Al\nFire,2,3,Bo",
        "Risk,Likelihood,Impact,Mitigation\nDelay of steel,High,Low,Order early\nCost overrun,Medium,High,Watch",
        "id,likelihood_1to5,impact_1to5,cost_exposure_usd\nR1,4,3,120000\nR2,1,3,9000",
        "Risk,Probability score,Impact score\nGale,3 - Possible,4 - Major",
        "Risk,Probability,Activities,Impact\nGale,20%,A,4\nFire,5%,B,5",
    ],
)
def test_a_register_of_grades_is_told_so(beside, register):
    with pytest.raises(InputError, match="only grades") as caught:
        beside(register)
    assert [problem.remedies for problem in caught.value.problems] == [()]


def test_risks_of_the_whole_project(beside):
    assert beside("Risk,Probability,Cost\nFine,10%,2000")[0].activities == ("A", "B", "C")
    register = "Risk,Probability,Delay,Cost\nStrike,10%,5,\nFine,10%,,9"
    with pytest.raises(InputError, match=r"give --column risks\.activities= if"):
        beside(register)
    assert [risk.activities for risk in beside(register, columns={"risks.activities": ""})] == [("C",), ("A", "B", "C")]


def test_a_wbs_code_covers_what_is_filed_under_it(beside):
    plan = "ID,WBS,Days,Predecessors\n1,1.1,1,\n2,1.1,3,1\n3,1.2,4,2\n4,2.1,2,3"
    found = beside("Risk,WBS,Probability,Factor\nRock,1.1,30%,1.5\nRain,1,30%,1.5\nMud,2,30%,1.5", plan)
    assert [" ".join(risk.activities) for risk in found] == ["1 2", "1 2 3", "4"]


def test_options_name_the_columns_and_the_sheet_of_a_register(beside):
    data = book(Old="Riski|Tn|Kohde|Viive\nSade|0.1|A|1", New="Riski|Tn|Kohde|Viive\nSade|0.3|B|4")
    columns = {"risks.sheet": "New", "risks.probability": "Tn", "risks.delay": "4"}
    [risk] = beside(data, name="risks.xlsx", columns=columns)
    assert (risk.probability, risk.activities, risk.delay) == (0.3, ("B",), 4)


def offered(beside, register, **options):
    """The first remedy of each question."""
    with pytest.raises(InputError) as caught:
        beside(register, **options)
    return [problem.remedies[0].values[0] for problem in caught.value.problems]


def test_losses_that_are_written_as_negative_are_asked_about(beside):
    register = "Risk,Probability,Impact ($)\nGale,0.3,-1200\nFire,0.2,-600\nRebate,0.5,+400"
    assert offered(beside, register) == ["risks.cash_flow=Impact ($)"]
    assert [risk.cost for risk in beside(register, columns={"risks.cash_flow": "Impact ($)"})] == [1200, 600, -400]
    assert [risk.cost for risk in beside(register, columns={"risks.cost": "Impact ($)"})] == [-1200, -600, 400]
    assert [risk.cost for risk in beside(register.replace("Impact", "Cost"))] == [-1200, -600, 400]


@pytest.mark.parametrize(
    ("header", "threat", "opportunity"), [("T/O", "T", "O"), ("Category", "Threat", "Opportunity")]
)
def test_a_column_that_marks_opportunities(beside, files, header, threat, opportunity):
    register = f"ID,{header},Probability,Activities,Delay\nR1,{threat},0.3,A,4\nR2,{opportunity},0.2,B,2"
    assert [risk.delay for risk in beside(register)] == [4, -2]
    assert f"{header!r} as type" in files.notes
    assert [risk.delay for risk in beside(register, columns={"risks.ignore": header})] == [4, 2]


def test_the_probability_times_an_effect_is_no_effect(beside):
    register = "Risk,Probability,Activities,Delay,Altistus\nGale,0.6,A,20,12\nFire,0.1,B,5,0.5\nTotal,,,,12.5"
    assert [(risk.delay, risk.cost) for risk in beside(register)] == [(20, None), (5, None)]
    register = "Risk,Probability,Activities,Low,Mode,High,Expected days\nGale,30%,A,8,16,36,6\nFire,50%,B,1,2,6,1.5"
    assert offered(beside, register) == [
        "risks.delay_optimistic=Low",
        "risks.delay_most_likely=Mode",
        "risks.delay_pessimistic=High",
    ]


@pytest.mark.parametrize(("header", "cells"), [("Occurs?", (1, 0)), ("Site no", (7, 7))])
def test_flags_and_further_numbers_are_offered_to_be_left_out(beside, header, cells):
    effects = "Cost min,Cost max" if header == "Occurs?" else "Delay min,Delay max"
    register = f"ID,Probability,Activities,{effects},{header}\nR1,0.3,A,2,9,{cells[0]}\nR2,0.2,B,1,4,{cells[1]}"
    assert offered(beside, register) == [f"risks.ignore={header}"]


def test_percentiles_are_not_the_ends_of_a_range(beside):
    [risk] = beside("ID,Probability,Activities,Delay P10,Delay P50,Delay P90\nR1,0.3,A,2,4,12")
    assert (risk.delay.mean, risk.delay.cv) == pytest.approx((5.8, (50.8 - 5.8**2) ** 0.5 / 5.8))
    [risk] = beside("ID,Type,Probability,Activities,Cost P10,Cost P50,Cost P90\nR1,Opportunity,0.3,A,2,4,12")
    assert risk.cost.mean == pytest.approx(-5.8)


def test_a_small_factor_gets_a_note(beside, files):
    assert beside("ID,Probability,Activities,Factor\nR1,0.3,A,0.15")[0].factor == 0.15
    assert "a factor of 0.15 takes away most of the work" in files.notes


def test_the_registers_of_a_workbook(files, tmp_path):
    tasks, register = "ID|Name|Duration\nA|Dig|6\nB|Pour|8", "ID|Probability|Task|Delay\nR1|10%|A|{}"
    data = book(Tasks=tasks, March=register.format(1), April=register.format(2))
    assert "there are several risk registers" in files.refusal(data)
    assert files.table(data, columns={"ignore": "March"}).risks[0].delay == 2
    (tmp_path / "own.csv").write_text(register.format(3).replace("|", ","))
    assert files.table(data, risks=tmp_path / "own.csv").risks[0].delay == 3
    assert "--risks replaces the register in 'March'" in files.notes
