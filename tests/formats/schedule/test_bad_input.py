import sys

import pytest

from stochnpv import InputError, read
from stochnpv.formats import file_kinds
from tests.schedules import activity, column, mspdi, relation, task, xer
from tests.shared import ROOT

NAME = "Béton à l'étage"
XML, XER = mspdi(task(1, 1, Name=NAME)), xer(activity("a", 1, task_name=NAME))
OLE = b"\xd0\xcf\x11\xe0" + bytes(600) + b"MSProject.MPP14"


@pytest.mark.parametrize("text", [XML, XER])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(opened, text, encoding):
    assert column(opened(text.encode(encoding)), "name") == [NAME]


def test_a_declared_encoding(opened):
    text = mspdi(task(1, 1, Name="基礎")).replace("UTF-8", "Shift_JIS")
    assert column(opened(text.encode("shift_jis")), "name") == ["基礎"]


def test_stray_bytes_in_notes_do_no_harm(opened):
    memo = xer(activity("a", 1, task_name='6"" pipe'), TASKMEMO=[{"task_memo": "\xef\xbb\xbf\0\x81\nmore"}])
    assert column(opened(memo.encode("latin-1")), "name") == ['6" pipe']
    assert column(opened(mspdi(task(1, 1, Notes="a\x0bb"))), "mean") == [1]


def test_decimal_commas(opened):
    def hours(*texts, **options):
        tasks = [activity(n, 0, remain_drtn_hr_cnt=text) for n, text in enumerate(texts)]
        return [8 * mean for mean in column(opened(xer(*tasks), **options), "mean")]

    assert hours("12,5", "1,250", "1.200,5") == [12.5, 1.25, 1200.5]
    assert (hours("1,250", decimal=","), hours("1,250", decimal=".")) == ([1.25], [1250])
    with pytest.raises(InputError, match="line 7: the comma in 1,250 may or may not be a decimal mark"):
        hours("1,250", "2.5")


@pytest.mark.parametrize("name", ["footbridge.xml", "pump_station.xer"])
def test_a_file_that_is_cut_anywhere_is_refused(files, name):
    data = (ROOT / "examples" / name).read_bytes().rstrip()
    for size in range(60, len(data), len(data) // 40):
        assert "the file ends too soon" in files.refusal(data[:size], name)


ENTITY = '<?xml version="1.0"?>\n<!DOCTYPE Project [<!ENTITY a "text">]>\n<Project><Name>&a;</Name></Project>'


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (ENTITY, "line 2: XML with a DOCTYPE or entities is not read"),
        ('<?xml version="1.0"?><svg/>', "neither MS Project nor Primavera P6"),
        (XML.replace("</Name>", "</Nom>"), "line 5, column 36: not valid XML: mismatched tag"),
        (mspdi(task(1, 1, 7)), "line 5: task 1 (t1) has a link from the UID 7, which no task has"),
        (mspdi(task(1, 1, 2), task(2, 1, 1)), "line 4, activity '1': precedence cycle: 1 -> 2 -> 1"),
        (mspdi(task(1, 1), task(1, 1)), "line 6: this Task has the same key, '1', as that at line 4"),
        (mspdi(task(1, 1, Duration="3 days")), "line 4: Duration of this Task must be a duration"),
        (mspdi({"UID": 1, "Name": "t"}), "has no Duration"),
        (mspdi(task(1, 1), StartDate="01/03/2027"), "StartDate of this Project must be a date"),
        (mspdi(task(1, 1), StartDate=""), "no start date: give --start-date"),
        (mspdi(task(1, 1, PercentComplete=100)), "every activity has finished"),
        (mspdi(), "it has no activities"),
        (xer(activity("a", 1), TASKPRED=[relation("z", "a")]), "line 7: this link refers to the activity with the key"),
        (xer(activity("a", 1), TASKPRED=[relation("a", "a", "XX")]), "line 7: pred_type of this row of TASKPRED"),
        (xer(activity("a", 1, task_name="two\tcells")), "line 7: this row of TASK has 7 fields"),
        (xer(activity("a", 1, remain_drtn_hr_cnt="nan")), "remain_drtn_hr_cnt of this row of TASK must be a number"),
        (xer(activity("a", -1)), "line 7, activity 'a': duration must not be negative"),
        (xer(), "no project with activities"),
    ],
    ids=lambda value: value[-30:],
)
def test_refusals(files, content, cause):
    assert cause in files.refusal(content, "schedule")


def test_schedules_have_a_size_limit_of_their_own(files, monkeypatch):
    monkeypatch.setattr(file_kinds, "MAX_FILE_BYTES", 100)
    assert column(files.read(XML), "name") == [NAME]
    monkeypatch.setattr(file_kinds, "MAX_SCHEDULE_BYTES", 150)
    assert "over the limit" in files.refusal(XML)


def test_mpp_without_the_extra(files, monkeypatch):
    monkeypatch.setitem(sys.modules, "mpxj", None)
    assert "pip install 'stochnpv[mpp]'; or, in MS Project, save it as XML" in files.refusal(OLE, "schedule")


def test_mpp_without_java(files, monkeypatch):
    monkeypatch.setattr("stochnpv.formats.schedule.converted._jars", lambda _: "")
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("JAVA_HOME", raising=False)
    assert "install Java, and put it on the PATH" in files.refusal(OLE, "schedule")


def test_what_is_assumed_without_options():
    notes = []
    project = read(ROOT / "examples/pump_station.xer", on_note=notes.append)
    assert (project.default_objective, project.activities[1].duration.cv) == ("makespan", pytest.approx(0.4, abs=0.01))
    assert "for an NPV, give --annual-rate and --payoff" in notes[-1]
    assert read(ROOT / "examples/pump_station.xer", annual_rate=0.1, payoff=1).default_objective == "npv"
