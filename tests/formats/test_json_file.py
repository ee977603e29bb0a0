import pytest

from stochnpv.formats.json_file import from_document, to_document
from stochnpv.formats.reading import read
from tests.shared import PAPER


def test_the_example():
    project = read(PAPER)
    assert [(a.id, a.duration, a.cost, a.predecessors) for a in project.activities] == [
        ("1", 3, 24, ()),
        ("2", 1, 8, ()),
        ("3", 2, 111, ("1",)),
        ("4", 9, 33, ("2",)),
    ]
    assert from_document(to_document(project)) == project


def test_every_problem_is_reported_at_once(files):
    text = """{"payof": 1, "activities": [
        {"id": "a", "duration": NaN, "cost": 1, "cost": 2},
        {"id": "b", "durration": 1, "predecessors": ["c"]}, 7]}"""
    assert files.refusal(text, "p.json").splitlines() == [
        "activities[0]: duplicate key 'cost'",
        "unknown field 'payof' (did you mean 'payoff'?)",
        'activities[2]: an activity is an object, as in {"id": "A", "duration": 3}',
        "activities[0], activity 'a': duration must be finite, not nan",
        "activities[1]: unknown field 'durration' (did you mean 'duration'?)",
        "activities[1]: missing duration",
        "activities[1], activity 'b': unknown predecessor 'c'",
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"activities": [],\n}', "not valid JSON: remove the comma"),
        ('{"activities": [', "line 1, column 17: not valid JSON: the file ends too soon"),
        ("[]", "a project is a JSON object"),
        ("{}", "needs activities"),
        ('{"format_version": 99, "steps": []}', "format_version 99, and this release reads up to 4"),
        ('{"format_version": "1"}', "must be a whole number"),
        ('{"resources": [], "activities": []}', "resources: must map names to capacities"),
        ('{"activities": [{"id": 1, "duration": {"mean": 1, "cov": 1}}]}', "did you mean 'cv'"),
        pytest.param('{"activities": [{"id": 1, "duration": ' + "9" * 5000 + "}]}", "finite", id="long"),
        pytest.param('{"name": ' + "[" * 50 + "]" * 50 + "}", "nested more than 20", id="deep"),
        pytest.param("[" * 100_000, "nested more than 20", id="deeper"),
    ],
)
def test_refusals(files, text, cause):
    assert cause in files.refusal(text, "p.json")
