"""Excel workbooks. openpyxl and xlrd tell #REF! from a blank, and a stray cell far off costs them no memory."""

import io
import re
import struct
from collections.abc import Iterator
from typing import Any

from stochnpv.errors import InputError
from stochnpv.formats.table.cells import Unreadable, dated, numeric
from stochnpv.formats.table.grid import Row, Sheet

UNCALCULATED = Unreadable("a formula that was never calculated")
_LAST_ROW = 1_048_576
# The name and the stored result of a cell whose formula gives a number.
_FORMULA = re.compile(r'<c\b(?![^<>]*\bt="[^n])(?:[^<>]*?\br="(\w+)")?[^<>]*>\s*<f\b[^<]*(?:</f>\s*)?(?:<v>([^<]*))?')


def read_xlsx(data: bytes, parts: dict[str, bytes]) -> Iterator[Sheet]:
    from openpyxl import load_workbook
    from openpyxl.utils import coordinate_to_tuple, range_boundaries

    book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    # A library that writes formulas stores no result or 0, and asks Excel to calculate on opening.
    stand_ins = ("", "0") if b'fullCalcOnLoad="1"' in parts.get("xl/workbook.xml", b"") else ("",)
    for source in book.worksheets:
        source.reset_dimensions()  # some programs declare a smaller range than they fill
        # Row by row, openpyxl tells neither what is hidden, nor what is merged, nor which values are of formulas.
        xml = re.sub(r"<(/?)\w+:", r"<\1", parts[source._worksheet_path].decode("latin-1"))  # noqa: SLF001
        if "" in (lost := {name for name, result in _FORMULA.findall(xml) if result in stand_ins}):
            raise InputError(f"sheet {source.title!r} has {UNCALCULATED}: open the workbook, and save it again")
        merges = map(range_boundaries, re.findall(r'mergeCell ref="(\w+:\w+)"', xml))
        spans = ((top, bottom, left - 1) for left, top, _, bottom in merges)
        hidden = set(map(int, re.findall(r'row (?=[^<>]*hidden="[1t])[^<>]*?\br="(\d+)', xml)))
        sheet = Sheet(source.title, hidden=source.sheet_state != "visible", hidden_rows=hidden)
        yield sheet.load(_xlsx_rows(source, set(map(coordinate_to_tuple, lost))), spans)


def _xlsx_rows(source: Any, lost: set[tuple[int, int]]) -> Iterator[Row]:
    for number, row in zip(range(1, _LAST_ROW + 1), source.iter_rows(), strict=False):
        cells = (_text(cell.value, cell.data_type == "e", cell.value and cell.alignment.indent) for cell in row)
        yield Row(number, [UNCALCULATED if (number, at) in lost else cell for at, cell in enumerate(cells, 1)])


def _text(value: Any, is_error: bool, indent: Any) -> str:
    if is_error:
        return Unreadable(f"the error {value}")
    if isinstance(value, int | float):
        return str(value).upper() if isinstance(value, bool) else numeric(value)
    if isinstance(value, str | None):
        return "  " * int(indent) + value.replace("_x000D_", "") if value else ""
    return dated(value)


def read_xls(data: bytes) -> Iterator[Sheet]:
    import xlrd

    settings = {"on_demand": True, "ragged_rows": True, "formatting_info": True}
    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), **settings)
    uncalculated = _formula_results(book.mem, book.base) == {b"\3\0\0\0\0\0\xff\xff"}
    typed: dict[int, Any] = {xlrd.XL_CELL_BOOLEAN: bool, xlrd.XL_CELL_ERROR: xlrd.error_text_from_code.get}
    typed[xlrd.XL_CELL_DATE] = lambda days: xlrd.xldate_as_datetime(min(abs(days), 2e6), book.datemode)

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_TEXT and not cell.value and uncalculated:
            return UNCALCULATED
        value = typed[cell.ctype](cell.value) if cell.ctype in typed else cell.value
        return _text(value, cell.ctype == xlrd.XL_CELL_ERROR, book.xf_list[cell.xf_index].alignment.indent_level)

    for index in range(book.nsheets):
        source = book.sheet_by_index(index)
        rows = (Row(n, [text(cell) for cell in row]) for n, row in enumerate(source.get_rows(), 1))
        hidden = {at + 1 for at, row in source.rowinfo_map.items() if row.hidden}
        sheet = Sheet(source.name, hidden=bool(source.visibility), hidden_rows=hidden)
        yield sheet.load(rows, ((top + 1, bottom, left) for top, bottom, left, _ in source.merged_cells))
        book.unload_sheet(index)


def _formula_results(stream: bytes, at: int) -> set[bytes]:
    """What the formulas, records of type 6, store. Libraries store an empty text in all, which xlrd does not tell."""
    results = set()
    while at + 4 < len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        results |= {stream[at + 10 : at + 18]} if kind == 6 else set()
        at += 4 + size
    return results
