"""The report: one HTML file that needs nothing else."""

from contextlib import ExitStack
from dataclasses import fields
from typing import Unpack

import jinja2
from markupsafe import Markup

from stochnpv.api.default_policy import best_policy
from stochnpv.api.keywords import SolveKeywords, stated_options
from stochnpv.api.price_of_time import faster_policies
from stochnpv.atomic import FilePath, atomic_write, check_writable
from stochnpv.compiled.kernels import announcing_compilation
from stochnpv.model.project import Project
from stochnpv.model.stored_dates import activity_days, milestone_day
from stochnpv.model.wording import show_duration, show_needs
from stochnpv.policy.policy import Policy, checked_rule, project_for
from stochnpv.progress import as_progress
from stochnpv.report import rankings, text
from stochnpv.report.decisions import TOO_MANY
from stochnpv.report.figures import draw_figures
from stochnpv.report.findings import Findings
from stochnpv.report.gantt import find_bars
from stochnpv.report.usage import find_loads
from stochnpv.simulation.batches import count_runs
from stochnpv.simulation.decision_rules import as_decision_rule
from stochnpv.simulation.forecast_basis import ForecastBasis
from stochnpv.simulation.results import play_simulation
from stochnpv.simulation.simulator import Simulator
from stochnpv.version import __version__
from stochnpv.workers.clusters import client_or_embedded


def write_report(
    project: Project,
    path: FilePath,
    *,
    policy: Policy | None = None,
    runs: int | None = None,
    seed: int = 0,
    price_of_time: bool = True,
    **keywords: Unpack[SolveKeywords],
) -> None:
    """Write a self-contained HTML page on a policy, compared with early start over `runs` simulations.

    Other keywords are those of `solve`. Without a `policy`, it takes that of `plan`. The `price_of_time` takes a
    few more policies, each at a part of the effort.
    """
    project, notes = project_for(project, policy)
    for note in notes:
        as_progress(keywords.get("progress", False)).note(note)
    count_runs(project, runs, seed)  # refuse a wrong option before a policy is found
    check_writable(path)
    stated_options(project, keywords)
    progress, simulator, priced = as_progress(keywords.get("progress", False)), Simulator(project), []
    with ExitStack() as stack:
        if policy is None:
            keywords = {**keywords, "client": stack.enter_context(client_or_embedded(keywords.get("client")))}
            policy = best_policy(project, keywords)
        rule, runs = checked_rule(project, policy, keywords), count_runs(project, runs, seed, policy)
        with announcing_compilation(progress.note):
            played, early = (play_simulation(project, simulator, one, runs, seed, progress) for one in (rule, None))
        if price_of_time and policy.objective == "npv" and not policy.allow_abandon:
            priced = faster_policies(simulator, played, early, keywords)
    basis = ForecastBasis.of(project, simulator, as_decision_rule(rule))
    page = _render(Findings(policy, played, early, priced, basis, notes))
    with atomic_write(path) as stream:
        stream.write(page.encode())


def _render(findings: Findings) -> str:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("stochnpv.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_printable,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(amount=text.amount, stated=text.stated, percent=text.percent, caption=text.caption)
    played, dates = findings.played, findings.played.project.dates
    templates.filters.update(duration=show_duration, needs=show_needs, finish=dates.finish if dates else text.amount)
    bars = find_bars(played, {activity.id for activity in findings.listed}) if findings.takes_time else []
    loads = find_loads(played)
    return templates.get_template("page.html").render(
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
        version=__version__,
    )


def _printable(value: object) -> object:
    return text.printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value
