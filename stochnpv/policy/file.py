"""The policy file: a header, the rules in pieces, and an end mark, as consecutive msgpack objects."""

import json
import zlib
from collections.abc import Iterable
from dataclasses import asdict, dataclass

import msgpack

from stochnpv.atomic import FilePath, atomic_write
from stochnpv.dp.forms import Form
from stochnpv.dp.rules import PIECE_BYTES, Piece
from stochnpv.errors import InputError
from stochnpv.formats.json_file import from_document, to_document
from stochnpv.model.options import Options
from stochnpv.model.project import Project

FORMAT, VERSION = "stochnpv-policy", 1


@dataclass(frozen=True)
class Header:
    project: Project
    options: Options
    value: float
    start: list[str]
    form: Form


def write_policy(path: FilePath, header: Header, pieces: Iterable[Piece]) -> None:
    """Only one piece is in memory at a time."""
    # As JSON text, since a project may hold integers that msgpack cannot.
    fields: dict[str, object] = {"project": json.dumps(to_document(header.project)), "options": asdict(header.options)}
    fields |= {"value": header.value, "start": header.start, "form": header.form}
    with atomic_write(path) as stream:
        body = msgpack.packb(fields)
        stream.write(msgpack.packb({"format": FORMAT, "version": VERSION, "header": body}))
        crc = zlib.crc32(body)
        for piece in pieces:
            stream.write(packed := msgpack.packb(piece))
            crc = zlib.crc32(packed, crc)
        stream.write(msgpack.packb({"crc32": crc}))


def read_policy(path: FilePath) -> tuple[Header, list[Piece]]:
    """The header, and the pieces still compressed."""
    known = False
    try:
        with open(path, "rb") as stream:
            objects = msgpack.Unpacker(stream, max_buffer_size=8 * PIECE_BYTES, max_array_len=3, max_map_len=16)
            envelope = objects.unpack()
            if not (known := envelope["format"] == FORMAT):
                raise ValueError
            if envelope["version"] != VERSION:
                raise InputError(f"a policy of version {envelope['version']!r} needs a newer stochnpv", path)
            pieces, crc = [], zlib.crc32(envelope["header"])
            while isinstance(item := objects.unpack(), list):
                pieces.append(Piece(*item))
                crc = zlib.crc32(msgpack.packb(item), crc)
            if item["crc32"] != crc or not pieces:
                raise ValueError
        fields = msgpack.unpackb(envelope["header"])
        project, options = from_document(json.loads(fields["project"])), Options(**fields["options"])
        return Header(project, options, fields["value"], fields["start"], fields["form"]), pieces
    except InputError as error:
        raise InputError(error.problems, path) from None
    except OSError as error:
        raise InputError(f"cannot read the policy: {error.strerror}", path) from None
    except (ValueError, KeyError, TypeError, msgpack.UnpackException):
        cause = "the policy file is damaged or cut short" if known else "not a policy file"
        raise InputError(f"{cause}; make one with solve --save-policy", path) from None
