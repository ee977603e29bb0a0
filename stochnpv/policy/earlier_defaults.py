"""Policies that releases up to 0.5.0 saved for a schedule. Those releases read the same file as another project."""

from contextlib import suppress
from dataclasses import fields, replace

from stochnpv.errors import InputError
from stochnpv.formats.reading import read_project
from stochnpv.model.identity import essentials
from stochnpv.model.project import Project

EARLIER_DEFAULTS = {"spread": "0.9,1.3", "capacities": "stated"}
"""Up to 0.4.0."""
_TERMS = ("name", "discount_rate", "payoff", "overhead", "deadline", "late_cost_rate", "risks")
NOTES = (
    "The policy was saved by a release that read less of a schedule, such as only its main calendar. So these figures "
    "are for the project that the policy holds. Plan again to have all that is read today.",
    "The policy was saved under the earlier defaults for schedules, --spread 0.9,1.3 and --capacities stated. So "
    "these figures are for the project that the policy holds. Plan again to have today's defaults.",
)


def as_read_earlier(project: Project, held: Project) -> tuple[Project, str] | None:
    """The project that a policy holds and a note, if an earlier release read it from the file behind `project`."""
    source = project.origin.source
    if not (source and project.origin.cash_optional) or held is project or essentials(held) == essentials(project):
        return None
    given = {name: value for name, value in source.keywords.items() if value is not None}
    defaults = {"spread": EARLIER_DEFAULTS["spread"]} if given.get("ignore_capacities") else EARLIER_DEFAULTS
    with suppress(InputError):
        today = read_project(source.path, **given)
        # What a caller changed after reading, such as the payoff, holds for both.
        changed = [part.name for part in fields(project) if getattr(project, part.name) != getattr(today, part.name)]
        if not set(changed) <= {*_TERMS, "origin"}:
            return None
        terms = {name: getattr(project, name) for name in changed if name in _TERMS}
        for keywords, note in zip((given, defaults | given), NOTES, strict=True):
            earlier = replace(read_project(source.path, **keywords | {"earlier_rules": True}), **terms)
            if essentials(earlier) == essentials(held):
                return earlier, note
    return None
