from datetime import date, timedelta

import pytest

from stochnpv.model.dates import Dates
from stochnpv.model.time_units import FIVE_DAYS, UNITS_PER_YEAR

MONDAY = date(2027, 3, 1)


def dates(unit, start=MONDAY, holidays=()):
    return Dates(start, unit, FIVE_DAYS, holidays)


@pytest.mark.parametrize(
    ("unit", "time", "finish", "start"),
    [
        ("workday", 0, "2027-03-01", "2027-03-01"),
        ("workday", 5, "2027-03-05", "2027-03-08"),
        ("workday", 5 + 1e-12, "2027-03-05", "2027-03-08"),
        ("workday", 5.5, "2027-03-08", "2027-03-08"),
        ("hour", 40, "2027-03-05", "2027-03-08"),
        ("week", 2, "2027-03-12", "2027-03-15"),
        ("day", 6, "2027-03-06", "2027-03-07"),
        ("month", 2, "2027-04-30", "2027-05-01"),
        ("year", 1, "2028-02-29", "2028-03-01"),
    ],
)
def test_work_finishes_on_one_day_and_its_successor_starts_on_the_next(unit, time, finish, start):
    assert (str(dates(unit).finish(time)), str(dates(unit).start(time))) == (finish, start)


def test_days_off_take_no_time():
    calendar = dates("workday", start=date(2027, 2, 27), holidays=(MONDAY,))
    assert (calendar.start(0), calendar.finish(5)) == (date(2027, 3, 2), date(2027, 3, 8))
    assert calendar.time(date(2027, 3, 6)) == calendar.time(date(2027, 3, 7), end=True) == 4
    assert calendar.time(date(2027, 2, 26)) == -1


@pytest.mark.parametrize("unit", UNITS_PER_YEAR)
def test_a_working_day_comes_back_from_its_time(unit):
    calendar = dates(unit, start=date(2027, 3, 31))
    for day in (MONDAY + timedelta(weeks=week, days=week % 5) for week in range(-9, 70)):
        assert calendar.start(calendar.time(day)) == calendar.finish(calendar.time(day, end=True)) == day


@pytest.mark.parametrize("unit", UNITS_PER_YEAR)
def test_a_time_beyond_the_calendar(unit):
    assert (dates(unit).finish(1e30), dates(unit).start(-1e30)) == (date.max, date.min)
