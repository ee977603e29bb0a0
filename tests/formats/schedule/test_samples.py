"""Public schedules, against their own dates and against MPXJ's reading."""

import csv
from datetime import date
from functools import cache

import pytest

from stochnpv import read
from stochnpv.model.critical_path import critical_path
from tests.mpxj_reading import mpxj_reading, needs_mpxj
from tests.shared import SHARED, needs_shared

FOLDER = SHARED / "schedules"
STORED = list(csv.DictReader((FOLDER / "stored.csv").read_text().splitlines())) if FOLDER.is_dir() else []
SAMPLES = [pytest.param(row, id=row["file"], marks=[needs_mpxj] * row["file"].endswith(".mpp")) for row in STORED]
CONTRADICTORY = ("mpxj_sample.xml", "jaggelas.xer")
pytestmark = needs_shared


@cache
def ours(file, project):
    return read(FOLDER / file, project=project or None, spread="none")


@pytest.fixture(scope="module")
def readings():
    return dict(zip((row["file"] for row in STORED), mpxj_reading(*(FOLDER / r["file"] for r in STORED)), strict=True))


@pytest.mark.parametrize("row", SAMPLES)
def test_the_finish_is_the_stored_one(row):
    project = ours(row["file"], row["project"])
    start, finish = date.fromisoformat(row["start"]), date.fromisoformat(row["finish"])
    assert project.origin.stored.finish.day == finish
    error = abs(project.dates.finish(critical_path(project)) - finish) / (finish - start)
    assert (error <= 0.01) == (row["file"] not in CONTRADICTORY)


@needs_mpxj
@pytest.mark.parametrize("row", SAMPLES)
def test_activities_links_and_costs_are_those_of_mpxj(row, readings):
    project = ours(row["file"], row["project"])
    tasks = next(p["tasks"] for p in readings[row["file"]] if row["project"] in ("", p["id"]))
    left = {t["id"]: t for t in tasks if t["leaf"] and not t["finished"] and t["kind"] != "LEVEL_OF_EFFORT"}
    assert {a.id: a.name for a in project.activities} == {key: task["name"].strip() for key, task in left.items()}

    # Progress turns some links into dates, and those of summaries become several.
    def waiting(key):
        return key in left and not left[key]["started"]

    found = {(link.id, a.id, link.type) for a in project.activities for link in a.links}
    stated = {(source, key, kind) for key, task in left.items() for source, kind, _ in task["links"]}
    assert {link for link in stated if waiting(link[0]) and waiting(link[1])} <= found
    summaries = {task["id"] for task in tasks if not task["leaf"]}
    if not any(t["links"] if t["id"] in summaries else summaries & {link[0] for link in t["links"]} for t in tasks):
        assert {link for link in found - stated if not any(not waiting(s) for s, *_ in left[link[1]]["links"])} == set()
    if row["file"] != "aspose_project.xml":  # MPXJ drops its numbers that have decimal commas
        cost = sum(a.cost + a.cost_rate * a.mean - a.revenue for a in project.activities)
        assert cost == pytest.approx(sum(task["cost"] for task in tasks))
