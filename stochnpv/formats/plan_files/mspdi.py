"""A plan as MS Project XML, which wants its elements in the order of its schema."""

import re
from collections.abc import Iterator, Sequence
from typing import Any
from xml.etree import ElementTree

from stochnpv.formats.plan_files.entries import PlannedActivity
from stochnpv.formats.plan_files.mspdi_calendars import ExportClock
from stochnpv.formats.schedule.mspdi import LINK_TYPES
from stochnpv.model.assignments import Assignment
from stochnpv.model.calendars import ALWAYS
from stochnpv.model.clock import MAIN
from stochnpv.model.links import Link
from stochnpv.model.origin import FinishedWork
from stochnpv.model.project import Project

_Element = dict[str, Any]
_IN_DAYS, _IN_ELAPSED_DAYS, _FIXED_DURATION, _START_NO_EARLIER_THAN = 7, 8, 1, 4
_FIRST_DATE, _LAST_DATE = "1984-01-01T00:00:00", "2049-12-31T23:59:00"
_LINK_CODES = {kind: code for code, kind in LINK_TYPES.items()}
_CUSTOM_FIELDS = {
    188743731: ("Text1", "Activity id"),
    188743732: ("Start1", "P80 start"),
    188743733: ("Finish1", "P80 finish"),
    188743767: ("Number1", "Buffer (days)"),
}


def format_mspdi(project: Project, entries: Sequence[PlannedActivity]) -> bytes:
    document = _Writer(project, entries).document()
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


