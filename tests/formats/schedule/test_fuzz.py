"""Seeded changes to small schedules: each is read and played, or else refused."""

import os
import random
import re
from contextlib import suppress
from pathlib import Path

import pytest

import stochnpv
from stochnpv.model.health import find_health
from stochnpv.model.stored_dates import DateComparison
from tests.shared import ROOT

HERE = Path(__file__).parent
SAMPLES = {
    "xer": [*sorted((HERE / "cases").glob("*.xer")), ROOT / "examples" / "pump_station.xer"],
    "mspdi": [*sorted((HERE / "cases").glob("*.xml")), ROOT / "examples" / "footbridge.xml"],
    "p6 xml": [HERE / "pump_station.xml"],
}
CHANGES = int(os.environ.get("STOCHNPV_FUZZ", 60))
NUMBERS = ["0", "-1", "1", "2", "3", "7", "24", "0.001", "-800", "99999", "1e17", "1,5", "nan"]
DATES = ["0001-01-01", "1984-01-01", "2027-02-01", "2027-03-06", "2027-03-10", "2049-12-31", "9999-12-31", "2027-13-01"]


def changed(text, rng):
    """With a number, a date or a field replaced, or a line or an element dropped or repeated."""
    pattern, values = rng.choice(
        [
            (r"(?<![\w:.-])\d+(?![\w:.-])|(?<=PT)\d+", NUMBERS),
            (r"(?<![\w:.-])\d+(?![\w:.-])|(?<=PT)\d+", NUMBERS),
            (r"\d{4}-\d\d-\d\d", DATES),
            (r"\d\d:\d\d", ["00:00", "23:59", "12:00", "24:00", "99:00"]),
            (
                r"(?<=[\t>])[^\t<\n]+",
                ["", "x", "TK_Active", "TK_Complete", "CS_ALAP", "CS_MANDFIN", "PR_SF", "TT_Rsrc"],
            ),
            (r"%R.*\n|<(\w+)>[^<]*</\1>", None),
        ]
    )
    if not (found := list(re.finditer(pattern, text))):
        return text
    match = rng.choice(found)
    return text[: match.start()] + rng.choice(values or ["", match[0] * 2]) + text[match.end() :]


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_changed_file_is_read_or_refused(kind, tmp_path):
    read = 0
    for seed in range(CHANGES):
        rng = random.Random(seed)
        text = rng.choice(SAMPLES[kind]).read_text("latin-1")
        for _ in range(rng.randint(1, 4)):
            text = changed(text, rng)
        (tmp_path / "schedule").write_text(text, "latin-1")
        with suppress(stochnpv.InputError):
            project = stochnpv.read(tmp_path / "schedule", capacities=rng.choice(["peak", "stated"]))
            comparison = DateComparison(project)
            assert len(comparison.notes()) <= 1 and "no_successor" in find_health(comparison.project), seed
            assert stochnpv.simulate(project, rule="early-start", runs=2).abandon_probability == 0, seed
            read += 1
    assert CHANGES / 4 < read < CHANGES
