"""The policy file: a header, the exact rules in pieces, and an end mark, as consecutive msgpack objects.

Version 2 may hold a project of version 2, and a searched policy in the header instead of pieces.
Version 3 may hold a project of version 3, a proved bound, and a guided policy, whose values are in the pieces.
Version 4 may hold a project of version 4.
"""

import json
import zlib
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any, Literal, NamedTuple

import msgpack
import numpy as np
import zstandard

from stochnpv.atomic import FilePath, atomic_write
from stochnpv.errors import InputError, TooLargeError
from stochnpv.exact.recursion.forms import Form
from stochnpv.exact.rules.chunks import CHUNK_BYTES, RuleChunk
from stochnpv.formats.json_file import from_document, to_document
from stochnpv.model.options import ModelOptions
from stochnpv.model.project import Project
from stochnpv.policy.buffer_rule import BufferRule
from stochnpv.policy.guided_rule import GuidedRule

FORMAT, VERSIONS = "stochnpv-policy", (1, 2, 3, 4)
_ARRAYS = ("tail", "buffer", "priority", "floor")


@dataclass(frozen=True)
class PolicyHeader:
    project: Project
    options: ModelOptions
    value: float
    start: list[str]
    form: Form | Literal["searched", "guided"]
    std_error: float = 0.0
    bound: float | None = None
    bound_is_proved: bool = False  # by the interruptible form, and not estimated by simulation


class PolicyContents(NamedTuple):
    header: PolicyHeader
    body: list[RuleChunk] | BufferRule | GuidedRule


def write_policy(path: FilePath, header: PolicyHeader, body: Iterable[RuleChunk] | BufferRule | GuidedRule) -> None:
    """In the earliest version that can hold it. Only one piece is in memory at a time."""
    document = to_document(header.project)
    # As JSON text, since a project may hold integers that msgpack cannot.
    fields: dict[str, object] = {"project": json.dumps(document), "options": asdict(header.options)}
    fields |= {"value": header.value, "start": header.start, "form": header.form}
    pieces: Iterable[RuleChunk] = ()
    if isinstance(body, BufferRule):
        arrays = {name: getattr(body, name).astype("<f8").tobytes() for name in _ARRAYS}
        fields["tactics"] = arrays | {"packs": body.fills_capacity}
    elif isinstance(body, GuidedRule):
        fields["guide"], pieces = body.fields(), body.chunks()
    else:
        pieces = body
    if header.form in ("searched", "guided"):
        fields |= {"std_error": header.std_error, "bound": header.bound}
        fields |= {"bound_is_proved": True} if header.bound_is_proved else {}
    needs = 3 if "guide" in fields or "bound_is_proved" in fields else 2 if "tactics" in fields else 1
    version = max(document["format_version"], needs)
    with atomic_write(path) as stream:
        packed = msgpack.packb(fields)
        stream.write(msgpack.packb({"format": FORMAT, "version": version, "header": packed}))
        crc = zlib.crc32(packed)
        for piece in pieces:
            stream.write(packed := msgpack.packb(piece))
            crc = zlib.crc32(packed, crc)
        stream.write(msgpack.packb({"crc32": crc}))


def read_policy(path: FilePath) -> PolicyContents:
    """An exact policy's pieces stay compressed."""
    known = False
    try:
        with open(path, "rb") as stream:
            objects = msgpack.Unpacker(stream, max_buffer_size=8 * CHUNK_BYTES, max_array_len=3, max_map_len=16)
            envelope = objects.unpack()
            if not (known := envelope["format"] == FORMAT):
                raise ValueError
            if envelope["version"] not in VERSIONS:
                raise InputError(f"a policy of version {envelope['version']!r} needs a newer stochnpv", path)
            pieces, crc = [], zlib.crc32(envelope["header"])
            while isinstance(item := objects.unpack(), list):
                pieces.append(RuleChunk(*item))
                crc = zlib.crc32(msgpack.packb(item), crc)
            if item["crc32"] != crc:
                raise ValueError
        fields = msgpack.unpackb(envelope["header"])
        project, options = from_document(json.loads(fields.pop("project"))), ModelOptions(**fields.pop("options"))
        if fields["form"] == "guided":
            rule = GuidedRule.from_chunks(project, options, fields.pop("guide"), pieces)
            return PolicyContents(PolicyHeader(project, options, **fields), rule)
        body = pieces or _buffer_rule(fields.pop("tactics"), len(project.activities))
        return PolicyContents(PolicyHeader(project, options, **fields), body)
    except InputError as error:
        raise InputError(error.problems, path) from None
    except OSError as error:
        raise InputError(f"cannot read the policy: {error.strerror}", path) from None
    except (ValueError, KeyError, TypeError, TooLargeError, msgpack.UnpackException, zstandard.ZstdError):
        cause = "the policy file is damaged or cut short" if known else "not a policy file"
        raise InputError(f"{cause}; make one with solve --save-policy, or with plan", path) from None


def _buffer_rule(stored: dict[str, Any], count: int) -> BufferRule:
    tail, buffer, priority, floor = (
        np.frombuffer(stored[name], "<f8").reshape(count).astype(float) for name in _ARRAYS
    )
    started = tail > -np.inf
    if not (np.isfinite([*tail[started], *priority, *floor]).all() and (buffer >= 0).all()):
        raise ValueError
    return BufferRule(tail=tail, buffer=buffer, priority=priority, floor=floor, fills_capacity=bool(stored["packs"]))
