"""How Dask measures and sends a table: shared with a worker on the same host, and otherwise copied."""

from dataclasses import replace
from functools import cache
from typing import Any

import msgpack
import numpy as np
from dask.sizeof import sizeof
from distributed.comm import get_address_host, tcp
from distributed.protocol import dask_deserialize, dask_serialize

from stochnpv.exact.tables import encoding
from stochnpv.exact.tables.buffers import POOLED_BYTES, allocate
from stochnpv.exact.tables.shared_memory import AVAILABLE, TableLoan, borrow, keep_freed_memory, lend, mapping_of
from stochnpv.exact.tables.table import ValueTable

_neighbours = 0
"""The other workers that can map this one's memory."""


def join_site(neighbours: int) -> None:
    """Get a worker's process ready to exchange tables."""
    global _neighbours
    _neighbours = neighbours
    _reuse_memory()


def has_neighbours() -> bool:
    return _neighbours > 0


@cache
def _reuse_memory() -> None:
    """Dask receives each message into fresh memory, and clearing those pages costs more than the network does."""
    if not AVAILABLE:
        return
    keep_freed_memory()
    if fresh := getattr(tcp, "host_array", None):

        def reused(size: int) -> memoryview:
            return fresh(size) if size < POOLED_BYTES else allocate(size // 8 + 1).view(np.uint8)[:size].data

        vars(tcp)["host_array"] = reused


@sizeof.register(ValueTable)
def _table_size(table: ValueTable) -> int:
    """Cells count against the worker in whose memory they are."""
    mapping = mapping_of(table.cells)
    return table.nbytes - table.cells.nbytes * (mapping is not None and mapping.is_elsewhere)


def _stays_on_host(context: dict[str, Any]) -> bool:
    """A table on its way to the disk has neither end."""
    sender, recipient = (context.get(end, {}).get("address") for end in ("sender", "recipient"))
    return bool(sender and recipient) and get_address_host(sender) == get_address_host(recipient)


@dask_serialize.register(ValueTable)
def _serialize(
    table: ValueTable, context: dict[str, Any] | None = None
) -> tuple[dict[str, Any], list[bytes | memoryview]]:
    # Dask asks again for a table that could not be borrowed. After one loan for each neighbour, it gets a copy.
    # The first stage is never lent: the scheduler passes it on to the client, which may be on any host.
    if table.stage and _stays_on_host(context or {}) and (loan := lend(table.cells, _neighbours)):
        return {"loan": tuple(loan)}, encoding.encode(replace(table, cells=np.empty(0)))
    return {}, encoding.encode(table)


@dask_deserialize.register(ValueTable)
def _deserialize(header: dict[str, Any], frames: list[Any]) -> ValueTable:
    rest = iter(frames[1:])

    def view() -> memoryview:
        return memoryview(next(rest)).cast("B")

    def fill(buffer: memoryview) -> None:
        buffer[:] = view()

    table = encoding.decode(msgpack.unpackb(frames[0]), fill, has_neighbours(), view)
    return replace(table, cells=borrow(TableLoan(*header["loan"]))) if "loan" in header else table
