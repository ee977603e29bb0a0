import io

import msgpack
import numpy as np
import pytest

from stochnpv.exact.tables import encoding
from stochnpv.exact.tables.table import Choices, FirstDecision, SolveTotals, ValueTable

TABLE = ValueTable(
    3,
    np.arange(30).reshape(10, 3),
    np.arange(11),
    np.linspace(-1, 1, 100),
    SolveTotals(7, 8, 9, (FirstDecision(1.5, (0, 2), (2,)),)),
    (Choices(3, "packed", np.zeros((0, 2), dtype=np.int64), np.arange(1), np.arange(5, dtype=np.int32)),),
)


def test_a_table_is_plain_msgpack_with_no_field_above_the_limit(monkeypatch):
    monkeypatch.setattr(encoding, "FIELD_BYTES", 256)
    header, *fields = msgpack.Unpacker(io.BytesIO(b"".join(encoding.encode(TABLE))))
    assert (header["format"], header["version"], max(map(len, fields))) == ("stochnpv-table", 2, 256)
    assert TABLE.cells.tobytes() in b"".join(fields)

    first, *rest = encoding.encode(TABLE)
    table = encoding.decode(msgpack.unpackb(first), io.BytesIO(b"".join(rest)).readinto)
    assert (table.stage, table.totals, table.nbytes) == (3, TABLE.totals, TABLE.nbytes)
    assert np.array_equal(table.keys, TABLE.keys) and np.array_equal(table.cells, TABLE.cells)
    assert table.choices[0].choices.tolist() == [0, 1, 2, 3, 4]


def test_arrays_of_objects_are_never_built():
    header = msgpack.unpackb(encoding.encode(TABLE)[0]) | {"arrays": [("|O", [1])]}
    with pytest.raises(ValueError, match="element type"):
        encoding.decode(header, io.BytesIO().readinto)
