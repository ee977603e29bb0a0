"""Small schedule files, from dictionaries in the formats' own terms. They start on Monday, 1 March 2027."""

from xml.sax.saxutils import escape

from stochnpv.model.critical_path import critical_path


def element(tag, content):
    """A list repeats the tag, and a dictionary nests."""
    if isinstance(content, list):
        return "".join(element(tag, item) for item in content)
    if isinstance(content, dict):
        return f"<{tag}>\n{''.join(element(*item) for item in content.items())}</{tag}>\n"
    return f"<{tag}>{escape(str(content))}</{tag}>"


def days(count):
    return f"PT{count * 8:g}H0M0S"


def task(uid, length, *links, **fields):
    links = [link if isinstance(link, dict) else {"PredecessorUID": link} for link in links]
    return {"UID": uid, "Name": f"t{uid}", "Duration": days(length), **fields, "PredecessorLink": links}


def mspdi(*tasks, **fields):
    root = element("Project", {"StartDate": "2027-03-01T08:00:00", **fields, "Tasks": {"Task": list(tasks)}})
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + root


def activity(key, length, **fields):
    hours = dict.fromkeys(["target_drtn_hr_cnt", "remain_drtn_hr_cnt"], length * 8)
    return {"task_id": key, "proj_id": 1, "task_code": key, **hours, **fields}


def relation(source, target, kind="FS", hours=0, **fields):
    return {"task_id": target, "pred_task_id": source, "pred_type": f"PR_{kind}", "lag_hr_cnt": hours, **fields}


def calendar(key, working_days, hours="s|08:00|f|16:00", holidays=(), **fields):
    """Days are counted from Sunday, as 1."""
    week = "".join(f"\x7f\x7f(0||{d}()({f'(0||0({hours})())' * (d in working_days)}))" for d in range(1, 8))
    exceptions = "".join(f"(0||{n}(d|{day})())" for n, day in enumerate(holidays))
    data = f"(0||CalendarData()((0||DaysOfWeek()({week}))(0||Exceptions()({exceptions}))))"
    return {"clndr_id": key, "clndr_name": key, "clndr_data": data, **fields}


def xer(*activities, now="2027-03-01 00:00", **tables):
    tables = {"PROJECT": [{"proj_id": 1, "proj_short_name": "P", "last_recalc_date": now}], **tables}
    lines = ["ERMHDR\t19.12"]
    for name, rows in (tables | {"TASK": activities}).items():
        names = list(dict.fromkeys(field for row in rows for field in row))
        lines += [f"%T\t{name}", "\t".join(["%F", *names])]
        lines += ["\t".join(["%R", *(str(row.get(field, "")) for field in names)]) for row in rows]
    return "\r\n".join([*lines, "%E", ""])


def finish(project):
    return str(project.dates.finish(critical_path(project)))


def links(project):
    return {a.id: ", ".join(map(str, a.links)) for a in project.activities if a.links}


def column(project, name):
    return [getattr(activity, name) for activity in project.activities]
