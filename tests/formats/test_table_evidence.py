"""Tables whose cells have to say what their headers do not."""

import csv
import random
import re
import shlex

import pytest

from stochnpv.errors import InputError
from stochnpv.formats.reading import read
from stochnpv.model.activity import Activity
from stochnpv.model.durations import ThreePoint
from stochnpv.model.links import Link
from stochnpv.model.project import Project
from tests.shared import SHARED, needs_shared

DIAMOND = {"A": "", "B": "A", "C": "A", "D": "B C"}


def advised(message, field):
    """The columns that an error's first option for a field names."""
    option = re.search(rf"--column ('{field}=.*?'|{field}=[^\s]*[^\s,])", message)[1]
    return dict([shlex.split(option)[0].split("=", 1)])


@pytest.mark.parametrize(
    "text",
    [
        "Tunnus;Tehtävä;Kesto;Edeltäjät\nA;Kaivuu;3;\nB;Perustus;4;A\nC;Seinät;2;A\nD;Katto;6;B, C",
        "Talo;;\nVersio;2;\nEnnen;Kesto;Tunnus\nbrak;3;A\nA;4;B\nA;2;C\nB C;6;D\n;15;Yhteensä",
        "Tunnus,Kesto,Jälkeen\nA,3,B C\nB,4,D\nC,2,D\nD,6,",
        "Tunnus,Kesto,Ennen,Jälkeen\nA,3,,B C\nB,4,A,D\nC,2,A,D\nD,6,B C,",
        'A,3,\nB,4,A\nC,2,A\nD,6,"B,C"',
        "A 3 -\nB 4 A\nC 2 A\nD 6 B+C",
        "id,duration,Odottaa,Odottaa\nA,3,,\nB,4,A,\nC,2,A,\nD,6,B,C",
        "id,name,duration\nA,Dig,3\nB,Lay,4\nC,Wire,2\nD,Test,6\n\nFrom,To\nA,B\nA,C\nB,D\nC,D",
    ],
)
def test_links_ids_and_durations_are_found(files, text):
    assert files.links(text) == DIAMOND
    assert files.column("duration", text) == [3, 4, 2, 6]


def test_a_column_number_never_makes_a_header(files):
    text = "Kod,Trwanie,Przed\nK1,6,\nK2,2,K1\nK3,3,K2"
    assert files.column("duration", text, columns={"id": "1", "duration": "2", "predecessors": "3"}) == [6, 2, 3]
    assert "no header row" in files.refusal("A,3,40,\nB,4,25,A\nC,9,70,A")


def test_links_refer_to_an_unknown_column_before_they_refer_to_rows(files):
    text = "Tid,Name,Duration,Preds\n1,Book,2,\n3,Print,4,1\n2,Hire,10,1\n4,Play,5,2"
    assert files.links(text) == {"1": "", "3": "1", "2": "1", "4": "2"}
    assert "add an id column" in files.refusal(text, columns={"ignore": "Tid"})


@pytest.mark.parametrize(
    ("text", "field"),
    [
        ("id,duration,Odottaa\nC,1,\nB,2,C\nA,3,B", "predecessors"),  # the rows and the ids disagree
        ("id,duration,Odottaa\nA,1,C\nB,2,A\nC,3,", "predecessors"),
        ('Tunnus,Kesto,Ennen\nT2,9,T1\nT5,4,"T3, T4"\nT3,5,T1 SS+2\nT1,7,\nT4,6,T3', "predecessors"),
        ("id,duration,Yläpuolella\nA,7,\nB,3,A\nC,4,A", "predecessors"),  # perhaps an outline
        ("id,duration,preds,Also needs\nA,1,,\nB,2,,\nC,3,A,B", "predecessors"),
        ("id,duration,Labour cost,Material cost\nA,1,20,30\nB,2,5,70", "cost"),
        ("id,duration,Aine,Työ,Yhteensä\nA,1,100,400,500\nB,2,90,20,110", "cost"),
        ("id,duration,cost,Crew\nA,1,5,Masons\nB,2,7,Roofers", "resources"),
        ("Tunnus,Kesto,Ennen,Kuka\nA,1,,Ryhmä\nB,4,A,Ryhmä\nC,2,A,Nosturi", "resources"),
    ],
)
def test_what_would_be_lost_is_named_with_an_option_that_works(files, text, field):
    message = files.refusal(text)
    assert text.partition("\n")[0].rpartition(",")[2] in message
    assert "\n" not in message
    assert files.table(text, columns=advised(message, field), ignore_capacities=field == "resources").activities
    assert files.table(text, columns=advised(message, "ignore")).activities


