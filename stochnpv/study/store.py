"""The file that holds a study's results. Replacing it is what commits a row; all other files are made from it."""

import json
import os
import zlib
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from stochnpv.atomic import FilePath, atomic_write, check_writable, locked
from stochnpv.errors import InputError
from stochnpv.study.design import Case, Design
from stochnpv.study.generator import GENERATOR_VERSION
from stochnpv.study.rows import Row

NAME = "stochnpv-study.json"
FORMAT, VERSION = "stochnpv-study", 1
LARGEST = 100_000_000
UNCHANGED = "Nothing was changed."


class ResultStore:
    """The rows of one study, by case."""

    def __init__(self, path: Path, seed: int, rows: list[Row]) -> None:
        self.path, self.seed = path, seed
        self.rows = {row.case: row for row in rows}

    def in_order(self) -> list[Row]:
        return [self.rows[case] for case in sorted(self.rows)]

    def put(self, row: Row) -> None:
        self.rows[row.case] = row
        self.save()

    def save(self) -> None:
        body = {"generator": GENERATOR_VERSION, "seed": self.seed, "rows": [vars(row) for row in self.in_order()]}
        document = {"format": FORMAT, "format_version": VERSION, "crc32": _checksum(body), "study": body}
        with atomic_write(self.path) as stream:
            stream.write(json.dumps(document).encode() + b"\n")


@contextmanager
def open_store(out: FilePath, design: Design, outputs: Collection[str]) -> Iterator[ResultStore]:
    """The study in a directory, locked against other runs. A new one must not replace files named in `outputs`."""
    directory, path = Path(out), Path(out) / NAME
    with ExitStack() as stack:
        try:
            directory.mkdir(parents=True, exist_ok=True)
            stack.enter_context(locked(directory))
        except OSError as error:
            cause = "it is not a directory" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(f"cannot use it for --out: {cause}", out) from None
        for name in (NAME, *outputs):
            check_writable(directory / name)
        if os.path.lexists(path):
            store = read_store(path)
            _require_part_of(design, store)
        elif taken := [name for name in outputs if os.path.lexists(directory / name)]:
            raise InputError(f"it has {', '.join(taken)} but no {NAME}. {UNCHANGED} Give another --out", out)
        else:
            store = ResultStore(path, design.seed, [])
            store.save()
        yield store


def read_store(path: Path) -> ResultStore:
    try:
        with open(path, "rb") as stream:
            document = json.loads(stream.read(min(path.stat().st_size, LARGEST)))
        version, body = document["format_version"], document.get("study")
        if document["format"] == FORMAT and version > VERSION:
            raise InputError(f"results of format version {version} need a newer stochnpv. {UNCHANGED}", path)
        if (document["format"], version, document["crc32"]) != (FORMAT, VERSION, _checksum(body)):
            raise ValueError
        if body["generator"] != GENERATOR_VERSION:
            raise InputError(f"its projects are from another generator. {UNCHANGED} Give another --out", path)
        return ResultStore(path, body["seed"], [Row(**fields) for fields in body["rows"]])
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"cannot read the results: {error.strerror}", path) from None
    except (ValueError, KeyError, TypeError, RecursionError):
        cause = "the results are damaged: the file is cut short, altered or not a study's"
        raise InputError(f"{cause}. {UNCHANGED} Restore it, or give another --out", path) from None


def _checksum(body: Any) -> int:
    return zlib.crc32(json.dumps(body, sort_keys=True).encode())


def _require_part_of(design: Design, store: ResultStore) -> None:
    """The tables of a design that lacks a stored row would replace fuller ones."""
    if store.seed != design.seed:
        cause = f"it holds a study with --seed {store.seed}, not {design.seed}. {UNCHANGED} Give that seed"
    elif not store.rows.keys() <= set(design.cases()):
        cause = f"it holds another design, {_options(store.rows)}. {UNCHANGED} Give at least those levels and projects"
    else:
        return
    raise InputError(f"{cause}, or another --out", store.path.parent)


def _options(cases: Collection[Case]) -> str:
    sizes, orders, resources, _ = (",".join(map(str, sorted(set(column)))) for column in zip(*cases, strict=True))
    projects = max(case.project for case in cases)
    return f"--activities {sizes} --order-strength {orders} --resource-strength {resources} --projects {projects}"
