"""Every example runs as its README says."""

import re
import runpy
import shlex
import shutil

import pytest
from typer.testing import CliRunner

from stochnpv.cli.app import app
from tests.shared import ROOT

EXAMPLES = ROOT / "examples"
README = (EXAMPLES / "README.md").read_text(encoding="utf-8")
TUTORIAL = (ROOT / "docs" / "tutorial-planner.md").read_text(encoding="utf-8")
COMMANDS = [shlex.split(line) for line in re.findall(r"^stochnpv (.*)", README.replace("\\\n", ""), re.MULTILINE)]
PRINTED = {
    "solve.py": "51.166",
    "own_client.py": "crew of 10: expected NPV 51.166",
    "what_next.py": "Hold back mould (resources)",
    "simulate.py": "Gain over early start: 2,",
    "report.py": "Wrote substation-report.html and substation.png",
}
ANSWERS = {"solve": "51.166", "next": "board", "simulate": "Chance of", "report": "substation-report.html"}
ANSWERS |= {"check": "the file has 2027-0", "plan": "on those fixed dates"}


def test_no_example_is_left_out():
    files = {file.name for file in EXAMPLES.iterdir() if file.suffix in (".py", ".json", ".csv", ".xml", ".xer")}
    assert files == {*PRINTED, *TUTORIAL.split(), *(word for command in COMMANDS for word in command)} & files


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command[1])
def test_project(command, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(EXAMPLES, tmp_path / "examples"))
    done = CliRunner().invoke(app, [*command, "--dashboard", "off"])
    assert done.exit_code == 0, done.output
    assert ANSWERS[command[0]] in done.stdout


@pytest.mark.parametrize("script", PRINTED)
def test_script(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(EXAMPLES / script), run_name="__main__")
    assert PRINTED[script] in capsys.readouterr().out
