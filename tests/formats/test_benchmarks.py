import pytest

from stochnpv.formats.reading import read
from stochnpv.model.activity import Activity
from stochnpv.model.project import Project
from tests.shared import SHARED, instance, needs_shared

PSPLIB = """\
************************************************************************
projects                      :  1
jobs (incl. supersource/sink ):  4
RESOURCES
  - renewable                 :  2   R
  - nonrenewable              :  0   N
  - doubly constrained        :  0   D
************************************************************************
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
   1        1          1           2
   2        1          1           3
   3        1          1           4
   4        1          0
************************************************************************
REQUESTS/DURATIONS:
jobnr. mode duration  R 1  R 2
------------------------------------------------------------------------
  1      1     0       0    0
  2      1     8       4    1
  3      1     5       0    2
  4      1     0       0    0
************************************************************************
RESOURCEAVAILABILITIES:
  R 1  R 2
    6   12
************************************************************************
"""
PATTERSON = "4 2\n6 12\n0 0 0 1 2\n8 4 1 1\n 3\n5 0 2 1 4\n0 0 0 0\n"
EXPECTED = Project(
    [
        Activity("2", 8, cost=40, demands={"R1": 4, "R2": 1}),
        Activity("3", 5, cost=10, demands={"R2": 2}, predecessors=["2"]),
    ],
    discount_rate=0.01,
    payoff=150,
    resources={"R1": 6, "R2": 12},
)


@pytest.mark.parametrize(("text", "name"), [(PSPLIB, "a.sm"), (PATTERSON, "a.rcp")], ids=["sm", "rcp"])
def test_a_benchmark_however_it_is_saved(files, text, name):
    for data in (text, text.upper(), text.replace("\n", "\r"), text.replace(" ", "\t").encode("utf-16")):
        assert files.read(data, name) == files.read(data, "unnamed") == EXPECTED
    assert "payoff = 3 × total cost, rate 0.01; the dummy source and sink are left out" in files.notes


def test_options_replace_the_assumptions(files):
    project = files.read(PSPLIB, "a.sm", rate=0.5, payoff=7, capacity={"r2": 3})
    assert (project.discount_rate, project.payoff, project.resources["R2"]) == (0.5, 7, 3)
    assert "payoff" not in files.notes


def test_a_first_job_that_takes_time_is_kept(files):
    assert files.links(PATTERSON.replace("0 0 0 1 2", "1 0 0 1 2"), name="a.rcp") == {
        "1": "",
        "2": "1",
        "3": "2",
    }


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("   2        1    ", "   2        3    ", "line 12: job 2 has 3 modes: multi-mode"),
        ("0   N", "2   N", "line 6: 2 nonrenewable resources"),
        ("1           4", "1           9", "line 13: job 3 has the unknown successor 9"),
        ("1           4", "1           2", "precedence cycle: 2 -> 3 -> 2"),
        ("1           4", "2           4", "line 13: job 3 does not list as many successors"),
        ("8       4", "-8      4", "line 20: expected a whole number that is not negative"),
        ("8       4", "8       7", "line 20, activity '2': demand 7 for 'R1' is over its capacity of 6"),
        ("  3      1     5       0    2\n", "", "line 21: expected job 3, but found 4"),
        ("):  4", "):  999999", "the limit is 10,000"),
    ],
)
def test_psplib_refusals(files, old, new, cause):
    assert cause in files.refusal(PSPLIB.replace(old, new), "a.sm")


def test_a_file_cut_anywhere_is_refused(files):
    for text, name, end in ((PSPLIB, "a.sm", PSPLIB.rindex("\n*")), (PATTERSON, "a.rcp", len(PATTERSON) - 1)):
        for length in range(1, end):
            assert files.refusal(text[:length], name).startswith("line ")


def test_numbers_after_the_last_job_are_refused(files):
    assert "line 8: found '5' after the 4 jobs" in files.refusal(PATTERSON + "5", "a.rcp")


@needs_shared
def test_the_public_sets():
    assert [a.id for a in read(instance("j301_1")).activities] == [str(n) for n in range(2, 32)]
    sizes = {"j30": {30}, "j60": {60}, "rangen": {30, 300}}
    for name, expected in sizes.items():
        assert {len(read(path).activities) for path in (SHARED / "instances" / name).iterdir()} == expected
    assert len([read(path) for path in (SHARED / "instances" / "patterson").iterdir()]) == 110
