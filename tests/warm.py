"""Saving the tests from doing the same start-up again and again.

A new process spends about two seconds on imports and on loading kernels. So commands and Dask workers are forked from a
server that has done both once. On a fresh checkout, the kernels are first compiled in two halves, side by side.
"""

import multiprocessing
import os
import subprocess
import sys
from functools import cache

import numpy as np

import stochnpv
from tests.shared import PAPER, ROOT

CAN_FORK = sys.platform == "linux"


def load_exact_engine():
    from stochnpv.exact.stages import loading

    loading.load_sampler()
    for form in ("packed", "unlimited", "interruptible"):
        loading.load_kernels(form, True, True)


def load_single_precision():
    from stochnpv.exact.stages import loading

    loading.load_kernels("packed", True, True, True)


def load_simulator():
    from stochnpv.exact.steps.network import build_steps
    from stochnpv.exact.steps.ranking import rank_sets
    from stochnpv.model.options import ModelOptions
    from stochnpv.policy.guided_rule import GuidedRule
    from stochnpv.search.problem import SearchProblem
    from stochnpv.simulation.decision_rules import as_decision_rule

    project = stochnpv.read(PAPER)
    assert stochnpv.simulate(project, rule="early-start", runs=2).criticality
    problem = SearchProblem(project, ModelOptions(), 0)
    problem.breeder.founders(problem.tail, 1, np.random.default_rng(0))
    steps = build_steps(project, ModelOptions())
    ranking = rank_sets(steps)
    rule = GuidedRule(project, steps, (), ranking, np.zeros(ranking.sets), np.zeros(len(steps)))
    problem.simulator.opening(as_decision_rule(rule))


def load_calendars():
    project = stochnpv.read(ROOT / "tests" / "formats" / "data" / "version-4.json")
    assert stochnpv.simulate(project, rule="early-start", runs=2).criticality


def compile_side_by_side():
    """A process that needs a kernel which the other is compiling waits for it."""
    halves = "warm.load_exact_engine(); warm.load_calendars()", "warm.load_simulator(); warm.load_single_precision()"
    calls = (f"from tests import warm; {half}" for half in halves)
    for process in [subprocess.Popen([sys.executable, "-c", call], cwd=ROOT) for call in calls]:
        process.wait()


@cache
def fork_server():
    """The context whose processes begin with all that `preloaded` loads."""
    from multiprocessing import forkserver

    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["tests.preloaded"])
    before = os.getcwd()
    os.chdir(ROOT)  # the server finds `tests` in its working directory
    try:
        forkserver.ensure_running()
    finally:
        os.chdir(before)
    return context
