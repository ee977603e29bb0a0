"""Handing a plan back in the user's own file, and random schedules against MPXJ's schedulers."""

import re
from datetime import datetime

import pytest

import stochnpv
from stochnpv import InputError
from stochnpv.model.critical_path import early_moments
from stochnpv.model.identity import essentials
from stochnpv.model.options import ModelOptions
from stochnpv.model.stored_dates import DateComparison
from stochnpv.policy.buffer_rule import early_start
from stochnpv.policy.file import PolicyContents, PolicyHeader
from tests.mpxj_reading import mpxj_reading, needs_mpxj
from tests.random_schedules import random_mspdi, random_xer
from tests.shared import ROOT

CASES = ROOT / "tests" / "formats" / "schedule" / "cases"
EXAMPLES = [ROOT / "examples" / "pump_station.xer", ROOT / "examples" / "footbridge.xml"]
OURS = {
    ".xer": rb"%T\tUDF(TYPE|VALUE)\r?\n%F.*\n|%R\t(\d+\tTASK\tuser_field_\d+\tstochnpv|100\d\t).*\n",
    ".xml": rb"</?ExtendedAttributes>|<ExtendedAttribute><FieldID>188743(76[78]|94[5-8])<.*?</ExtendedAttribute>",
}


def write(source, path, read=None, **keywords):
    """Under early start, which needs no search."""
    project = stochnpv.read(source, **read or {})
    header = PolicyHeader(project, ModelOptions("makespan"), 0, [], "searched")
    policy = stochnpv.Policy(PolicyContents(header, early_start(len(project.activities))))
    stochnpv.write_plan(project, path, policy=policy, runs=50, **keywords)
    return path


@pytest.mark.parametrize(
    "source", [*EXAMPLES, CASES / "codepage-a.xer", CASES / "elapsed-lag-a.xml"], ids=lambda p: p.name
)
def test_only_our_fields_are_added_and_a_second_update_replaces_them(source, tmp_path):
    once = write(source, tmp_path / f"a{source.suffix}", update=True)
    before, after = (re.sub(OURS[source.suffix], b"", path.read_bytes()) for path in (source, once))
    assert before == after and once.read_bytes().count(b"stochnpv ") == 6
    assert essentials(stochnpv.read(once)) == essentials(stochnpv.read(source))
    assert write(once, tmp_path / f"b{source.suffix}", update=True).read_bytes() == once.read_bytes()


@pytest.mark.parametrize("source", EXAMPLES, ids=lambda path: path.name)
def test_a_wide_encoding_is_kept(source, tmp_path):
    text = source.read_bytes().decode("latin-1")
    (wide := tmp_path / f"wide{source.suffix}").write_bytes(text.encode("utf-16"))
    narrow = write(source, tmp_path / f"a{source.suffix}", update=True).read_bytes().decode("latin-1")
    assert write(wide, tmp_path / f"b{source.suffix}", update=True).read_bytes() == narrow.encode("utf-16")


def test_start_constraints_hold_what_the_plan_holds(tmp_path):
    options = {"capacities": "stated", "spread": "none"}
    crowded = tmp_path / "crowded.xer"
    crowded.write_bytes((CASES / "availability-b.xer").read_bytes().replace(b"\t3\t2027-03-08", b"\t2\t2027-03-08"))
    for source, releases in ((crowded, [0, 0, 0, 10]), (CASES / "summary-resource-a.xml", [0, 5])):
        path = write(source, tmp_path / f"a{source.suffix}", options, update=True, start_constraints=True)
        assert [activity.not_before for activity in stochnpv.read(path).activities] == releases


def test_what_cannot_be_updated(tmp_path):
    (own := tmp_path / "own.xer").write_bytes(EXAMPLES[0].read_bytes())
    for source, path, cause in (
        (own, own, "would replace the input"),
        (own, tmp_path / "a.xml", "must end in .xer"),
        (CASES.parent / "pump_station.xml", tmp_path / "a.xml", "only a P6 .xer file or an MS Project XML"),
    ):
        with pytest.raises(InputError, match=cause):
            write(source, path, update=True)
    assert own.read_bytes() == EXAMPLES[0].read_bytes()


@pytest.fixture(scope="module")
def rescheduled(tmp_path_factory):
    """By name, a file and its tasks after MPXJ's scheduler. Java starts once."""
    folder = tmp_path_factory.mktemp("schedules")
    for seed in range(8):
        (folder / f"random-{seed}.xer").write_bytes(random_xer(seed).encode())
        (folder / f"random-{seed}.xml").write_bytes(random_mspdi(seed).encode())
    for suffix in ("xer", "xml"):
        write(folder / f"random-1.{suffix}", folder / f"update.{suffix}", update=True)
    write(folder / "random-1.xer", folder / "fresh.xml")
    write(CASES / "export-two-links-a.xer", folder / "two-links.xml")
    for suffix in ("xer", "xml"):
        write(CASES / "export-progress-a.xer", folder / f"progress.{suffix}")
    paths = sorted(folder.iterdir())
    readings = mpxj_reading(*paths, rescheduled=True)
    return {p.name: (p, [t for t in own[0]["tasks"] if t["leaf"]]) for p, own in zip(paths, readings, strict=True)}


@needs_mpxj
def test_random_schedules_have_the_dates_of_mpxj(rescheduled):
    for name, (path, tasks) in rescheduled.items():
        if name.startswith("random"):
            project = stochnpv.read(path, spread="none")
            starts, finishes = ([*map(project.clock.days.moment, own)] for own in early_moments(project, True))
            theirs = {task["id"]: [datetime.fromisoformat(task[end]) for end in ("start", "finish")] for task in tasks}
            for activity, start, finish in zip(project.activities, starts, finishes, strict=True):
                assert [start, finish] == theirs[activity.id], name


@needs_mpxj
@pytest.mark.parametrize("suffix", ["xer", "xml"])
def test_mpxj_finds_our_fields_and_the_same_schedule(rescheduled, suffix):
    for before, after in zip(rescheduled[f"random-1.{suffix}"][1], rescheduled[f"update.{suffix}"][1], strict=True):
        assert before == after | {"fields": {}}
        assert after["fields"]["stochnpv planned start"] == after["start"] <= after["fields"]["stochnpv P80 finish"]
        assert float(after["fields"]["stochnpv priority"]) >= 1


@needs_mpxj
def test_mpxj_reschedules_a_fresh_plan(rescheduled):
    fresh, given = ({t["name"]: t["start"] for t in rescheduled[name][1]} for name in ("fresh.xml", "random-1.xer"))
    assert fresh == given
    _, second = rescheduled["two-links.xml"][1]
    assert (len(second["links"]), second["finish"][:10]) == (1, "2027-03-16")
    path, tasks = rescheduled["progress.xml"]
    assert [(t["started"], t["finished"]) for t in tasks] == [(False, False), (True, False), (True, True)]
    assert tasks[1]["start"].startswith("2027-02-22") and "<StatusDate>2027-03-01" in path.read_text()
    assert not DateComparison(stochnpv.read(path)).notes()
    assert sorted(task["id"] for task in rescheduled["progress.xer"][1]) == ["A", "C", "Z"]
