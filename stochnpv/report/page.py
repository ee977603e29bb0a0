"""The report: one HTML file that needs nothing else."""

from contextlib import ExitStack
from dataclasses import fields
from typing import Unpack

import jinja2
from markupsafe import Markup

from stochnpv import pricing
from stochnpv.atomic import FilePath, atomic_write, check_writable
from stochnpv.choosing import best_policy
from stochnpv.model.project import Project
from stochnpv.model.wording import show_duration
from stochnpv.policy.policies import Policy, body_for, project_for
from stochnpv.progress import as_progress
from stochnpv.report import rankings, text
from stochnpv.report.decisions import TOO_MANY
from stochnpv.report.figures import draw_figures
from stochnpv.report.findings import Findings
from stochnpv.report.gantt import find_bars
from stochnpv.report.usage import find_loads
from stochnpv.simulating import simulate
from stochnpv.simulation.batches import count_runs
from stochnpv.simulation.realism import Basis
from stochnpv.solving import Keywords, stated_options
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
    **keywords: Unpack[Keywords],
) -> None:
    """Write a self-contained HTML page on a policy, compared with early start over `runs` simulations.

    Other keywords are those of `solve`. Without a `policy`, it takes that of `plan`. The `price_of_time` takes a
    few more policies, each at a part of the effort.
    """
    project, notes = project_for(project, policy)
    for note in notes:
        as_progress(keywords.get("progress", False)).note(note)
    runs = count_runs(project, runs, seed)
    check_writable(path)
    stated_options(project, keywords)
    paces: list[pricing.Pace] = []
    with ExitStack() as stack:
        if policy is None:
            keywords = {**keywords, "client": stack.enter_context(client_or_embedded(keywords.get("client")))}
            policy = best_policy(project, keywords)
        body_for(project, policy, keywords)
        if price_of_time and policy.objective == "npv" and not policy.allow_abandon:
            paces = pricing.price_of_time(project, policy=policy, runs=runs, seed=seed, **keywords)
    optimal = simulate(project, policy=policy, runs=runs, seed=seed, **keywords)
    early = simulate(project, rule="early-start", policy=policy, runs=runs, seed=seed, **keywords)
    basis = Basis.of(project, optimal._game.simulator, optimal._game.player)
    page = _render(Findings(policy, optimal, early, paces, basis, notes))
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
    optimal, dates = findings.optimal, findings.optimal.project.dates
    templates.filters.update(duration=show_duration, finish=dates.finish if dates else text.amount)
    bars = find_bars(optimal, {activity.id for activity in findings.listed}) if findings.takes_time else []
    loads = find_loads(optimal)
    return templates.get_template("page.html").render(
        **{part.name: getattr(findings, part.name) for part in fields(findings)},
        findings=findings,
        project=optimal.project,
        dates=dates,
        unit=optimal.project.time_unit or "unit of time",
        units=f"{optimal.project.time_unit}s" if optimal.project.time_unit else "",
        for_npv=findings.policy.objective == "npv",
        bars={bar.activity.id: bar for bar in bars},
        loads=loads,
        holds=findings.holds,
        milestones=findings.milestones,
        criticality=optimal.criticality,
        critical=rankings.most_critical(optimal),
        sensitive=rankings.most_sensitive(optimal),
        risks=rankings.worst_risks(optimal, findings.has_cash),
        most_ranked=rankings.MOST,
        figures=draw_figures(findings, bars, loads),
        too_many=TOO_MANY,
        version=__version__,
    )


def _printable(value: object) -> object:
    return text.printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value
