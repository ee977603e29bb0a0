import re
import warnings
from dataclasses import replace

import matplotlib
import pytest

import stochnpv
from stochnpv import Activity, MeanCV, Project, Response, Risk, Uniform
from stochnpv.report.text import amount, percent


@pytest.fixture(scope="module")
def page(report, paper):
    return report(paper, runs=10_000, price_of_time=True)


def test_it_leads_with_the_value_the_gain_and_the_start(page, paper, paper_runs):
    gain = paper_runs.gain_over(stochnpv.simulate(paper, rule="early-start", runs=10_000))
    lead = page.text.partition("The range of outcomes")[0]
    assert "51.17 the exact optimum" in lead
    assert f"+{amount(gain.mean)} standard error {amount(gain.std_error)}" in lead
    assert "Start now 2 Ready, but to be held back for now: 1." in lead


def test_it_has_every_figure_and_says_what_waits(page):
    assert all(map(page.has_figure, ("npv", "duration", "gantt0", "resource0", "network", "decisions")))
    assert "By choice 4 ends (100%)" in page.text
    assert "Lack of crew 2 ends (100%)" in page.text


def test_it_says_what_is_proved_what_is_assumed_and_what_drives_the_finish(page):
    assert page.text.index("taken as exponential") < page.text.index("Expected net present value")
    assert "--spread 0.9,1.4" in page.text and "The policy is proved optimal" in page.text
    assert "held together mostly by links" in page.text and "on that chain 3 100% 2 100% 4 7" in page.text
    assert page.has_figure("price") and page.has_figure("scatter") and "The fastest" in page.text


def test_a_searched_policy_under_risks(report):
    activities = [Activity("a", Uniform(4, 6), cost=5), Activity("done", 0, name="Open", predecessors=["a"])]
    risks = [Risk("r", 0.5, ["a"], name="<b>Flood</b>", delay=2)]
    terms = {"time_unit": "workday", "start_date": "2027-03-01", "deadline": "2027-03-08"}
    page = report(Project(activities, discount_rate=0.01, payoff=50, risks=risks, **terms), runs=20_000)
    assert "not proved optimal" in page.text and "taken as exponential" not in page.text
    assert "the deadline, 2027-03-08, is 50%" in page.text and "done · Open 2027-03-0" in page.text
    assert re.search(r"r · <b>Flood</b> 50% (1\.0|0\.9)", page.text) and "b" not in {tag for tag, _ in page.elements}


def test_of_very_many_activities_it_lists_those_that_matter(report, client):
    activities = [Activity(f"t{i}", MeanCV(1 + (i == 234), 0)) for i in range(400)]
    project = Project([*activities, Activity("end", 0, predecessors=["t234"])], discount_rate=0)
    page = report(
        project, policy=stochnpv.plan(project, objective="makespan", search_runs=1, client=client).policy, runs=20
    )
    assert "the 100 that matter most, of 401" in page.text and {"t234", "end"} < set(page.labels)
    assert len(page.elements) < 4000


def test_it_refers_to_nothing_outside_itself(page):
    assert len(set(page.ids)) == len(page.ids)
    assert not {tag for tag, _ in page.elements} & {"script", "link", "img", "image", "iframe"}
    links = [own[key] for _, own in page.elements for key in ("href", "src", "clip-path") if key in own]
    assert links
    assert {link.removeprefix("url(").removesuffix(")") for link in links} <= {f"#{own}" for own in page.ids}


def test_names_stay_text_and_the_library_leaves_no_trace(report, paper, capfd, caplog):
    names = ["地基工程", "<b>$x$</b>", "a\0\x1b\n</svg>", r'$\frac{$ id="x"']
    activities = [
        replace(activity, name=name, demands={"$工人^^$": activity.demands["crew"]})
        for activity, name in zip(paper.activities, names, strict=True)
    ]
    project = replace(paper, name="</title><script>", activities=activities, resources={"$工人^^$": 10})
    with matplotlib.rc_context({"text.usetex": True, "svg.fonttype": "path"}), warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        before = dict.copy(matplotlib.rcParams)
        page = report(project)
        assert dict.copy(matplotlib.rcParams) == before
    for shown in ("1 · 地基工程", "2 · <b>$x$</b>", r"3 · a\x00\x1b </svg>", f"4 · {names[3]}", "$工人^^$"):
        assert shown in page.text
        assert shown in page.labels
    assert not {tag for tag, _ in page.elements} & {"b", "script"}
    assert capfd.readouterr() == ("", "")
    assert not [record for record in caplog.records if record.name.startswith("matplotlib")]


def test_a_loss_is_called_a_loss(report, paper):
    assert "expected to lose money" in report(replace(paper, payoff=100)).text


def test_abandoning_at_once(report, paper):
    page = report(replace(paper, payoff=100), allow_abandon=True)
    assert "Chance of abandoning 100%" in page.text
    assert "Abandon the project now" in page.text
    assert not page.has_figure("gantt0")


