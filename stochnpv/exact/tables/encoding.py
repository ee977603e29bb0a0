"""Tables as msgpack, for the network and the disk.

A table is a sequence of msgpack objects: a map that describes it, then the raw little-endian bytes of its
arrays in `bin` fields. An array is cut into as many fields as it needs, so msgpack's limit of 4 GiB a field
does not limit a table. The fields are framed here, not by the library, so that no array is copied to be sent.
"""

import math
import struct
from collections.abc import Callable, Iterator
from typing import Any

import msgpack
import numpy as np

from stochnpv.exact.tables.buffers import allocate
from stochnpv.exact.tables.table import Choices, FirstDecision, SolveTotals, ValueTable

FORMAT, VERSION = "stochnpv-table", 3
"""Version 3 adds the `rounding` of single precision. A table without any is written as version 2."""
FIELD_BYTES = 1 << 26
BIN32 = struct.Struct(">BI")
DTYPES = ("<f8", "<i8", "<i4")


def _raw(array: np.ndarray) -> memoryview:
    return array.reshape(-1).view(np.uint8).data


def _fields(array: np.ndarray) -> Iterator[memoryview]:
    raw = _raw(array)
    return (raw[start : start + FIELD_BYTES] for start in range(0, len(raw), FIELD_BYTES))


def encode(table: ValueTable) -> list[bytes | memoryview]:
    """The pieces that, one after another, are the table in msgpack."""
    arrays = [table.keys, table.offsets, table.cells]
    for choices in table.choices:
        arrays += [choices.keys, choices.offsets, choices.choices]
    header = {
        "format": FORMAT,
        "version": VERSION if table.rounding else 2,
        "stage": table.stage,
        "states": table.totals.states,
        "finished_sets": table.totals.finished_sets,
        "decision_states": table.totals.decision_states,
        "openings": table.totals.first_decisions,
        "choice_stages": [choices.stage for choices in table.choices],
        "choice_forms": [choices.form for choices in table.choices],
        "arrays": [(array.dtype.str, array.shape) for array in arrays],
    } | ({"rounding": table.rounding} if table.rounding else {})
    pieces: list[bytes | memoryview] = [msgpack.packb(header)]
    for array in arrays:
        for field in _fields(array):
            pieces += [BIN32.pack(0xC6, len(field)), field]
    return pieces


def decode(
    header: dict[str, Any],
    fill: Callable[[memoryview], object],
    shared: bool = False,
    view: Callable[[], memoryview] | None = None,
) -> ValueTable:
    """Rebuild a table from its first object. `fill` copies the bytes that follow into a buffer, in turn.

    Other processes can map its cells if they are `shared`. If `view` can give the next field where it lies, cells that
    fill one field are left there. A table of version 1 does not name its form,
    and is of no use before `version1.upgrade`.
    """
    if header["format"] != FORMAT or header["version"] not in range(1, VERSION + 1):
        raise ValueError(f"not a table of version 1 to {VERSION}")
    arrays = []
    for dtype, shape in header["arrays"]:
        if dtype not in DTYPES:
            raise ValueError(f"unknown element type {dtype!r}")
        count = math.prod(shape)
        if view and not shared and dtype == "<f8" and 0 < 8 * count <= FIELD_BYTES:
            fill(memoryview(bytearray(BIN32.size)))
            arrays.append(np.frombuffer(view()).reshape(shape))
            continue
        array = allocate(-(-count * np.dtype(dtype).itemsize // 8), shared and dtype == "<f8")
        array = array.view(dtype)[:count].reshape(shape)
        raw, prefix = _raw(array), bytearray(BIN32.size)
        while len(raw):
            fill(memoryview(prefix))
            marker, size = BIN32.unpack(prefix)
            if marker != 0xC6 or not 0 < size <= len(raw):
                raise ValueError("an array does not match its description")
            fill(raw[:size])
            raw = raw[size:]
        arrays.append(array)
    first_decisions = tuple(
        FirstDecision(value, tuple(start), tuple(first)) for value, start, first in header["openings"]
    )
    totals = SolveTotals(header["states"], header["finished_sets"], header["decision_states"], first_decisions)
    stages = header["choice_stages"]
    forms = header["choice_forms"] if header["version"] > 1 else [""] * len(stages)
    choices = (Choices(stages[i], forms[i], *arrays[3 * i + 3 : 3 * i + 6]) for i in range(len(stages)))
    return ValueTable(
        header["stage"], arrays[0], arrays[1], arrays[2], totals, tuple(choices), header.get("rounding", 0.0)
    )
