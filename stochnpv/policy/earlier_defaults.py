"""Policies that releases up to 0.4.0 saved for a schedule. Those releases read the same file as another project."""

from contextlib import suppress
from dataclasses import replace

from stochnpv.errors import InputError
from stochnpv.formats.reading import read_project
from stochnpv.model.identity import essentials
from stochnpv.model.project import Project

EARLIER_DEFAULTS = {"spread": "0.9,1.3", "capacities": "stated"}
NOTE = (
    "The policy was saved under the earlier defaults for schedules, --spread 0.9,1.3 and --capacities stated. So "
    "these figures are for the project that the policy holds. Plan again to have today's defaults."
)


def as_read_earlier(project: Project, held: Project) -> Project | None:
    """The project that a policy holds, if the earlier defaults give it from the file and options behind `project`."""
    source = project.origin.source
    if not (source and project.origin.cash_optional) or any(map(source.keywords.get, ("history", "ranges"))):
        return None
    if held is project or essentials(held) == essentials(project):
        return None
    given = {name: value for name, value in source.keywords.items() if value is not None}
    defaults = {"spread": EARLIER_DEFAULTS["spread"]} if given.get("ignore_capacities") else EARLIER_DEFAULTS
    with suppress(InputError):
        today, earlier = read_project(source.path, **given), read_project(source.path, **defaults | given)
        # What a caller changed after reading, such as the payoff, holds for both.
        terms = ("name", "discount_rate", "payoff", "overhead", "deadline", "late_cost_rate", "risks")
        earlier = replace(earlier, **{name: getattr(project, name) for name in terms})
        is_as_read = (today.activities, today.resources) == (project.activities, project.resources)
        if is_as_read and essentials(earlier) == essentials(held):
            return earlier
    return None
