"""`solve` and `find_policy`: the optimal value of a project, and what to start now."""

import time
from collections.abc import Callable, Iterator
from dataclasses import InitVar, dataclass
from functools import partial
from typing import Any, Literal, Unpack

from distributed import Client

from stochnpv.api.keywords import SolveKeywords, placement, stated_options
from stochnpv.atomic import FilePath, check_writable
from stochnpv.compiled.resource_words import can_bind
from stochnpv.display import show_count, show_value
from stochnpv.exact.recursion.rounding import Precision
from stochnpv.exact.rules.chunks import RuleChunk
from stochnpv.exact.stages.start import start_engine
from stochnpv.exact.steps.network import build_steps
from stochnpv.model.exact_model import caveats, require_model
from stochnpv.model.options import ModelOptions, Objective, value_name
from stochnpv.model.project import Project, require_project
from stochnpv.model.state import State
from stochnpv.model.wording import show_decision
from stochnpv.policy.file import PolicyContents, PolicyHeader, write_policy
from stochnpv.policy.policy import Policy
from stochnpv.progress import Progress

LOSS = (
    "The project loses money: even its best policy has a negative expected NPV. It must be completed, so the "
    "policy is putting off its costs. With --allow-abandon it may stop instead."
)


@dataclass(frozen=True, kw_only=True)
class Result:
    """`states` counts the feasible pairs of finished and running sets, and `seconds` the solving alone.

    `error_bound` is the most that rounding can have moved `value`, in the `precision` that was used.
    """

    status: Literal["optimal"] = "optimal"
    objective: Objective
    value: float
    start: list[str]
    abandon: bool
    states: int
    finished_sets: int
    seconds: float
    notes: list[str]
    precision: Literal["double", "single"] = "double"
    error_bound: float = 0.0
    project: InitVar[Project | None] = None  # gives `str` the activities' names, and is no part of the result

    def __post_init__(self, project: Project | None) -> None:
        object.__setattr__(self, "project", project)  # so that `dataclasses.replace` hands it on

    def __str__(self) -> str:
        project = vars(self)["project"]
        lines = [
            f"{value_name(self.objective)}: {show_value(self.value)}",
            f"Start now: {show_decision(project, self.start, self.abandon) if project else ', '.join(self.start)}",
            describe_proof(self),
        ]
        return "\n".join(lines + self.notes)


def describe_proof(result: Result) -> str:
    """The error of doubles is far below the digits that are shown."""
    rounding = f"; rounding moves it by under {1.05 * result.error_bound:.2g}" if result.precision == "single" else ""
    return f"Optimal over {show_count(result.states)} states, in {result.seconds:.2f} s{rounding}"


def solve(
    project: Project,
    *,
    objective: Objective | None = None,
    allow_abandon: bool = False,
    max_phases: int = 1,
    client: Client | None = None,
    save_policy: FilePath | None = None,
    checkpoint: FilePath | None = None,
    checkpoint_interval: float | None = None,
    force: bool = False,
    progress: Progress | bool = False,
    precision: Precision = "auto",
) -> Result:
    """Find the maximum expected NPV, or the minimum expected makespan.

    It runs on `client`, or on an embedded cluster. `save_policy` is a file for the optimal decisions.
    `checkpoint` is a directory to save finished stages to and to resume from: at most once in `checkpoint_interval`
    seconds, or else as often as a tenth of the time allows.
    `precision="auto"` is single for a large project, if that is sure to be within a millionth of its money.
    Raises `TooLargeError` if the project is estimated not to fit, unless `force` is set.
    """
    require_project(project)
    options = ModelOptions(project.default_objective if objective is None else objective, allow_abandon, max_phases)
    if save_policy is not None:
        check_writable(save_policy)
    keep = None if save_policy is None else partial(write_policy, save_policy)
    return _solve(project, options, keep, client, checkpoint, checkpoint_interval, force, progress, precision)


def find_policy(project: Project, *, save_policy: FilePath | None = None, **keywords: Unpack[SolveKeywords]) -> Policy:
    """Solve a project and return its policy. The keywords are those of `solve`."""
    options, found = stated_options(project, keywords), []
    if save_policy is not None:
        check_writable(save_policy)
    _solve(
        project,
        options,
        lambda header, pieces: found.append(PolicyContents(header, list(pieces))),
        **placement(keywords),
    )
    policy = Policy(found[0])
    if save_policy is not None:
        policy.save(save_policy)
    return policy


def _solve(
    project: Project,
    options: ModelOptions,
    keep: Callable[[PolicyHeader, Iterator[RuleChunk]], None] | None,
    *where: Any,
    **named: Any,
) -> Result:
    """`keep` is handed the policy, if one is wanted. The rest is for `start_engine`."""
    require_model(project, options.objective)
    with start_engine(project, options, State(), *where, **named) as engine:
        began = time.perf_counter()
        steps = build_steps(project, options)
        solution = engine.solve(steps, None if can_bind(project) else "unlimited", keep is not None)
        best = solution.first_decisions[0]
        value, start = options.reported(best.value), [project.activities[i].id for i in best.start]
        if keep:
            keep(PolicyHeader(project, options, value, start, solution.form), solution.rules)
        seconds = time.perf_counter() - began - engine.loading
    under_way = any(activity.running for activity in project.activities)
    return Result(
        objective=options.objective,
        value=value,
        start=start,
        abandon=not under_way and best.start == best.milestones and len(start) < len(project.activities),
        states=solution.totals.states,
        project=project,
        finished_sets=solution.totals.finished_sets,
        seconds=seconds,
        notes=[*caveats(project, options), *[LOSS] * (value < 0)],
        precision="single" if solution.single else "double",
        error_bound=solution.error_bound,
    )