class _Writer:
    """A calendar's UID is its number and 1."""

    def __init__(self, project: Project, entries: Sequence[PlannedActivity]) -> None:
        self.project, self.export = project, ExportClock(project)
        self.clock, self.entries = self.export.clock, {entry.activity.id: entry for entry in entries}
        self.uids = {name: uid for uid, name in enumerate(self.entries, 1)}
        self.resources = {name: uid for uid, name in enumerate(project.resources, 1)}

    def document(self) -> _Element:
        project, export, main = self.project, self.export, self.clock.calendars[MAIN]
        origin, now = project.origin, export.text(export.moment(self.clock.dated(0) if project.calendars else 0, True))
        began = [*origin.actual_starts.values(), *(work.start for work in origin.finished_work)]
        fields = [{"FieldID": key, "FieldName": name, "Alias": alias} for key, (name, alias) in _CUSTOM_FIELDS.items()]
        finished = (self._finished(uid, work) for uid, work in enumerate(origin.finished_work, len(self.uids) + 1))
        return {
            "SaveVersion": 14,
            "Title": project.name,
            "ScheduleFromStart": 1,
            "StartDate": min([now, *(moment.isoformat() for moment in began)]),
            "FinishDate": export.text(max(self._moments(entry)[1] for entry in self.entries.values())),
            "CalendarUID": MAIN + 1,
            "MinutesPerDay": round(60 * main.daily_hours),
            "MinutesPerWeek": round(60 * main.weekly_hours),
            "StatusDate": now if began else None,
            "NewTasksAreManual": 0,
            "ExtendedAttributes": {"ExtendedAttribute": fields},
            "Calendars": {"Calendar": export.calendars()},
            "Tasks": {"Task": [*map(self._task, self.entries.values()), *finished]},
            "Resources": {"Resource": [self._resource(name) for name in self.resources]},
            "Assignments": {"Assignment": [{"UID": uid} | one for uid, one in enumerate(self._assignments(), 1)]},
        }

    def _moments(self, entry: PlannedActivity) -> list[float]:
        """Its planned and P80 starts and finishes."""
        times = (entry.start, True), (entry.finish, False), (entry.p80_start, True), (entry.p80_finish, False)
        return [self.export.moment(at, begins and entry.activity.mean > 0) for at, begins in times]

    def _hours(self, entry: PlannedActivity) -> float:
        return self.export.hours(entry.start, entry.activity.mean, self.clock.number(entry.activity.calendar))

    def _task(self, entry: PlannedActivity) -> _Element:
        activity, hours, clock, own = (
            entry.activity,
            self._hours(entry),
            self.clock,
            self.clock.number(entry.activity.calendar),
        )
        start, finish, *p80 = map(self.export.text, self._moments(entry))
        spread, days = activity.cost_rate * activity.mean, self.export.dates.days_per_unit
        began = self.project.origin.actual_starts.get(activity.id)
        done = max(clock.between(clock.days.time(began), 0, own) * clock.hours[own], 0) if began else 0
        is_held = self.project.clock.moment(entry.start) > 0 and not (began or activity.running)
        cost = activity.cost * (not activity.running) + spread + max(-activity.revenue, 0)
        return {
            **_heading(self.uids[activity.id], activity.name or activity.id),
            "Priority": 999 - (entry.priority - 1) * 998 // max(len(self.uids) - 1, 1),  # 1000 means "do not level"
            "Start": began.isoformat() if began else start,
            "Finish": finish,
            "Duration": _span(done + hours),
            "DurationFormat": _IN_DAYS,
            "Resume": start if began else None,
            "Milestone": int(not hours),
            # MS Project counts the share of it that goes with the work done as paid.
            "FixedCost": round(100 * cost * (1 + done / hours if hours else 1)),
            "FixedCostAccrual": 3 if spread or began else 1,
            "PercentComplete": int(100 * done / (done + hours)) if done and hours else None,
            "ActualStart": began.isoformat() if began else start if activity.running else None,
            "ActualDuration": _span(done),
            "RemainingDuration": _span(hours),
            "ConstraintType": _START_NO_EARLIER_THAN if is_held else 0,
            "CalendarUID": own + 1 if own != MAIN else None,
            "ConstraintDate": start if is_held else None,
            "IgnoreResourceCalendar": 1 if own != MAIN else None,
            "PredecessorLink": self._links(entry),
            "ExtendedAttribute": _values(activity.id, *p80, entry.buffer and round(entry.buffer * days, 2)),
        }

    def _finished(self, uid: int, work: FinishedWork) -> _Element:
        first, last = map(self.clock.days.time, (work.start, work.finish))
        length = _span(max(self.clock.between(first, last, MAIN), 0) * self.clock.hours[MAIN])
        start, finish = work.start.isoformat(), work.finish.isoformat()
        return {
            **_heading(uid, work.name or work.id),
            **{
                "Start": start,
                "Finish": finish,
                "Duration": length,
                "DurationFormat": _IN_DAYS,
                "PercentComplete": 100,
            },
            **{"ActualStart": start, "ActualFinish": finish, "ActualDuration": length, "RemainingDuration": _span(0)},
            "ExtendedAttribute": _values(work.id),
        }

    def _links(self, entry: PlannedActivity) -> list[_Element]:
        """MS Project allows one link between two tasks. It is the one that allows the latest start."""
        # A policy that abandons may leave some predecessors out.
        found = [self._link(entry, link) for link in entry.activity.links if link.id in self.uids]
        return list({link["PredecessorUID"]: link for _, link in sorted(found, key=lambda pair: pair[0])}.values())

    def _link(self, entry: PlannedActivity, link: Link) -> tuple[float, _Element]:
        """With the start that it allows. In MS Project, a lag is elapsed time or else follows the successor."""
        clock, source = self.clock, self.entries[link.id]
        own, theirs = clock.number(entry.activity.calendar), clock.number(link.calendar)
        event, hours = self._moments(source)[link.type[0] == "F"], self.export.hours(0, link.lag, theirs)
        reached, is_elapsed = clock.working[theirs].after(event, hours), clock.calendars[theirs] == ALWAYS
        if own != theirs and not is_elapsed:
            hours = clock.between(event, reached, own) * clock.hours[own]
        allowed = clock.working[own].worked(reached) - self._hours(entry) * (link.type[1] == "F")
        lag = {"LinkLag": round(600 * hours), "LagFormat": _IN_ELAPSED_DAYS if is_elapsed else _IN_DAYS}
        return allowed, {"PredecessorUID": self.uids[link.id], "Type": _LINK_CODES[link.type]} | lag

    def _resource(self, name: str) -> _Element:
        uid, most, changes = (
            self.resources[name],
            self.project.resources[name],
            self.project.capacity_changes.get(name, ()),
        )
        moments = [self.export.moment(time, True) for time, _ in changes]
        firsts = [_FIRST_DATE, *(f"{self.clock.days.start(moment)}T00:00:00" for moment in moments)]
        lasts = [*(f"{self.clock.days.start(moment - 24)}T23:59:00" for moment in moments), _LAST_DATE]
        periods = [
            {"AvailableFrom": first, "AvailableTo": last, "AvailableUnits": units}
            for first, last, units in zip(firsts, lasts, [most, *(units for _, units in changes)], strict=True)
            if units and first < last
        ]
        found = {"UID": uid, "ID": uid, "Name": name, "Type": 1, "MaxUnits": most}
        return found | {"AvailabilityPeriods": {"AvailabilityPeriod": periods} if changes else None}

    def _assignments(self) -> Iterator[_Element]:
        """Those of groups are left out, since there are no summaries to carry them."""
        for entry in self.entries.values():
            activity, hours = entry.activity, self._hours(entry)
            whole = (Assignment(name, units) for name, units in activity.demands.items())
            for one in (one for one in (*whole, *activity.assignments) if one.units and not one.group):
                work = _span(one.units * hours * (one.end - one.start))
                yield {
                    **{"TaskUID": self.uids[activity.id], "ResourceUID": self.resources[one.resource]},
                    **{"ActualWork": _span(0), "Delay": round(600 * hours * one.start) or None},
                    **{"RemainingWork": work, "Units": one.units, "Work": work},
                }


def _heading(uid: int, name: str) -> _Element:
    return {"UID": uid, "ID": uid, "Name": name, "Manual": 0, "Type": _FIXED_DURATION, "OutlineLevel": 1}


def _values(*values: object) -> list[_Element]:
    pairs = zip(_CUSTOM_FIELDS, values, strict=False)
    return [{"FieldID": key, "Value": value} for key, value in pairs if value is not None]


def _span(hours: float) -> str:
    minutes = round(60 * hours)
    return f"PT{minutes // 60}H{minutes % 60}M0S"
