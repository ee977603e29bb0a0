"""MS Project XML (MSPDI): its tasks and links."""

from contextlib import suppress
from datetime import datetime

from stochnpv.errors import InputError
from stochnpv.formats.outline import parents_by_level
from stochnpv.formats.schedule import mspdi_calendars, mspdi_resources
from stochnpv.formats.schedule.calendars import ELAPSED, STANDARD, WorkCalendar
from stochnpv.formats.schedule.estimates import add_estimates, estimate_fields
from stochnpv.formats.schedule.model import Constraint, Heading, Relation, Schedule, Task
from stochnpv.formats.schedule.records import Record, by_key
from stochnpv.model.links import LinkType

TAGS = f"""UID ID Name Title Type StartDate FinishDate StatusDate CalendarUID Tasks Task IsNull Active Manual
    ExternalTask IsSubproject Summary Milestone OutlineLevel OutlineNumber Start Finish Duration DurationFormat
    RemainingDuration PercentComplete ActualStart ActualFinish Resume ConstraintType ConstraintDate Deadline
    HonorConstraints IgnoreResourceCalendar LevelingDelay
    PredecessorLink PredecessorUID CrossProject LinkLag LagFormat ExtendedAttributes ExtendedAttribute
    FieldID FieldName Alias Value WBS Baseline Number {mspdi_calendars.TAGS} {mspdi_resources.TAGS}""".split()
LINK_TYPES: dict[str, LinkType] = {"0": "FF", "1": "FS", "2": "SF", "3": "SS"}
_CONSTRAINTS: dict[str, tuple[Constraint, ...]] = {
    "0": (), "1": (), "2": ("start", "latest start"), "3": ("finish", "latest finish"), "4": ("start",),
    "5": ("latest start",), "6": ("finish",), "7": ("latest finish",), "-1": (),
}  # fmt: skip
# A format is 32 higher if the duration is marked as an estimate.
_ELAPSED_FORMATS = {str(number + mark) for number in (4, 6, 8, 10, 12) for mark in (0, 32)}
_PERCENT_FORMATS = ("19", "20", "51", "52")
_PERT_FIELDS = {"188743783": "Duration1", "188743784": "Duration2", "188743785": "Duration3"}


def read_mspdi(root: Record) -> Schedule:
    name = root.text("Title") or root.text("Name").removesuffix(".xml")
    schedule = Schedule("MS Project", name, root.moment("StartDate"), _actual(root, "StatusDate"))
    schedule.finish = _actual(root, "FinishDate")
    schedule.can_start_early = schedule.late_uses_total_float = True
    calendars = mspdi_calendars.read_calendars(root)
    default = calendars.get(root.text("CalendarUID")) or next(iter(calendars.values()), STANDARD)
    records = by_key((record for record in root.all("Tasks", "Task") if not record.flag("IsNull")), "UID")
    # Planners know a task by its row, which some other programs leave out.
    rows = {record.text("ID") for record in records.values()} - {""}
    label = "ID" if len(rows) == len(records) else "UID"
    tasks = {key: _task(r, label, calendars.get(r.text("CalendarUID"), default)) for key, r in records.items()}
    schedule.tasks = list(tasks.values())
    _add_outline(schedule, list(records.values()))
    lag_calendars = {key: task.calendar for key, task in tasks.items()}
    for key, record in records.items():
        _add_duration(tasks[key], record)
        _add_constraints(tasks[key], record, root.flag("HonorConstraints", True))
        if record.text("CalendarUID") not in calendars:
            tasks[key].follows_resources = "yes"
        elif not record.flag("IgnoreResourceCalendar"):
            tasks[key].follows_resources = "within its calendar"
    for key, record in records.items():
        _add_links(schedule, record, tasks, lag_calendars[key])
        if tasks[key].remains:
            tasks[key].is_levelled = record.number("LevelingDelay") > 0
            schedule.left_out["inserted project's detail|inserted projects' details"] += record.flag("IsSubproject")
    _add_estimates(schedule, root, list(records.values()))
    _add_codes(schedule, root, list(records.values()))
    mspdi_resources.add_assignments(schedule, root, records, tasks, calendars)
    if all(task.status == "waiting" for task in schedule.tasks):
        schedule.data_date = None
    return schedule


def _actual(record: Record, name: str) -> datetime | None:
    """Some programs write 1970 for no date. MS Project has none before 1984."""
    moment = record.moment(name)
    return moment if moment and moment.year >= 1984 else None


def _task(record: Record, label: str, calendar: WorkCalendar) -> Task:
    task = Task(record.text(label), record.text("Name"), record.place, calendar, key=record.text("UID"))
    started, finished = _actual(record, "ActualStart"), _actual(record, "ActualFinish")
    task.start, task.finish = started or record.moment("Start"), finished or record.moment("Finish")
    percent = record.number("PercentComplete", 100 if finished else 0)
    task.status = "finished" if percent >= 100 else "started" if percent or started else "waiting"
    task.code = record.text("WBS") or record.text("OutlineNumber")
    task.resumes = _actual(record, "Resume")
    task.kind = "external" if record.flag("ExternalTask") else "work" if record.flag("Active", True) else "inactive"
    return task


