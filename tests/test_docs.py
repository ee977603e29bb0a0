"""The manual's examples run, and its links lead somewhere."""

import glob
import re
import shlex
import shutil

import pytest

from tests.command import run
from tests.shared import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *ROOT.glob("cluster/*.md")]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), flags=re.DOTALL)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_python_examples(page, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec("\n".join(blocks(page, "python")), {})
    assert re.match(r"\d+\.\d+ \['", capsys.readouterr().out)


def test_command_examples(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    lines = "".join(blocks("docs/commands.md", "sh")).splitlines()
    assert len(lines) > 5
    for line in lines:
        assert run(*shlex.split(line)[1:], cwd=tmp_path).returncode == 0, line


def shape(text):
    """Without what may differ between machines and runs: numbers, and spaces."""
    return re.sub(r"[\s\d.,+−-]+", " ", text).strip()


@pytest.mark.parametrize("page", ["docs/tutorial-planner.md", "docs/tutorial-researcher.md"])
def test_a_tutorial_runs_and_prints_what_it_shows(page, tmp_path, processes):
    shutil.copytree(ROOT / "examples", folder := tmp_path / "examples")
    steps = re.findall(r"^\$ stochnpv (.*)\n((?:[^$].*\n)*)", "".join(blocks(page, "console")), flags=re.MULTILINE)
    assert len(steps) > 5
    for command, shown in steps:
        words = shlex.split(command.replace("ADDRESS", processes.scheduler.address))
        words = [part for word in words for part in sorted(glob.glob(word, root_dir=folder)) or [word]]
        done = run(*words, cwd=folder)
        assert done.returncode == 0, done.stderr
        for line in shown.splitlines():
            assert shape(line) in shape(done.stdout), (command, line)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), flags=re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
