"""ProjectLibre, Asta and GanttProject."""

import sys

import pytest

from tests.random_schedules import random_mspdi

# ProjectLibre writes its own Java objects, and then the schedule as MS Project XML.
POD = b"\xac\xed\x00\x05t\x00\x051.0.0sr org.projectlibre1\0@@@@@@@@@@ProjectLibreSeparator_MSXML@@@@@@@@@@"


def test_a_projectlibre_file(files):
    text = random_mspdi(0, 6)
    assert files.read(text, "a.xml") == files.read(POD + text.encode(), "a.pod")
    assert files.notes.startswith("ProjectLibre schedule of 6 activities")


@pytest.mark.parametrize(
    ("content", "name", "said"),
    [
        (POD, "schedule", "is cut short, or from before version 1.5.5"),
        (b"SQLite format 3\0 CREATE TABLE EXCEPTIONN", "schedule", "or, in Asta Powerproject, export it"),
        (b"\0\1\0\0Standard Jet DB", "a.pp", "to read .pp files"),
        (
            b'<?xml version="1.0"?><project name="a" view-date="2027-03-01"><tasks/></project>',
            "a.gan",
            "In GanttProject, choose",
        ),
    ],
)
def test_each_is_recognised(files, monkeypatch, content, name, said):
    monkeypatch.setitem(sys.modules, "mpxj", None)
    assert said in files.refusal(content, name)
