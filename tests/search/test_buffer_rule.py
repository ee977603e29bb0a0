"""The simulator plays a searched policy as its rule says, and the bound is one."""

from dataclasses import replace

import numpy as np
import pytest

from stochnpv import Activity, MeanCV, Project
from stochnpv.model.gates import find_gates
from stochnpv.model.options import ModelOptions
from stochnpv.policy.buffer_rule import BufferRule
from stochnpv.search.problem import SearchProblem
from stochnpv.simulation.simulator import Simulator
from tests.linked import linked_project, random_buffer_rule
from tests.projects import random_project


def times_of(simulator, buffer_rule, durations):
    return simulator.play(buffer_rule, np.array(durations, dtype=float)[None], kept=1).times[0]


@pytest.mark.parametrize("seed", range(40))
def test_a_duration_that_has_not_shown_itself_changes_no_earlier_decision(seed):
    project = linked_project(seed, size=14)
    simulator, buffer_rule = Simulator(project), random_buffer_rule(project, seed)
    durations = simulator.draw(1, np.random.default_rng(seed))[0]
    before, gates = times_of(simulator, buffer_rule, durations), find_gates(project)
    for i in np.flatnonzero(durations):
        # It shows at its end, or at the first share of its work that a lead waits for.
        shares = [gate.share for own in gates.start + gates.finish for gate in own if gate.source == i and gate.share]
        for factor in (0.4, 1.7):
            changed = durations * np.where(np.arange(len(durations)) == i, factor, 1)
            shown = before["start"][i] + min([1, *shares]) * min(durations[i], changed[i]) - 1e-7
            after = times_of(simulator, buffer_rule, changed)
            assert (np.minimum(after["start"], shown) == np.minimum(before["start"], shown)).all()


def naive_starts(project, buffer_rule, durations):
    """The rule of policy/searched.py, for plain links and without packing."""
    position = {a.id: i for i, a in enumerate(project.activities)}
    now, start = 0.0, {}
    while len(start) < len(durations):
        running = [i for i in start if start[i] + durations[i] > now]
        done = start.keys() - running
        eligible = [
            i
            for a, i in zip(project.activities, position.values(), strict=True)
            if i not in start and {position[p] for p in a.predecessors} <= done
        ]
        least = max([buffer_rule.tail[i] for i in eligible] + [buffer_rule.floor[i] for i in running])
        end = max([start[i] + buffer_rule.tail[i] for i in running], default=-np.inf)
        moments = [start[i] + durations[i] for i in running]
        for i in sorted(eligible, key=lambda i: -buffer_rule.priority[i]):
            trigger, together = (
                buffer_rule.tail[i] + buffer_rule.buffer[i],
                [project.activities[j] for j in [*running, i]],
            )
            fits = all(sum(a.demands[r] for a in together) <= c * (1 + 1e-9) for r, c in project.resources.items())
            if fits and least <= trigger and end - trigger <= now:
                start[i], moments = now, [now]
                break
            moments += [end - trigger] * bool(least <= trigger and end - trigger > now)
        now = min(moments)
    return [start[i] for i in range(len(durations))]


@pytest.mark.parametrize("seed", range(40))
def test_the_rule_is_played_as_it_is_stated(seed):
    project = random_project(seed, size=(10, 70)[seed % 8 == 0])
    simulator, buffer_rule = Simulator(project), replace(random_buffer_rule(project, seed), fills_capacity=False)
    durations = simulator.draw(1, np.random.default_rng(seed))[0]
    assert times_of(simulator, buffer_rule, durations)["start"] == pytest.approx(
        naive_starts(project, buffer_rule, durations), abs=1e-5
    )


def test_packing_starts_the_heaviest_set_that_fits():
    activities = [Activity(i, 1, demands={"crew": demand}) for i, demand in enumerate([6, 5, 5, 0])]
    simulator = Simulator(Project(activities, discount_rate=0, resources={"crew": 10}))
    level = BufferRule(tail=np.ones(4), buffer=np.ones(4), priority=np.array([0.3, 0.2, 0.1, 0]), floor=np.ones(4))
    assert simulator.opening(level)[0] == [0, 3]
    assert simulator.opening(replace(level, fills_capacity=True))[0] == [1, 2, 3]
    assert simulator.opening(replace(level, fills_capacity=True, priority=np.array([9, 0.2, 0.1, 0])))[0] == [0, 3]


@pytest.mark.parametrize("seed", range(30))
def test_no_run_beats_the_bound_of_its_own_draw(seed):
    project = linked_project(seed, resources=seed % 3)
    goal = [{}, {}, {"allow_abandon": True}, {"objective": "makespan"}][seed % 4]
    problem = SearchProblem(project, ModelOptions(**goal), seed)
    durations = problem.draw(10, ())
    bounds = problem.perfect_information.scores(durations)
    for other in range(4):
        assert (problem.scores(random_buffer_rule(project, other), durations)[0] <= bounds + 1e-4).all()


@pytest.mark.parametrize(("late_cost_rate", "end"), [(0, 14), (500, 12)])
def test_the_bound_starts_costs_late_and_revenues_early(late_cost_rate, end):
    # The project ends at a loss, so it ends as late as its work allows, unless lateness costs more.
    lengths, cash = {"long": 10, "dear": 3, "paid": 1}, {"long": (0, 1), "dear": (90, 0), "paid": (5, 50)}
    activities = [Activity(n, MeanCV(d, 0), cost=cash[n][0], revenue=cash[n][1]) for n, d in lengths.items()]
    project = Project(activities, discount_rate=0.05, payoff=-10, deadline=12, late_cost_rate=late_cost_rate)
    [(score, times)] = SearchProblem(project, ModelOptions(), 0).perfect_information.solutions(np.array([[10.0, 3, 1]]))
    assert times == pytest.approx([0, end - 3, 0, end], abs=1e-5)
    amounts, moments = np.array([1, -90, -5, 50, -10]), np.array([10, end - 3, 0, 1, end])
    assert score == pytest.approx(amounts @ np.exp(-0.05 * moments))
