"""Opening a file, and telling its format by its name and its content."""

import os
import re
from pathlib import Path

from stochnpv.atomic import FilePath
from stochnpv.errors import InputError
from stochnpv.formats.options import ReadOptions
from stochnpv.formats.schedule import MAX_SCHEDULE_BYTES, schedule_kind
from stochnpv.formats.text import decode

MAX_FILE_BYTES = 20_000_000
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_FORMATS = {".json": "json", ".sm": "psplib", ".mm": "psplib", ".rcp": "patterson"} | dict.fromkeys(
    [".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xls", ".ods"], "table"
)
SIGNATURES = {"json": r'\s*\{\s*["}]', "psplib": r"(?is)\s*\*{20}.*supersource", "patterson": r"[\d\s]+\Z"}
# A line of counts, then the first job with its successors and their lags in brackets.
_SMALL_BYTES = 1 << 16
_RCPSP_MAX = r"\s*\d+(?:[ \t]+\d+){1,4}\s*\n\s*0(?:[ \t]+\d+){3,}[ \t]+\[-?\d"


def is_table(path: FilePath) -> bool:
    """Whether `read` takes the file for an activity table."""
    if named := _FORMATS.get(Path(path).suffix.lower()):
        return named == "table"
    try:
        # A pipe can be read only once, so it is not looked into.
        return os.path.isfile(path) and open_file(path, ReadOptions())[0] == "table"
    except InputError:
        return False


def open_file(path: FilePath, options: ReadOptions) -> tuple[str, str | bytes]:
    """The format, and the text or the bytes of a workbook or a schedule."""
    if os.path.isdir(path):
        raise InputError("cannot read it: it is a directory")
    try:
        with open(path, "rb") as stream:
            data = stream.read(_SMALL_BYTES)  # asking for the limit at once would cost more than reading a small file
            data += stream.read(MAX_FILE_BYTES + 1 - _SMALL_BYTES) if len(data) == _SMALL_BYTES else b""
            schedule = schedule_kind(data, Path(path).suffix.lower())
            limit, size = MAX_SCHEDULE_BYTES if schedule else MAX_FILE_BYTES, os.fstat(stream.fileno()).st_size
            if MAX_FILE_BYTES < len(data) <= limit and size <= limit:
                data += stream.read(limit + 1 - len(data))
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read it: {getattr(error, 'strerror', None) or error}") from None
    if max(len(data), size) > limit:
        raise InputError(f"the file is over the limit of {limit // 10**6} MB")
    if schedule:
        return schedule, data
    if data.startswith(_WORKBOOK_STARTS):
        return "table", data
    text = decode(data, options)
    if re.match(_RCPSP_MAX, text):
        raise InputError("it is an RCPSP/max file, whose maximum time lags cannot be modelled: links give minimum lags")
    by_content = (name for name, signature in SIGNATURES.items() if re.match(signature, text[:2000]))
    return _FORMATS.get(Path(path).suffix.lower()) or next(by_content, "table"), text
