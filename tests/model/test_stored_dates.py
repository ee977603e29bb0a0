import pytest

from stochnpv import read
from stochnpv.model.stored_dates import DateComparison
from tests.schedules import activity, relation, xer


@pytest.mark.parametrize(("length", "parted"), [(2, None), (4, "2027-03-05"), (1, "2027-03-02")])
def test_the_first_activity_that_leaves_its_stored_dates_is_named(tmp_path, length, parted):
    rows = {"a": (1, 1), "b": (length, 3), "c": (1, 4), "aside": (2, 1)}
    tasks = [activity(key, days, early_end_date=f"2027-03-0{day} 17:00") for key, (days, day) in rows.items()]
    (tmp_path / "a.xer").write_text(xer(*tasks, TASKPRED=[relation("a", "b"), relation("b", "c")]))
    project = read(tmp_path / "a.xer", spread="1,3")
    comparison = DateComparison(project)
    assert comparison.early.finishes == [1, 1 + length, 2 + length, 2]
    assert (len(comparison.compared), len(comparison.differing)) == (4, 3 if parted else 1)
    said = f"b. It finishes on {parted} here and on 2027-03-03" if parted else "aside. It finishes on 2027-03-02"
    assert f"The first date that differs is that of {said}" in comparison.notes()[0]
