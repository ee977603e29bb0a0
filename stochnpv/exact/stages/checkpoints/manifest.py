"""The file that says what a checkpoint holds. Replacing it is what commits a stage."""

import os
import re
import secrets
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import msgpack
import numpy as np

from stochnpv.atomic import atomic_write
from stochnpv.errors import InputError
from stochnpv.exact.recursion.forms import KERNELS, Form
from stochnpv.exact.recursion.packed import version1
from stochnpv.exact.stages.checkpoints.table_files import TableFile, damaged
from stochnpv.exact.stages.partition import TaskLayer

NAME = "stochnpv-checkpoint.msgpack"
FORMAT, VERSION = "stochnpv-checkpoint", 5
"""Version 4 adds the interruptible form, and version 5 single precision. All else is written as version 3."""
LARGEST = 1 << 30

SavedLayer = tuple[TaskLayer, list[TableFile]]


@dataclass
class Manifest:
    """`token` is in the name of every file of this checkpoint, and marks the files that may be deleted.

    `old_form` is that of its files of version 1, if it was begun in that version. `order` is that of the steps in
    its tables, or empty for the usual one, which is all that versions 1 and 2 had.
    """

    problem: str
    form: Form
    record: bool
    token: str = field(default_factory=lambda: secrets.token_hex(8))
    values: SavedLayer | None = None
    choices: list[SavedLayer] = field(default_factory=list)
    old_form: str | None = None
    order: tuple[int, ...] = ()
    single: bool = False

    def stem(self, kind: str, stage: int, shard: int) -> str:
        """The start of a file's name. `write_table` gives it a random end."""
        return f"{self.token}-{kind}-stage{stage}-shard{shard}"

    def owns(self, name: str) -> bool:
        return bool(re.fullmatch(rf"{self.token}-(values|choices)-stage\d+-shard\d+-[0-9a-f]{{8}}\.msgpack", name))

    @property
    def files(self) -> list[TableFile]:
        return [file for stored in (self.values, *self.choices) if stored for file in stored[1]]


def _pack_layer(stored: SavedLayer) -> dict[str, Any]:
    layer, files = stored
    return {"top": layer.top, "bottom": layer.bottom, "cubes": layer.cubes.tolist(), "files": files}


def _unpack_layer(fields: dict[str, Any]) -> SavedLayer:
    cubes = np.array(fields["cubes"], dtype=np.int64)
    layer = TaskLayer(fields["top"], fields["bottom"], cubes, np.ones(len(cubes)), np.ones(len(cubes)))
    return layer, [TableFile(*file) for file in fields["files"]]


def write_manifest(directory: Path, manifest: Manifest) -> None:
    body = msgpack.packb(
        {
            "problem": manifest.problem,
            "form": manifest.form,
            "record": manifest.record,
            "token": manifest.token,
            "values": _pack_layer(manifest.values) if manifest.values else None,
            "choices": [_pack_layer(stored) for stored in manifest.choices],
            "old_form": manifest.old_form,
            "order": manifest.order,
        }
        | ({"single": True} if manifest.single else {})
    )
    version = VERSION if manifest.single else 4 if manifest.form == "interruptible" else 3
    with atomic_write(directory / NAME) as stream:
        stream.write(msgpack.packb({"format": FORMAT, "version": version, "crc32": zlib.crc32(body), "body": body}))


def read_manifest(directory: Path) -> Manifest | None:
    path = directory / NAME
    if not os.path.exists(path):
        return None
    try:
        with open(path, "rb") as stream:
            envelope = msgpack.unpackb(stream.read(min(path.stat().st_size, LARGEST)))
        if envelope["format"] == FORMAT and envelope["version"] > VERSION:
            raise InputError(f"a checkpoint of version {envelope['version']} needs a newer stochnpv", path)
        if envelope["format"] != FORMAT or envelope["version"] < 1 or envelope["crc32"] != zlib.crc32(envelope["body"]):
            raise ValueError
        body = msgpack.unpackb(envelope["body"])
        if envelope["version"] == 1:
            body |= {"form": version1.FORMS[body["form"]], "old_form": body["form"]}
        values = _unpack_layer(body["values"]) if body["values"] else None
        choices = [_unpack_layer(fields) for fields in body["choices"]]
        order = tuple(body["order"]) if envelope["version"] > 2 else ()
        if sorted(order) != list(range(len(order))):
            raise ValueError
        manifest = Manifest(
            body["problem"], body["form"], body["record"], body["token"], values, choices, body["old_form"], order
        )
        manifest.single = bool(body.get("single"))
        if not (
            manifest.token.isalnum() and manifest.form in KERNELS and all(manifest.owns(f.name) for f in manifest.files)
        ):
            raise ValueError
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"cannot read the checkpoint: {error.strerror}", path) from None
    except (ValueError, KeyError, TypeError, AttributeError, msgpack.UnpackException):
        raise damaged(path, "the manifest is torn, altered or not a manifest") from None
    return manifest
