"""Primavera's XML, as the tables of an XER file: the two hold the same facts under other names."""

from collections import defaultdict

from stochnpv.formats.schedule.calendars import CalendarException, WorkCalendar, shift
from stochnpv.formats.schedule.records import Record, Tables
from stochnpv.model.calendars import Shifts
from stochnpv.model.time_units import WEEKDAYS

_NAMES = {
    "PROJECT": """Project proj_id=ObjectId proj_short_name=Id name=Name clndr_id=ActivityDefaultCalendarObjectId
        last_recalc_date=DataDate plan_start_date=PlannedStartDate plan_end_date=MustFinishByDate
        scd_end_date=ScheduledFinishDate""",
    "SCHEDOPTIONS": """ScheduleOptions sched_calendar_on_relationship_lag=RelationshipLagCalendar
        sched_progress_override=OutOfSequenceScheduleType""",
    "PROJWBS": "WBS wbs_id=ObjectId parent_wbs_id=ParentObjectId wbs_short_name=Code wbs_name=Name",
    "ACTVTYPE": "ActivityCodeType actv_code_type_id=ObjectId actv_code_type=Name",
    "ACTVCODE": """ActivityCode actv_code_id=ObjectId parent_actv_code_id=ParentObjectId
        actv_code_type_id=CodeTypeObjectId short_name=CodeValue actv_code_name=Description""",
    "TASKACTV": "Code actv_code_id=ValueObjectId",
    "CALENDAR": "Calendar clndr_id=ObjectId base_clndr_id=BaseCalendarObjectId",
    "TASK": """Activity task_id=ObjectId task_code=Id task_name=Name clndr_id=CalendarObjectId task_type=Type
        status_code=Status target_drtn_hr_cnt=PlannedDuration remain_drtn_hr_cnt=RemainingDuration
        act_start_date=ActualStartDate act_end_date=ActualFinishDate restart_date=RemainingEarlyStartDate
        reend_date=RemainingEarlyFinishDate early_start_date=StartDate early_end_date=FinishDate
        target_start_date=PlannedStartDate target_end_date=PlannedFinishDate resume_date=ResumeDate
        cstr_type=PrimaryConstraintType cstr_date=PrimaryConstraintDate cstr_type2=SecondaryConstraintType
        cstr_date2=SecondaryConstraintDate external_early_start_date=ExternalEarlyStartDate
        wbs_id=WBSObjectId""",
    "TASKPRED": """Relationship task_id=SuccessorActivityObjectId pred_task_id=PredecessorActivityObjectId
        proj_id=SuccessorProjectObjectId pred_proj_id=PredecessorProjectObjectId pred_type=Type lag_hr_cnt=Lag""",
    "TASKRSRC": """ResourceAssignment task_id=ActivityObjectId rsrc_id=ResourceObjectId role_id=RoleObjectId
        remain_qty=RemainingUnits remain_qty_per_hr=RemainingUnitsPerTime target_qty_per_hr=PlannedUnitsPerTime
        remain_cost=RemainingCost target_cost=PlannedCost restart_date=RemainingStartDate
        reend_date=RemainingFinishDate relag_drtn_hr_cnt=RemainingLag""",
    "PROJCOST": """ActivityExpense task_id=ActivityObjectId remain_cost=RemainingCost target_cost=PlannedCost
        cost_load_type=AccrualType""",
    "RSRC": "Resource rsrc_id=ObjectId rsrc_name=Name rsrc_type=ResourceType clndr_id=CalendarObjectId",
    "RSRCRATE": "ResourceRate rsrc_id=ResourceObjectId max_qty_per_hr=MaxUnitsPerTime start_date=EffectiveDate",
    "ROLES": "Role role_id=ObjectId role_name=Name",
    "ROLERATE": "RoleRateNew role_id=RoleObjectId max_qty_per_hr=MaxUnitsPerTime start_date=EffectiveDate",
    "ROLELIMIT": "RoleLimit role_id=RoleObjectId max_qty_per_hr=MaxUnitsPerTime start_date=EffectiveDate",
    "UDFTYPE": "UDFType udf_type_id=ObjectId udf_type_label=Title table_name=SubjectArea",
    "UDFVALUE": "UDF udf_type_id=TypeObjectId udf_number=DoubleValue integer=IntegerValue",
}
SPELLINGS = {table: dict(pair.split("=") for pair in names.split()[1:]) for table, names in _NAMES.items()}
"""For each table that is used, the names that its fields have in XML."""
_TABLES = {names.split()[0]: table for table, names in _NAMES.items()}
TAGS = [
    *_TABLES,
    *(name for spelling in SPELLINGS.values() for name in spelling.values()),
    *("StandardWorkWeek", "StandardWorkHours", "DayOfWeek", "WorkTime", "Start", "Finish"),
    *("HolidayOrExceptions", "HolidayOrException", "Date"),
]


def as_tables(root: Record) -> Tables:
    tables: Tables = defaultdict(list)

    def add(record: Record, **owner: str) -> None:
        if table := _TABLES.get(record.tag):
            record.spelling = SPELLINGS[table]
            record.fields |= owner
            tables[table].append(record)

    for record in root.children:
        add(record)
    for project in root.all("Project"):
        for record in project.children:
            add(record, proj_id=project.text("proj_id"))
        for activity in project.all("Activity"):
            for value in activity.all("UDF"):
                add(value, fk_id=activity.text("task_id"))
            for code in activity.all("Code"):
                add(code, task_id=activity.text("task_id"))
    return tables


def xml_calendar(record: Record) -> WorkCalendar:
    days = {day.text("DayOfWeek")[:3]: _shifts(day) for day in record.all("StandardWorkWeek", "StandardWorkHours")}
    has_week = any(days.values()) or (days and not record.text("base_clndr_id"))
    week = {weekday: days.get(name, ()) for weekday, name in enumerate(WEEKDAYS)} if has_week else {}
    exceptions = record.all("HolidayOrExceptions", "HolidayOrException")
    changes = [CalendarException(day.date(), day.date(), _shifts(e)) for e in exceptions if (day := e.moment("Date"))]
    return WorkCalendar(record.text("Name"), week, changes)


def _shifts(day: Record) -> Shifts:
    """P6 writes the last minute of a shift, as in 16:59."""
    ends = ((time.clock("Start"), round(time.clock("Finish") * 60)) for time in day.all("WorkTime"))
    return tuple(shift(start, (minutes + (minutes % 5 == 4)) / 60) for start, minutes in ends)
