import json
import os
import shutil
import subprocess
import sys
import time
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

import dask
import psutil
import pytest

import stochnpv
from stochnpv.exact.sizing.limits import estimate_size, require_fit
from stochnpv.exact.steps.network import build_steps
from stochnpv.model.options import ModelOptions
from stochnpv.workers.capacity import ClusterCapacity
from tests.projects import chains
from tests.shared import ROOT


@pytest.mark.parametrize("workers", [None, 1])
def test_own_clusters_listen_on_loopback_only(workers):
    with stochnpv.cluster(workers=workers, dashboard=":0"):
        family = [psutil.Process(), *psutil.Process().children(recursive=True)]
        listening = {c.laddr.ip for process in family for c in process.net_connections() if c.status == "LISTEN"}
    assert listening == {"127.0.0.1"}


def test_a_worker_that_is_slow_to_start_again_is_not_given_up():
    with dask.config.set({"distributed.deploy.lost-worker-timeout": "1ms"}), stochnpv.cluster(workers=1) as client:
        [(address, pid)] = client.run(os.getpid).items()
        psutil.Process(pid).kill()
        deadline = time.monotonic() + 120
        while client.nthreads().keys() <= {address}:
            assert client.cluster.workers and time.monotonic() < deadline
            time.sleep(0.05)


def test_the_dashboard_is_loaded_by_its_first_visitor():
    with stochnpv.cluster(dashboard=":0") as client:
        scheduler, visit = client.cluster.scheduler, build_opener(ProxyHandler({})).open
        root = f"http://127.0.0.1:{scheduler.http_server.port}"
        assert "bokeh" not in str(scheduler.http_application.applications).lower()
        for page in ("/status", "/", "/groups"):
            assert b"bokeh" in visit(root + page).read()
        with pytest.raises(HTTPError, match="404"):
            visit(root + "/nothing")


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("version.py", r"version 0\.0\.1 .* but the client has"),
        ("__init__.py", "has no stochnpv, but the client has"),
    ],
)
def test_a_worker_with_another_version_or_none_is_refused_before_the_work(source, message, paper, tmp_path):
    shutil.copytree(ROOT / "stochnpv", tmp_path / "stochnpv", ignore=shutil.ignore_patterns("__pycache__"))
    text = {"version.py": '__version__ = "0.0.1"', "__init__.py": 'raise ModuleNotFoundError(name="stochnpv")'}
    (tmp_path / "stochnpv" / source).write_text(text[source])
    with stochnpv.cluster(workers=1) as client:
        command = [
            sys.executable,
            "-m",
            "dask",
            "worker",
            client.scheduler.address,
            "--no-nanny",
            "--host",
            "127.0.0.1",
        ]
        command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        with subprocess.Popen(command, cwd=tmp_path, env=environment, stderr=subprocess.DEVNULL) as worker:
            try:
                client.wait_for_workers(2, timeout=60)
                with pytest.raises(stochnpv.StochnpvError, match=message):
                    stochnpv.solve(paper, client=client)
                assert not client.cluster.scheduler.task_prefixes
            finally:
                worker.kill()


@pytest.mark.parametrize(
    ("memory", "disk", "message"), [(4e9, 1e9, "disk to spill to"), (3.4e8, 1e13, "one task needs")]
)
def test_what_cannot_fit_is_refused_with_its_needs_unless_forced(memory, disk, message):
    steps = build_steps(chains(12, 4), ModelOptions())
    worker = {"host": "a", "threads": 1, "limit": memory, "share": 0.5, "memory": 1e12, "disk": disk}
    capacity = ClusterCapacity.of([worker])
    size = estimate_size(steps, "packed", capacity, least=1000)
    with pytest.raises(stochnpv.TooLargeError, match=f"which need about .*{message}.*--force"):
        require_fit(size, capacity, record=False, force=False)
    require_fit(size, capacity, record=False, force=True)


@pytest.mark.parametrize(
    "options",
    [
        {"workers": 0},
        {"memory_limit": "much"},
        {"dashboard": "nowhere"},
        {"scheduler": "tcp://127.0.0.1:1", "workers": 2},
    ],
)
def test_bad_cluster_options_are_refused(options):
    with pytest.raises(stochnpv.InputError), stochnpv.cluster(**options):
        pass


@pytest.mark.skipif(not shutil.which("openssl"), reason="the cluster scripts need openssl")
def test_three_workers_over_tls_survive_the_loss_of_one(client, tmp_path):
    project = chains(8, 4)
    stochnpv.write(project, file := tmp_path / "project.json")
    done = subprocess.run(
        [sys.executable, ROOT / "cluster" / "rehearse.py", file], capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stderr
    seen = json.loads(done.stdout)
    assert seen["value"] == stochnpv.solve(project, client=client).value
    assert seen["scheduler"].startswith("tls://") and seen["killed_at"] < 0.9 and len(seen["workers_left"]) == 2
