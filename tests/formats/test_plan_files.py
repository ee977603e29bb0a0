import csv
from dataclasses import replace
from datetime import datetime

import openpyxl
import pytest

from stochnpv import Activity, InputError, Link, Project, read
from stochnpv.formats.plan_files.entries import PlannedActivity
from stochnpv.formats.plan_files.writing import write_timetable
from stochnpv.model.critical_path import early_moments
from tests.mpxj_reading import mpxj_reading, needs_mpxj
from tests.schedules import column, links

PROJECT = Project(
    [
        Activity("a", 2, name="Dig <deep> & wide\x0b", cost_rate=10, demands={"crew": 2}, running=True),
        Activity("b", 2.5, name="=1+1;@x", cost=7, predecessors=[Link("a", "SS", 1.5), Link("a", "FF", -1)]),
        Activity("c", 0, predecessors=["b"]),
    ],
    discount_rate=0,
    resources={"crew": 3},
    time_unit="workday",
    start_date="2027-03-01",
    holidays=["2027-03-03"],
)
TIMES = [(0, 2, 0, 3, 2, None), (2.5, 5, 3, 6.5, 1, 1.25), (5, 5, 6.5, 6.5, 3, None)]
ENTRIES = [PlannedActivity(activity, *times) for activity, times in zip(PROJECT.activities, TIMES, strict=True)]


def test_a_table_has_dates_and_no_formulas(tmp_path):
    write_timetable(PROJECT, ENTRIES[::-1], tmp_path / "a.csv")
    with open(tmp_path / "a.csv", encoding="utf-8-sig", newline="") as stream:
        _, _, row, milestone = csv.reader(stream)
    assert row[:8] == ["b", "'=1+1;'@x", "2027-03-04", "2027-03-08", "2027-03-05", "2027-03-10", "1", "1.25"]
    assert milestone[2:4] == ["2027-03-08", "2027-03-08"]
    write_timetable(PROJECT, ENTRIES, tmp_path / "a.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "a.xlsx")["Plan"][3]
    assert (cells[1].value, cells[1].data_type, cells[2].value) == ("=1+1;@x", "s", datetime(2027, 3, 4))


def test_a_project_without_dates(tmp_path):
    undated = replace(PROJECT, start_date=None)
    write_timetable(undated, ENTRIES, tmp_path / "a.csv")
    assert ",2.5,5,3,6.5,1,1.25," in (tmp_path / "a.csv").read_text()
    with pytest.raises(InputError, match="give --start-date"):
        write_timetable(undated, ENTRIES, tmp_path / "a.xml")
    with pytest.raises(InputError, match="must end in"):
        write_timetable(undated, ENTRIES, tmp_path / "a.mpp")


@pytest.mark.parametrize("unit", ["workday", "week", "day"])
def test_xml_reads_back_with_the_planned_dates(tmp_path, unit):
    project = replace(PROJECT, time_unit=unit)
    write_timetable(project, ENTRIES, tmp_path / "a.xml")
    back = read(tmp_path / "a.xml", spread="none")
    finishes = early_moments(back).finishes
    assert [*map(back.dates.finish, finishes)] == [project.dates.finish(entry.finish) for entry in ENTRIES]
    assert finishes == pytest.approx([finish.time for finish in back.origin.stored.activities.values()])
    assert (column(back, "running"), back.resources) == ([True, False, False], {"crew": 3})
    assert [a.cost + a.cost_rate * a.mean for a in back.activities] == pytest.approx([20, 7, 0])
    assert links(back) == {"3": "2"}  # a lag from a start in the past is a date


@needs_mpxj
def test_mpxj_reads_the_xml(tmp_path):
    write_timetable(PROJECT, ENTRIES, tmp_path / "a.xml")
    first, second, third = mpxj_reading(tmp_path / "a.xml")[0][0]["tasks"]
    assert (first["name"].strip(), first["started"], first["cost"]) == ("Dig <deep> & wide", True, 20)
    assert (second["hours"], second["links"]) == (20, [["1", "SS", 12]])  # the one that binds
    assert second["constraint"] == ["START_NO_EARLIER_THAN", "2027-03-04T13:00"]
    assert second["priority"] > first["priority"] > third["priority"]
    assert third["finish"] == "2027-03-08T17:00"