def test_the_advice_keeps_every_link_and_every_cost(files):
    text = "id,duration,preds,Also needs\nA,1,,\nB,2,,\nC,3,A,B"
    assert files.links(text, columns=advised(files.refusal(text), "predecessors"))["C"] == "A B"
    for headers, more in [("Labour cost,Material cost", ("", "")), ("Aine,Työ,Yhteensä", (",500", ",110"))]:
        text = "id,duration,{}\nA,1,100,400{}\nB,2,90,20{}".format(headers, *more)
        assert files.column("cost", text, columns=advised(files.refusal(text), "cost")) == [500, 110]


@pytest.mark.parametrize(
    "headers",
    ["İyimser,Olası,Kötümser", "If lucky,Duration,If not", "Best case,Expected,Worst case", "Min,Duration,Max"],
)
def test_three_ordered_columns_are_estimates(files, headers):
    text = f"id,{headers},Beklenen\nA,1,2,4,2.17\nB,3,4,8,4.5\nC,2,3,4,3"
    assert files.column("duration", text) == [ThreePoint(1, 2, 4), ThreePoint(3, 4, 8), ThreePoint(2, 3, 4)]


def test_small_numbers_are_not_a_rounded_deviation(files):
    assert "'Väki' may hold" in files.refusal("id,a,m,b,Väki\nA,10,11,12,\nB,3,4,7,1\nC,7,9,12,1")


def test_a_word_among_numbers_does_not_hide_their_column(files):
    assert "row 3, column 'Kesto': 'pian' is not a duration" in files.refusal("id,Kesto\nA,3\nB,pian\nC,4")
    assert "'Hinta' may hold money" in files.refusal("id,duration,Hinta\nA,3,500\nB,1,TBD\nC,4,200")


def test_columns_of_different_scales_are_not_estimates(files):
    assert "no duration column" in files.refusal("id,Väki,Kesto,Hinta\nA,1,4,40\nB,2,6,90\nC,2,5,70")
    assert "'Worst case' may hold durations" in files.refusal("id,duration,Worst case\nA,2,5\nB,3,4")


@pytest.mark.parametrize(
    "headers", ["Fixed cost,Variable cost,Total cost", "Costo fijo,Otros,Costo total", "Fixed Cost,Actual cost,Cost"]
)
def test_the_total_is_the_cost(files, headers):
    assert files.column("cost", f"id,duration,{headers}\nA,2,100,400,500\nB,5,900,20,920") == [500, 920]


def test_unit_words_and_resource_lists_show_what_they_are(files):
    assert files.column("duration", "№,Срок,Ед.,После\n1,3,дня,\n2,2,недели,1\n3,4,часа,2") == [3, 10, 0.5]
    assert "'Basis' may hold units" in files.refusal("id,duration,Basis\nA,3,days\nB,2,sprints")
    text = "id;Trwanie;Kto\nA;3 dni;Ekipa[200%]\nB;2 tyg.;Dźwig[0,50 #1]"
    assert "--capacity Ekipa=N --capacity Dźwig=N" in files.refusal(text).replace("'", "")
    assert files.column("demands", text, capacity={"Ekipa": 2, "Dźwig": 1}) == [{"Ekipa": 2}, {"Dźwig": 0.5}]


@pytest.mark.parametrize(
    "marks", ["Talo|  Ala|  Ylä|Avaus", "Talo| Ala| Ylä|Avaus", "Talo|- Ala|- Ylä|Avaus", "1|1.1|1.2|2"]
)
def test_an_outline_under_an_unknown_header(files, marks):
    text = "ID,Rakenne,Duration,Predecessors\n1,{},7,\n2,{},3,\n3,{},4,2\n4,{},1,1".format(*marks.split("|"))
    assert files.links(text) == {"2": "", "3": "2", "4": "2 3"}


def test_summaries_that_lost_their_indents(files):
    text = "ID,Duration,Predecessors\n1,7,\n2,3,\n3,4,2\n4,8,\n5,6,3\n6,2,5"
    assert "the rows 2, 5 look like summaries" in files.refusal(text)
    assert len(files.links(text, columns={"outline": ""})) == 6


