import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import stochnpv
from stochnpv.api import guided, planner
from stochnpv.api.guided import relax
from stochnpv.exact.steps import ranking
from stochnpv.formats.json_file import from_document, to_document
from stochnpv.model.options import ModelOptions
from stochnpv.policy.policy import rule_of
from tests.command import records, run
from tests.exact.stages.test_checkpoint import Interrupt, Notes
from tests.linked import assert_feasible
from tests.naive import Interruptible, Naive
from tests.projects import chains, random_document, random_options, random_state
from tests.shared import instance, needs_shared, reference

TESTS = Path(__file__).parent.parent
TIGHT = chains(4, 3, capacity=4)
QUICK = {"method": "guided", "search_runs": 1}


@pytest.fixture(autouse=True)
def few_runs(monkeypatch):
    monkeypatch.setattr(guided, "DECISIONS", 12_000)


@needs_shared
def test_the_bound_equals_the_reference(client):
    for name, row in reference("interrupt").items():
        if name.startswith("j30") or name in ("j6045_1", "j6046_1"):
            bound = relax(stochnpv.read(instance(name)), ModelOptions(), {"client": client}, keep=False).bound
            assert bound == pytest.approx(float(row["npv_bound"]), rel=1e-9), name


@pytest.mark.parametrize("first", range(0, 120, 60))
def test_the_bound_equals_a_naive_recursion_and_is_no_less_than_the_optimum(first, client):
    for seed in range(first, first + 60):
        document, options = random_document(seed, spread=True, under_way=seed % 2), random_options(seed)
        sign = -1 if "objective" in options else 1
        bound = relax(from_document(document), ModelOptions(**options), {"client": client}, keep=False).bound
        assert bound == pytest.approx(sign * Interruptible(document, **options).value(), rel=1e-9, abs=1e-9), seed
        assert bound >= sign * Naive(document, **options).value() - 1e-9 * (1 + abs(bound)), seed


@pytest.mark.parametrize("first", range(0, 60, 30))
def test_the_policy_is_feasible_and_worth_what_its_regrets_say(first, client):
    for seed in range(first, first + 30):
        document, options = random_document(seed, size=4 + seed % 5, under_way=seed % 2), random_options(seed)
        project, sign = from_document(document), -1 if "objective" in options else 1
        found = stochnpv.plan(project, client=client, **QUICK, **options)
        optimum, slack = sign * Naive(document, **options).value(), 1e-7 * (1 + abs(found.bound))
        assert sign * found.value - 4.5 * found.std_error - slack <= optimum <= sign * found.bound + slack, seed
        played = stochnpv.simulate(project, policy=found.policy, runs=4000)
        assert_feasible(played)
        plain = played.npv if sign > 0 else played.makespan
        assert abs(plain.mean - found.value) <= 4.5 * np.hypot(plain.std_error, found.std_error) + slack, seed
        assert not found.optimal


@pytest.mark.parametrize("seed", range(12))
def test_with_phases_it_is_played_and_claims_no_proof_for_other_durations(seed, client):
    document, options = random_document(seed, size=6, spread=True, under_way=True), random_options(seed)
    document["activities"].append({"id": "wide", "duration": {"mean": 3, "cv": 1.5}})
    project, sign = from_document(document), -1 if "objective" in options else 1
    found = stochnpv.plan(project, client=client, **QUICK, **options)
    assert "is proved" not in found.provenance()
    played = stochnpv.simulate(project, policy=found.policy, runs=4000, durations="model")
    assert_feasible(played)
    plain = played.npv if sign > 0 else played.makespan
    assert sign * plain.mean <= sign * Naive(document, **options).value() + 4.5 * plain.std_error


