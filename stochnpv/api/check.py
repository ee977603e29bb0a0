"""`check`: how large a project is, before any work is spent on it."""

from dataclasses import dataclass, field
from datetime import date

from distributed import Client

from stochnpv.compiled.kernels import announcing_compilation
from stochnpv.compiled.resource_words import can_bind
from stochnpv.errors import InputError, TooLargeError
from stochnpv.exact.sizing.limits import StorageNeeds, estimate_size, guided_refusal, require_fit
from stochnpv.exact.stages.loading import load_sampler
from stochnpv.exact.stages.start import start_engine
from stochnpv.exact.steps.network import build_steps
from stochnpv.model.critical_path import critical_path
from stochnpv.model.exact_model import require_model
from stochnpv.model.health import find_health
from stochnpv.model.options import ModelOptions, Objective
from stochnpv.model.precedence import order_strength
from stochnpv.model.project import Project, require_project
from stochnpv.model.state import State
from stochnpv.model.stored_dates import DateComparison
from stochnpv.progress import Progress, as_progress
from stochnpv.simulation.capacity_costs import capacity_notes
from stochnpv.workers.capacity import local_capacity, survey
from stochnpv.workers.clusters import borrowed

SAMPLE = 30_000


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """`estimated_bytes` is for the tables held at once, which is also the size of a checkpoint.

    `estimated_disk_bytes` is the part that the workers would spill, and `estimated_decision_bytes` what they
    would hold besides to make a policy. `refusal` is why `solve` would refuse the project, if it would; the
    estimates then take every link as finish-to-start. `critical_path` is on mean durations, without resources.
    `finish_date` is the same before any `--spread`. `stored_finish_date` is the file's own.

    `dates_differing` of the `dates_compared` activities have other dates than the file's, and the differences begin
    at `first_difference`. `notes` say why, and what the capacities add. `early_dates` has each activity's start and
    finish, if they were asked for. `health` has the activities that each finding on the logic is true of.

    `plan --method guided` would keep a table of `estimated_guided_bytes`, after about `estimated_guided_seconds`.
    `guided_refusal` is why it would refuse the project, if it would.
    """

    activities: int
    order_strength: float
    estimated_states: int
    estimated_finished_sets: int
    estimated_bytes: int
    estimated_disk_bytes: int
    estimated_decision_bytes: int
    refusal: str | None
    critical_path: float
    decision_states: int | None = None
    finish_date: date | None = None
    stored_finish_date: date | None = None
    first_difference: str | None = None
    notes: list[str] = field(default_factory=list, hash=False)
    estimated_guided_bytes: int = 0
    estimated_guided_seconds: float = 0.0
    guided_refusal: str | None = None
    dates_compared: int = 0
    dates_differing: int = 0
    early_dates: dict[str, tuple[date, date]] | None = field(default=None, hash=False)
    health: dict[str, list[str]] = field(default_factory=dict, hash=False)


def check(
    project: Project,
    *,
    objective: Objective | None = None,
    max_phases: int = 1,
    count: bool = False,
    dates: bool = False,
    client: Client | None = None,
    force: bool = False,
    progress: Progress | bool = False,
) -> Estimate:
    """Size a project for `client`, or for this machine.

    `count` also counts the decision states of Algorithm 1 exactly, which is more work than solving. `dates`
    adds `early_dates`, on the stated durations and without capacities.
    """
    require_project(project)
    if dates and not project.dates:
        raise InputError("--dates needs a project with dates: give --start-date and --time-unit")
    options, objective = ModelOptions(max_phases=max_phases), objective or project.default_objective
    steps, progress = build_steps(project, options), as_progress(progress)
    if client is None:
        capacity = local_capacity()
    else:
        with borrowed(client):
            capacity = survey(client, progress)
    with announcing_compilation(progress.note):
        load_sampler()
        levelling = capacity_notes(project)
    size = estimate_size(steps, None if can_bind(project) else "unlimited", capacity, SAMPLE)
    refusal = decision_states = None
    unguided = guided_refusal(size, capacity)
    try:
        require_model(project, objective)
        require_fit(size, capacity, record=False, force=False)
    except (InputError, TooLargeError) as error:
        refusal = str(error)
        unguided = refusal if isinstance(error, InputError) else unguided
    if count:
        require_model(project, objective)
        with start_engine(project, options, State(), client, force=force, progress=progress) as engine:
            decision_states = engine.solve(steps, "packed", count=True).totals.decision_states
    needs = StorageNeeds.of(size, capacity, record=False)
    comparison, stored = DateComparison(project), project.origin.stored
    return Estimate(
        activities=len(project.activities),
        order_strength=order_strength(project),
        estimated_states=round(size.states),
        estimated_finished_sets=round(size.finished_sets),
        estimated_bytes=round(needs.tables),
        estimated_disk_bytes=round(needs.disk),
        estimated_decision_bytes=round(size.choice_bytes.sum()),
        estimated_guided_bytes=round(size.interruptible.choice_bytes.sum()),
        estimated_guided_seconds=float(size.interruptible.seconds.sum() / capacity.threads),
        guided_refusal=unguided,
        refusal=refusal,
        critical_path=critical_path(project),
        decision_states=decision_states,
        finish_date=project.dates.finish(comparison.finish) if project.dates else None,
        stored_finish_date=stored.finish.day if stored else None,
        first_difference=None if comparison.first is None else project.activities[comparison.first].id,
        notes=[*comparison.notes(), *levelling],
        dates_compared=len(comparison.compared),
        dates_differing=len(comparison.differing),
        early_dates={a.id: comparison.span(i) for i, a in enumerate(project.activities)} if dates else None,
        health=find_health(comparison.project) if project.dates else {},
    )
