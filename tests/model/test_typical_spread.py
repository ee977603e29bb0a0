import csv
import math
from collections import defaultdict

import numpy as np
import pytest

from stochnpv.model.typical_spread import TYPICAL, Variation, fit, from_history, from_progress
from tests.shared import SHARED, needs_shared


def records(variation, projects, activities):
    rng = np.random.default_rng(0)
    shared = rng.normal(variation.bias, variation.between, (projects, 1))
    return np.exp(shared + rng.normal(0, variation.within, (projects, activities))).tolist()


@needs_shared
def test_the_typical_figures_are_the_fit_of_the_real_records():
    projects = defaultdict(list)
    with open(SHARED / "reference" / "actuals.csv") as stream:
        for row in csv.DictReader(stream):
            if float(row["planned"]) and float(row["actual"] or 0):
                projects[row["project"]].append(float(row["actual"]) / float(row["planned"]))
    assert fit(list(projects.values())) == pytest.approx(TYPICAL, abs=0.005)


def test_much_history_replaces_the_typical_figures():
    own = Variation(0.4, 0.3, 0.6)
    assert from_history(TYPICAL, records(own, 300, 200)) == pytest.approx(own, abs=0.03)


@pytest.mark.parametrize(
    "revise", [lambda own: from_history(TYPICAL, [own]), lambda own: from_progress(TYPICAL, own, 1)]
)
def test_it_moves_as_far_as_the_evidence_goes(revise):
    assert revise([]) == TYPICAL
    medians = [revise([2.0] * count).factor(0) for count in (1, 3, 30, 1000)]
    assert medians == sorted(medians) and medians[1] < 1.1 and 1.9 < medians[3] < 2
    assert revise([1e9]) == revise([10]) and revise([1.0] * 1000).between > 0.08


def test_early_work_counts_for_less():
    early, halfway, late = (from_progress(TYPICAL, [2.0] * 40, progress).bias for progress in (0.05, 1, 9))
    assert early < halfway / 5 and halfway == late


def test_the_planned_duration_is_the_median():
    duration = TYPICAL.duration(10)
    assert duration.mean / math.sqrt(1 + duration.cv**2) == pytest.approx(10)
