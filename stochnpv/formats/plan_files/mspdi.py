"""A plan as MS Project XML, which wants its elements in the order of its schema."""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, time, timedelta
from typing import Any
from xml.etree import ElementTree

from stochnpv.formats.plan_files.entries import PlannedActivity
from stochnpv.formats.schedule.mspdi import LINK_TYPES
from stochnpv.model.dates import Dates
from stochnpv.model.project import Project
from stochnpv.model.time_units import HOURS_PER_DAY, WEEKDAYS

_Element = dict[str, Any]
_DAY = 60 * HOURS_PER_DAY  # minutes
_IN_DAYS, _FIXED_DURATION, _START_NO_EARLIER_THAN = 7, 1, 4
_LINK_CODES = {kind: code for code, kind in LINK_TYPES.items()}
_SHIFTS = [{"FromTime": "08:00:00", "ToTime": "12:00:00"}, {"FromTime": "13:00:00", "ToTime": "17:00:00"}]
_CUSTOM_FIELDS = {
    188743731: ("Text1", "Activity id"),
    188743732: ("Start1", "P80 start"),
    188743733: ("Finish1", "P80 finish"),
    188743767: ("Number1", "Buffer (days)"),
}


def format_mspdi(project: Project, entries: Sequence[PlannedActivity]) -> bytes:
    dates = project.dates
    assert dates
    uids = {entry.activity.id: uid for uid, entry in enumerate(entries, 1)}
    resources = {name: uid for uid, name in enumerate(project.resources, 1)}
    fields = [{"FieldID": key, "FieldName": name, "Alias": alias} for key, (name, alias) in _CUSTOM_FIELDS.items()]
    document = {
        "SaveVersion": 14,
        "Title": project.name,
        "ScheduleFromStart": 1,
        "StartDate": _moment(dates, 0),
        "FinishDate": _moment(dates, max(entry.finish for entry in entries), finish=True),
        "CalendarUID": 1,
        "MinutesPerDay": _DAY,
        "MinutesPerWeek": _DAY * len(dates.counted_week),
        "NewTasksAreManual": 0,
        "ExtendedAttributes": {"ExtendedAttribute": fields},
        "Calendars": {"Calendar": _calendar(dates)},
        "Tasks": {"Task": [_task(entry, uids, dates) for entry in entries]},
        "Resources": {
            "Resource": [
                {"UID": uid, "ID": uid, "Name": name, "Type": 1, "MaxUnits": project.resources[name]}
                for name, uid in resources.items()
            ]
        },
        "Assignments": {"Assignment": list(_assignments(entries, resources, dates))},
    }
    root = _filled(ElementTree.Element("Project", xmlns="http://schemas.microsoft.com/project"), document)
    ElementTree.indent(root)
    return ElementTree.tostring(root, "UTF-8", xml_declaration=True) + b"\n"


def _filled(element: ElementTree.Element, content: Any) -> ElementTree.Element:
    """A dictionary nests, a list repeats its tag, and None is left out."""
    if not isinstance(content, dict):
        element.text = re.sub("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", " ", str(content))  # XML cannot hold these
        return element
    for tag, value in content.items():
        for item in value if isinstance(value, list) else [value] * (value is not None):
            _filled(ElementTree.SubElement(element, tag), item)
    return element


def _calendar(dates: Dates) -> _Element:
    week = [
        {"DayType": number, "DayWorking": 1, "WorkingTimes": {"WorkingTime": _SHIFTS}}
        if WEEKDAYS[number - 2] in dates.counted_week
        else {"DayType": number, "DayWorking": 0}
        for number in range(1, 8)
    ]
    holidays = [
        {"TimePeriod": {"FromDate": f"{day}T00:00:00", "ToDate": f"{day}T23:59:00"}, "Occurrences": 1, "Type": 1}
        | {"DayWorking": 0}
        for day in dates.counted_holidays
    ]
    calendar = {"UID": 1, "Name": "Standard", "IsBaseCalendar": 1, "WeekDays": {"WeekDay": week}}
    return calendar | {"Exceptions": {"Exception": holidays} if holidays else None}


def _task(entry: PlannedActivity, uids: Mapping[str, int], dates: Dates) -> _Element:
    activity, minutes = entry.activity, _minutes(dates, entry)
    start, spread = _moment(dates, entry.start, finish=not minutes), activity.cost_rate * activity.mean
    p80 = _moment(dates, entry.p80_start, finish=not minutes), _moment(dates, entry.p80_finish, finish=True)
    buffer = entry.buffer and round(entry.buffer * dates.days_per_unit, 2)
    held = entry.start > 0
    return {
        "UID": uids[activity.id],
        "ID": uids[activity.id],
        "Name": activity.name or activity.id,
        "Manual": 0,
        "Type": _FIXED_DURATION,
        "OutlineLevel": 1,
        "Priority": 999 - (entry.priority - 1) * 998 // max(len(uids) - 1, 1),  # 1000 would mean "do not level"
        "Start": start,
        "Finish": _moment(dates, entry.finish, finish=True),
        "Duration": _span(minutes),
        "DurationFormat": _IN_DAYS,
        "Milestone": int(not minutes),
        "FixedCost": round(100 * (activity.cost * (not activity.running) + spread + max(-activity.revenue, 0))),
        "FixedCostAccrual": 3 if spread else 1,
        "ActualStart": start if activity.running else None,
        "RemainingDuration": _span(minutes),
        "ConstraintType": _START_NO_EARLIER_THAN if held else 0,
        "ConstraintDate": start if held else None,
        "PredecessorLink": [
            {"PredecessorUID": uids[link.id], "Type": _LINK_CODES[link.type]}
            | {"LinkLag": round(link.lag * dates.days_per_unit * _DAY * 10), "LagFormat": _IN_DAYS}
            for link in dict.fromkeys(activity.links)
            if link.id in uids  # a policy that abandons may leave some out
        ],
        "ExtendedAttribute": [
            {"FieldID": key, "Value": value}
            for key, value in zip(_CUSTOM_FIELDS, (activity.id, *p80, buffer), strict=True)
            if value is not None
        ],
    }


def _assignments(entries: Sequence[PlannedActivity], resources: Mapping[str, int], dates: Dates) -> Iterator[_Element]:
    demands = (
        (uid, entry, *demand) for uid, entry in enumerate(entries, 1) for demand in entry.activity.demands.items()
    )
    for number, (uid, entry, name, units) in enumerate(demands, 1):
        if units:
            work = _span(round(units * _minutes(dates, entry)))
            ids = {"UID": number, "TaskUID": uid, "ResourceUID": resources[name]}
            yield ids | {"RemainingWork": work, "Units": units, "Work": work}


def _minutes(dates: Dates, entry: PlannedActivity) -> int:
    return round(dates.days(entry.start + entry.activity.mean) * _DAY) - round(dates.days(entry.start) * _DAY)


def _span(minutes: int) -> str:
    return f"PT{minutes // 60}H{minutes % 60}M0S"


def _moment(dates: Dates, at: float, finish: bool = False) -> str:
    """A finish is at the end of a shift, where a start is at the beginning of the next."""
    minutes = round(dates.days(at) * _DAY)
    finish = finish and minutes > 0
    number, minute = divmod(minutes - finish, _DAY)
    morning = datetime.combine(dates.day(number), time(8))
    return (morning + timedelta(minutes=minute + finish + 60 * (minute >= _DAY / 2))).isoformat()
