import math

import numpy as np
import pytest

import stochnpv
from stochnpv import Activity, InputError, Project, Risk, SharedLognormal
from tests.schedules import activity, relation, xer
from tests.shared import ROOT


def early(project, actuals, runs=50):
    return stochnpv.simulate(project, rule="early-start", actuals=actuals, runs=runs)


def test_the_policy_meets_actual_durations_that_it_does_not_know(paper, client):
    # It starts 2, then 1 and 4, and holds 3 until 4 ends.
    played = stochnpv.simulate(paper, actuals={"1": 3, "2": 2, 3: 4, "4": 10}, runs=3, client=client)
    assert played.starts.tolist() == [[2, 0, 12, 2]] * 3
    amounts, times = np.array([-8, -24 - 33, -111, 300]), np.array([0, 2, 12, 16])
    assert played.npvs == pytest.approx(amounts @ np.exp(-0.04 * times))
    assert "early start has an NPV of" in played.notes[-1]


def test_other_activities_are_drawn_and_risks_spare_only_the_known_ones():
    activities = [Activity("a", 5), Activity("b", 5)]
    played = early(Project(activities, discount_rate=0, risks=[Risk("r", 1, ["a", "b"], delay=100)]), {"a": 2})
    assert (played.finishes[:, 0] == 2).all() and (played.finishes[:, 1] > 100).all() and played.finishes[:, 1].std()


def test_a_table_gives_them_in_any_unit(tmp_path):
    project = stochnpv.read(ROOT / "examples" / "pump_station.xer")
    (tmp_path / "a.csv").write_text(
        "As built\n\nActivity ID;Actual cost;Actual\nA10;1;9\nA30;1;2 wk\na40;1;\nA60;1;2,5\n"
    )
    played = early(project, tmp_path / "a.csv")
    lengths = dict(zip([a.id for a in project.activities], (played.work_ends - played.starts).T, strict=True))
    assert lengths["A30"] == pytest.approx(12) and lengths["A60"] == pytest.approx(2.5) and lengths["A40"].std() > 1


def test_a_later_update_gives_what_has_finished_since(tmp_path):
    begun = {"act_start_date": "2027-02-22 08:00"}
    links = [relation("A", "B"), relation("B", "C")]
    (tmp_path / "then.xer").write_text(
        xer(activity("A", 3, **begun), activity("B", 5), activity("C", 5), TASKPRED=links)
    )
    a = activity("A", 3, **begun, act_end_date="2027-03-04 17:00")
    b = activity("B", 5, act_start_date="2027-03-05 08:00", act_end_date="2027-03-15 17:00")
    (tmp_path / "now.xer").write_text(xer(a, b, activity("C", 5), TASKPRED=links, now="2027-03-16 00:00"))
    played = early(stochnpv.read(tmp_path / "then.xer", spread="none"), tmp_path / "now.xer")
    assert played.finishes[0].tolist() == pytest.approx([4, 11, 16])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("id,actual\n1,2\n9,3\n", "row 3, column 'id': unknown activity '9'"),
        ("id,actual\n1,soon\n", "row 2, column 'actual'"),
        ("id,actual\n1,-2\n", "row 2.*not negative"),
        ("id,actual\n1,2\n1,3\n", "row 3.*another duration"),
        ("id,cost\n1,2\n", "no actual column was found"),
        ("id,actual\n1,\n", "no actual duration"),
    ],
)
def test_bad_tables_are_refused_with_their_row(paper, tmp_path, content, cause):
    (tmp_path / "a.csv").write_text(content)
    with pytest.raises(InputError, match=f"a.csv: .*{cause}"):
        early(paper, tmp_path / "a.csv")


def test_a_shared_factor_has_the_stated_moments_and_does_not_make_work_look_sensitive():
    lengths = {"long": 100, "short": 1, "other": 2}
    project = Project([Activity(n, SharedLognormal(d, 0.4, 0.3)) for n, d in lengths.items()], discount_rate=0)
    played = stochnpv.simulate(project, rule="early-start", runs=50_000)
    drawn = played.finishes / list(lengths.values())
    assert (drawn.mean(axis=0), drawn.std(axis=0)) == (pytest.approx(1, abs=0.01), pytest.approx(0.4, abs=0.01))
    assert np.cov(np.log(drawn).T)[0, 1] == pytest.approx(math.log(1.09), abs=0.003)
    assert played.sensitivity["long"] > 0.5 and abs(played.sensitivity["short"]) < 0.03
