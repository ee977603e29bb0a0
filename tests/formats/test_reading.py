import json
import math
import subprocess
import sys

import pytest

from stochnpv.errors import InputError
from stochnpv.formats.file_kinds import MAX_FILE_BYTES, is_table
from stochnpv.formats.reading import read, read_project
from tests.shared import PAPER

NO_RATE = '{"activities": [{"id": "a", "duration": 1}]}'


def test_options_override_the_file():
    project = read(PAPER, rate=0, payoff=-5, capacity={"CREW": 12})
    assert (project.discount_rate, project.payoff, project.resources) == (0, -5, {"crew": 12})


def test_an_annual_rate_is_effective():
    notes = []
    project = read(PAPER, annual_rate=0.1, time_unit="week", on_note=notes.append)
    assert project.discount_rate == pytest.approx(math.log(1.1) / 52)
    assert notes == ["10% a year is a continuous rate of 0.00183289 per week (52 a year)"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"annual_rate": 0.1}, "give --time-unit"),
        ({"annual_rate": 0.1, "rate": 0.1}, "not both"),
        ({"rate": math.inf}, "--rate must be finite"),
        ({"capacity": {"crow": 3}}, "--capacity crow: .* .did you mean 'crew'"),
        ({"capacity": {"crew": -3}}, "--capacity crew must not be negative"),
        ({"encoding": "klingon"}, "unknown --encoding"),
        ({"decimal": ";"}, "--decimal must be"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(InputError, match=cause):
        read(PAPER, **options)


def test_a_missing_rate_is_asked_for_unless_there_is_a_default(files):
    assert "give --rate" in files.refusal(NO_RATE, "p.json", rate=None)
    assert read_project(files.folder / "p.json", objective="makespan").discount_rate == 0
    assert read_project(PAPER, objective="makespan").discount_rate == 0.04


def test_what_is_no_project_file(files):
    with pytest.raises(InputError, match="No such file"):
        read(files.folder / "absent.json")
    with pytest.raises(InputError, match="it is a directory"):
        read(files.folder)
    assert files.refusal(" \n") == "the file is empty"
    assert "neither text nor a workbook" in files.refusal(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\0\0")
    assert "limit of 20 MB" in files.refusal(b" " * (MAX_FILE_BYTES + 1))


def test_content_decides_where_the_name_does_not(files):
    assert files.read(PAPER.read_text(), "a.txt") == read(PAPER)
    files.table("id,duration\na,1", "b.txt")
    assert [is_table(files.folder / name) for name in ("a.txt", "b.txt", "c.XLSX", "d")] == [0, 1, 1, 0]


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((encoding, "Façade 外墙") for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        ("cp1252", "Façade – 5 €"),
        ("cp1252", "Plan créé"),
        ("cp1252", "Größe"),
        ("gb18030", "外墙"),
        ("gb18030", "基础 设备安装"),
        ("cp1251", "Кладка"),
        ("cp1251", "РЫТЬЁ КОТЛОВАНА"),
        ("cp1253", "Εκσκαφή"),
        ("cp949", "기초 공사"),
        ("cp949", "설계"),
        ("cp1251", "Строительство фундамента и подготовка площадки"),
    ],
)
def test_encodings(files, encoding, name):
    text = json.dumps(json.loads(NO_RATE) | {"name": name}, ensure_ascii=False)
    assert files.table(text.encode(encoding), "p.json").name == name
    assert ("--encoding" in files.notes) == (encoding not in ("utf-8", "utf-8-sig", "utf-16", "utf-32"))


def test_maximum_time_lags_are_refused_by_name(files):
    text = "1\t1\t0\t0\n0\t1\t1\t1\t[0]\n1\t1\t2\t0\t2\t[-4]\t[3]\n2\t1\t0\n"
    assert "RCPSP/max" in files.refusal(text, "p.SCH")


def test_a_stated_encoding_is_held_to(files):
    data = "id,duration\nŁ,1".encode("cp1250")
    assert files.column("id", data, encoding="cp1250") == ["Ł"]
    assert "line 2: the text is not valid utf-8" in files.refusal(data, encoding="utf-8")


def test_damaged_text_is_refused_at_its_line(files):
    assert "line 3: the text is not valid utf-8" in files.refusal("id,duration\néèà,1\n".encode() + b"\xe9,1")
    assert "line 2: a NUL character" in files.refusal("id,name,duration\nA,Survey\0,1")


def test_reading_imports_no_heavy_library():
    script = "import sys, stochnpv.formats.reading, stochnpv.formats.table.reader; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert not {"numpy", "numba", "dask", "openpyxl", "xlrd"} & set(loaded.stdout.split())


def test_an_accent_may_come_late_in_a_long_file(files):
    text = " " * 200_000 + json.dumps(json.loads(NO_RATE) | {"name": "Façade"}, ensure_ascii=False)
    assert files.table(text.encode("cp1252"), "p.json").name == "Façade"
