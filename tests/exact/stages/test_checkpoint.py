import os
import shutil
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import psutil
import pytest

import stochnpv
from stochnpv.exact.stages import partition
from stochnpv.exact.stages.checkpoints import checkpoint, save_timer
from stochnpv.exact.stages.checkpoints.manifest import NAME, read_manifest
from stochnpv.workers import monitor
from tests.notes import Notes
from tests.projects import chains

DATA = Path(__file__).parent / "data"
PROJECT = chains(4, 3)


class Interrupt(stochnpv.Progress):
    def __init__(self, beyond=0.4):
        self.beyond = beyond

    def advance(self, task, share):
        if share > self.beyond:
            raise KeyboardInterrupt


def contents(directory):
    return {path.name: path.read_bytes() for path in directory.iterdir()}


@pytest.fixture
def half_done(tmp_path, client, shards):
    """The checkpoint of a solve that kept its policy and was interrupted."""
    shards(3)
    with pytest.raises(KeyboardInterrupt):
        stochnpv.find_policy(
            PROJECT, client=client, checkpoint=tmp_path / "saved", checkpoint_interval=0, progress=Interrupt()
        )
    while any(client.run(lambda dask_worker: len(dask_worker.state.executing)).values()):  # a write may be under way
        time.sleep(0.01)
    assert 0 < read_manifest(tmp_path / "saved").values[0].bottom < 11
    return tmp_path / "saved"


def test_it_resumes_on_other_workers_and_deletes_only_its_own_files(half_done, client, processes, shards):
    token = read_manifest(half_done).token
    strangers = ["notes.txt", f"{token}.msgpack", "0123456789abcdef-values-stage3-shard0-01234567.msgpack"]
    torn = half_done / f"{token}-values-stage1-shard0-01234567.msgpack"
    for name in (*strangers, torn.name):
        (half_done / name).write_text("mine")
    shards(5)
    policy = stochnpv.find_policy(PROJECT, client=processes, checkpoint=half_done, progress=(notes := Notes()))
    expected = stochnpv.find_policy(PROJECT, client=client)
    assert "Resuming" in notes.text and (policy.value, policy.start) == (expected.value, expected.start)
    assert (
        stochnpv.simulate(PROJECT, policy=policy, runs=500).npv
        == stochnpv.simulate(PROJECT, policy=expected, runs=500).npv
    )
    assert all((half_done / name).read_text() == "mine" for name in strangers) and not torn.exists()
    assert len(list(half_done.glob(f"{token}-values-*"))) == 1

    again, fresh = (stochnpv.solve(PROJECT, client=client, checkpoint=saved) for saved in (half_done, None))
    assert replace(again, seconds=0) == replace(fresh, seconds=0)


@pytest.mark.parametrize(
    "change", [{"project": replace(PROJECT, payoff=1)}, {"project": PROJECT, "allow_abandon": True}]
)
def test_another_problems_checkpoint_is_left_alone(half_done, client, change):
    before = contents(half_done)
    with pytest.raises(stochnpv.InputError, match="another project"):
        stochnpv.solve(client=client, checkpoint=half_done, **change)
    assert contents(half_done) == before


