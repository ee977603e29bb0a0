import math

import pytest

from stochnpv.errors import InputError
from stochnpv.model.time_units import ELAPSED, UNITS_PER_YEAR, WORKING, continuous_rate, time_unit_named


@pytest.mark.parametrize("unit", UNITS_PER_YEAR)
def test_a_rate_compounds_to_the_annual_rate(unit):
    assert math.exp(continuous_rate(0.08, unit) * UNITS_PER_YEAR[unit]) == pytest.approx(1.08)


def test_the_two_calendars():
    assert (WORKING.factor("week", "workday"), WORKING.factor("workday", "hour")) == (5, 8)
    assert (ELAPSED.factor("week", "day"), ELAPSED.factor("day", "hour")) == (7, 24)


def test_units_are_named_loosely():
    assert time_unit_named("Weeks") == "week"
    with pytest.raises(InputError, match="did you mean 'month'"):
        time_unit_named("mnth")
