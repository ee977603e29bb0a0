"""The files that are made from a study's results, for people and for other programs."""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import fields
from pathlib import Path

from stochnpv.atomic import atomic_write
from stochnpv.study.rows import Row
from stochnpv.study.tables import LAYOUTS, OMISSIONS, Table

ROWS_FILE, TABLES_FILE = "projects.csv", "tables.md"
OUTPUTS = (ROWS_FILE, TABLES_FILE, *(f"{name}.{suffix}" for name in LAYOUTS for suffix in ("csv", "png")))


def write_rows(directory: Path, rows: Iterable[Row]) -> None:
    names = [field.name for field in fields(Row)]
    _write_csv(directory / ROWS_FILE, names, ([getattr(row, name) for name in names] for row in rows))


def write_tables(directory: Path, tables: Sequence[Table]) -> None:
    # Matplotlib takes a second to import, which a refusal of bad input should not wait for.
    from stochnpv.study.plots import plot_table

    with atomic_write(directory / TABLES_FILE) as stream:
        stream.write("\n".join(f"{table}\n" for table in tables).encode())
    for table in tables:
        header = ["activities", table.factor, f"mean_{table.measure}", "included", *OMISSIONS]
        lines = (
            [*key, cell.mean, cell.included, *(cell.omitted[cause] for cause in OMISSIONS)]
            for key, cell in table.cells.items()
        )
        _write_csv(directory / f"{table.name}.csv", header, lines)
        with atomic_write(directory / f"{table.name}.png") as stream:
            plot_table(table).savefig(stream, format="png")


def _write_csv(path: Path, header: list[str], lines: Iterable[Sequence[object]]) -> None:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header, *lines])
    with atomic_write(path) as stream:
        stream.write(text.getvalue().encode())
