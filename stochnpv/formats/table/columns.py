"""The roles that options and headers give to columns."""

import re
from collections.abc import Collection

from stochnpv.errors import InputError, listing, suggestion
from stochnpv.formats.table.cells import QUOTED, fold, literal, match_name
from stochnpv.formats.table.headers import find_estimates
from stochnpv.formats.table.table import Column, Table
from stochnpv.formats.table.vocabulary import AROUND_RESOURCE, ESTIMATES, FIELDS, LINKS, MONEY, SHAPES


def headers_of(table: Table) -> str:
    headers = listing((column for column in table.columns if column.header), most=40)
    return f"the headers are {headers}" if headers else "the table has no header row, so give a column's number"


def _find(table: Table, header: str) -> list[Column]:
    for key in (str, lambda text: "".join(fold(text).split())):
        if matches := [column for column in table.all("") if key(column.header) == key(header)]:
            return matches
    return [column for column in table.all("") if str(column.at + 1) == header]


def follow_options(table: Table, resources: Collection[str], elsewhere: Collection[str]) -> None:
    """What `--column` ignores may also be one of the headers `elsewhere` in the file."""
    for typed, value in table.options.columns.items():
        name, wanted = re.sub("[ -]", "_", fold(str(typed))), str(value).strip()
        resource = "" if name in FIELDS else match_name(str(typed), resources) or ""
        if not (resource or name in FIELDS):
            hint, fields = suggestion(name, [*FIELDS, *resources]), ", ".join(FIELDS)
            raise InputError(f"--column {typed}: unknown field{hint}; there are {fields}, and those with a --capacity")
        table.chosen.add(name)
        several = name in ("ignore", "resources", *LINKS, *MONEY) and not _find(table, wanted)
        for header in filter(None, map(str.strip, wanted.split(",") if several else [wanted])):
            if not (found := _find(table, header)) and not (name == "ignore" and header in elsewhere):
                hint = suggestion(header, (other.header for other in table.all("")))
                raise InputError(f"--column {typed}: no column {header!r} is left{hint}; {headers_of(table)}")
            for column in found if name in ("ignore", *LINKS) else found[:1]:
                column.role, column.resource = "demand" if resource else name, resource


def follow_headers(table: Table, resources: Collection[str]) -> None:
    """Give each field the column whose header names it best. Its rivals are left to be accounted for."""
    _match_resources(table, resources)
    spare = table.all("")
    for at, name in find_estimates([column.header for column in spare]).items():
        spare[at].named = name
    named = {column.named for column in table.columns} | table.chosen
    for column in spare:
        if column.named == "summary" and column.kind == "text":
            column.named = "description"
        elif column.named == "capacity" or (column.named in SHAPES and "distribution" not in named):
            column.named = ""
        elif column.named == "lag" and not re.search(r"\d", "".join(column.values)):
            column.named = "irrelevant"  # a "Lead" may be a person
    for column in sorted(spare, key=_rank):
        role = {"mean": "duration", "id": "row" if table.one("id") else "id"}.get(column.named, column.named)
        first, unused = table.one(role), ("irrelevant", "" if "resources" in named else "amount", *table.chosen)
        if role not in unused and (not first or _continues(first, column)):
            column.role = role
    # Estimates serve if they have both ends, unless --column prefers one number to all three.
    overruled = "duration" in table.chosen and table.one("most_likely") and table.chosen.isdisjoint(ESTIMATES)
    if overruled or (table.chosen.isdisjoint(ESTIMATES) and not all(map(table.one, ESTIMATES[::2]))):
        for column in table.all(*ESTIMATES) if table.one("duration") else table.all(*ESTIMATES[::2]):
            column.role = "ignore" if overruled else ""


def _match_resources(table: Table, resources: Collection[str]) -> None:
    """A column is a resource's if its header says so, or is the resource's name, perhaps with words around it."""
    for column in table.all(""):
        if found := re.fullmatch(rf"(?i)demand ?: *({QUOTED}|.+)", column.header):
            column.role, column.resource = "demand", match_name(literal(found[1]), resources) or literal(found[1])
    for shorten in (str, lambda text: re.sub(AROUND_RESOURCE, "", fold(text).replace("_", " ")).strip(" :-")):
        waiting = set(resources) - {column.resource for column in table.columns}
        for column in table.all(""):
            if (name := match_name(shorten(column.header), waiting)) and not (table.own and column.meaning.certain):
                column.role, column.resource = "demand", name


def _rank(column: Column) -> tuple[bool, ...]:
    is_empty = not any(re.search(r"[^\W0]", value) for value in column.values)
    # Beside its list of predecessors, P6 has their "details", with types and lags.
    is_detailed = column.named in LINKS and "detail" in column.meaning.core
    return is_empty, not is_detailed, not column.meaning.certain, column.named == "mean"


def _continues(first: Column, column: Column) -> bool:
    """Whether a field takes both columns: Predecessor 1 and 2, or a low bound where no optimistic one is."""
    if first.role in ESTIMATES:
        return not any(a and b for a, b in zip(first.cells, column.cells, strict=True))
    stems = {re.sub(r"[\W\d]+$", "", other.header) for other in (first, column)}
    return first.role in (*LINKS, "lag", "resources") and len(stems) == 1