@pytest.mark.parametrize(
    ("text", "durations"),
    [
        ("Typ,Nr,Dauer,Vorgänger\nTor,1,,\nArbeit,2,4,1\nArbeit,3,3,2\nTor,4,,3", [0, 4, 3, 0]),
        ("id,duration,preds\nAlku,,\nA,4,Alku\nB,3,A\nLoppu,,B", [0, 4, 3, 0]),
        ("id,type,duration,preds\n1,Task,4,\n2,Milestone,,1\n3,Task,3,2", [4, 0, 3]),
        ("id,name,duration,preds\nI,Rohbau,,\n1,Graben,4,\n\nII,Ausbau,,\n2,Putzen,3,1", [4, 3]),
        ("Task,Days,After\nGround,,\nDig,4,\nFinishes,,\nPaint,3,Dig", [4, 3]),
    ],
)
def test_gates_and_headings_need_no_duration(files, text, durations):
    assert files.column("duration", text) == durations


def test_a_forgotten_duration_is_no_gate(files):
    for row in ("3,Stage lighting,,2", "3,Paint,,Start", "3,Paint,,"):
        assert "row 4, column 'duration': missing" in files.refusal(
            f"id,name,duration,preds\n1,Dig,4,\n2,Lay,3,1\n{row}"
        )


def test_dates_without_links_are_asked_about(files):
    text = "Task,Alku,Days\nDig,5.1.2026,3\nPour,8.1.2026,2"
    assert "dates, in 'Alku', but no links" in files.refusal(text)
    assert files.links(text, columns={"predecessors": ""}) == {"Dig": "", "Pour": ""}


@pytest.mark.parametrize(
    ("text", "ignore", "sign"),
    [
        ("ID,Duration,Remarks\nA,4,\nB,6,after A\nC,2,once we have B", "", "other rows' ids, in 'Remarks'"),
        ("Task,Duration,A,B\nA,3,,\nB,4,x,\nC,2,x,x", "A,B", "other rows' ids, in 'A'"),
        ("Task,Tail,Head,Duration\nA,1,2,3\nB,1,3,4\nC,2,4,2\nD,3,4,5", "Tail,Head", "arrows, in 'Tail' and 'Head'"),
    ],
)
def test_links_in_a_form_that_is_not_read(files, text, ignore, sign):
    assert sign in files.refusal(text, columns={"ignore": ignore})


def test_units_in_other_languages(files):
    assert files.table("Kód;Trvání (týdny);Po\nA;4;\nB;6;A").time_unit == "week"
    text = "Šifra;Opis;Trajanje;Jedinica;Nakon\nA;Iskop;3;tjedna;\nB;Temelji;9;dana;A"
    assert "'Jedinica' may hold units" in files.refusal(text)


@pytest.mark.parametrize(("header", "field"), [("Hire per day", "cost_rate"), ("Wait (days)", "lag")])
def test_a_unit_in_an_unknown_header_leads_the_advice(files, header, field):
    assert f"give --column '{field}={header}'" in files.refusal(f"id,days,preds,{header}\nA,4,,3\nB,6,A,8")


def test_one_cause_gives_one_message(files):
    message = files.refusal("id,duration\n" + "".join(f"{i},{i} sprints\n" for i in range(500)))
    assert re.fullmatch(r"row 2, .*unknown unit 'sprints'.*likewise row 3, row 4, row 5 and 496 more.", message)
    assert "cycle" not in files.refusal("id,duration,preds\nA,1,\nB,1,A\nA,1,B")


def random_project(rng):
    prefix = rng.choice(["", "T", "op-"])
    ids = [f"{prefix}{number}" for number in range(1, rng.randint(5, 10))]
    estimated, costed, crewed, lagged = (rng.random() < 0.4 for _ in range(4))
    activities = []
    for at, id in enumerate(ids):
        d = rng.randint(2, 12)
        sources = sorted(rng.sample(ids[:at], min(at, rng.choice([0, 1, 1, 2]) or at == 2)))
        activities.append(
            Activity(
                id,
                ThreePoint(d - rng.randint(0, 2), d, d + rng.randint(0, 6)) if estimated else d,
                name=f"työ {rng.choice('abcdefg') * 2} {at}x",
                cost=rng.randint(1, 60) * costed,
                demands={"väki": rng.randint(1, 4)} if crewed and (rng.random() < 0.8 or not at) else {},
                predecessors=[Link(s, "SS", 2) if lagged and rng.random() < 0.3 else s for s in sources],
            )
        )
    if rng.random() < 0.2:
        rng.shuffle(activities)
    return Project(activities, discount_rate=0.04, resources={"väki": 4} if crewed else {})


