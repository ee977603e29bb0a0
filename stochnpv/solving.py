"""The optimal value of a project, and what to start now."""

import hashlib
import json
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import InitVar, dataclass
from functools import partial
from typing import Any, Literal, TypedDict, Unpack

from distributed import Client

from stochnpv.atomic import FilePath, check_writable
from stochnpv.dp.network import build_steps
from stochnpv.dp.resources import can_bind
from stochnpv.dp.rules import Piece
from stochnpv.model.exactness import caveats, require_model
from stochnpv.model.identity import essentials
from stochnpv.model.options import Objective, Options, value_name
from stochnpv.model.project import Project, require_project
from stochnpv.model.state import State
from stochnpv.model.wording import listing
from stochnpv.policy.file import Contents, Header, write_policy
from stochnpv.policy.policies import Policy
from stochnpv.progress import Progress, as_progress
from stochnpv.stages.checkpoint import open_checkpoint
from stochnpv.stages.engine import Engine
from stochnpv.units import show_count, show_value
from stochnpv.workers.clusters import client_or_embedded

LOSS = (
    "The project loses money: even its best policy has a negative expected NPV. It must be completed, so the "
    "policy is putting off its costs. With --allow-abandon it may stop instead."
)


class Keywords(TypedDict, total=False):
    """The keywords of `solve` that other functions pass on."""

    objective: Objective
    allow_abandon: bool
    max_phases: int
    client: Client | None
    checkpoint: FilePath | None
    checkpoint_interval: float | None
    force: bool
    progress: Progress | bool


@dataclass(frozen=True, kw_only=True)
class Result:
    """`states` counts the feasible pairs of finished and running sets, and `seconds` the solving alone."""

    status: Literal["optimal"] = "optimal"
    objective: Objective
    value: float
    start: list[str]
    abandon: bool
    states: int
    finished_sets: int
    seconds: float
    notes: list[str]
    project: InitVar[Project | None] = None

    def __post_init__(self, project: Project | None) -> None:
        """Names are for printing, and no part of the result."""
        words = listing(project, self.start, self.abandon) if project else ", ".join(self.start)
        object.__setattr__(self, "_decision", words)

    def __str__(self) -> str:
        lines = [
            f"{value_name(self.objective)}: {show_value(self.value)}",
            f"Start now: {vars(self)['_decision']}",
            f"Optimal over {show_count(self.states)} states, in {self.seconds:.2f} s",
        ]
        return "\n".join(lines + self.notes)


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
) -> Result:
    """Find the maximum expected NPV, or the minimum expected makespan.

    It runs on `client`, or on an embedded cluster. `save_policy` is a file for the optimal decisions.
    `checkpoint` is a directory to save finished stages to and to resume from: at most once in `checkpoint_interval`
    seconds, or else as often as a tenth of the time allows.
    Raises `TooLargeError` if the project is estimated not to fit, unless `force` is set.
    """
    require_project(project)
    options = Options(project.default_objective if objective is None else objective, allow_abandon, max_phases)
    if save_policy is not None:
        check_writable(save_policy)
    keep = None if save_policy is None else partial(write_policy, save_policy)
    return _solve(project, options, keep, client, checkpoint, checkpoint_interval, force, progress)


def find_policy(project: Project, *, save_policy: FilePath | None = None, **keywords: Unpack[Keywords]) -> Policy:
    """Solve a project and return its policy. The keywords are those of `solve`."""
    options, found = stated_options(project, keywords), []
    if save_policy is not None:
        check_writable(save_policy)
    _solve(project, options, lambda header, pieces: found.append(Contents(header, list(pieces))), **placement(keywords))
    policy = Policy(found[0])
    if save_policy is not None:
        policy.save(save_policy)
    return policy


def _solve(
    project: Project,
    options: Options,
    keep: Callable[[Header, Iterator[Piece]], None] | None,
    *where: Any,
    **named: Any,
) -> Result:
    """`keep` is handed the policy, if one is wanted. The rest is for `start_engine`."""
    require_model(project, options.objective)
    with start_engine(project, options, State(), *where, **named) as engine:
        began = time.perf_counter()
        steps = build_steps(project, options)
        solution = engine.solve(steps, None if can_bind(project) else "unlimited", keep is not None)
        best = solution.openings[0]
        value, start = options.reported(best.value), [project.activities[i].id for i in best.start]
        if keep:
            keep(Header(project, options, value, start, solution.form), solution.rules)
        seconds = time.perf_counter() - began - engine.loading
    under_way = any(activity.running for activity in project.activities)
    return Result(
        objective=options.objective,
        value=value,
        start=start,
        abandon=not under_way and best.start == best.milestones and len(start) < len(project.activities),
        states=solution.tally.states,
        project=project,
        finished_sets=solution.tally.finished_sets,
        seconds=seconds,
        notes=[*caveats(project, options), *[LOSS] * (value < 0)],
    )


@contextmanager
def start_engine(
    project: Project,
    options: Options,
    state: State,
    client: Client | None = None,
    checkpoint: FilePath | None = None,
    checkpoint_interval: float | None = None,
    force: bool = False,
    progress: Progress | bool = False,
) -> Iterator[Engine]:
    """An engine for what remains of `project` in `state`, with its cluster and its checkpoint."""
    problem = "" if checkpoint is None else _fingerprint(project, options, state)
    with (
        open_checkpoint(checkpoint, problem, checkpoint_interval) as saved,
        client_or_embedded(client) as client,
        closing(Engine(client, as_progress(progress), force, saved)) as engine,
    ):
        yield engine


def _fingerprint(project: Project, options: Options, state: State) -> str:
    """Part of the checkpoint format: it must stay the same for the same problem."""
    model = [options.objective, options.allow_abandon, options.max_phases]
    problem = [essentials(project), model, sorted(state.finished), sorted(state.running.items())]
    return hashlib.sha256(json.dumps(problem, sort_keys=True).encode()).hexdigest()


def stated_options(project: Project, keywords: Keywords) -> Options:
    """The model options among the keywords."""
    require_project(project)
    # Earlier releases passed `save_policy` on as well.
    if unknown := keywords.keys() - Keywords.__optional_keys__ - {"save_policy"}:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    given: dict[str, Any] = {name: value for name, value in keywords.items() if name in vars(Options())}
    given.setdefault("objective", project.default_objective)
    return Options(**given)


def placement(keywords: Keywords) -> dict[str, Any]:
    """The keywords that say where and how a solve runs, for `start_engine`."""
    return {name: value for name, value in keywords.items() if name not in vars(Options())}
