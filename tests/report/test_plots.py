import io
import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from matplotlib.figure import Figure

import stochnpv
from stochnpv import Activity, Project, plots
from stochnpv.report.decisions import find_diagram
from stochnpv.report.gantt import find_bars
from stochnpv.report.network import direct_links
from stochnpv.report.usage import find_loads, use_at
from tests.projects import random_document


@pytest.fixture(scope="module")
def priced_policies(paper, paper_policy, client):
    return stochnpv.price_of_time(paper, policy=paper_policy, client=client, runs=500)


@pytest.fixture(scope="module")
def risky_runs(paper):
    risks = [stochnpv.Risk("small", 0.1, ["1"], delay=1), stochnpv.Risk("$large$", 0.5, ["4"], delay=9)]
    return stochnpv.simulate(replace(paper, risks=risks), rule="early-start", runs=500)


@pytest.mark.parametrize("name", plots.__all__)
def test_each_plot_draws_on_given_axes_or_on_its_own(
    name, paper, paper_policy, paper_runs, priced_policies, risky_runs
):
    special = {"plot_network": [paper], "plot_decisions": [paper_policy], "plot_resource": [paper_runs, "crew"]}
    special |= {"plot_price_of_time": [paper, priced_policies], "plot_risks": [risky_runs]}
    plot, arguments, ax = getattr(plots, name), special.get(name, [paper_runs]), Figure().add_subplot()
    assert plot(*arguments, ax=ax) is ax
    assert ax.lines or ax.texts
    own, picture = plot(*arguments), io.BytesIO()
    own.figure.savefig(picture, format="png")
    assert picture.getvalue().startswith(b"\x89PNG")
    assert own.figure.canvas.manager is None


def test_an_s_curve_passes_through_the_percentiles(paper_runs):
    values, levels = plots.plot_duration(paper_runs).lines[0].get_data()
    assert np.interp(0.8, levels, values) == pytest.approx(paper_runs.makespan.p80)


def test_the_first_bar_is_that_of_an_exponential(paper_runs):
    first, *others = find_bars(paper_runs)
    assert [bar.activity.id for bar in (first, *others)] == ["2", "1", "4", "3"]
    assert (first.start, first.finish, first.latest) == pytest.approx((0, math.log(2), math.log(10)), rel=0.05)


def test_resource_use_adds_up_to_the_work(paper_runs):
    work, moments = 3 * 6 + 1 * 5 + 2 * 4 + 9 * 4, np.arange(0, 150, 0.25)
    use = use_at(paper_runs, "crew", moments)
    assert (use[:, 0] == 5).all()
    assert (use.min(), use.max()) == (0, 10)
    assert use.mean(axis=0).sum() * 0.25 == pytest.approx(work, rel=0.04)
    assert find_loads(paper_runs)[0].mean * paper_runs.makespan.mean == pytest.approx(work, rel=0.04)


def test_the_papers_diagram_merges_both_ways_to_the_last_decision(paper_policy):
    diagram = find_diagram(paper_policy)
    assert diagram.starts == [[1], [0, 3], [], [], [2], []]
    assert sorted(arrow.label for arrow in diagram.arrows if arrow.target == 4) == ["1 ends", "4 ends"]


@pytest.mark.parametrize("seed", range(4))
def test_boxes_of_the_network_do_not_overlap(seed):
    document = random_document(seed, size=30)
    project = Project([Activity(**activity) for activity in document.pop("activities")], **document)
    boxes = [patch.get_bbox() for patch in plots.plot_network(project).patches if hasattr(patch, "get_bbox")]
    assert len(boxes) == 30
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_implied_links_are_not_drawn():
    activities = [Activity("a", 1), Activity("b", 1, predecessors=["a"]), Activity("c", 1, predecessors=["a", "b"])]
    assert direct_links(Project(activities, discount_rate=0)) == [(0, 1), (1, 2)]


def test_what_cannot_be_drawn_is_explained(paper_runs, client):
    wide = Project([Activity(str(i), 1) for i in range(7)], discount_rate=0.1, payoff=1)
    with pytest.raises(stochnpv.InputError, match="unreadable"):
        plots.plot_decisions(stochnpv.find_policy(wide, client=client))
    with pytest.raises(stochnpv.InputError, match="unknown resource 'crow'"):
        plots.plot_resource(paper_runs, "crow")
    with pytest.raises(stochnpv.InputError, match="nothing to plot"):
        plots.plot_npv()


def test_ranked_bars_and_the_price_of_time(paper, paper_runs, priced_policies, risky_runs):
    assert [text.get_text() for text in plots.plot_criticality(paper_runs).texts][:5] == ["3", "2", "4", "1", "100%"]
    assert plots.plot_sensitivity(paper_runs).texts[0].get_text() == "4"
    assert plots.plot_scatter(paper_runs).lines[0].get_ydata()[7] == paper_runs.npvs[7]
    assert list(plots.plot_price_of_time(paper, priced_policies).lines[0].get_xdata()) == [
        pace.p80 for pace in priced_policies[:-1]
    ]
    tornado = plots.plot_risks(risky_runs)
    assert tornado.texts[0].get_text() == "$large$" and [bar.get_width() for bar in tornado.patches][::2] == [-1, 1]
    with pytest.raises(stochnpv.InputError, match="no risks"):
        plots.plot_risks(paper_runs)
