"""Rows as a CSV file or a workbook, for every table that is written."""

import csv
import io
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from typing import Any


class _Exact(float):
    """XlsxWriter formats numbers to 16 figures, and some floats need 17."""

    def __format__(self, specification: str) -> str:
        return repr(float(self)).removesuffix(".0")


def csv_bytes(rows: Iterable[Iterable[Any]]) -> bytes:
    """The byte-order mark makes Excel read UTF-8."""
    stream = io.StringIO()
    csv.writer(stream).writerows(rows)
    return stream.getvalue().encode("utf-8-sig")


def xlsx_bytes(sheets: Mapping[str, Sequence[Sequence[Any]]], as_text: Collection[str] = (), widest: int = 50) -> bytes:
    """Each sheet's first row is its header. Text stays text, and so does what is later typed under `as_text`."""
    import xlsxwriter

    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True, "default_date_format": "yyyy-mm-dd"}) as book:
        bold, text = book.add_format({"bold": True}), book.add_format({"num_format": "@"})
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            sheet.set_row(0, None, bold)
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(rows) - 1, len(rows[0]) - 1)
            for at, column in enumerate(zip(*rows, strict=True)):
                width = min(max(len(str(cell)) for cell in column), widest) + 3
                sheet.set_column(at, at, width, text if column[0] in as_text else None)
                for number, cell in enumerate(column):
                    _write(sheet, number, at, cell)
    return stream.getvalue()


def _write(sheet: Any, row: int, column: int, value: Any) -> None:
    if isinstance(value, date):
        sheet.write_datetime(row, column, value)
    elif isinstance(value, float) or (isinstance(value, int) and abs(value) < 2**53):
        sheet.write_number(row, column, _Exact(value))
    elif value not in (None, ""):
        sheet.write_string(row, column, str(value))
