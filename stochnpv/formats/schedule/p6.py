"""Primavera P6, from XER or XML: one project's activities and links. Tables and fields go by their XER names."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable

from stochnpv.display import counted
from stochnpv.errors import InputError, suggestion
from stochnpv.formats.schedule.calendars import ELAPSED, STANDARD, WorkCalendar, link_bases
from stochnpv.formats.schedule.estimates import add_estimates, estimate_fields
from stochnpv.formats.schedule.groups import lineage
from stochnpv.formats.schedule.model import Constraint, Heading, Relation, Schedule, Task
from stochnpv.formats.schedule.p6_headings import add_headings
from stochnpv.formats.schedule.p6_resources import add_assignments
from stochnpv.formats.schedule.records import Record, Tables, by_key
from stochnpv.model.links import LinkType

_SHOWN_PROJECTS = 30
_EFFORTS = ("TT_LOE", "TT_WBS", "TT_Hammock", "Level of Effort", "WBS Summary")
_LINK_TYPES: dict[str, LinkType] = {
    "PR_FS": "FS", "PR_SS": "SS", "PR_FF": "FF", "PR_SF": "SF",
    "PR_FS1": "FS", "PR_SS1": "SS", "PR_FF1": "FF", "PR_SF1": "SF",
    "Finish to Start": "FS", "Start to Start": "SS", "Finish to Finish": "FF", "Start to Finish": "SF",
}  # fmt: skip
_ON_START: tuple[Constraint, ...] = ("start", "latest start")
_ON_FINISH: tuple[Constraint, ...] = ("finish", "latest finish")
_CONSTRAINTS: dict[str, tuple[Constraint, ...]] = {
    "CS_MSO": _ON_START, "CS_MSOA": ("start",), "CS_MANDSTART": _ON_START, "CS_MSOB": ("latest start",),
    "CS_MEO": _ON_FINISH, "CS_MEOA": ("finish",), "CS_MANDFIN": _ON_FINISH, "CS_MEOB": ("latest finish",),
    "Start On": _ON_START, "Start On or After": ("start",), "Mandatory Start": _ON_START,
    "Finish On": _ON_FINISH, "Finish On or After": ("finish",), "Mandatory Finish": _ON_FINISH,
    "Start On or Before": ("latest start",), "Finish On or Before": ("latest finish",),
    "CS_ALAP": (), "As Late As Possible": (),
}  # fmt: skip


def read_p6(tables: Tables, read_calendar: Callable[[Record], WorkCalendar], project: Record) -> Schedule:
    key = project.text("proj_id")
    settings = next((row for row in tables["SCHEDOPTIONS"] if row.text("proj_id") == key), project)
    schedule = Schedule(
        "Primavera P6",
        _name(project, tables) or project.text("proj_short_name"),
        project.moment("plan_start_date"),
        project.moment("last_recalc_date"),
        finish=project.moment("scd_end_date"),
        deadline=project.moment("plan_end_date"),
        retained_logic=settings.text("sched_progress_override") not in ("Y", "Progress Override"),
    )
    # The third way to schedule progress is by actual dates, which is neither.
    by_actuals = settings.text("sched_retained_logic") == "N" or "Actual" in settings.text("sched_progress_override")
    schedule.retains_dates = bool(schedule.retained_logic) and not by_actuals
    calendars = {row.text("clndr_id"): read_calendar(row) for row in tables["CALENDAR"]}
    link_bases(calendars, {row.text("clndr_id"): row.text("base_clndr_id") for row in tables["CALENDAR"]})
    default = calendars.get(project.text("clndr_id"), STANDARD)
    rows = by_key((row for row in tables["TASK"] if row.text("proj_id") in (key, "")), "task_id")
    tasks = {at: _task(row, calendars.get(row.text("clndr_id"), default)) for at, row in rows.items()}
    schedule.tasks = list(tasks.values())
    schedule.left_out["calendar that the file names but lacks|calendars that the file names but lacks"] = len(
        {row.text("clndr_id") for row in rows.values()} - {"", *calendars}
    )
    _add_links(schedule, tables, tasks, key, settings.text("sched_calendar_on_relationship_lag"), default)
    _add_estimates(schedule, tables, tasks)
    add_headings(schedule, tables, rows, tasks, key)
    _add_wbs_summaries(rows, tasks)
    add_assignments(schedule, tables, tasks, key, calendars)
    return schedule


def _name(project: Record, tables: Tables) -> str:
    """In XER, the long name is that of the top of the work breakdown."""
    tops = (row for row in tables["PROJWBS"] if row.flag("proj_node_flag"))
    names = (row.text("wbs_name") for row in tops if row.text("proj_id") == project.text("proj_id"))
    return project.text("name") or next(names, "")


def project_sizes(tables: Tables) -> tuple[list[Record], Counter[str]]:
    """The projects that have activities, and by key how many each has."""
    # An export also lists the projects that it has links with, and those of their activities, without durations.
    timed = (row for row in tables["TASK"] if row.text("target_drtn_hr_cnt") or row.text("remain_drtn_hr_cnt"))
    sizes = Counter(row.text("proj_id") for row in timed)
    projects = [row for row in tables["PROJECT"] if sizes[row.text("proj_id")] or sizes[""]]
    if not projects:
        raise InputError("the file has no project with activities")
    return projects, sizes


def choose_project(tables: Tables, wanted: str | None) -> Record:
    projects, sizes = project_sizes(tables)
    found = projects
    if wanted is not None:
        labels = [(row.text("proj_short_name"), _name(row, tables), row.text("proj_id")) for row in projects]
        matches = (
            [row for row, label in zip(projects, labels, strict=True) if label[at].casefold() == wanted.casefold()]
            for at in range(3)
        )
        found = next(filter(None, matches), [])
    if len(found) == 1:
        return found[0]
    names = [row.text("proj_short_name") for row in found or projects]
    listed = [
        f"{name!r} ({counted(sizes[row.text('proj_id')], 'activity|activities')}"
        + (f"; --project {row.text('proj_id')})" if names.count(name) > 1 else ")")
        for name, row in zip(names[:_SHOWN_PROJECTS], found or projects, strict=False)
    ]
    more = f", and {len(names) - len(listed):,} more" if len(names) > len(listed) else ""
    cause = f"there are {len(found)} projects" if found else f"no project is {wanted!r}{suggestion(str(wanted), names)}"
    raise InputError(f"{cause}: give --project with one of {', '.join(listed)}{more}")


def _task(row: Record, calendar: WorkCalendar) -> Task:
    task = Task(row.text("task_code") or row.text("task_id"), row.text("task_name"), row.place, calendar)
    task.key = row.text("task_id")
    task.kind = "effort" if row.text("task_type") in _EFFORTS else "work"
    if row.text("status_code") in ("TK_Complete", "Completed") or row.text("act_end_date"):
        task.status = "finished"
    elif row.text("status_code") in ("TK_Active", "In Progress") or row.text("act_start_date"):
        task.status = "started"
    task.hours = row.number("target_drtn_hr_cnt", row.number("remain_drtn_hr_cnt"))
    task.planned_hours = row.number("target_drtn_hr_cnt")
    task.remaining_hours = row.number("remain_drtn_hr_cnt", task.hours)
    task.start = row.moment("act_start_date", "restart_date", "early_start_date", "target_start_date")
    task.finish = row.moment("act_end_date", "reend_date", "early_end_date", "target_end_date")
    task.resumes = row.moment("resume_date")
    task.restarts = row.moment("restart_date", "early_start_date") if task.status == "started" else None
    for field, moment in (("cstr_type", row.moment("cstr_date")), ("cstr_type2", row.moment("cstr_date2"))):
        kinds = row.choice(field, _CONSTRAINTS, ())
        task.constraints += [(kind, moment) for kind in kinds]
        task.as_late |= bool(row.text(field) and not kinds)
        task.is_hard |= any(kind.startswith("latest") for kind in kinds)
        if moment and row.text(field).startswith(("CS_MAND", "Mandatory")):
            task.overrides_links = kinds[0], moment
    milestone = row.text("task_type") in ("TT_FinMile", "Finish Milestone")
    task.milestone = "finish" if milestone or task.as_late else "start"
    task.follows_resources = "yes" if row.text("task_type") in ("TT_Rsrc", "Resource Dependent") else "no"
    task.constraints.append(("finish" if milestone else "start", row.moment("external_early_start_date")))
    return task


def _add_wbs_summaries(rows: dict[str, Record], tasks: dict[str, Task]) -> None:
    """Such an activity spans all that is under its WBS element."""
    spanning = defaultdict[Task | Heading, list[Task]](list)
    for key, row in rows.items():
        if row.text("task_type") in ("TT_WBS", "WBS Summary") and tasks[key].headings:
            spanning[tasks[key].headings[0]].append(tasks[key])
    for task in (task for task in tasks.values() if spanning and task.remains and task.headings):
        task.spanned_by = [summary for above in lineage(task.headings[0]) for summary in spanning.get(above, ())]


def _add_links(
    schedule: Schedule, tables: Tables, tasks: dict[str, Task], project: str, lag_rule: str, default: WorkCalendar
) -> None:
    others = {row.text("task_id"): row for row in tables["TASK"]}
    fixed = ELAPSED if "24" in lag_rule else default if "Default" in lag_rule else None
    for row in tables["TASKPRED"]:
        ends = (row.text("pred_task_id"), row.text("pred_proj_id")), (row.text("task_id"), row.text("proj_id"))
        for key, owner in ends:
            if key not in others and (owner == project or (not owner and any(end in tasks for end, _ in ends))):
                raise row.refusal(f"this link refers to the activity with the key {key!r}, which is not in the file")
        if (task := tasks.get(row.text("task_id"))) is None:
            continue
        source = tasks.get(key := row.text("pred_task_id"))
        if source is None and key in others:
            schedule.tasks.append(source := _task(others[key], task.calendar))
            source.kind = "external"
        if source is None or (source.kind == "external" and not source.finish):
            schedule.left_out["link from another project|links from other projects"] += 1
            continue
        calendar = fixed or (task if "Successor" in lag_rule else source).calendar
        kind = row.choice("pred_type", _LINK_TYPES, "FS")
        task.relations.append(Relation(source, kind, row.number("lag_hr_cnt"), calendar))


def _add_estimates(schedule: Schedule, tables: Tables, tasks: dict[str, Task]) -> None:
    """User-defined fields are plain numbers: days, as P6 shows durations, unless their titles say hours."""
    fields = (row for row in tables["UDFTYPE"] if row.text("table_name") in ("TASK", "Activity"))
    titles = {row.text("udf_type_id"): row.text("udf_type_label") for row in fields}
    if not (keys := estimate_fields(titles)):
        return
    rows = (row for row in tables["UDFVALUE"] if row.text("udf_type_id") in keys)
    values = {(r.text("fk_id"), r.text("udf_type_id")): r.number("udf_number", r.number("integer")) for r in rows}
    in_hours = re.search(r"(?i)hour|\b(h|hrs?)\b", titles[str(keys[0])])
    schedule.estimate_fields = [*(titles[key] for key in keys if key), "in hours" if in_hours else "in days"]
    for at, task in tasks.items():
        unit = 1 if in_hours else task.calendar.daily_hours
        add_estimates(schedule, task, *(values.get((at, str(key)), 0) * unit for key in keys))