def disguised(project, rng):
    activities = project.activities
    columns = {"id": [a.id for a in activities], "name": [a.name for a in activities]}
    columns["predecessors"] = [", ".join(map(str, a.predecessors)) for a in activities]
    if isinstance(activities[0].duration, ThreePoint):
        columns |= {part: [getattr(a.duration, part) for a in activities] for part in vars(activities[0].duration)}
    else:
        columns["duration"] = [a.duration for a in activities]
    columns |= {"cost": [a.cost for a in activities]} if activities[0].cost else {}
    words = iter(rng.sample(["Alfa", "Kesto", "Määrä", "Столбец", "Sütun", "列", "Qux", "Zed", "Ennen"], 9))
    known = rng.choice([[], [], ["name", *rng.sample(list(columns), 2)]])
    named = [(name if name in known else next(words), cells) for name, cells in columns.items()]
    named += [("väki", [a.demands.get("väki", "") for a in activities])] if project.resources else []
    harmless = {"Notes": ["", "see plan"], "Status": ["open", "done"], "Priority": [1, 2], "Huomautus": ["", "ok"]}
    harmless |= {"Hyväksytty": ["yes", "no"], "Alku": ["2026-01-05", "2026-02-09"]}
    named += [(header, [rng.choice(harmless[header]) for _ in activities]) for header in rng.sample(list(harmless), 2)]
    rng.shuffle(named)
    return zip(*([header, *cells] for header, cells in named), strict=True)


def test_a_disguised_project_is_read_back_or_refused(tmp_path):
    rng, path, read_back = random.Random(14), tmp_path / "plan.csv", 0
    for _ in range(200):
        project = random_project(rng)
        with path.open("w", encoding="utf-8", newline="") as stream:
            csv.writer(stream, delimiter=rng.choice(",;\t")).writerows(disguised(project, rng))
        try:
            found = read(path, rate=0.04, capacity=project.resources)
        except InputError:
            continue
        assert found == project, path.read_text("utf-8")
        read_back += 1
    assert read_back > 70


CAPACITIES = {"Joiner": 1, "Glazier": 1}


@needs_shared
@pytest.mark.parametrize(
    ("name", "options", "activities", "links", "path"),
    [
        ("links-lost-a.xlsx", {}, 5, 4, 27),
        ("links-lost-c.csv", {}, 5, 4, 144_000),
        ("links-lost-d.csv", {"columns": {"successors": "Outward issue link (Blocks)"}}, 5, 4, 144_000),
        ("column-number-a.csv", {"columns": {"id": "1", "duration": "2", "predecessors": "3"}}, 6, 4, 16),
        ("three-point-dropped-b.csv", {}, 5, 4, 16.5),
        ("unit-dropped-a.csv", {}, 5, 5, 5 / 3),
        ("summary-as-activity-a.csv", {}, 4, 3, 15),
        ("bad-advice-ignore-id-a.csv", {}, 5, 5, 18),
        ("not-a-resource-a.csv", {}, 5, 4, 20),
        ("header-unknown-a.csv", {}, 5, 4, 18),
        ("notation-a.csv", {}, 5, 5, 11),
        ("notation-b.csv", {"capacity": {"thatcher": 4, "joiner": 2}}, 5, 4, 16),
        ("blank-duration-a.csv", {}, 5, 4, 12),
        ("ganttproject-a.csv", {"capacity": CAPACITIES, "columns": {"resources": "Resources"}}, 4, 4, 12),
        ("ganttproject-b.csv", {"capacity": CAPACITIES}, 4, 4, 12),
        ("cause-not-named-a.csv", {}, 6, 5, 16),
        ("cause-not-named-d.csv", {}, 5, 4, 13),
        ("merged.xlsx", {}, 4, 3, 8),
        ("hid.ods", {}, 4, 3, 8),
    ],
)
def test_the_field_samples(name, options, activities, links, path):
    project, finish = read(SHARED / "tables" / "field" / name, rate=0, **options), {}
    for _ in project.activities:
        for a in project.activities:
            finish[a.id] = a.mean + max((finish.get(link.id, 0) + link.lag for link in a.links), default=0)
    assert (len(finish), sum(len(a.links) for a in project.activities)) == (activities, links)
    assert max(finish.values()) == pytest.approx(path)
