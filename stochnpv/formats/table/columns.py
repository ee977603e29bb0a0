"""The roles that options and headers give to columns."""

import re
from collections.abc import Collection

from stochnpv.errors import InputError, Remedy, listing, question, suggestion
from stochnpv.formats.table.cells import QUOTED, fold, literal, match_name
from stochnpv.formats.table.headers import find_estimates, name_estimates, unit_named
from stochnpv.formats.table.table import Column, Table
from stochnpv.formats.table.vocabulary import AROUND_RESOURCE, COST_RANGE, ESTIMATES, LINKS, MONEY, PERIOD, SHAPES

_SEVERAL = ("ignore", "join", "resources", *LINKS, *MONEY)
_FEWEST_PERIODS = 5


def _headers(table: Table) -> str:
    headers = listing((column for column in table.columns if column.header), most=40)
    return f"the headers are {headers}" if headers else "the table has no header row"


def missing(table: Table, field: str, candidates: list[Column], *others: Remedy) -> InputError:
    """The error for a field that has no column, with an option for each that it could be."""
    remedies = [*(table.use(field, column) for column in candidates[:9]), *others]
    cause = f"no {field.replace('_', ' ')} column was found; {_headers(table)}"
    return InputError([question(cause, *remedies, place=table.sheet.place())])


def _find(table: Table, header: str) -> list[Column]:
    for key in (str, lambda text: "".join(fold(text).split())):
        if matches := [column for column in table.all("") if key(column.header) == key(header)]:
            return matches
    return [column for column in table.all("") if str(column.at + 1) == header]


def follow_options(table: Table, resources: Collection[str] = (), elsewhere: Collection[str] = ()) -> None:
    """What `--column` ignores may also be a row, or one of the sheets and headers `elsewhere` in the file."""
    fields = {field.replace(" ", "_"): field for field in (*table.kind.fields, "ignore")}
    for typed, value in table.options.columns.items():
        key, wanted = re.sub("[ -]", "_", fold(str(typed))), str(value).strip()
        name, option = fields.get(key, key), f"--column {f'{table.kind.name}.{typed}'.lstrip('.')}"
        resource = "" if key in fields else match_name(str(typed), resources) or ""
        if not (resource or key in fields):
            known = [*fields, *resources]
            raise InputError(f"{option}: unknown field{suggestion(key, known)}; there are {listing(known, 60)}")
        table.chosen.add(name)
        several = name in _SEVERAL and not _find(table, wanted)
        for header in filter(None, map(str.strip, wanted.split(",") if several else [wanted])):
            if not (found := _find(table, header)) and name == "time_unit" and unit_named(header):
                table.unit = unit_named(header)
            elif not (found or (name in ("ignore", "join") and (header in elsewhere or re.match(r"row \d", header)))):
                hint = suggestion(header, (other.header for other in table.all("")))
                raise InputError(f"{option}: no column {header!r} is left{hint}; {_headers(table)}")
            for column in found if name in ("ignore", *LINKS) else found[:1]:
                column.role, column.resource = "demand" if resource else name, resource


def take(table: Table, column: Column, role: str) -> None:
    """Give the column its role, unless an option has settled that. Between two columns, the user decides."""
    if (first := table.one(role)) and role not in table.chosen:
        cause = f"columns {first.at + 1} and {column.at + 1}, {first} and {column}, both give the {role}"
        table.ask(cause, *(table.use(role, c, meaning=f"column {c.at + 1} is meant") for c in (first, column)))
    column.role = "ignore" if first or role.removesuffix(" most_likely") in table.chosen else role


def follow_headers(table: Table, resources: Collection[str]) -> None:
    """Give each field the column whose header names it best. Its rivals are left to be accounted for."""
    _match_resources(table, resources)
    _ignore_chart(table)
    spare = table.all("")
    for at, name in find_estimates([column.header for column in spare]).items():
        spare[at].named = name
    for column in (column for column in spare if column.kind == "distributions" and not column.meaning.certain):
        column.named = "irrelevant" if column.named in MONEY else "distribution"
    named = {column.named for column in table.columns} | table.chosen
    for column in spare:
        if column.named == "summary" and column.kind == "text":
            column.named = "description"
        elif column.named == "capacity" or (column.named in SHAPES and "distribution" not in named):
            column.named = ""
        elif column.named == "lag" and not column.has_digits:
            column.named = "irrelevant"  # a "Lead" may be a person
    costs = [column for column in spare if column.named == "cost" and (column.numbers or table.own)]
    if {*(parts := name_estimates([column.header for column in costs]))} >= {*ESTIMATES[::2]}:
        middle = "most_likely" if "most_likely" in parts else ""
        for column, part in zip(costs, parts, strict=True):
            column.named = "cost" if part == middle else f"cost {part}"
        for column in table.spare("distribution") if named.isdisjoint(ESTIMATES) else []:
            column.named = "irrelevant"
        if middle in parts and table.lacks("cost", *COST_RANGE):
            for column in (column for column in costs if column.named in COST_RANGE):
                take(table, column, column.named)
        elif table.lacks("cost"):
            table.ask("the cost has a range, but no likely value", *(table.use("cost", c) for c in costs[::-1]))
    for column in sorted(spare, key=_rank):
        role = {"mean": "duration", "id": "row" if table.one("id") else "id"}.get(column.named, column.named)
        first, unused = table.one(role), ("irrelevant", "remaining", "" if "resources" in named else "amount")
        is_vague = " " in role or (role == "duration" and not (column.values or column.meaning.certain))
        if not is_vague and role not in (*unused, *table.chosen) and (not first or _continues(first, column)):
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


def _ignore_chart(table: Table) -> None:
    """A bar chart has a column for each period, under its name or a recurring initial, with one kind of mark."""
    bars = [c for c in table.all("") if len(set(c.values)) < 2 and {*c.numbers} <= {0, 1} and not c.meaning.certain]
    initials = [c for c in bars if re.fullmatch(r"[^\W\d][a-z]?", c.header)]
    periods = [c for c in bars if re.fullmatch(PERIOD, fold(c.header))]
    # Without a column of links, marks under the numbers of activities may be a matrix of them.
    is_matrix = len(periods) == len(table.rows) and not any(column.named in LINKS for column in table.columns)
    chart = initials * (len({c.header for c in initials}) < len(initials)) + periods * (not is_matrix)
    for column in chart if len(chart) >= _FEWEST_PERIODS else []:
        column.role = "ignore"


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