def test_any_workers_and_shards_give_the_same_plan(client, processes, shards):
    expected = stochnpv.plan(TIGHT, client=client, **QUICK)
    for workers, count in ((client, 3), (processes, 1), (processes, 5)):
        shards(count)
        found = stochnpv.plan(TIGHT, client=workers, **QUICK)
        assert (found.value, found.bound, found.start) == (expected.value, expected.bound, expected.start)
        assert np.array_equal(rule_of(found.policy).values, rule_of(expected.policy).values)


def test_values_in_single_precision_change_neither_the_bound_nor_the_value(client, monkeypatch, tmp_path):
    expected = stochnpv.plan(TIGHT, client=client, **QUICK)
    monkeypatch.setattr(ranking, "DOUBLE_SETS", 1)
    found = stochnpv.plan(TIGHT, client=client, save_policy=tmp_path / "policy", **QUICK)
    assert found.bound == expected.bound and found.value == pytest.approx(expected.value, abs=4 * found.std_error)
    values = rule_of(stochnpv.load_policy(tmp_path / "policy")).values
    assert values.dtype == np.float32 and np.array_equal(values, rule_of(found.policy).values)


def test_a_project_of_more_than_one_word_of_steps(client):
    project = chains(2, 40, capacity=4)
    found, optimum = stochnpv.plan(project, client=client, **QUICK), stochnpv.solve(project, client=client).value
    assert 0.97 * optimum < found.value < optimum + 4 * found.std_error and optimum <= found.bound


def test_it_resumes_from_a_checkpoint_that_no_exact_solve_takes_for_its_own(client, processes, shards, tmp_path):
    shards(3)
    saving = {"checkpoint": tmp_path, "checkpoint_interval": 0}
    with pytest.raises(KeyboardInterrupt):
        stochnpv.plan(TIGHT, client=client, progress=Interrupt(), **saving, **QUICK)
    with pytest.raises(stochnpv.InputError, match="checkpoint"):
        stochnpv.solve(TIGHT, client=client, **saving)
    found = stochnpv.plan(TIGHT, client=processes, progress=(notes := Notes()), **saving, **QUICK)
    assert "Resuming" in notes.text and found.value == stochnpv.plan(TIGHT, client=client, **QUICK).value


def test_a_checkpoint_of_version_4_resumes(client, tmp_path):
    folder = shutil.copytree(TESTS / "exact" / "stages" / "data" / "checkpoint-v4-interruptible", tmp_path / "saved")
    project = stochnpv.read(folder / "project.json")
    found = stochnpv.plan(project, client=client, checkpoint=folder, progress=(notes := Notes()), **QUICK)
    assert "Resuming" in notes.text
    assert np.allclose(rule_of(found.policy).values, relax(project, ModelOptions(), {"client": client}).rule.values)


def test_a_guided_policy_of_version_3_opens_and_plays_as_it_did():
    policy = stochnpv.load_policy(TESTS / "policy" / "data" / "policy-v3-guided.msgpack")
    assert policy.method == "guided" and policy.value < policy.bound and rule_of(policy).bonus.any()
    played = stochnpv.simulate(policy.project, policy=policy, runs=5000)
    assert played.rule == "guided" and played.npv.mean == pytest.approx(policy.value, abs=4 * played.npv.std_error)


@pytest.mark.parametrize("seed", range(24, 40))
def test_its_advice_is_nearly_the_best_and_is_valued_as_the_exact_engine_values_it(seed, client, monkeypatch):
    monkeypatch.setattr("stochnpv.api.advise.QUICK_SECONDS", 0)
    document = random_document(seed, size=7, resources=2, under_way=seed % 2)
    project, (finished, running) = from_document(document), random_state(document, seed, 1)
    policy = stochnpv.plan(project, client=client, **QUICK).policy
    advice = stochnpv.advise(project, finished=finished, running=list(running), policy=policy)
    exact = stochnpv.advise(project, finished=finished, running=list(running), client=client)
    noise = 5 * advice.std_error + 0.05 * abs(advice.running_value) + 1e-6
    assert advice.method == "guided" or len(finished) == 7
    assert exact.value - 0.1 * abs(exact.value) - noise <= advice.value <= exact.value + noise


