"""The terms, the calendar and the capacities that a file states outside its activities."""

import re
from typing import Any

from stochnpv.errors import InputError, Problem, listing, suggestion
from stochnpv.formats.draft import Draft, check_version
from stochnpv.formats.table.cells import QUOTED, CellError, fold, iso_date, literal
from stochnpv.formats.table.grid import Row, Sheet
from stochnpv.formats.table.headers import meaning, unit_named
from stochnpv.formats.table.numbers import magnitude
from stochnpv.formats.table.table import Table
from stochnpv.formats.table.vocabulary import ANNUAL_RATE, SETTINGS
from stochnpv.model.time_units import time_unit_named
from stochnpv.model.validation import MAX_RESOURCES

_Stated = dict[str, tuple[str, str]]  # by name, a cell and its place


class Settings:
    """Those around the table, on a sheet of settings, in a list of resources and in a row of capacities."""

    def __init__(self, table: Table, above: list[Row], below: list[Row], others: list[Sheet]) -> None:
        self.table, self.values, self.capacities = table, _Stated(), _Stated()
        below = [r for r in table.rows + below if len(r.filled()) == 2 and _key(r.filled()[0]) in SETTINGS[2:5]][:2]
        table.rows = [row for row in table.rows if row not in below and not self._capacity_row(row)]
        rows = [(table.sheet, row) for row in above + below]
        for sheet in others:
            # A spreadsheet of P6 states its unit among its user's settings.
            if stated := re.search(r"DurationQtyType=QT_([A-Za-z]+)", " ".join(row.raw(0) for row in sheet.rows[:9])):
                table.unit = unit_named(stated[1])
            is_settings = fold(sheet.name) in ("settings", "parameters", "设置")
            rows += [(sheet, row) for row in sheet.rows if is_settings]
            self._resource_list(sheet, ("resources",) if is_settings or sheet.rows is above else ("resources", "name"))
        pairs = [(cells[0], cells[1], sheet.place(row)) for sheet, row in rows if len(cells := row.filled()) > 1]
        for label, cell, place in sorted(pairs, key=lambda pair: _key(pair[0]) != "format_version"):
            self._setting(label, cell, place)

    def _add(self, entries: _Stated, key: str, cell: str, place: str) -> None:
        if entries.setdefault(key, (cell, place))[0] != cell:
            self.table.problems.append(Problem(f"{key!r} is also stated in {entries[key][1]}", place))
        if len(entries) > MAX_RESOURCES:
            raise InputError([Problem(f"over the limit of {MAX_RESOURCES:,} resources", place)])

    def _setting(self, label: str, cell: str, place: str) -> None:
        key, own = _key(label), self.table.own
        if key == "format_version":
            check_version(magnitude(cell) or cell)
            self.table.own = True
        elif resource := re.fullmatch(rf"(?i)capacity ?: *({QUOTED}|.+)", label):
            self._add(self.capacities, literal(resource[1]), cell, place)
        elif key in SETTINGS and (own or (key != "name" and (key in ("payoff", "annual_rate", label) or "_" in label))):
            self._add(self.values, key, cell, place)
        elif key in SETTINGS[2:]:
            # On someone's own sheet, "Discount rate" is usually yearly and "Overhead" a share of the costs.
            self.table.note(f"{place}: {label!r} is not used; to use it, label it {key}")
        elif own and magnitude(cell):
            self.table.problems.append(Problem(f"unknown setting {label!r}{suggestion(key, SETTINGS)}", place))

    def _resource_list(self, sheet: Sheet, name_fields: tuple[str, ...]) -> None:
        for position, header in enumerate(sheet.rows[:10]):
            fields = [meaning(text).field for text in header.texts()]
            if "capacity" in fields and (names := [at for at, field in enumerate(fields) if field in name_fields]):
                for row in sheet.rows[position + 1 :]:
                    if (name := row.text(names[0])) and (cell := row.text(fields.index("capacity"))):
                        self._add(self.capacities, literal(name), cell, sheet.place(row))
                return

    def _capacity_row(self, row: Row) -> bool:
        label, *rest = row.filled()
        columns = [c for c in self.table.columns if c.header and c.named in ("", "resources") and row.text(c.at)]
        is_one = 0 < len(columns) == len(rest) and not re.search(r"\d", label) and meaning(label).field == "capacity"
        for column in columns if is_one else []:
            self._add(self.capacities, column.header, row.text(column.at), self.table.sheet.place(row))
        return is_one

    def numbers(self) -> list[str]:
        return [cell for key, (cell, _) in (self.values | self.capacities).items() if key != "name"]

    def draft(self) -> Draft:
        terms = {key: self._value(key, *stated) for key, stated in self.values.items()}
        fields = {key: terms.pop(key) for key in ("name", "discount_rate", "annual_rate", "time_unit") if key in terms}
        found = {name: self._value("capacity", *stated) for name, stated in self.capacities.items()}
        taken = [f"{key} {cell} ({place})" for key, (cell, place) in (self.values | self.capacities).items()]
        if taken and not self.table.own:
            self.table.note(f"the file states {listing(taken)}")
        return Draft(resources={name: size for name, size in found.items() if size is not None}, terms=terms, **fields)

    def _value(self, key: str, cell: str, place: str) -> Any:
        if key in ("name", "working_week", "time_unit"):
            return time_unit_named(cell) if key == "time_unit" else literal(cell)
        if key == "holidays":
            return re.split("[,; ]+", iso_date(cell) or cell)
        if key == "start_date" or (key == "deadline" and iso_date(cell)):
            return iso_date(cell) or cell
        try:
            value = self.table.number_format([cell], money=key in ("payoff", "overhead", "late_cost_rate")).read(cell)
            if key == "annual_rate" and ("discount_rate" in self.values or not 0 <= (value or 0) < 1):
                raise CellError(f"the annual rate {cell!r} must be like 12% or 0.12, with no discount_rate beside it")
        except CellError as error:
            self.table.problems.append(Problem(str(error), place))
            value = None
        return value if key == "capacity" else value or 0


def _key(label: str) -> str:
    key = re.sub("[ -]", "_", fold(label).strip("#: "))
    return "annual_rate" if re.fullmatch(ANNUAL_RATE, key) else key
