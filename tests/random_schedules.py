"""Seeded schedules with several calendars, as XER and as MS Project XML. They start on Monday, 1 March 2027."""

import random
from datetime import date, timedelta

from tests.schedules import activity, days, mspdi, relation, task, xer

START = date(2027, 3, 1)
KINDS = ["FS", "FS", "FS", "SS", "FF"]


def _calendars(rng):
    """Each has its working days from Sunday as 1, and dates with other hours: none, or those until noon."""
    weeks = [range(2, 7), range(2, 8), range(1, 8), range(2, 6)]
    changed = [{START + timedelta(rng.randrange(1, 70)): rng.random() < 0.4 for _ in range(8)} for _ in weeks]
    return list(zip(weeks, changed, strict=True))


def _network(rng, count):
    """Each activity's days, calendar and links."""
    for j in range(count):
        sources = rng.sample(range(j), min(j, rng.choice([1, 1, 2])))
        links = [(i, rng.choice(KINDS), rng.choice([0, 0, 0, 1, 3, -1]) if i > 2 else 0) for i in sources]
        yield rng.choice([1, 2, 2.5, 5, 8]), rng.choice([0, 0, 1, 2, 3]), links


def random_xer(seed, count=25):
    rng, calendars, tasks, ties = random.Random(seed), [], [], []
    for key, (week, changed) in enumerate(_calendars(rng), 1):
        full, half = "(0||0(s|08:00|f|16:00)())", "(0||0(s|08:00|f|12:00)())"
        usual = "".join(f"(0||{day}()({full * (day in week)}))" for day in range(1, 8))
        dated = ((day.toordinal() - date(1899, 12, 30).toordinal(), works) for day, works in changed.items())
        others = "".join(f"(0||{n}(d|{day})({half * works}))" for n, (day, works) in enumerate(dated))
        data = f"(0||CalendarData()((0||DaysOfWeek()({usual}))(0||Exceptions()({others}))))"
        calendars.append({"clndr_id": key, "clndr_name": f"c{key}", "clndr_type": "CA_Base", "clndr_data": data})
    for j, (length, calendar, links) in enumerate(_network(rng, count), 1):
        fields = {"wbs_id": 1, "clndr_id": calendar + 1, "task_type": "TT_Task", "status_code": "TK_NotStart"}
        tasks.append(activity(j, length, **fields, task_name=f"t{j}"))
        ties += [relation(i + 1, j, kind, 8 * lag, proj_id=1, pred_proj_id=1) for i, kind, lag in links]
    begins = f"{START} 08:00"
    project = {"proj_id": 1, "proj_short_name": "P", "clndr_id": 1, "last_recalc_date": begins, "export_flag": "Y"}
    rule = rng.choice(["rcal_Predecessor", "rcal_Successor", "rcal_24Hour"])
    return xer(
        *tasks,
        PROJECT=[project | {"plan_start_date": begins}],
        CALENDAR=calendars,
        SCHEDOPTIONS=[{"schedoptions_id": 1, "proj_id": 1, "sched_calendar_on_relationship_lag": rule}],
        PROJWBS=[{"wbs_id": 1, "proj_id": 1, "proj_node_flag": "Y", "wbs_short_name": "P", "wbs_name": "P"}],
        TASKPRED=[{"task_pred_id": key} | tie for key, tie in enumerate(ties, 1)],
    )


def random_mspdi(seed, count=25):
    def hours(until):
        return {"WorkingTimes": {"WorkingTime": {"FromTime": "08:00:00", "ToTime": f"{until}:00:00"}}}

    rng, calendars, tasks = random.Random(seed), [], []
    for uid, (week, changed) in enumerate(_calendars(rng), 1):
        usual = [{"DayType": d, "DayWorking": int(d in week), **(hours(16) if d in week else {})} for d in range(1, 8)]
        others = [
            {"TimePeriod": {"FromDate": f"{day}T00:00:00", "ToDate": f"{day}T23:59:00"}, "Occurrences": 1, "Type": 1}
            | {"DayWorking": int(works), **(hours(12) if works else {})}
            for day, works in changed.items()
        ]
        stated = {"WeekDays": {"WeekDay": usual}, "Exceptions": {"Exception": others}}
        calendars.append({"UID": uid, "Name": f"c{uid}", "IsBaseCalendar": 1, **stated})
    for j, (length, calendar, links) in enumerate(_network(rng, count), 1):
        codes = {"FF": 0, "FS": 1, "SS": 3}
        ties = [
            {"PredecessorUID": i + 1, "Type": codes[k], "LinkLag": 4800 * lag, "LagFormat": 7} for i, k, lag in links
        ]
        progress = {"ActualDuration": days(0), "RemainingDuration": days(length)}
        tasks.append(task(j, length, *ties, ID=j, OutlineLevel=1, **progress, CalendarUID=calendar + 1))
    text = mspdi(*tasks, CalendarUID=1, Calendars={"Calendar": calendars})
    return text.replace("<Project>", '<Project xmlns="http://schemas.microsoft.com/project">')
