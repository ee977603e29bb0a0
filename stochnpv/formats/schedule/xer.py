"""Primavera's XER: tables of tab-separated rows, and calendars in nested brackets."""

import re
from collections import defaultdict
from dataclasses import replace
from datetime import date, timedelta

from stochnpv.errors import InputError, Problem
from stochnpv.formats.options import ReadOptions
from stochnpv.formats.schedule.calendars import CalendarException, WorkCalendar, shift
from stochnpv.formats.schedule.p6_xml import SPELLINGS
from stochnpv.formats.schedule.records import FileNumbers, Record, Tables
from stochnpv.formats.text import decode
from stochnpv.model.calendars import Shifts

_EPOCH = date(1899, 12, 30)
_CALENDAR_ITEM = re.compile(
    r"(?P<section>DaysOfWeek|Exceptions)|\|\|(?P<weekday>[1-7])\(\)|\(d\|(?P<day>\d{1,6})\)"
    r"|\((?P<first>[sf])\|(\d\d?):(\d\d)(?::\d\d)? ?([AP]M)?\|[sf]\|(\d\d?):(\d\d)(?::\d\d)? ?([AP]M)?\)"
)


def read_xer(data: bytes, options: ReadOptions, numbers: FileNumbers) -> Tables:
    tables: Tables = defaultdict(list)
    table, names = "", list[str]()
    for number, line in enumerate(_lines(data, options), 1):
        kind, *cells = map(str.strip, line.replace('""', '"').split("\t"))
        if kind == "%T":
            table, names = "".join(cells), []
        elif kind == "%F":
            names = cells
        elif kind == "%R":
            if any(cells[len(names) :]):
                cause = f"this row of {table} has {len(cells)} fields, and its %F line names {len(names)}"
                raise InputError([Problem(cause, f"line {number}")])
            fields = dict(zip(names, cells, strict=False))
            tables[table].append(Record(f"row of {table}", number, numbers, fields, []))
    base = [row for row in tables["CURRTYPE"] if row.text("curr_id") == "1"]
    numbers.seen.update("," for row in base if row.text("decimal_symbol") in (",", "ds_Comma"))
    return tables


def _lines(data: bytes, options: ReadOptions) -> list[str]:
    """The lines of the tables that are used, and blanks for the others, whose notes can hold any bytes."""
    if b"\0" in data[:20] or data.startswith("\ufeff".encode("gb18030")):
        data, options = decode(data, options).encode(), replace(options, encoding="utf-8")
    elif data.startswith("\ufeff".encode()):
        data, options = data[3:], replace(options, encoding="utf-8")
    lines = data.replace(b"\0", b"").rstrip(b"\x1a \t\r\n").replace(b"\r\r\n", b"\n").splitlines()
    if not any(line.strip() == b"%E" for line in lines[-20:]):
        raise InputError([Problem("the file ends too soon, without its last line, %E", f"line {len(lines)}")])
    table, kept, row = "", list[list[bytes]](), list[bytes]()
    for line in lines:
        table = line[2:].strip().decode("latin-1") if line.startswith(b"%T\t") else table
        if table == "CURRTYPE":  # its symbols, in every file, would mislead the guess at the encoding
            line = line.decode("ascii", "ignore").encode()
        kept.append([])
        row = kept[-1] if line.startswith((b"%T\t", b"%F\t", b"%R\t", b"%E")) else row  # a text may have line breaks
        if line and table in (*SPELLINGS, "CURRTYPE"):
            row.append(line)
    return decode(b"\n".join(map(b" ".join, kept)) + b"%", options)[:-1].split("\n")


def xer_calendar(row: Record) -> WorkCalendar:
    """Each day of the week, counted from Sunday, or date is followed by its shifts."""
    days: dict[int | date, Shifts] = {}
    section, day = "", None
    for item in _CALENDAR_ITEM.finditer(row.text("clndr_data")):
        if item["section"]:
            section, day = item["section"], None
        elif item["day"] or (item["weekday"] and section == "DaysOfWeek"):
            day = _EPOCH + timedelta(int(item["day"])) if item["day"] else (int(item["weekday"]) - 2) % 7
            days[day] = ()
        elif item["first"] and day is not None:
            ends = [_clock(*item.groups()[at : at + 3]) for at in (4, 7)]
            days[day] += (shift(*(ends if item["first"] == "s" else ends[::-1])),)
    week = {day: shifts for day, shifts in days.items() if isinstance(day, int)}
    changes = [CalendarException(day, day, shifts) for day, shifts in days.items() if isinstance(day, date)]
    if not week and not row.text("base_clndr_id") and (daily := row.number("day_hr_cnt")) > 0:
        working = round(row.number("week_hr_cnt") / daily) or 5
        week = {weekday: ((min(8, 24 - daily), min(8 + daily, 24)),) * (weekday < working) for weekday in range(7)}
    return WorkCalendar(row.text("clndr_name"), dict.fromkeys(range(7), ()) | week if week else {}, changes)


def _clock(hour: str, minute: str, half: str | None) -> float:
    return (int(hour) % 12 + 12 * (half == "PM") if half else int(hour)) + int(minute) / 60
