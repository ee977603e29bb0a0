"""An XER file with the plan in user-defined fields. Every other byte stays as it was."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

from stochnpv.formats.plan_files.added_fields import TITLES, AddedFields, Updated

_TYPES = ("FT_INT", "FT_FLOAT_2_DECIMALS", "FT_START_DATE", "FT_END_DATE", "FT_START_DATE", "FT_END_DATE")
_TYPE_FIELDS = ["udf_type_id", "table_name", "udf_type_name", "udf_type_label", "logical_data_type", "super_flag"]
_VALUE_FIELDS = ["udf_type_id", "fk_id", "proj_id", "udf_date", "udf_number", "udf_text", "udf_code_id"]
_ON_OR_AFTER = "CS_MSOA"
_ALLOW_A_SECOND = ("CS_MSOB", "CS_MEOB", "CS_MEOA")


@dataclass
class _Table:
    """Each of its `lines` has its ending, and any lines that a text in it runs on to."""

    name: str
    ending: str
    lines: list[str] = field(default_factory=list)
    names: list[str] = field(default_factory=list)

    def rows(self) -> list[tuple[int, dict[str, str]]]:
        """Each with the number of its line."""
        found = ((at, line.split("\t")[1:]) for at, line in enumerate(self.lines) if line.startswith("%R\t"))
        return [(at, dict(zip(self.names, map(str.strip, cells), strict=False))) for at, cells in found]

    def _columns(self, values: Mapping[str, str]) -> list[int]:
        """Where these fields are. Any that the table lacks is added."""
        for name in (name for name in values if name not in self.names):
            self.names.append(name)
            for at, line in enumerate(self.lines):
                if line.startswith(("%F\t", "%R\t")):
                    text = line.rstrip("\r\n")
                    self.lines[at] = f"{text}\t{name * line.startswith('%F')}{line[len(text) :]}"
        return [1 + self.names.index(name) for name in values]

    def change(self, at: int, values: Mapping[str, str]) -> None:
        columns, text = self._columns(values), self.lines[at].rstrip("\r\n")
        cells = text.split("\t")
        cells += [""] * (1 + len(self.names) - len(cells))
        for column, value in zip(columns, values.values(), strict=True):
            cells[column] = value
        self.lines[at] = "\t".join(cells) + self.lines[at][len(text) :]

    def add(self, values: Mapping[str, str]) -> None:
        self.lines.append("%R\t" + self.ending)
        self.change(len(self.lines) - 1, values)


def update_xer(data: bytes, added: Mapping[str, AddedFields]) -> Updated:
    """`added` is by the activities' keys."""
    tables = _tables(data)
    tasks = [(table, at, row) for table in tables if table.name == "TASK" for at, row in table.rows()]
    own = {row.get("proj_id", "") for _, _, row in tasks if row.get("task_id") in added}
    keys = _define(_table(tables, "UDFTYPE", _TYPE_FIELDS, before=("PROJECT", "TASK", "%E")))
    values, kept = _table(tables, "UDFVALUE", _VALUE_FIELDS, before=("%E",)), 0
    planned = {row.get("task_id") for _, _, row in tasks if row.get("proj_id", "") in own}
    for at, row in values.rows():
        if row.get("udf_type_id") in keys and row.get("fk_id") in planned:
            values.lines[at] = ""
    has_comma = any(
        row.get("curr_id") == "1" and row.get("decimal_symbol") in (",", "ds_Comma")
        for table in tables
        if table.name == "CURRTYPE"
        for _, row in table.rows()
    )
    for table, at, row in tasks:
        if not (fields := added.get(row.get("task_id", ""))):
            continue
        for key, value in zip(keys, fields.values, strict=True):
            owner = {"udf_type_id": key, "fk_id": row["task_id"], "proj_id": row.get("proj_id", "")}
            if isinstance(value, datetime):
                values.add(owner | {"udf_date": _date(value)})
            elif value is not None:
                values.add(owner | {"udf_number": str(value).replace(".", "," if has_comma else ".")})
        if fields.not_before:
            kept += not _constrain(table, at, row, fields.not_before)
    return Updated("".join(line for table in tables for line in table.lines).encode("latin-1"), kept)


def _tables(data: bytes) -> list[_Table]:
    """With the header as the first, and the end mark as the last. Latin-1 keeps the bytes of any code page."""
    lines = [line.decode("latin-1") for line in data.splitlines(keepends=True)]
    ending = lines[0][len(lines[0].rstrip("\r\n")) :]
    tables = [_Table("", ending, [""])]
    last = max(at for at, line in enumerate(lines) if line.strip("\0\x1a \t\r\n") == "%E")
    for line in lines[:last]:
        if line.startswith("%T\t"):
            tables.append(_Table(line[2:].strip(), ending))
        elif line.startswith("%F\t"):
            tables[-1].names = [name.strip() for name in line.rstrip("\r\n").split("\t")[1:]]
        if line.startswith(("%T\t", "%F\t", "%R\t")):
            tables[-1].lines.append(line)
        else:
            tables[-1].lines[-1] += line
    return [*tables, _Table("%E", ending, lines[last:])]


def _table(tables: list[_Table], name: str, names: list[str], before: tuple[str, ...]) -> _Table:
    """The file's table, or else a new one ahead of the first of those `before`."""
    if found := next((table for table in tables if table.name == name), None):
        return found
    ending = tables[0].ending
    table = _Table(name, ending, [f"%T\t{name}{ending}", "\t".join(["%F", *names]) + ending], list(names))
    tables.insert(next(at for at, other in enumerate(tables) if other.name in before), table)
    return table


def _define(types: _Table) -> list[str]:
    """The key of each field, which an earlier update may have defined."""
    rows = [row for _, row in types.rows()]
    keys = {row.get("udf_type_label"): row.get("udf_type_id", "") for row in rows if row.get("table_name") == "TASK"}
    last = max((int(key) for row in rows if (key := row.get("udf_type_id", "")).isdecimal()), default=1000)
    for number, (title, kind) in enumerate(zip(TITLES, _TYPES, strict=True), last + 1):
        if title not in keys:
            keys[title] = str(number)
            types.add(
                dict(zip(_TYPE_FIELDS, (str(number), "TASK", f"user_field_{number}", title, kind, "N"), strict=True))
            )
    return [keys[title] for title in TITLES]


def _constrain(table: _Table, at: int, row: dict[str, str], start: datetime) -> bool:
    """Write "start on or after", unless another constraint is in the way."""
    first, second = row.get("cstr_type", ""), row.get("cstr_type2", "")
    is_second = second == _ON_OR_AFTER or (first in _ALLOW_A_SECOND and not second)
    if is_second or first in ("", _ON_OR_AFTER):
        table.change(at, {f"cstr_type{'2' * is_second}": _ON_OR_AFTER, f"cstr_date{'2' * is_second}": _date(start)})
        return True
    return False


def _date(moment: datetime) -> str:
    return moment.isoformat(" ", "minutes")
