from datetime import date

import pytest

from stochnpv import MeanCV, ThreePoint
from tests.schedules import column, days, finish, links, mspdi, task


def link(uid, kind, lag=0, form=7):
    return {"PredecessorUID": uid, "Type": kind, "LinkLag": lag, "LagFormat": form}


def test_links_and_lags(opened):
    day, elapsed_week = 4800, 7 * 24 * 600
    ties = [link(1, 0, day), link(1, 1, -day), link(1, 2), link(1, 3, 50, form=19), link(1, 1, elapsed_week, form=8)]
    assert links(opened(mspdi(task(1, 4), task(2, 1, *ties)))) == {"2": "1 FF+1, 1 FS-1, 1 SF, 1 SS+2, 1 FS+7"}


def test_summaries_pass_on_their_links_and_dates(opened):
    project = opened(
        mspdi(
            task(0, 9, OutlineLevel=0, Summary=1),
            task(1, 1, OutlineLevel=1),
            task(2, 9, 1, OutlineLevel=1, Manual=1, Start="2027-03-03T08:00:00"),
            task(3, 2, OutlineLevel=2),
            {"UID": 9, "IsNull": 1},
            task(4, 3, OutlineLevel=2),
            task(5, 0, 2, OutlineLevel=1),
        )
    )
    assert links(project) == {"3": "1", "4": "1", "5": "3, 4"}
    assert (column(project, "not_before"), finish(project)) == ([0, 2, 2, 0], "2027-03-05")


def test_constraints_become_release_times_and_latest_dates(opened):
    tasks = [task(kind, 2, ConstraintType=kind, ConstraintDate="2027-03-08T08:00:00") for kind in range(8)]
    project = opened(mspdi(*tasks))
    assert column(project, "not_before") == [0, 5, 5, 3, 5, 0, 3, 0]
    events = {name: latest.event for name, latest in project.origin.latest_dates.items()}
    assert events == {"2": "start", "3": "finish", "5": "start", "7": "finish"}


def test_an_inactive_task_is_bridged_where_the_dates_say_so(opened):
    tasks = [task(1, 1, Finish="2027-03-01T17:00:00"), task(2, 5, 1, Active=0, FixedCost=100)]
    project = opened(mspdi(*tasks, task(3, 1, 2, Start="2027-03-02T08:00"), task(4, 1, 2, Start="2027-03-01T08:00")))
    assert (links(project), column(project, "cost_rate")) == ({"3": "1"}, [0, 0, 0])


def test_durations_in_elapsed_time_or_from_dates(opened):
    dated = {"UID": 2, "Start": "2027-03-04T13:00:00", "Finish": "2027-03-08T17:00:00"}
    assert column(opened(mspdi(task(1, 21, DurationFormat=8), dated)), "mean") == [7, 2.5]


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ({"Type": 2, "Month": 3, "MonthDay": 2}, ["04-02"]),
        ({"Type": 3, "Month": 4, "MonthItem": 4, "MonthPosition": 4}, ["05-31"]),
        ({"Type": 4, "Period": 2, "MonthDay": 5}, ["03-05", "05-05"]),
        ({"Type": 5, "MonthItem": 8, "MonthPosition": 1}, ["03-12", "04-09", "05-14"]),
        ({"Type": 6, "Period": 5, "DaysOfWeek": 8}, ["03-03", "04-07", "05-12"]),
        ({"Type": 7, "Period": 45}, ["03-01", "04-15"]),
    ],
)
def test_recurring_holidays(opened, rule, expected):
    period = {"FromDate": "2027-03-01T00:00:00", "ToDate": "2027-05-31T23:59:00"}
    base = {"UID": 1, "Exceptions": {"Exception": {"TimePeriod": period, "DayWorking": 0, **rule}}}
    calendars = {"Calendar": [base, {"UID": 2, "BaseCalendarUID": 1}]}
    project = opened(mspdi(task(1, 1), StartDate="2027-02-01T08:00:00", CalendarUID=2, Calendars=calendars))
    assert [f"{day:%m-%d}" for day in project.holidays] == expected


UNDER_WAY = [
    task(1, 2, PercentComplete=100, ActualStart="2027-03-01T08:00:00", ActualFinish="2027-03-02T17:00:00"),
    task(2, 4, 1, PercentComplete=25, ActualStart="2027-03-03T08:00:00", RemainingDuration=days(3), FixedCost=40000),
    task(3, 1, 2, Start="2027-03-09T08:00:00"),
]


def test_a_project_under_way_starts_at_its_status_date(opened):
    project = opened(mspdi(*UNDER_WAY, StatusDate="2027-03-05T17:00:00"))
    assert (project.start_date, column(project, "mean")) == (date(2027, 3, 8), [3, 1])
    assert (column(project, "running"), column(project, "cost_rate")) == ([True, False], [100, 0])


def test_without_a_status_date_work_goes_on_where_it_stopped(opened, files):
    project = opened(mspdi(*UNDER_WAY))
    assert (project.start_date, finish(project)) == (date(2027, 3, 4), "2027-03-09")
    assert "no status date" in files.notes


def test_costs_accrue_as_the_file_says(opened):
    resources = [{"UID": 1, "Name": "crew", "MaxUnits": 2}, {"UID": 2, "Name": "steel", "Type": 0, "AccrueAt": 1}]
    assignments = [
        {"TaskUID": 2, "ResourceUID": 1, "Units": 1.5, "Cost": 80000},
        {"TaskUID": 2, "ResourceUID": 2, "Units": 40, "Cost": 5000},
        {"TaskUID": 3, "ResourceUID": -65535, "Units": 1},
    ]
    project = opened(
        mspdi(
            task(1, 5, OutlineLevel=1, FixedCost=5000, FixedCostAccrual=3, Cost=999999),
            task(2, 4, OutlineLevel=2, FixedCost=700, FixedCostAccrual=2, Cost=85700),
            task(3, 1, OutlineLevel=2, Cost=300),
            Resources={"Resource": resources},
            Assignments={"Assignment": assignments},
        )
    )
    assert [(a.cost, a.cost_rate, a.revenue) for a in project.activities] == [(50, 210, -7), (0, 13, 0)]
    assert (project.resources, column(project, "demands")) == ({"crew": 2}, [{"crew": 1.5}, {}])


def estimated(uid, *lengths):
    fields = [{"FieldID": 188743783 + n, "Value": days(length)} for n, length in enumerate(lengths)]
    return task(uid, 4, ExtendedAttribute=fields)


def titles(*aliases):
    return {"ExtendedAttribute": [{"FieldID": 188743783 + n, "Alias": alias} for n, alias in enumerate(aliases)]}


def test_three_point_estimates(opened, files):
    assert column(opened(mspdi(estimated(1, 2, 3, 9), estimated(2, 9, 3, 2))), "duration") == [
        ThreePoint(2, 3, 9),
        MeanCV(4, 0),
    ]
    assert "1 estimate that is incomplete or out of order" in files.notes
    named = mspdi(estimated(1, 9, 2), ExtendedAttributes=titles("Worst case", "Min Duration"))
    assert column(opened(named), "duration") == [ThreePoint(2, 4, 9)]
    other = mspdi(estimated(1, 2, 3, 9), ExtendedAttributes=titles("Curing", "Delivery", "Warranty"))
    assert column(opened(other), "duration") == [MeanCV(4, 0)]
