"""The two forms, driven stage by stage without Dask."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from stochnpv import Activity, Project, solve
from stochnpv.exact.recursion.blocks import whole_stage
from stochnpv.exact.recursion.first_decisions import best_first_decisions
from stochnpv.exact.recursion.job import SolveJob
from stochnpv.exact.recursion.packed import form
from stochnpv.exact.recursion.shard import final_table, value_shard
from stochnpv.exact.rules.chunks import decompress_rules
from stochnpv.exact.rules.reachable import distinct_visits, first_visit, follow
from stochnpv.exact.steps.network import build_steps
from stochnpv.exact.steps.ordering import light_first
from stochnpv.exact.tables.table import SolveTotals
from stochnpv.formats.json_file import from_document, to_document
from stochnpv.model.options import ModelOptions
from tests.naive import Naive
from tests.projects import chains, random_document, random_options, random_project
from tests.shared import ROOT


def stages(project, form, lean=False, **options):
    return sweep(SolveJob(build_steps(project, ModelOptions(**options)), form, lean=lean))


def sweep(job):
    tables = [final_table(job)]
    while tables[0].stage:
        tables.insert(0, value_shard(job, tables[:1], whole_stage(job.steps.words), SolveTotals()))
    return tables


def first_decisions(tables):
    openings = (opening for table in tables for opening in table.totals.first_decisions)
    return best_first_decisions(openings, tables[0].rounding)


class Following(Naive):
    """The value of obeying a policy's rules. A state that has none is a `KeyError`."""

    def obey(self, steps, job, tables):
        self.steps, self.rules, visits, cube = steps, {}, [first_visit(1)], whole_stage(1)
        opening = first_decisions(tables)[0]
        for table in tables[:-1]:
            pieces, visits = follow(job, opening, table.choices[0], distinct_visits(visits, cube))
            for piece in pieces:
                self.rules |= {(done, busy): start for done, busy, start in decompress_rules(piece, 1).tolist()}
        assert all(done.bit_count() == len(job.steps) for done in np.concatenate(visits)[:, 0].tolist())
        return self.value()

    def best(self, finished, running):
        if len(finished) == len(self.activities):
            return self.payoff
        head = dict(zip(self.activities, self.steps.heads.tolist(), strict=True))
        passed = [*running, *((i, len(self.means[i])) for i in finished)]
        done = sum((1 << phase) - 1 << head[i] for i, phase in passed)
        started = self.rules[done, sum(1 << head[i] for i, phase in running - self.under_way if phase == 0)]
        start = [i for i in self.activities if started >> head[i] & 1]
        cost = sum(self.cash(i, "cost") for i in start)
        assert self.fits(frozenset(i for i, _ in running).union(start))
        if start and self.means[start[0]] == [0]:
            return self.cash(start[0], "revenue") - cost + self.best(finished | {*start}, running)
        return self.waiting(finished, running | {(i, 0) for i in start}) - cost


def assert_optimal(document, options, lean):
    """The value is the naive one, and the rules earn it, in either order of steps and either precision."""
    steps, expected = build_steps(from_document(document), ModelOptions(**options)), Naive(document, **options).value()
    usual = SolveJob(steps, "packed", True, lean)
    reordered = usual.reordered(light_first(steps))
    for job in (usual, reordered, replace(reordered, single=True)):
        tables = sweep(job)
        close = pytest.approx(expected, abs=1e-9 + tables[0].rounding)
        assert ModelOptions(**options).reported(first_decisions(tables)[0].value) == close
        assert Following(document, **options).obey(steps, job, tables) == close


@pytest.mark.parametrize("seed", range(96))
def test_the_rules_earn_the_naive_value(seed):
    assert_optimal(random_document(seed, size=6, spread=True, under_way=True), random_options(seed), seed % 5 < 2)


@pytest.mark.parametrize("seed", range(6))
def test_wide_blocks(seed):
    """Up to eleven activities are eligible at once, and two or three of them fit together."""
    document = random_document(seed, size=12, resources=(1, 15)[seed % 2])
    document["resources"]["r0"] = 10
    for i, activity in enumerate(document["activities"]):
        activity["predecessors"] = [document["activities"][0]["id"]] if 0 < i < 4 else []
        activity["demands"]["r0"] = (3, 4, 5, 7)[i % 4]
    assert_optimal(document, random_options(seed) | {"max_phases": 1}, seed >= 3)


def test_the_papers_decision_states_by_stage(paper):
    assert [table.totals.decision_states for table in stages(paper, "packed", lean=True)] == [1, 2, 7, 4, 1]


@pytest.mark.parametrize("lean", [False, True])
@pytest.mark.parametrize("seed", range(1000, 1024))
def test_the_best_openings_have_their_naive_values(lean, seed):
    options = random_options(seed)
    document = random_document(seed, size=9 if options["max_phases"] == 1 else 6, spread=True, under_way=seed >= 1012)
    project, naive = from_document(document), Naive(document, **options)
    found = first_decisions(stages(project, "packed", lean, **options))
    assert ModelOptions(**options).reported(found[0].value) == pytest.approx(naive.value(), abs=1e-9)
    for opening in found:
        expected = naive.value_of([project.activities[i].id for i in opening.start])
        assert ModelOptions(**options).reported(opening.value) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("seed", range(60))
def test_storing_only_decision_states_changes_no_value(seed):
    options = random_options(seed)
    project = random_project(seed, size=14 if options["max_phases"] == 1 else 10, spread=True, under_way=seed >= 36)
    full, lean = (stages(project, "packed", lean, **options) for lean in (False, True))
    assert [table.totals.states for table in full] == [table.totals.states for table in lean]
    assert first_decisions(full) == first_decisions(lean)
    assert all(len(np.unique(table.keys, axis=0)) == len(table.keys) for table in full)


def test_single_precision_takes_little_over_half_the_bytes():
    steps = build_steps(chains(10, 2, capacity=9), ModelOptions())
    double, single = (sum(t.nbytes for t in sweep(SolveJob(steps, "packed", single=s))) for s in (False, True))
    assert single < 0.6 * double


def test_a_table_that_outgrows_its_room_is_valued_again(monkeypatch):
    project = random_project(5, size=12, resources=2)
    expected = first_decisions(stages(project, "packed"))
    monkeypatch.setattr(form, "SPARE_WORDS", 0)
    monkeypatch.setattr(form, "BATCH_WORDS", 0)
    monkeypatch.setattr(form, "_fill", lambda *_: 0.01)
    assert first_decisions(sweep(SolveJob(build_steps(project, ModelOptions()), "packed", record=True))) == expected


def test_the_unlimited_form_is_a_bound_and_exact_whenever_it_says_so():
    proven = 0
    for seed in range(600):
        project, options = (
            random_project(seed, size=4 + seed % 5, resources=0, spread=True, under_way=seed >= 300),
            random_options(seed),
        )
        exact, tables = (
            first_decisions(stages(project, "packed", **options))[0].value,
            stages(project, "unlimited", **options),
        )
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
    tests = [__file__, "-q", "-p", "no:cacheprovider", "-k", "best_openings or only_decision_states"]
    generic = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    done = subprocess.run(
        [sys.executable, "-m", "pytest", *tests], env=generic, cwd=ROOT, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout
