"""Leads against a check that knows only the stated links."""

import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import stochnpv
from stochnpv import Activity, Link, MeanCV, Project, Risk
from stochnpv.formats.json_file import from_document
from stochnpv.model.options import ModelOptions
from stochnpv.search.problem import SearchProblem
from stochnpv.simulation.simulator import Simulator
from tests.linked import linked_document, random_buffer_rule

DATA = Path(__file__).parent / "data"


def broken_links(project, times):
    """The links that some run breaks. What never happens is later than everything that does."""
    column = {activity.id: i for i, activity in enumerate(project.activities)}
    ends = {"S": np.nan_to_num(times["start"], nan=1e30), "F": np.nan_to_num(times["finish"], nan=1e30)}
    return [
        (activity.id, link)
        for i, activity in enumerate(project.activities)
        for link in activity.links
        if (ends[link.type[0]][:, column[link.id]] + link.lag > ends[link.type[1]][:, i] + 1e-7).any()
    ]


def with_risks(document, seed):
    rng, ids = random.Random(seed), [activity["id"] for activity in document["activities"]]
    effects = [{"delay": 12}, {"factor": 3, "cost": 5}]
    risks = [{"id": k, "probability": 0.5, "activities": rng.sample(ids, 2), **one} for k, one in enumerate(effects)]
    return document | {"risks": risks}


def test_with_certain_durations_no_run_of_any_policy_breaks_a_link():
    for seed in range(400):
        document = linked_document(seed, size=3 + seed % 20, certain=True, resources=seed % 3)
        project = from_document(with_risks(document, seed) if seed % 4 == 0 else document)
        simulator, rng = Simulator(project), np.random.default_rng(seed)
        for other in range(3):
            buffer_rule = random_buffer_rule(project, 3 * seed + other)
            if other == 2:  # some work is left undone
                dropped = (rng.random(len(buffer_rule.tail)) < 0.15) & [not a.running for a in project.activities]
                buffer_rule = replace(buffer_rule, tail=np.where(dropped, -np.inf, buffer_rule.tail))
            times = simulator.play(buffer_rule, simulator.draw(4, rng), kept=4).times
            assert not broken_links(project, times), seed
            assert other == 2 or not np.isnan(times["finish"]).any(), seed


def test_the_bound_holds_under_leads_and_risks():
    for seed in range(60):
        project = from_document(with_risks(linked_document(seed, certain=seed % 2, resources=seed % 3), seed))
        problem = SearchProblem(project, ModelOptions(), seed)
        durations = problem.draw(6, ())
        bounds = problem.perfect_information.scores(durations)
        for other in range(4):
            assert (problem.scores(random_buffer_rule(project, other), durations)[0] <= bounds + 1e-4).all(), seed


def test_a_costly_predecessor_is_held_just_as_long_as_its_lead_allows(client):
    project = stochnpv.read(DATA / "long_lead.json")
    found = stochnpv.plan(project, client=client)
    assert stochnpv.simulate(project, policy=found.policy, runs=1).starts[0].tolist() == [1, 0]
    assert found.bound == pytest.approx(found.value)
    held = stochnpv.advise(project, policy=found.policy, running=["install"], elapsed={"install": 5}, client=client)
    assert held.start == ["deliver"]


def test_a_lead_does_not_run_ahead_of_work_that_needs_a_scarce_resource(client):
    assert stochnpv.plan(stochnpv.read(DATA / "long_lead_crane.json"), objective="makespan", client=client).value == 50


def test_a_risk_does_not_lengthen_a_lead():
    played = stochnpv.simulate(stochnpv.read(DATA / "lead_risk.json"), rule="early-start", runs=500)
    assert (played.makespan.p80, played.risks["appeal"].delay) == pytest.approx((105, 30))
    assert played.criticality == {"permit": 1, "build": 1}


def test_rare_risks_in_a_long_chain_are_priced_exactly():
    chain = [Activity(i, MeanCV(1, 0.2), predecessors=[Link(str(i - 1))] if i else []) for i in range(5000)]
    risks = [Risk(k, 0.01, [str(400 * k)], delay=300) for k in range(10)]
    played = stochnpv.simulate(Project(chain, discount_rate=0, risks=risks), rule="early-start", runs=40)
    assert [saving.delay for saving in played.risks.values()] == pytest.approx([3] * 10)
