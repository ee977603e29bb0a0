"""Several worker processes: what each holds, and what moves between them."""

import re
from pathlib import Path

from distributed import WorkerPlugin
from harness import check_reference, instance, show

import stochnpv
from stochnpv.units import show_bytes


def _solve(name: str, workers: int, memory_limit: str | None = None) -> list[object]:
    class Held(WorkerPlugin):  # nested, so that it reaches the workers by value
        name, peak = "held", 0

        def setup(self, worker) -> None:
            self.worker = worker

        def transition(self, *_, **__) -> None:
            self.peak = max(self.peak, self.worker.state.nbytes)

    def report(dask_worker) -> tuple[int, int, int]:
        resident = 1024 * int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1])
        return dask_worker.plugins["held"].peak, resident, dask_worker.transfer_outgoing_bytes_total

    with stochnpv.cluster(workers=workers, memory_limit=memory_limit) as client:
        client.register_plugin(Held())
        result = stochnpv.solve(stochnpv.read(instance(name)), client=client)
        held, resident, sent = zip(*client.run(report).values(), strict=True)
    check_reference(name, result.value)
    sizes = map(show_bytes, (max(held), max(resident), sum(sent)))
    return [name, workers, memory_limit or "", f"{result.seconds:.0f}", *sizes]


HEADERS = ["instance", "workers", "limit", "seconds", "most tables on a worker", "its peak memory", "bytes moved"]


def workers() -> None:
    """One instance on 1, 2, 4 and 8 workers."""
    show("Workers", HEADERS, [_solve("j6017_1", count) for count in (1, 2, 4, 8)])


def spilling() -> None:
    """An instance whose two widest stages exceed the memory of all workers together."""
    show("Past the workers' memory", HEADERS, [_solve("j6032_9", 4, "1GB")])
