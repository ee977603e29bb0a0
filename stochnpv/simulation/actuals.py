"""The actual durations that a simulation replays."""

from collections.abc import Callable, Mapping

from stochnpv.atomic import FilePath
from stochnpv.errors import InputError, Problem
from stochnpv.formats.options import ReadOptions
from stochnpv.model.project import Project
from stochnpv.model.state import find_positions
from stochnpv.model.value_checks import number_problems


def find_actuals(
    project: Project, actuals: Mapping[str, float] | FilePath, note: Callable[[str], None]
) -> dict[int, float]:
    """By position. A file is read with the encoding, the decimal mark and the P6 project that the project's was."""
    if not isinstance(actuals, Mapping):
        from stochnpv.formats.actuals import read_actuals

        given = project.origin.source.keywords if project.origin.source else {}
        encoding, decimal, chosen = map(given.get, ("encoding", "decimal", "project"))
        options = ReadOptions(encoding=encoding, decimal=decimal, project=chosen, on_note=note)
        actuals = read_actuals(actuals, project, options)
    causes = [cause for name, time in actuals.items() for cause in number_problems(f"the duration of {name!r}", time)]
    if causes:
        raise InputError(Problem(cause, "--actuals") for cause in causes)
    return dict(zip(find_positions(project, actuals, "--actuals"), map(float, actuals.values()), strict=True))
