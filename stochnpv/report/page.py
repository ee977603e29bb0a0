"""The report: one HTML file that needs nothing else."""

from contextlib import ExitStack
from dataclasses import fields, replace
from typing import Unpack

from stochnpv.api.default_policy import best_policy
from stochnpv.api.keywords import SolveKeywords, stated_options
from stochnpv.api.levers import MOST, find_levers
from stochnpv.api.price_of_time import SEARCH_SHARE, faster_policies
from stochnpv.atomic import FilePath, check_writable
from stochnpv.compiled.kernels import announcing_compilation
from stochnpv.model.project import Project
from stochnpv.model.risks import responding
from stochnpv.model.stored_dates import activity_days, milestone_day
from stochnpv.model.wording import show_duration, show_needs
from stochnpv.policy.buffer_rule import BufferRule
from stochnpv.policy.policy import Policy, checked_rule, project_for
from stochnpv.progress import as_progress
from stochnpv.report import rankings, text
from stochnpv.report.decisions import TOO_MANY
from stochnpv.report.figures import draw_figures
from stochnpv.report.findings import Findings
from stochnpv.report.gantt import find_bars
from stochnpv.report.money import joint_target
from stochnpv.report.rendering import write_page
from stochnpv.report.usage import find_loads
from stochnpv.search.effort import Effort
from stochnpv.simulation.batches import count_runs
from stochnpv.simulation.decision_rules import as_decision_rule
from stochnpv.simulation.estimates import CONFIDENCE, Targets
from stochnpv.simulation.forecast_basis import ForecastBasis
from stochnpv.simulation.results import play_simulation
from stochnpv.simulation.simulator import Simulator
from stochnpv.workers.clusters import client_or_embedded

LARGE = 1000
"""Activities. Above this, each lever takes a second or more, so fewer are tried."""


def write_report(
    project: Project,
    path: FilePath,
    *,
    policy: Policy | None = None,
    runs: int | None = None,
    seed: int = 0,
    price_of_time: bool = True,
    levers: bool = True,
    confidence: float = CONFIDENCE,
    budget: float | None = None,
    **keywords: Unpack[SolveKeywords],
) -> None:
    """Write a self-contained HTML page on a policy, compared with early start over `runs` simulations.

    Other keywords are those of `solve`. Without a `policy`, it takes that of `plan`. The `price_of_time` takes a
    few more policies, each at a part of the effort, and so do the `levers`. `confidence` and `budget` are as for
    `simulate`.
    """
    project, notes = project_for(project, policy)
    for note in notes:
        as_progress(keywords.get("progress", False)).note(note)
    count_runs(project, runs, seed)  # refuse a wrong option before a policy is found
    targets = Targets(confidence, budget)
    check_writable(path)
    stated_options(project, keywords)
    progress, simulator, priced = as_progress(keywords.get("progress", False)), Simulator(project), []
    with ExitStack() as stack:
        if policy is None:
            keywords = {**keywords, "client": stack.enter_context(client_or_embedded(keywords.get("client")))}
            policy = best_policy(project, keywords)
        rule, runs = checked_rule(project, policy, keywords), count_runs(project, runs, seed, policy)
        with announcing_compilation(progress.note):
            played = play_simulation(project, simulator, rule, runs, seed, progress, None, targets)
            if isinstance(rule, BufferRule) and rule.is_early_start:
                early = replace(played, rule="early-start")
            else:
                early = play_simulation(project, simulator, None, runs, seed, progress, None, targets)
        if price_of_time and policy.objective == "npv" and not policy.allow_abandon:
            priced = faster_policies(simulator, played, early, keywords)
        most = MOST if len(project.activities) <= LARGE else MOST // 2
        ranked = (
            find_levers(project, keywords, Effort(seed=seed, share=SEARCH_SHARE), most=most, policy=policy)
            if levers
            else None
        )
    findings = Findings(
        policy, played, early, priced, ForecastBasis.of(project, simulator, as_decision_rule(rule)), notes, ranked
    )
    if taken := [lever.id for lever in findings.worthwhile_responses]:
        safer = replace(project, risks=responding(project.risks, taken))
        findings = replace(
            findings, responded=play_simulation(safer, Simulator(safer), rule, runs, seed, progress, None, targets)
        )
    _write(path, findings)


def _write(path: FilePath, findings: Findings) -> None:
    played, dates = findings.played, findings.played.project.dates
    bars = find_bars(played, {activity.id for activity in findings.listed}) if findings.takes_time else []
    loads = find_loads(played)
    write_page(
        path,
        "page.html",
        {"duration": show_duration, "needs": show_needs, "finish": dates.finish if dates else text.amount},
        **{part.name: getattr(findings, part.name) for part in fields(findings)},
        findings=findings,
        project=played.project,
        dates=dates,
        activity_days=activity_days,
        milestone_day=milestone_day,
        unit=played.project.time_unit or "unit of time",
        units=f"{played.project.time_unit}s" if played.project.time_unit else "",
        for_npv=findings.policy.objective == "npv",
        bars={bar.activity.id: bar for bar in bars},
        loads=loads,
        holds=findings.holds,
        milestones=findings.milestones,
        criticality=played.criticality,
        critical=rankings.most_critical(played),
        sensitive=rankings.most_sensitive(played),
        risks=rankings.worst_risks(played, findings.has_cash),
        most_ranked=rankings.MOST,
        figures=draw_figures(findings, bars, loads),
        too_many=TOO_MANY,
        level=f"{played.confidence:g}",
        joint=joint_target(played),
    )
