"""A refused file gets a command that reads it, or questions at a terminal."""

import io
import json
import shlex
import sys

import openpyxl
import pytest

import stochnpv
from stochnpv.cli import understood
from stochnpv.cli.app import app
from stochnpv.errors import command_line

PLAN = "Tunnus,Hinta,Kesto,Ennen,Welders\nA,240,3,,2\nB,800,2,A,3\nC,100,7,A,1\n"


class Keyboard(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command in this process. Returns its exit status and its stderr."""

    def run(*words, typed=None):
        monkeypatch.setattr(sys, "argv", ["stochnpv", *words])
        monkeypatch.setattr(sys, "stdin", io.StringIO("1\n" * 9) if typed is None else Keyboard(typed))
        monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
        with pytest.raises(SystemExit) as ended:
            app(list(words))
        return ended.value.code, capsys.readouterr().err

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("stochnpv.cli.questions.command_line", shlex.join)
    (tmp_path / "my plan.csv").write_text(PLAN)
    return run


def offered(stderr):
    [line] = [line for line in stderr.splitlines() if line.startswith("  stochnpv ")]
    return shlex.split(line)[1:]


def test_the_command_settles_every_question_of_every_table(run, tmp_path):
    (tmp_path / "r.csv").write_text("Risk,Probability,Min,Likely,Max,Cost of safeguards\nGale,20%,1,2,5,300")
    status, stderr = run("convert", "my plan.csv", "--risks", "r.csv", "--rate=0.01", "-o", "p.json")
    assert status == 2 and "Which is so?" not in stderr and not (tmp_path / "p.json").exists()
    assert run(*offered(stderr))[0] == 0
    project = stochnpv.read("p.json")
    assert [(a.duration, a.cost, a.demands["Welders"]) for a in project.activities][1] == (2, 800, 3)
    assert project.risks == (stochnpv.Risk("Gale", 0.2, ["B", "C"], delay=stochnpv.ThreePoint(1, 2, 5)),)


def test_a_terminal_is_asked_and_given_the_command(run):
    status, stderr = run("convert", "my plan.csv", "-o", "p.json", typed="x\n1\n1\n1\nmany\n5\n1\n4%\n")
    project = stochnpv.read("p.json")
    assert (status, project.resources, project.discount_rate) == (0, {"Welders": 5}, 0.04) and "error" not in stderr
    assert run(*offered(stderr), "-o", "again.json", typed="")[0] == 0
    assert stochnpv.read("again.json") == project


@pytest.mark.parametrize(("typed", "flags"), [("q\n", []), ("1\n", []), ("1\n" * 9, ["--json"])])
def test_without_answers_the_file_is_refused(run, typed, flags):
    status, stderr = run("convert", "my plan.csv", "-o", "p.json", *flags, typed=typed)
    assert status == 2 and "--column" in offered(stderr) and ("Which is so?" in stderr) != bool(flags)


def test_nothing_is_asked_about_a_file_that_needs_mending(run, tmp_path):
    (tmp_path / "p.csv").write_text("id,duration,preds\nA,1,Z")
    status, stderr = run("convert", "p.csv", "-o", "p.json", typed="1\n0\n")
    assert status == 2 and "unknown predecessor" in stderr and "mend the rest" in stderr and "Which" not in stderr


def test_an_answer_replaces_the_option_that_it_adds_to(run, tmp_path):
    (tmp_path / "p.csv").write_text("id,duration,Labour,Parts\nA,1,200,300\nB,2,500,700")
    _, stderr = run("convert", "--column", "cost=Labour", "--rate", "0", "-o", "p.json", "--", "p.csv")
    assert run(*offered(stderr))[0] == 0
    assert [activity.cost for activity in stochnpv.read("p.json").activities] == [500, 1200]


def test_each_file_of_a_batch_has_its_own_command(run, tmp_path):
    (tmp_path / "p.csv").write_text("id,duration,preds\nA,1,Z")
    status, stderr = run("check", "my plan.csv", "p.csv", "--rate", "0", typed="1\n" * 9)
    assert status == 2 and offered(stderr)[:3] == ["check", "my plan.csv", "--rate"]


def test_windows_has_its_own_quotes(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert command_line(["C:\\a.csv", "cost=A,B", 'a "b"']) == 'C:\\a.csv "cost=A,B" "a ""b"""'


def test_check_shows_the_first_rows(tmp_path, capsys):
    (tmp_path / "p.csv").write_text("Plan\nid,days\n" + "".join(f"T{n},{n}\n" for n in range(1, 14)))
    (tmp_path / "r.csv").write_text("Risk,Probability,Activities,Delay\nGale,20%,T2,1 week")
    project = stochnpv.read(tmp_path / "p.csv", rate=0, risks=tmp_path / "r.csv")
    understood.show_rows(project, everything=False)
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert lines[:2] == ["row id duration (workdays)", "3 T1 1"]
    assert lines[11] == "and 3 more activities, which --show lists" and "Gale 20% 5 T2" in lines


def test_the_template_reads_as_it_is_and_once_it_is_filled_in(run, tmp_path):
    assert run("template", "t.xlsx")[0] == 0
    notes = []
    project = stochnpv.read("t.xlsx", on_note=notes.append)
    assert (len(project.activities), len(project.risks), len(project.resources)) == (8, 2, 2)
    assert "Help" not in json.dumps(notes)
    workbook = openpyxl.load_workbook("t.xlsx")
    for name in ("Activities", "Risks", "Resources"):
        workbook[name].delete_rows(2, 20)
    for row in (["1", "Dig", 3], ["2", "Lay", "2 weeks", None, None, None, "1", 50]):
        workbook["Activities"].append(row)
    workbook.save("t.xlsx")
    project = stochnpv.read("t.xlsx")
    assert [(a.duration, a.cost, a.predecessors) for a in project.activities] == [(3, 0, ()), (10, 50, ("1",))]
    for name, cause in (("t.xlsx", "exists already"), ("t.csv", "must end in .xlsx")):
        with pytest.raises(stochnpv.InputError, match=cause):
            stochnpv.template(name)