def test_auto_takes_the_proved_bound_whichever_policy_wins(client, monkeypatch):
    monkeypatch.setattr(planner, "EXACT_SECONDS", 0)
    bound, loose = relax(TIGHT, ModelOptions(), {"client": client}).bound, chains(3, 3, capacity=8)
    assert stochnpv.plan(loose, client=client).method == "guided"
    monkeypatch.setattr(planner.Planner, "_beats", lambda *_: True)
    found = stochnpv.plan(TIGHT, client=client, search_runs=20_000)
    assert (found.method, found.bound, found.bound_std_error) == ("search", bound, 0)


def test_tuning_gains_where_resources_are_tight(client, monkeypatch):
    project = chains(5, 2, capacity=5)
    tuned = stochnpv.plan(project, client=client, method="guided")
    assert rule_of(tuned.policy).bonus.any()
    monkeypatch.setattr(guided, "TUNING_GAP", np.inf)
    optimum, plain = Naive(to_document(project)).value(), stochnpv.plan(project, client=client, method="guided")
    assert optimum - tuned.value < (optimum - plain.value) / 3


def test_the_commands_plan_advise_and_report_with_it_and_never_say_optimal(tmp_path):
    stochnpv.write(TIGHT, project := tmp_path / "project.json")
    policy, page = tmp_path / "policy", tmp_path / "page.html"
    planned = run("plan", project, "--method", "guided", "--search-runs", 1, "--save-policy", policy)
    assert "no policy is better by more than" in planned.stdout and "optimal" not in planned.stdout + planned.stderr
    assert records(run("simulate", project, "--policy", policy, "--runs", 100, "--json").stdout)[0]["rule"] == "guided"
    assert "Start now" in run("next", project, "--policy", policy, "--finished", "0.0").stdout
    assert run("report", project, "--policy", policy, "--runs", 200, "-o", page).returncode == 0
    assert "It is proved that no policy can" in page.read_text() and "ptimal policy" not in page.read_text()


def test_a_table_that_cannot_fit_is_foretold_and_refused_with_status_3(tmp_path):
    stochnpv.write(chains(11, 9), project := tmp_path / "project.json")
    estimate = records(run("check", project, "--json").stdout)[0]
    assert estimate["estimated_guided_bytes"] == pytest.approx(4e11, rel=0.2) and "table" in estimate["guided_refusal"]
    refused = run("plan", project, "--method", "guided")
    assert refused.returncode == 3 and "finished sets" in refused.stderr
    assert "--method guided" in run("solve", project).stderr


@pytest.mark.parametrize("payoff", [0, 900])
def test_without_discounting_a_tie_goes_to_starting(payoff, client):
    project = replace(chains(4, 2, capacity=12), discount_rate=0, payoff=payoff)
    policy = stochnpv.plan(project, client=client, **QUICK).policy
    played, early = (
        stochnpv.simulate(project, runs=200, **how) for how in ({"policy": policy}, {"rule": "early-start"})
    )
    assert played.rule == "guided" and played.makespan.mean == pytest.approx(early.makespan.mean)


def test_simulate_plays_early_start_if_the_guided_policy_does_not_beat_it(client):
    project = stochnpv.Project([stochnpv.Activity("a", stochnpv.MeanCV(3, 0.2))], discount_rate=0.1, payoff=9)
    played = stochnpv.simulate(project, rule="guided", runs=100, client=client)
    assert played.rule == "early-start" and "does not beat early start" in played.notes[-1]


def test_a_lag_is_refused_in_the_name_of_the_guided_method():
    lagged = stochnpv.read(TESTS / "simulation" / "data" / "long_lead.json")
    with pytest.raises(stochnpv.InputError, match=r"(?s)the guided method cannot model.*--method auto"):
        stochnpv.plan(lagged, method="guided", objective="makespan")
