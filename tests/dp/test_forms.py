"""The three forms, driven stage by stage without Dask."""

import os
import subprocess
import sys

import numpy as np
import pytest

from stochnpv import Activity, Project, solve
from stochnpv.dp.blocks import whole_stage
from stochnpv.dp.network import build_steps
from stochnpv.dp.openings import best_openings
from stochnpv.dp.shard import Job, final_table, value_shard
from stochnpv.dp.table import Tally
from stochnpv.formats.json_file import from_document, to_document
from stochnpv.model.options import Options
from tests.naive import Naive
from tests.projects import random_document, random_options, random_project
from tests.shared import ROOT


def stages(project, form, **options):
    job = Job(build_steps(project, Options(**options)), form)
    tables = [final_table(job)]
    while tables[0].stage:
        tables.insert(0, value_shard(job, tables[:1], whole_stage(job.steps.words), Tally()))
    return tables


def openings(tables):
    return best_openings(opening for table in tables for opening in table.tally.openings)


def test_the_papers_decision_states_by_stage(paper):
    assert [table.tally.decision_states for table in stages(paper, "sparse")] == [1, 2, 7, 4, 1]


@pytest.mark.parametrize("form", ["dense", "sparse"])
@pytest.mark.parametrize("seed", range(1000, 1024))
def test_the_best_openings_have_their_naive_values(form, seed):
    options = random_options(seed)
    document = random_document(seed, size=9 if options["max_phases"] == 1 else 6, spread=True)
    project, naive = from_document(document), Naive(document, **options)
    found = openings(stages(project, form, **options))
    assert Options(**options).reported(found[0].value) == pytest.approx(naive.value(), abs=1e-9)
    for opening in found:
        expected = naive.value_of([project.activities[i].id for i in opening.start])
        assert Options(**options).reported(opening.value) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("seed", range(60))
def test_dense_and_sparse_agree_on_wide_blocks(seed):
    options = random_options(seed)
    project = random_project(seed, size=14 if options["max_phases"] == 1 else 10, spread=True)
    dense, sparse = stages(project, "dense", **options), stages(project, "sparse", **options)
    assert [table.tally.states for table in dense] == [table.tally.states for table in sparse]
    assert openings(dense)[0].value == pytest.approx(openings(sparse)[0].value, rel=1e-11, abs=1e-11)
    assert all(len(np.unique(table.keys, axis=0)) == len(table.keys) for table in dense)


def test_the_unlimited_form_is_a_bound_and_exact_whenever_it_says_so():
    proven = 0
    for seed in range(600):
        project, options = random_project(seed, size=4 + seed % 5, resources=0, spread=True), random_options(seed)
        exact, tables = openings(stages(project, "dense", **options))[0].value, stages(project, "unlimited", **options)
        bound, proof = tables[0].cells
        assert bound >= exact - 1e-9
        if proof >= 0:
            proven += 1
            assert bound == pytest.approx(exact, abs=1e-9)
    assert proven > 580


def test_a_project_that_gains_by_interruption_is_solved_in_full(client):
    activities = [
        Activity("a", 6.08, cost=92),
        Activity("b", 8.59, cost=54, revenue=123),
        Activity("c", 9.68, cost=12, revenue=-33),
        Activity("d", 0.21, revenue=141, predecessors=["c"]),
    ]
    project = Project(activities, discount_rate=0.01, payoff=-50)
    exact = Naive(to_document(project)).value()
    assert stages(project, "unlimited")[0].cells[0] > exact + 0.05
    assert solve(project, client=client).value == pytest.approx(exact)


def test_a_processor_without_vector_or_bit_instructions_gives_the_same_values():
    tests = [__file__, "-q", "-p", "no:cacheprovider", "-k", "wide_blocks"]
    generic = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    done = subprocess.run(
        [sys.executable, "-m", "pytest", *tests], env=generic, cwd=ROOT, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout
