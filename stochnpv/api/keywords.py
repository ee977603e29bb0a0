"""The keywords that every verb takes, because it may have to find a policy."""

from typing import Any, TypedDict

from distributed import Client

from stochnpv.atomic import FilePath
from stochnpv.exact.recursion.rounding import Precision
from stochnpv.model.options import ModelOptions, Objective
from stochnpv.model.project import Project, require_project
from stochnpv.progress import Progress


class SolveKeywords(TypedDict, total=False):
    """The keywords of `solve` that other functions pass on."""

    objective: Objective
    allow_abandon: bool
    max_phases: int
    client: Client | None
    checkpoint: FilePath | None
    checkpoint_interval: float | None
    force: bool
    progress: Progress | bool
    precision: Precision


def stated_options(project: Project, keywords: SolveKeywords) -> ModelOptions:
    """The model options among the keywords."""
    require_project(project)
    # Earlier releases passed `save_policy` on as well.
    if unknown := keywords.keys() - SolveKeywords.__optional_keys__ - {"save_policy"}:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    given: dict[str, Any] = {name: value for name, value in keywords.items() if name in vars(ModelOptions())}
    given.setdefault("objective", project.default_objective)
    return ModelOptions(**given)


def placement(keywords: SolveKeywords) -> dict[str, Any]:
    """The keywords that say where and how a solve runs, for `start_engine`."""
    return {name: value for name, value in keywords.items() if name not in vars(ModelOptions())}
