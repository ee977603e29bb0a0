"""MS Project and Primavera P6 schedules.

A file is split into `records`, from which `mspdi` or `p6` builds the classes of `model`. Then `to_draft`
turns what remains of it into a project, in the same way for every format.
"""

import re

MAX_SCHEDULE_BYTES = 500_000_000
_MARKS = b"\xef\xbb\xbf\xff\xfe\x84\x31\x95\x33 \t\r\n"  # of byte order, in every encoding
OLE = b"\xd0\xcf\x11\xe0"
JAVA_OBJECTS = b"\xac\xed\x00\x05"
_ASTA_TEXT, _SQLITE = b"\0\0" + b"0" * 6, b"SQLite format"


def schedule_kind(data: bytes, suffix: str) -> str | None:
    """For a file that begins with `data`: "xer", "xml" or "mpp" if it is a schedule. "mpp" is any own format."""
    if data.startswith(OLE):
        # A workbook is in the same container, and may have a schedule pasted into it.
        named = b"MSProject.MPP" in data and (suffix != ".xls" or "Workbook".encode("utf-16-le") not in data)
        return "mpp" if named or suffix in (".mpp", ".mpt") else None
    is_asta = data.startswith(_ASTA_TEXT) or (data.startswith(_SQLITE) and b"EXCEPTIONN" in data)  # one of its tables
    if is_asta or (
        data.startswith(JAVA_OBJECTS) and (suffix == ".pod" or re.search(rb"(?i)projectlibre|projity", data))
    ):
        return "mpp"
    head = data[:4000].replace(b"\0", b"").lstrip(_MARKS)
    if head.startswith(b"ERMHDR") or re.search(rb"(?m)^%T\t\w+\s*%F\t", head):
        return "xer"
    if re.match(rb"<(\?xml|!--|!DOCTYPE (?!(?i:html))|(\w+:)?([Pp]roject|(API)?BusinessObjects)[\s>])", head):
        return "xml"
    return "mpp" if suffix == ".pp" else None
