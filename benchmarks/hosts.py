"""Solve on hosts of one core each, which are network namespaces, and count bytes and processor time.

    python benchmarks/hosts.py j6032_3 --hosts 1 2 4 8
    python benchmarks/hosts.py j6032_3 --hosts 2 --checkout ../earlier

It needs root and iproute2. Hosts take the machine's cores in turn, and the scheduler and the client use any.
The busiest process sets the least time that separate machines could take.
"""

import argparse
import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from harness import HERE, check_reference, instance, show

sys.path.append(str(HERE.parent / "cluster"))
from rehearse import kill, make_hosts

from stochnpv.display import show_bytes

PORT = 8786


def solve(name: str, address: str, count: int) -> None:
    """The client. What it sends to workers is nested, so that it travels by value."""
    from distributed import WorkerPlugin

    import stochnpv

    class Held(WorkerPlugin):
        name, peak = "held", 0

        def setup(self, worker) -> None:
            self.worker = worker

        def transition(self, *_, **__) -> None:
            self.peak = max(self.peak, self.worker.state.nbytes)

    def report(dask_worker) -> tuple[int, int, int]:
        resident = 1024 * int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1])
        received = int(re.search(r"eth0:\s*(\d+)", Path("/proc/self/net/dev").read_text())[1])
        return dask_worker.plugins["held"].peak, resident, received

    def clocks(client) -> list[float]:
        """Processor seconds so far: the scheduler's, the client's, and each host's."""
        hosts = client.run(lambda: time.process_time())
        return [
            client.run_on_scheduler(lambda: time.process_time()),
            time.process_time(),
            *map(hosts.get, sorted(hosts)),
        ]

    with stochnpv.cluster(scheduler=address) as client:
        client.wait_for_workers(count, timeout=120)
        client.register_plugin(Held())
        stochnpv.solve(stochnpv.read(instance("j6048_1")), client=client)  # loads the kernels
        before, earlier_bytes = clocks(client), sum(each[2] for each in client.run(report).values())
        result = stochnpv.solve(stochnpv.read(instance(name)), client=client)
        scheduler, own, *hosts = (f"{end - start:.1f}" for start, end in zip(before, clocks(client), strict=True))
        held, resident, received = zip(*client.run(report).values(), strict=True)
    check_reference(name, result.value)
    sizes = map(show_bytes, (sum(received) - earlier_bytes, max(held), max(resident)))
    print(json.dumps([f"{result.seconds:.1f}", *sizes, ", ".join(hosts), scheduler, own]))


def on_hosts(name: str, count: int, checkout: Path) -> list[object]:
    cores, environment = sorted(os.sched_getaffinity(0)), os.environ | {"PYTHONPATH": str(checkout.resolve())}
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())

        def start(prefix: list[str], *words: object) -> None:
            command = [*prefix, sys.executable, "-P", "-m", "dask", *map(str, words), "--no-dashboard"]
            process = subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL, start_new_session=True)
            stack.callback(kill, process)

        (head, host), *others = make_hosts(stack, count + 1)
        start(head, "scheduler", "--host", host, "--port", PORT)
        for i, (prefix, own) in enumerate(others):
            options = "--host", own, "--nthreads", 1, "--memory-limit", 2e10 / count, "--local-directory", folder
            start([*prefix, "taskset", "-c", str(cores[i % len(cores)])], "worker", f"{host}:{PORT}", *options)
        client = [*head, sys.executable, __file__, name, "--hosts", str(count), "--client", f"{host}:{PORT}"]
        return [name, count, *json.loads(subprocess.check_output(client, env=environment))]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("instances", nargs="+")
    parser.add_argument("--hosts", type=int, nargs="+", default=[1, 2, 4, 8])
    parser.add_argument("--checkout", type=Path, default=HERE.parent, help="the version to run")
    parser.add_argument("--client", help=argparse.SUPPRESS)
    given = parser.parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the namespaces are deleted
    if given.client:
        solve(given.instances[0], given.client, given.hosts[0])
    else:
        headers = ["instance", "hosts", "seconds", "bytes moved", "most tables on a host", "its peak memory"]
        headers += ["processor seconds: each host", "scheduler", "client"]
        show(
            "Hosts, warm", headers, [on_hosts(name, n, given.checkout) for name in given.instances for n in given.hosts]
        )
