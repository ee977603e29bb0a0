"""Which workers can map each other's tables. Such a group is a *site*: as a rule, the workers of one host."""

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
from distributed import Client
from distributed.comm import get_address_host

from stochnpv.exact.tables.shared_memory import AVAILABLE, TableLoan, borrow, lend, shared_pages
from stochnpv.exact.transfer.transport import join_site
from stochnpv.workers.capacity import is_embedded


class Sites:
    """Workers on one host are made to try it, since they may be in containers, or belong to different users."""

    def __init__(self, client: Client) -> None:
        self._client, self._first, self._sizes = client, dict[str, str](), Counter[str]()
        self.threads: tuple[int, ...] = ()
        if not is_embedded(client):
            self._survey()

    def meet(self, workers: Iterable[str | None]) -> None:
        """Look again, if one of these has joined since the last time."""
        if {*workers} - self._first.keys() - {None}:
            self._survey()

    def _survey(self) -> None:
        workers = self._client.nthreads()
        self._first = {worker: worker for worker in workers}
        if len({*map(get_address_host, workers)}) < len(workers):
            offers = self._client.run(_offer, on_error="ignore")
            self._first |= self._client.run(_first_in_reach, offers, on_error="ignore")
        self._sizes = Counter(self._first.values())
        self._client.run(_join, {worker: self.neighbours(worker) for worker in workers}, on_error="ignore")
        self.threads = tuple(sum(n for w, n in workers.items() if self.of(w) == site) for site in sorted(self._sizes))

    def of(self, worker: str) -> str:
        """The name of a worker's site."""
        return self._first.get(worker, worker)

    def neighbours(self, worker: str) -> int:
        return max(self._sizes[self.of(worker)] - 1, 0)


@cache
def _specimen() -> np.ndarray:
    return np.frombuffer(shared_pages(8))


def _offer() -> TableLoan | None:
    return lend(_specimen(), 1 << 62) if AVAILABLE else None


def _join(neighbours: dict[str, int], dask_worker: Any) -> None:
    join_site(neighbours.get(dask_worker.address, 0))


def _first_in_reach(offers: dict[str, TableLoan | None], dask_worker: Any) -> str:
    for worker, loan in sorted(offers.items()):
        if loan and get_address_host(worker) == get_address_host(dask_worker.address):
            with suppress(OSError):
                borrow(loan)
                return worker
    return dask_worker.address