@pytest.mark.parametrize("pattern", ["*-values-*", "*-choices-*", NAME])
@pytest.mark.parametrize("harm", ["cut", "flip"])
def test_damage_is_recognised_and_nothing_is_changed(half_done, client, pattern, harm):
    listed = {NAME, *(file.name for file in read_manifest(half_done).files)}
    path = next(path for path in half_done.glob(pattern) if path.name in listed)
    data = path.read_bytes()
    path.write_bytes(data[:-9] if harm == "cut" else data[:-9] + bytes([data[-9] ^ 1]) + data[-8:])
    before = contents(half_done)
    with pytest.raises(stochnpv.InputError, match=f"{path.name}: the checkpoint is damaged"):
        stochnpv.solve(PROJECT, client=client, checkpoint=half_done)
    assert contents(half_done) == before


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on the size of a process's files")
def test_a_disk_that_takes_no_more_leaves_the_last_checkpoint_whole(half_done, client, tmp_path):
    stochnpv.write(PROJECT, file := tmp_path / "project.json")
    before = contents(half_done)
    limited = (
        "import resource, stochnpv.cli; resource.setrlimit(resource.RLIMIT_FSIZE, (600, 600)); stochnpv.cli.main()"
    )
    command = [sys.executable, "-B", "-c", limited, "solve", file, "--checkpoint", half_done, "--dashboard", "off"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 1 and "cannot write" in done.stderr and "Traceback" not in done.stderr
    assert contents(half_done) == before
    assert (
        stochnpv.solve(PROJECT, client=client, checkpoint=half_done).value
        == stochnpv.solve(PROJECT, client=client).value
    )


def test_a_policy_cannot_resume_from_values_alone_and_says_so(tmp_path, client, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(checkpoint.Checkpoint, "is_due", lambda *_: False)  # so it commits the directory to nothing
        stochnpv.find_policy(PROJECT, client=client, checkpoint=tmp_path, progress=Interrupt())
    value = stochnpv.solve(PROJECT, client=client, checkpoint=tmp_path).value
    policy = stochnpv.find_policy(PROJECT, client=client, checkpoint=tmp_path, progress=(notes := Notes()))
    assert policy.value == value and "starts again" in notes.text


@pytest.mark.parametrize(
    ("interval", "file_seconds", "saves"), [(0, 1e6, 12), (None, 0, 3), (None, 1e6, 2), (1e6, 0, 2)]
)
def test_how_often_it_saves(interval, file_seconds, saves, tmp_path, client, shards, monkeypatch):
    """The first stage and the last always; others by the interval or, without one, by what they cost."""
    stages, write = set(), checkpoint.write_manifest
    monkeypatch.setattr(save_timer, "FILE_SECONDS", file_seconds)
    monkeypatch.setattr(
        checkpoint, "write_manifest", lambda at, m: write(at, m) or (m.values and stages.add(m.values[0].top))
    )
    monkeypatch.setattr(partition, "TASK_SECONDS", 1e-9)  # so that no stages share a task
    shards(2)
    stochnpv.solve(PROJECT, client=client, checkpoint=tmp_path, checkpoint_interval=interval)
    assert {0, 11} <= stages and (len(stages) >= saves if saves == 3 else len(stages) == saves)


def test_the_loss_of_a_worker_sets_it_back_only_to_the_checkpoint(tmp_path, client, shards, monkeypatch):
    class Killer(Notes):
        def advance(self, task, share):
            if share > 0.7 and pids:
                psutil.Process(pids.popitem()[1]).kill()

    monkeypatch.setattr(monitor, "LOOK_SECONDS", 0.05)
    shards(2)
    with stochnpv.cluster(workers=1) as own:
        pids, saving = own.run(os.getpid), {"checkpoint": tmp_path, "checkpoint_interval": 0}
        policy = stochnpv.find_policy(PROJECT, client=own, progress=(notes := Killer()), **saving)
    assert "Resuming" in notes.text and policy.value == stochnpv.solve(PROJECT, client=client).value


def test_a_resumed_run_survives_a_worker_lost_in_the_sweep_and_one_lost_after_it(half_done, client, monkeypatch):
    class Killer(Notes):
        tasks = ("stage 2 ", "policy, stage 2")

        def advance(self, task, share):
            if self.tasks and task.startswith(self.tasks[0]):
                self.tasks = self.tasks[1:]
                psutil.Process(own.run(os.getpid).popitem()[1]).kill()

    monkeypatch.setattr(partition, "TASK_SECONDS", 1e-9)
    with stochnpv.cluster(workers=1) as own:
        saving = {"checkpoint": half_done, "checkpoint_interval": 0}
        policy = stochnpv.find_policy(PROJECT, client=own, progress=(killer := Killer()), **saving)
    assert not killer.tasks and policy.value == stochnpv.solve(PROJECT, client=client).value


def test_two_runs_cannot_share_a_directory(tmp_path, client):
    class Second(stochnpv.Progress):
        def advance(self, task, share):
            stochnpv.solve(PROJECT, client=client, checkpoint=tmp_path)

    with pytest.raises(stochnpv.InputError, match="another run"):
        stochnpv.solve(PROJECT, client=client, checkpoint=tmp_path, progress=Second())


@pytest.mark.parametrize("stored", ["v1-dense", "v1-sparse", "v1-unlimited", "v2-packed", "v3-packed", "v5-packed"])
@pytest.mark.parametrize("interrupted", [False, True])
def test_a_stored_checkpoint_resumes_whole(stored, interrupted, tmp_path, client, shards, tight):
    directory = shutil.copytree(DATA / f"checkpoint-{stored}", tmp_path / "saved")
    project, before = stochnpv.read(directory / "project.json"), read_manifest(directory)
    assert (before.old_form or before.form) == stored[3:] and bool(before.order) == (stored[:2] >= "v3")
    tight(not before.order)  # a fresh solve would take the other order of steps
    if interrupted:  # which leaves the stored files beside new ones
        shards(2)
        with pytest.raises(KeyboardInterrupt):
            stochnpv.solve(
                project,
                client=client,
                checkpoint=directory,
                checkpoint_interval=0,
                max_phases=2,
                progress=Interrupt(0.8),
            )
        assert 0 < read_manifest(directory).values[0].bottom < before.values[0].bottom
    policy = stochnpv.find_policy(
        project, client=client, checkpoint=directory, max_phases=2, progress=(notes := Notes())
    )
    fresh = stochnpv.find_policy(project, client=client, max_phases=2)
    assert before.single == read_manifest(directory).single == (stored == "v5-packed")
    assert "Resuming" in notes.text and policy.value == pytest.approx(fresh.value, rel=1e-7 if before.single else 1e-12)
    means = [stochnpv.simulate(project, policy=each, runs=2000).npv.mean for each in (policy, fresh)]
    assert means[0] == pytest.approx(means[1])
