"""The JSON project file."""

import json
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import asdict, fields
from datetime import date
from typing import Any, get_args

from stochnpv.errors import SHOWN_PROBLEMS, InputError, Problem, suggestion
from stochnpv.formats.draft import Draft, check_version, complete, format_version
from stochnpv.formats.options import TERMS, ReadOptions
from stochnpv.model.activity import Activity
from stochnpv.model.assignments import Assignment
from stochnpv.model.calendars import Calendar
from stochnpv.model.costs import UncertainCost
from stochnpv.model.dates import DatedTime
from stochnpv.model.durations import Shaped, distribution_name
from stochnpv.model.links import Link
from stochnpv.model.project import Project
from stochnpv.model.risks import EFFECTS, Response, Risk
from stochnpv.model.time_units import FIVE_DAYS, as_unit
from stochnpv.model.validation import MAX_ACTIVITIES

MAX_DEPTH = 20
_PROJECT_FIELDS = ["format_version", *(part.name for part in fields(Project) if part.name != "origin")]
_OMITTED_IF_EMPTY = ("overhead", "late_cost_rate", "time_unit", "start_date", "holidays")
_OVER_TIME = ("start_hour", "calendar", "calendars", "capacity_changes")
_ACTIVITY_FIELDS = [part.name for part in fields(Activity)]
_RISK_FIELDS = ["id", "name", "probability", "activities", *EFFECTS, "response"]
_RESPONSE_FIELDS = [part.name for part in fields(Response)]
_LINK_FIELDS = [part.name for part in fields(Link)]
_DURATION_FIELDS = [*dict.fromkeys(part.name for form in get_args(Shaped) for part in fields(form)), "distribution"]


def to_document(project: Project) -> dict[str, Any]:
    """The project in plain dictionaries, lists, text and numbers. Defaults are left out."""
    return {
        "format_version": format_version(project),
        **({"name": project.name} if project.name else {}),
        "discount_rate": _plain(project.discount_rate),
        "payoff": _plain(project.payoff),
        **{name: _plain(getattr(project, name)) for name in _OMITTED_IF_EMPTY if getattr(project, name)},
        **({} if project.working_week == FIVE_DAYS else {"working_week": list(project.working_week)}),
        **({} if project.deadline is None else {"deadline": _plain(project.deadline)}),
        "resources": _plain(project.resources),
        **{name: _plain(getattr(project, name)) for name in _OVER_TIME if getattr(project, name)},
        "activities": [
            {
                name: _plain(value)
                for name in _ACTIVITY_FIELDS
                if (value := getattr(activity, name))
                or name == "duration"
                or isinstance(value, DatedTime | UncertainCost)
            }
            for activity in project.activities
        ],
        **({"risks": list(map(risk_record, project.risks))} if project.risks else {}),
    }


def risk_record(risk: Risk) -> dict[str, Any]:
    return {name: _plain(value) for name in _RISK_FIELDS if (value := getattr(risk, name)) not in (None, "")}


def from_document(document: Any) -> Project:
    """The inverse of `to_document`. It raises `InputError` for anything else."""
    return complete(_draft(document), ReadOptions())


def format_json(project: Project) -> str:
    """The file's text, with a line for each activity and risk so that it is easy to edit and to compare."""

    def spelled(key: str, value: Any) -> str:
        if key in ("activities", "risks"):
            return "[\n    " + ",\n    ".join(json.dumps(entry, ensure_ascii=False) for entry in value) + "\n  ]"
        if key == "calendars":
            lines = (json.dumps({name: own}, ensure_ascii=False)[1:-1] for name, own in value.items())
            return "{\n    " + ",\n    ".join(lines) + "\n  }"
        return json.dumps(value, ensure_ascii=False)

    entries = (f'  "{key}": {spelled(key, value)}' for key, value in to_document(project).items())
    return "{\n" + ",\n".join(entries) + "\n}\n"


def read_json(text: str) -> Draft:
    try:
        return _draft(json.loads(text, object_pairs_hook=_Object, parse_int=_integer))
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError([Problem(f"not valid JSON: {_syntax_cause(error)}", place)]) from None
    except RecursionError:
        raise InputError(f"nested more than {MAX_DEPTH} levels deep") from None


