"""What `plan` and the report say that a forecast rests on."""

from dataclasses import replace

import pytest

import stochnpv
from stochnpv import InputError
from tests.schedules import activity, xer
from tests.shared import ROOT

STORED = ROOT / "tests" / "policy" / "data"
TERMS = {"annual_rate": 0.1, "payoff": 400_000}


def notes(project, client):
    return " ".join(stochnpv.plan(project, search_runs=200, client=client).notes)


def test_plan_warns_of_exponential_durations(paper, client):
    assert "Each duration is given as one number, and taken as exponential" in notes(paper, client)


def test_a_schedule_says_what_it_assumes_and_whether_it_agrees_with_its_file(client, tmp_path):
    project = stochnpv.read(ROOT / "examples" / "pump_station.xer")
    stochnpv.write_report(project, tmp_path / "page.html", runs=200, client=client)
    summary = (tmp_path / "page.html").read_text(encoding="utf-8").partition("</section>")[0]
    for said in ("Learnt from 1 finished activity", "2027-07-23, was reproduced", "Groundworkers (3 against 2)"):
        assert said in notes(project, client) and said in summary
    assert "far narrower" not in summary


def test_narrow_estimates_are_kept_and_called_narrow(client):
    assert "far narrower" in notes(stochnpv.read(ROOT / "examples" / "pump_station.xer", spread="0.95,1.1"), client)
    assert "far narrower" not in notes(stochnpv.read(ROOT / "examples" / "pump_station.xer", spread="0.4,3"), client)


def test_peak_capacities_are_those_of_the_files_dates_and_the_stated_ones_are_priced(tmp_path):
    spans = {"A": ("01", "05"), "B": ("01", "05"), "C": ("08", "12")}
    tasks = [
        activity(key, 5, early_start_date=f"2027-03-{first} 08:00", early_end_date=f"2027-03-{last} 17:00")
        for key, (first, last) in spans.items()
    ]
    crew = {
        "RSRC": [{"rsrc_id": 1, "rsrc_name": "crew"}],
        "RSRCRATE": [{"rsrc_id": 1, "max_qty_per_hr": 1}],
        "TASKRSRC": [{"task_id": key, "rsrc_id": 1, "remain_qty_per_hr": 1} for key in spans],
    }
    (path := tmp_path / "a.xer").write_text(xer(*tasks, **crew))
    options = {}, {"capacities": "stated"}, {"capacity": {"crew": 5}}
    assert [stochnpv.read(path, **own).resources["crew"] for own in options] == [2, 1, 5]
    assert "would end it on 2027-03-19, 5 workdays later" in " ".join(stochnpv.check(stochnpv.read(path)).notes)


def test_a_policy_of_the_earlier_defaults_still_serves_its_file_and_options(client, tmp_path):
    policy = stochnpv.load_policy(STORED / "policy-v2-schedule.msgpack")
    project = stochnpv.read(STORED / "schedule.xer", **TERMS)
    played = stochnpv.simulate(project, policy=policy, runs=5000)
    assert played.project == policy.project != project and "earlier defaults" in played.notes[0]
    assert played.npv.mean == pytest.approx(policy.value, abs=5 * (played.npv.std_error + policy.std_error))
    assert "earlier defaults" in stochnpv.advise(project, policy=policy, client=client).notes[0]
    stochnpv.write_report(project, tmp_path / "page.html", policy=policy, runs=100, price_of_time=False)
    assert "earlier defaults" in (tmp_path / "page.html").read_text(encoding="utf-8")
    assert stochnpv.write_plan(project, tmp_path / "plan.csv", policy=policy, runs=100).value > 0


def test_but_it_serves_no_other(tmp_path):
    policy, path = stochnpv.load_policy(STORED / "policy-v2-schedule.msgpack"), STORED / "schedule.xer"
    (tmp_path / "changed.xer").write_bytes(path.read_bytes().replace(b"\t80\t80\t", b"\t88\t88\t"))
    project = stochnpv.read(path, **TERMS)
    others = [stochnpv.read(tmp_path / "changed.xer", **TERMS), stochnpv.read(path, **TERMS, spread="typical")]
    for other in (*others, replace(project, payoff=1), replace(project, resources={"Groundworkers": 9, "Fitters": 9})):
        with pytest.raises(InputError, match="another project"):
            stochnpv.simulate(other, policy=policy, runs=1)


def test_a_policy_of_version_3_opens_whole():
    policy = stochnpv.load_policy(STORED / "policy-v3.msgpack")
    played = stochnpv.simulate(policy.project, policy=policy, runs=5000)
    assert isinstance(policy.project.activities[0].duration, stochnpv.SharedLognormal)
    assert played.npv.mean == pytest.approx(policy.value, abs=5 * (played.npv.std_error + policy.std_error))
