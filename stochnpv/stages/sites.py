"""Which workers can map each other's tables. Such a group is a *site*: as a rule, the workers of one host."""

from collections import Counter
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
from distributed import Client
from distributed.comm import get_address_host

from stochnpv.dp.mappings import AVAILABLE, Loan, borrow, lend, shared_pages
from stochnpv.workers.capacity import is_embedded


class Sites:
    """Workers on one host are made to try it, since they may be in containers, or belong to different users."""

    def __init__(self, client: Client) -> None:
        workers = {} if is_embedded(client) else client.nthreads()
        self._first = {worker: worker for worker in workers}
        if len({*map(get_address_host, workers)}) < len(workers):
            offers = client.run(_offer, on_error="ignore")
            self._first |= client.run(_first_in_reach, offers, workers=list(offers), on_error="ignore")
        self._sizes = Counter(self._first.values())
        self.threads = tuple(
            sum(count for worker, count in workers.items() if self.of(worker) == site) for site in sorted(self._sizes)
        )

    def of(self, worker: str) -> str:
        """The name of a worker's site. One that joined later is taken to be alone."""
        return self._first.get(worker, worker)

    def neighbours(self, worker: str | None) -> int:
        """How many others are at its site; or at the largest, if it is not known which worker."""
        return max(self._sizes[self.of(worker)] if worker else max(self._sizes.values(), default=1), 1) - 1


@cache
def _specimen() -> np.ndarray:
    return np.frombuffer(shared_pages(8))


def _offer() -> Loan | None:
    return lend(_specimen(), 1 << 62) if AVAILABLE else None


def _first_in_reach(offers: dict[str, Loan | None], dask_worker: Any) -> str:
    for worker, loan in sorted(offers.items()):
        if loan and get_address_host(worker) == get_address_host(dask_worker.address):
            with suppress(OSError):
                borrow(loan)
                return worker
    return dask_worker.address
