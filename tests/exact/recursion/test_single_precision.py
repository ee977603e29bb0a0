"""Offsets in single precision: their error stays within its bound, and the bound decides when they are used."""

import math
from dataclasses import replace

import pytest

import stochnpv
from stochnpv import Activity, Project
from stochnpv.exact.sizing import time_and_memory
from stochnpv.exact.steps.network import build_steps
from stochnpv.formats.json_file import from_document
from stochnpv.model.options import ModelOptions
from tests.naive import Naive
from tests.notes import Notes
from tests.projects import chains, random_document, random_options
from tests.shared import instance, needs_shared, reference


@pytest.fixture
def all_are_large(monkeypatch):
    monkeypatch.setattr(time_and_memory, "SINGLE_STATES", 0)


@pytest.mark.parametrize("seed", range(24))
def test_the_error_is_within_its_bound_with_amounts_of_any_size(seed, client, shards):
    document, options = random_document(seed, size=7, resources=2, spread=True, under_way=True), random_options(seed)
    for i, activity in enumerate(document["activities"]):
        activity["cost"] = activity.get("cost", 0) * 10.0 ** ((seed * i) % 9 - 4)
    shards(1 + (seed % 6 == 0))
    expected = Naive(document, **options).value()
    for precision in ("single", "double"):
        result = stochnpv.solve(from_document(document), client=client, precision=precision, **options)
        assert abs(result.value - expected) <= result.error_bound


@needs_shared
@pytest.mark.parametrize("name", ["j301_1", "j3013_3", "j3031_3"])
def test_reference_values_agree_to_seven_digits(name, client):
    project = stochnpv.read(instance(name))
    result = stochnpv.solve(project, client=client, precision="single")
    error = abs(result.value - float(reference("j30")[name]["npv"]))
    assert result.precision == "single" and error <= min(1e-7 * result.value, result.error_bound)
    assert result.error_bound < 1e-6 * build_steps(project, ModelOptions()).money and "rounding" in str(result)


@pytest.mark.parametrize("objective", ["npv", "makespan"])
@pytest.mark.parametrize("count", [5, 7])
def test_a_tie_at_time_zero_goes_to_the_first_activities(count, objective, client):
    """Equal chains are tied, but their sums are taken in different orders."""
    activities = [
        Activity(f"{c}{k}", 3.3 + k, cost=1.7, demands={"r": 1}, predecessors=[f"{c}0"] * k)
        for c in "abcdefg"[:count]
        for k in range(2)
    ]
    project = Project(activities, resources={"r": 3}, discount_rate=0.013, payoff=777)
    assert stochnpv.solve(project, client=client, objective=objective, precision="single").start == ["a0", "b0", "c0"]


def test_auto_keeps_doubles_for_a_small_project(paper, client):
    result = stochnpv.solve(paper, client=client)
    assert result.precision == "double" and 0 < result.error_bound < 1e-9


def test_auto_goes_back_to_doubles_when_the_bound_is_too_wide(client, all_are_large, tmp_path):
    """Starting the dear activity early loses much of the project's money, in every stage."""
    plain = chains(4, 4, capacity=4)
    dear = replace(plain, activities=[*plain.activities, Activity("dear", 1, cost=1e9)], discount_rate=0.2)
    assert stochnpv.solve(replace(plain, discount_rate=0.001), client=client).precision == "single"
    assert stochnpv.solve(dear, client=client, precision="single").error_bound > 1e-6 * 1e9
    result = stochnpv.solve(dear, client=client, checkpoint=tmp_path, progress=(notes := Notes()))
    assert result.precision == "double" and "Solving in doubles" in notes.text
    assert result.value == stochnpv.solve(dear, client=client, precision="double").value


def test_numbers_beyond_single_precision_stay_in_doubles(client, all_are_large):
    project = replace(chains(3, 2, capacity=4), payoff=1e30)
    result = stochnpv.solve(project, client=client)
    assert result.precision == "double" and math.isfinite(result.value)
    with pytest.raises(stochnpv.InputError, match="too large or too small for --precision single"):
        stochnpv.solve(project, client=client, precision="single")
    with pytest.raises(stochnpv.InputError, match="auto, double or single, not 'half'"):
        stochnpv.solve(project, client=client, precision="half")


def test_a_checkpoint_keeps_its_precision_unless_doubles_are_asked_for(client, tmp_path):
    def solve(folder, precision):
        saving = {"checkpoint": tmp_path / folder, "progress": (notes := Notes())}
        result = stochnpv.solve(chains(3, 3, capacity=4), client=client, precision=precision, **saving)
        return result.precision, result.error_bound, "Resuming" in notes.text

    single, double = solve("a", "single"), solve("b", "double")
    assert solve("a", "auto") == (*single[:2], True) and solve("b", "single") == (*double[:2], True)
    assert solve("a", "double") == double