def _add_constraints(task: Task, record: Record, are_honoured: bool) -> None:
    kinds, moment = record.choice("ConstraintType", _CONSTRAINTS, ()), record.moment("ConstraintDate")
    task.constraints = [*((kind, moment) for kind in kinds), ("latest finish", _actual(record, "Deadline"))]
    task.as_late = record.text("ConstraintType") == "1" and not record.flag("Manual")
    task.is_hard = bool(moment and kinds and kinds[-1].startswith("latest"))
    if task.is_hard and moment and are_honoured:
        task.overrides_links = "start" if kinds[-1] == "latest start" else "finish", moment
    if record.flag("Manual") and task.start:
        task.constraints.append(("start", task.start))
        task.overrides_links = "start", task.start


def _add_outline(schedule: Schedule, records: list[Record]) -> None:
    levels = [int(r.number("OutlineLevel", r.text("OutlineNumber").count(".") + 1)) for r in records]
    for task, record, at in zip(schedule.tasks, records, parents_by_level(levels), strict=True):
        # A summary with nothing under it stands for work that is not in the file, if it has a length of its own.
        if record.flag("Summary") and (record.text("UID") == "0" or not record.text("Duration")):
            task.kind = "summary"
        if at is not None:
            task.parent = schedule.tasks[at]
            if task.parent.kind in ("work", "summary"):
                task.parent.kind = "summary"
            else:
                task.kind = task.parent.kind


def _add_duration(task: Task, record: Record) -> None:
    task.hours = record.hours("Duration", task.calendar.daily_hours)
    if task.remains and not (record.text("Duration") or record.flag("Milestone")):
        if not (task.start and task.finish and task.start <= task.finish and task.calendar.weekly_hours):
            raise record.refusal(f"task {task.id} ({task.name}) has no Duration, and no Start and Finish to give one")
        axis = task.calendar.days
        task.hours = (axis.time(task.finish) - axis.time(task.start)) * task.calendar.daily_hours
    elif record.text("DurationFormat") in _ELAPSED_FORMATS:
        task.calendar = ELAPSED
    # Progress overwrites a task's duration, so only the baseline remembers the plan.
    for baseline in (own for own in record.all("Baseline") if own.text("Number") in ("", "0")):
        with suppress(InputError):
            task.planned_hours = baseline.hours("Duration", task.calendar.daily_hours)
    share = 1 - record.number("PercentComplete") / 100
    stated = record.hours("RemainingDuration", task.calendar.daily_hours) if task.status == "started" else 0
    task.remaining_hours = 0 if task.status == "finished" else stated or share * task.hours


def _add_links(schedule: Schedule, record: Record, tasks: dict[str, Task], calendar: WorkCalendar) -> None:
    task = tasks[record.text("UID")]
    for link in record.all("PredecessorLink"):
        key, form, lag = link.text("PredecessorUID"), link.text("LagFormat"), link.number("LinkLag")
        source = tasks.get(key)
        if link.flag("CrossProject") and (source is None or source.kind != "external"):
            schedule.left_out["link from another project|links from other projects"] += 1
        elif source:
            kind = link.choice("Type", LINK_TYPES, "FS")
            if form in _PERCENT_FORMATS:
                task.relations.append(Relation(source, kind, source.hours * lag / 100, source.calendar))
            else:  # in tenths of a minute
                task.relations.append(
                    Relation(source, kind, lag / 600, ELAPSED if form in _ELAPSED_FORMATS else calendar)
                )
        elif key:
            raise link.refusal(f"task {task.id} ({task.name}) has a link from the UID {key}, which no task has")


def _add_codes(schedule: Schedule, root: Record, records: list[Record]) -> None:
    """A custom text field serves as an activity code, under the name that the planner gave it."""
    defined = root.all("ExtendedAttributes", "ExtendedAttribute")
    titles = {a.text("FieldID"): a.text("Alias") or a.text("FieldName") for a in defined}
    codes: dict[tuple[str, str], Heading] = {}
    for task, record in zip(schedule.tasks, records, strict=True):
        for field in record.all("ExtendedAttribute"):
            if (title := titles.get(field.text("FieldID"))) and (value := field.text("Value")):
                task.headings.append(codes.setdefault((title, value), Heading("", value, title)))
    schedule.headings = list(codes.values())


def _add_estimates(schedule: Schedule, root: Record, records: list[Record]) -> None:
    """By the fields' names, or else from the three that Project's own PERT analysis fills."""
    values = [{a.text("FieldID"): a for a in record.all("ExtendedAttribute")} for record in records]
    durations = {key for fields in values for key, value in fields.items() if value.text("Value").startswith("PT")}
    titles = {a.text("FieldID"): a.text("Alias") for a in root.all("ExtendedAttributes", "ExtendedAttribute")}
    titles = {key: title for key, title in titles.items() if title and key in durations}
    keys = estimate_fields(titles)
    if not keys and durations >= _PERT_FIELDS.keys() and titles.keys().isdisjoint(_PERT_FIELDS):
        keys, titles = [*_PERT_FIELDS], _PERT_FIELDS
    schedule.estimate_fields = [titles[key] for key in keys if key]
    for task, fields in zip(schedule.tasks, values, strict=True) if keys else ():
        day = task.calendar.daily_hours
        add_estimates(schedule, task, *(fields[key].hours("Value", day) if key in fields else 0 for key in keys))
