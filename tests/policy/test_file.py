import pickle
from dataclasses import replace
from pathlib import Path

import msgpack
import pytest

import stochnpv
from stochnpv.formats.json_file import to_document
from tests.naive import Naive

VERSION_1 = Path(__file__).parent / "data" / "policy-v1.msgpack"


def test_a_version_1_policy_opens_whole():
    policy = stochnpv.load_policy(VERSION_1)
    assert (policy.objective, policy.allow_abandon, policy.max_phases) == ("npv", True, 2)
    assert policy.value == pytest.approx(Naive(to_document(policy.project), allow_abandon=True, max_phases=2).value())
    simulation = stochnpv.simulate(policy.project, policy=policy, durations="model")
    assert abs(simulation.npv.mean - policy.value) < 4 * simulation.npv.std_error
    assert stochnpv.simulate(policy.project, policy=policy, runs=5000).runs == 5000  # it covers early finishes too


def test_a_saved_policy_serves_its_project_under_any_names(paper, client, tmp_path):
    result = stochnpv.solve(paper, client=client, save_policy=tmp_path / "first")
    stochnpv.load_policy(tmp_path / "first").save(tmp_path / "second")
    policy = stochnpv.load_policy(tmp_path / "second")
    assert (policy.project, policy.value, policy.start) == (paper, result.value, result.start)
    assert (
        stochnpv.simulate(replace(paper, name="Renamed", payoff=300.0), policy=policy, runs=9).model_value
        == result.value
    )
    with pytest.raises(stochnpv.InputError, match=r"second: the policy is for another project.*payoff"):
        stochnpv.simulate(replace(paper, payoff=301), policy=policy)
    with pytest.raises(stochnpv.InputError, match="made with --max-phases 1, not 2"):
        stochnpv.advise(paper, policy=policy, max_phases=2)


def test_any_cut_or_changed_byte_is_recognised(tmp_path):
    whole, path = VERSION_1.read_bytes(), tmp_path / "policy"
    for at in range(0, len(whole), 7):
        for data in (whole[:at], whole[:at] + bytes([whole[at] ^ 4]) + whole[at + 1 :]):
            path.write_bytes(data)
            with pytest.raises(stochnpv.InputError, match="policy"):
                stochnpv.load_policy(path)


@pytest.mark.parametrize(
    ("data", "message"),
    [(pickle.dumps({}), "not a policy file"), (msgpack.packb({"format": "stochnpv-policy", "version": 99}), "newer")],
)
def test_other_files_are_refused(data, message, tmp_path):
    (tmp_path / "file").write_bytes(data)
    with pytest.raises(stochnpv.InputError, match=message):
        stochnpv.load_policy(tmp_path / "file")


def test_a_destination_that_cannot_be_written_is_refused_before_solving(paper, tmp_path):
    with pytest.raises(stochnpv.InputError, match="does not exist"):
        stochnpv.solve(paper, save_policy=tmp_path / "missing" / "policy")


def test_a_searched_policy_of_version_2_opens_and_plays_as_it_did():
    policy = stochnpv.load_policy(Path(__file__).parent / "data" / "policy-v2.msgpack")
    assert (policy.method, policy.project.activities[1].predecessors[0].type) == ("search", "SS")
    played = stochnpv.simulate(policy.project, policy=policy, runs=5000)
    assert played.npv.mean == pytest.approx(policy.value, abs=5 * played.npv.std_error) and policy.value < policy.bound
    assert played.start_times["b"].mean > 5
