"""stochnpv next"""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

import stochnpv
from stochnpv.cli import terminal
from stochnpv.cli.flags import ClusterFlags, File, Json, ModelFlags, PolicyFile, ReadingFlags, numbers, split_ids
from stochnpv.cli.session import Session, for_each
from stochnpv.display import show_estimate, show_value
from stochnpv.formats.options import time_or_date
from stochnpv.model.options import value_name
from stochnpv.model.project import Project
from stochnpv.model.state import ObservedState, observe
from stochnpv.model.wording import show_decision

if TYPE_CHECKING:
    from stochnpv.advice.results import Advice, Held


def advise(
    file: File,
    reading: ReadingFlags,
    model: ModelFlags,
    where: ClusterFlags,
    finished: Annotated[
        list[str] | None, typer.Option(metavar="A,B", help="The activities that have finished.")
    ] = None,
    running: Annotated[list[str] | None, typer.Option(metavar="C,D", help="The activities that are running.")] = None,
    elapsed: Annotated[list[str] | None, typer.Option(metavar="C=TIME", help="How long a running one has run.")] = None,
    now: Annotated[
        str | None, typer.Option(metavar="TIME", help="The time or the date, for release times and a deadline.")
    ] = None,
    finished_at: Annotated[
        list[str] | None, typer.Option(metavar="A=TIME", help="When one finished, for the lags after it.")
    ] = None,
    policy: PolicyFile = None,
    json: Json = False,
) -> None:
    """Say what to start and what to hold back, from any state of the project."""

    def handle(file: str) -> None:
        project, saved = reading.read_with_policy(file, model, policy)
        done, busy = split_ids(finished, project), split_ids(running, project)
        times = numbers(elapsed, "--elapsed", "ID=TIME")
        ends = numbers(finished_at, "--finished-at", "ID=TIME", dates=True)
        clock = None if now is None else time_or_date(now, "--now")
        # This refuses an impossible state before a cluster starts.
        observed = observe(project, done, busy, times, clock, ends)
        keywords = {"now": clock, "finished_at": ends, **model.keywords, **session.keywords()}
        advice = stochnpv.advise(project, finished=done, running=busy, elapsed=times, policy=saved, **keywords)
        session.bar.clear()
        if json:
            terminal.emit(
                {"file": file, "status": "optimal" if advice.method == "exact" else "planned", **asdict(advice)}
            )
        else:
            _show(project, advice, observed)

    with Session(where) as session:
        for_each([file], handle, {} if json else None, session)


def _show(project: Project, advice: "Advice", observed: ObservedState) -> None:
    complete = len(observed.finished) == len(project.activities)
    decision = "nothing: the project is complete" if complete else show_decision(project, advice.start, advice.abandon)
    terminal.say(f"Start now: {decision}", "bold")
    for held in advice.held:
        terminal.remark(f"Hold back {show_decision(project, [held.id])} {_why(project, held)}")
    simulated = {
        "search": " (simulated under a searched policy; not proved optimal)",
        "guided": " (simulated under a guided policy)",
    }.get(advice.method, "")
    terminal.say(
        f"  {value_name(advice.objective)} from here: {show_estimate(advice.value, advice.std_error)}{simulated}"
    )
    now = observed.now if observed.finished or observed.elapsed else observed.now or 0
    if project.dates and now is not None and advice.objective == "makespan" and not complete:
        terminal.say(f"  Expected finish: {project.dates.finish(now + advice.value)}")
    if advice.running_value:
        terminal.remark(
            f"That leaves out {show_value(advice.running_value)} still to come from the running activities; "
            f"all future cash is worth {show_value(advice.value + advice.running_value)}."
        )
    if len(advice.options) > 1:
        terminal.say()
        rows = [
            (show_decision(project, o.start, o.abandon), show_value(o.value), show_estimate(o.regret, o.std_error))
            for o in advice.options[1:]
        ]
        terminal.table(("Starting instead", "value", "worse by"), rows)
    for note in advice.notes:
        terminal.remark(note)


def _why(project: Project, held: "Held") -> str:
    others = show_decision(project, held.waits_for[:3]) + f" and {len(held.waits_for) - 3} more" * (
        len(held.waits_for) > 3
    )
    until = ""
    if held.until is not None:
        until = f"until {project.dates.start(held.until)}" if project.dates else f"until time {show_value(held.until)}"
    if held.reason == "time":
        return f"{until}, for a lag or a release time"
    if held.reason == "resources":
        users = f", in use by {others}" if held.waits_for else f", probably {until}" * bool(until)
        return f"for lack of {', '.join(held.resources)}{users}"
    if until:
        return f"by choice, {until}, or sooner if the work ahead finishes early"
    return "by choice" + f", until after {others}" * bool(held.waits_for)
