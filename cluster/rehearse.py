"""Rehearse a multi-node solve on one machine: a scheduler and three workers over TLS, one killed in mid-run.

    python cluster/rehearse.py project.json                 # on loopback
    python cluster/rehearse.py project.json --namespaces    # a network namespace each; needs root and iproute2

It uses the scripts beside it as several hosts would, and prints the solver's JSON.
"""

import argparse
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path

HERE = Path(__file__).resolve().parent
WORKERS = 3


def make_hosts(stack, count):
    """Namespaces joined by a bridge in one more, so that nothing touches the machine's own network."""

    def ip(words):
        subprocess.run(["ip", *words.split()], check=True)

    switch, *names = [f"stochnpv{os.getpid()}-{i}" for i in range(count + 1)]
    for name in (switch, *names):
        ip(f"netns add {name}")
        stack.callback(ip, f"netns delete {name}")
    ip(f"-n {switch} link add name switch up type bridge")
    for i, name in enumerate(names, 1):
        ip(f"-n {switch} link add name port{i} up master switch type veth peer name eth0 netns {name}")
        ip(f"-n {name} address add 10.77.0.{i}/24 dev eth0")
        ip(f"-n {name} link set eth0 up")
        ip(f"-n {name} link set lo up")
    return [(["ip", "netns", "exec", name], f"10.77.0.{i}") for i, name in enumerate(names, 1)]


def kill(process):
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def rehearse(stack, file, namespaces):
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    hosts = make_hosts(stack, WORKERS + 1) if namespaces else [([], "127.0.0.1")] * (WORKERS + 1)
    subprocess.run([HERE / "certificates.sh", folder], check=True, capture_output=True)

    def start(prefix, *command):
        process = subprocess.Popen([*prefix, *command], stderr=subprocess.DEVNULL, start_new_session=True)
        stack.callback(kill, process)
        return process

    (prefix, host), contact = hosts[0], folder / "scheduler.json"
    start(prefix, HERE / "scheduler.sh", folder, host, "--port", "0", "--scheduler-file", contact)
    for _ in range(600):
        with suppress(OSError, ValueError):
            address = json.loads(contact.read_text())["address"]
            break
        time.sleep(0.1)
    else:
        sys.exit("the scheduler did not start")
    options = "--nthreads", "1", "--memory-limit", "2GB", "--local-directory", folder
    workers = [start(on, HERE / "worker.sh", folder, address, at, *options) for on, at in hosts[1:]]
    client = [sys.executable, __file__, file, "--client", address, str(workers[0].pid)]
    return subprocess.run([*prefix, HERE / "with-tls.sh", folder, *client]).returncode


def solve_and_kill(file, address, victim):
    import stochnpv

    class Killer(stochnpv.Progress):
        killed_at = None

        def advance(self, task, share):
            if self.killed_at is None and share > 0.3:
                self.killed_at = share
                os.killpg(int(victim), signal.SIGKILL)

    with stochnpv.cluster(scheduler=address) as client:
        client.wait_for_workers(WORKERS, timeout=120)
        result = stochnpv.solve(stochnpv.read(file), client=client, progress=(killer := Killer()))
        seen = {"scheduler": address, "killed_at": killer.killed_at, "workers_left": sorted(client.nthreads())}
    print(json.dumps({"value": result.value, "start": result.start, "seconds": result.seconds, **seen}))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("file")
    parser.add_argument("--namespaces", action="store_true")
    parser.add_argument("--client", nargs=2, help=argparse.SUPPRESS)
    args = parser.parse_args()
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    if args.client:
        solve_and_kill(args.file, *args.client)
    else:
        with ExitStack() as cleanup:
            sys.exit(rehearse(cleanup, args.file, args.namespaces))