class _Object(dict[str, Any]):
    """A JSON object that remembers repeated keys, of which `json` would keep the last in silence."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        counts = Counter(key for key, _ in pairs) if len(pairs) > len(self) else {}
        self.repeated = [key for key, count in counts.items() if count > 1]


def _integer(digits: str) -> float:
    # Python refuses to convert very long integers; as a float, validation refuses it by its place.
    return int(digits) if len(digits) < 100 else float(digits)


def _syntax_cause(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :].lstrip()
    if not after:
        return "the file ends too soon"
    if after.startswith(("//", "/*", "#")):
        return "comments are not allowed"
    # Python points at the bracket after such a comma or, from 3.13 on, at the comma itself.
    if closing := re.match(r",\s*([]}])", "," * before.endswith(",") + after):
        return f"remove the comma before {closing[1]!r}"
    return f"{error.msg.removesuffix(' at')} at {after[:20]!r}"


def _plain(value: Any) -> Any:
    if isinstance(value, UncertainCost):
        value = value.distribution
    if isinstance(value, Response):
        value = {name: part for name, part in vars(value).items() if part is not None and part is not False}
    if isinstance(value, Shaped):
        value = ({"distribution": name} if (name := distribution_name(value)) else {}) | asdict(value)
    if isinstance(value, Link):
        value = {name: part for name, part in asdict(value).items() if part}
    if isinstance(value, Assignment):
        value = {f.name: part for f in fields(value) if (part := getattr(value, f.name)) != f.default}
    if isinstance(value, Calendar):
        value = {"week": value.week} | ({"exceptions": value.exceptions} if value.exceptions else {})
    if isinstance(value, DatedTime):
        return value.date.isoformat()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, tuple):
        return list(map(_plain, value))
    return value if isinstance(value, str | int) else float(value)


def _repeated_keys(value: Any, path: str = "", depth: int = 0) -> list[Problem]:
    if depth > MAX_DEPTH:
        raise InputError([Problem(f"nested more than {MAX_DEPTH} levels deep", path[:60])])
    problems = [Problem(f"duplicate key {key!r}", path) for key in getattr(value, "repeated", ())]
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        if isinstance(item, dict | list) and item:
            step = f"{path}.{key}".removeprefix(".") if isinstance(value, dict) else f"{path}[{key}]"
            problems += _repeated_keys(item, step, depth + 1)
    return problems


def _known(entry: dict, known: Collection[str], place: str, draft: Draft) -> dict[str, Any]:
    """The fields that are known and not null. Each of the others is a problem."""
    for key in entry:
        if key not in known:
            hint = suggestion(str(key), known) if len(draft.problems) < SHOWN_PROBLEMS else ""
            cause = f"unknown field {key!r}" + (hint or f"; the fields are {', '.join(known)}")
            draft.problems.append(Problem(cause, place, len(draft.activities) if place else None))
    return {key: value for key, value in entry.items() if key in known and value is not None}


def _check_distributions(entry: dict[str, Any], names: Collection[str], place: str, draft: Draft) -> None:
    for name in (name for name in names if isinstance(entry.get(name), dict)):
        entry[name] = _known(entry[name], _DURATION_FIELDS, f"{place}.{name}", draft)


def _draft(document: Any) -> Draft:
    if not isinstance(document, dict):
        raise InputError('a project is a JSON object, as in {"discount_rate": 0.01, "activities": [...]}')
    entries = document.get("activities")
    if isinstance(entries, list) and len(entries) > MAX_ACTIVITIES:
        raise InputError(f"{len(entries):,} activities; the limit is {MAX_ACTIVITIES:,}")
    draft = Draft(problems=_repeated_keys(document))
    check_version(document.get("format_version", 1))
    settings = _known(document, _PROJECT_FIELDS, "", draft)
    if not isinstance(entries, list):
        raise InputError([*draft.problems, Problem("the project needs activities, as a list")])
    draft.name = settings.get("name", "")
    draft.discount_rate = settings.get("discount_rate")
    draft.terms = {
        name: settings[name] for name in (*TERMS, "working_week", "holidays", *_OVER_TIME) if name in settings
    }
    draft.time_unit = as_unit(settings.get("time_unit"))
    if isinstance(resources := settings.get("resources", {}), dict):
        draft.resources = resources
    else:
        draft.problems.append(Problem('must map names to capacities, as in {"crew": 10}', "resources"))
    for index, entry in enumerate(entries):
        _add_activity(entry, f"activities[{index}]", draft)
    if not isinstance(risks := settings.get("risks", []), list):
        raise InputError([*draft.problems, Problem("must be a list of objects", "risks")])
    for index, entry in enumerate(risks):
        _add_risk(entry, f"risks[{index}]", draft)
    return draft


def _add_risk(entry: Any, place: str, draft: Draft) -> None:
    if not isinstance(entry, dict):
        example = '{"id": "flood", "probability": 0.3, "activities": ["A"], "delay": 5}'
        draft.problems.append(Problem(f"a risk is an object, as in {example}", place))
        return
    stated = _known(entry, _RISK_FIELDS, place, draft)
    _check_distributions(stated, EFFECTS, place, draft)
    if isinstance(stated.get("response"), dict):
        stated["response"] = _known(stated["response"], _RESPONSE_FIELDS, f"{place}.response", draft)
        _check_distributions(stated["response"], ("delay", "factor", "impact_cost"), f"{place}.response", draft)
    if missing := [name for name in ("id", "probability", "activities") if name not in stated]:
        draft.problems.append(Problem(f"missing {' and '.join(missing)}", place))
    else:
        draft.risks.append(Risk(**stated))


def _add_activity(entry: Any, place: str, draft: Draft) -> None:
    if not isinstance(entry, dict):
        draft.problems.append(Problem('an activity is an object, as in {"id": "A", "duration": 3}', place))
        return
    stated = _known(entry, _ACTIVITY_FIELDS, place, draft)
    _check_distributions(stated, ("duration", "cost"), place, draft)
    if isinstance(links := stated.get("predecessors"), list):
        where = f"{place}.predecessors"
        stated["predecessors"] = [_known(p, _LINK_FIELDS, where, draft) if isinstance(p, dict) else p for p in links]
    stand_ins: dict[str, Any] = {"id": place, "duration": 0}
    for name in stand_ins:
        if name not in stated:
            draft.problems.append(Problem(f"missing {name}", place, len(draft.activities)))
    draft.activities.append(Activity(**stand_ins | stated))
    draft.places.append(place)