def test_abandoning_after_the_part_that_pays(report):
    project = Project([Activity("a", 2, revenue=50), Activity("b", 2, cost=90, predecessors=["a"])], discount_rate=0.05)
    page = report(project, allow_abandon=True)
    assert "It never carries out b." in page.text
    assert "Abandon" in page.labels


def test_makespan_without_cash_or_resources(report):
    # The later of two exponentials with mean 2 has mean 3.
    page = report(Project([Activity("a", 2), Activity("b", 2)], discount_rate=0), objective="makespan")
    assert "Expected duration 3.00 the exact optimum" in page.text
    assert "both do equally well" in page.text
    assert "NPV" not in page.text
    assert "Use of resources" not in page.text


def test_the_model_is_kept_apart_from_stated_durations_under_which_early_start_wins(report, client):
    # The model lets b wait, for a may end at any moment. In fact a takes exactly as long as b.
    steady = MeanCV(5, 0)
    project = Project([Activity("a", steady), Activity("b", steady, cost=70)], discount_rate=0.05, payoff=160)
    policy = stochnpv.find_policy(project, client=client)
    simulated = stochnpv.simulate(project, policy=policy, runs=100).npv.mean
    page = report(project, policy=policy)
    assert f"{amount(simulated)} simulated with the stated durations" in page.text
    assert f"The model's value is {amount(policy.value)}." in page.text
    assert "early start does better" in page.text


def test_phases_are_explained_and_drawn(report):
    activities = [Activity("a", MeanCV(6, 0.2), cost=5), Activity("b", MeanCV(2, 0.1), cost=90)]
    page = report(Project(activities, discount_rate=0.05, payoff=200), max_phases=3)
    assert "progress through the phases can be seen" in page.text
    assert "running work is far enough along" in page.text
    assert "a: phase 3" in page.labels


def test_milestones_only_and_a_single_run(report):
    project = Project([Activity("a", 0, cost=3), Activity("b", 0, revenue=9, predecessors=["a"])], discount_rate=0.1)
    page = report(project, runs=1)
    assert "6.00 the exact optimum" in page.text
    assert "takes no time" in page.text


def test_a_large_project_keeps_every_bar_and_says_what_it_leaves_out(report):
    chain = [Activity(f"t{i}", 1, predecessors=[f"t{i - 1}"] * (i > 0)) for i in range(201)]
    page = report(Project(chain, discount_rate=0.01, payoff=1), runs=50)
    assert [label for label in page.labels if label.startswith("t")] == [activity.id for activity in chain]
    assert "The network is too large" in page.text
    assert "A decision diagram would be unreadable" in page.text


def test_bad_arguments_are_refused_and_an_old_report_is_kept(paper, paper_policy, tmp_path):
    path = tmp_path / "page.html"
    path.write_text("old")
    with pytest.raises(stochnpv.InputError, match="another project"):
        stochnpv.write_report(replace(paper, payoff=1), path, policy=paper_policy)
    with pytest.raises(stochnpv.InputError, match="--runs"):
        stochnpv.write_report(paper, path, runs=0)
    with pytest.raises(stochnpv.InputError, match="does not exist"):
        stochnpv.write_report(paper, tmp_path / "missing" / "page.html")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_rounding_hides_no_risk():
    assert [percent(share) for share in (0, 1e-5, 0.085, 0.996, 0.99999, 1)] == [
        "0%",
        "<0.1%",
        "8.5%",
        "99.6%",
        ">99.9%",
        "100%",
    ]
    assert [amount(value) for value in (-0.0, 0.00123, -51.166, 1234567.8)] == ["0", "0.0012", "−51.17", "1,234,568"]


def test_the_first_screen_has_the_date_the_money_the_start_and_the_best_lever(report):
    response = Response(cost=1, probability=0)
    risks = [Risk("flood", 0.5, ["a"], delay=10, cost=40, response=response)]
    work = [Activity("a", MeanCV(4, 0), cost=100, revenue=50), Activity("b", MeanCV(2, 0), cost=5, predecessors=["a"])]
    project = Project(work, discount_rate=0, payoff=200, deadline=8, risks=risks)
    page = report(project, levers=True, confidence=70, budget=120)
    first = page.text.partition("Finish Even odds")[0]
    assert "70% sure to finish by 16.00" in first and "70% sure to cost at most 145.0 105.0 in the file" in first
    assert "Start now a Best lever Respond to flood adds 19.00 to the expected NPV, after its cost of 1." in first
    assert re.search(
        r"Before responses 12\d.\d [\d.]+ 16.00 12\d.\d 145.0 After responses 144.0 6.00 6.00 106.0 106.0", page.text
    )
    assert re.search(r"finishing by 8.00 and costing at most 120.0 is (4[89]|5[012])%", page.text)
    assert page.has_figure("cash") and page.has_figure("cost")
