"""A `Draft` is what every reader returns. `complete` adds the user's options, and makes it a project."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

from stochnpv.errors import InputError, Problem, listing, suggestion
from stochnpv.formats.options import TERMS, ReadOptions
from stochnpv.model.activity import Activity
from stochnpv.model.calendars import as_calendars
from stochnpv.model.costs import UncertainCost
from stochnpv.model.dates import as_week
from stochnpv.model.durations import Shaped, SharedLognormal, distribution_name, moments
from stochnpv.model.origin import Origin, Widened
from stochnpv.model.project import Project, booked_resources
from stochnpv.model.risks import Risk
from stochnpv.model.spread_notes import describe_variation
from stochnpv.model.spreads import parse_spread, spread_name
from stochnpv.model.time_units import FIVE_DAYS, HOURS_PER_DAY, UNITS_PER_YEAR, continuous_rate, units_per_year
from stochnpv.model.typical_spread import TYPICAL, Ratios, from_history, from_progress

FORMAT_VERSION = 4
_MOST_ALIKE = 3


class Group(NamedTuple):
    """Something in the file that stands for several activities or for none, such as a summary or finished work.

    `labels` are further ways to name it, such as a path or an activity code.
    """

    id: str
    name: str
    members: list[str]
    labels: tuple[str, ...] = ()


@dataclass
class Draft:
    """A project that is not yet validated. `places` says where the file states each activity.

    A reader records what it cannot read in `problems` and puts a harmless value in its stead, so that
    validation still runs and the user hears of everything at once.
    """

    activities: list[Activity] = field(default_factory=list)
    places: list[str] = field(default_factory=list)
    resources: dict[str, float] = field(default_factory=dict)
    risks: list[Risk] = field(default_factory=list)
    discount_rate: float | None = None
    annual_rate: float | None = None
    terms: dict[str, Any] = field(default_factory=dict)  # those of `TERMS`, and those on calendars and capacities
    name: str = ""
    time_unit: str | None = None
    problems: list[Problem] = field(default_factory=list)
    default_spread: str | None = None
    cash_optional: bool = False  # without a rate and a payoff, it is planned for the makespan
    origin: Origin = field(default_factory=Origin)  # what only a schedule's reader knows
    finished: Ratios = ()
    progress: float = 0.0  # the time of the finished work, over that of the rest
    # How the file speaks of the project, so that a risk register can speak alike.
    groups: list[Group] = field(default_factory=list)
    bare_unit: str | None = None  # of its times that state none, before any conversion
    money_scale: str = ""
    daily_hours: float = HOURS_PER_DAY


def check_version(version: object) -> None:
    """Refuse a file that a later release wrote, rather than misread it."""
    if isinstance(version, bool) or not isinstance(version, int | float) or not version >= 1 or version % 1:
        raise InputError(f"format_version must be a whole number from 1, not {version!r}")
    if version > FORMAT_VERSION:
        raise InputError(
            f"the file has format_version {version}, and this release reads up to {FORMAT_VERSION}: upgrade stochnpv"
        )


def format_version(project: Project) -> int:
    """The earliest version that can hold the project, so that earlier releases read what they can."""
    is_uncertain = any(isinstance(activity.cost, UncertainCost) for activity in project.activities)
    if project.calendars or booked_resources(project) or is_uncertain or any(map(_needs_version_4, project.risks)):
        return 4
    if any(isinstance(activity.duration, SharedLognormal) for activity in project.activities):
        return 3
    terms = project.overhead or project.deadline is not None or project.risks
    dates = project.time_unit or project.holidays or project.working_week != FIVE_DAYS
    return 2 if terms or dates or any(map(_needs_version_2, project.activities)) else 1


def _needs_version_4(risk: Risk) -> bool:
    numbers = [n for effect in (risk.delay, risk.cost) if isinstance(effect, Shaped) for n in vars(effect).values()]
    return risk.response is not None or min([*numbers, moments(risk.delay or 0).mean]) < 0


def _needs_version_2(activity: Activity) -> bool:
    plain = all(link.plain for link in activity.links) and not distribution_name(activity.duration)
    return bool(activity.not_before or activity.running or not plain)


def complete(draft: Draft, options: ReadOptions, history: Sequence[Ratios] = ()) -> Project:
    """The project, or an `InputError` with the problems of both reading and validation."""
    rate, resources = _rate(draft, options), _resources(draft, options)
    activities, spread_basis = _with_spread(draft, options, list(history))
    if options.ignore_capacities:
        activities = [replace(activity, demands={}, assignments=()) for activity in activities]
    terms = draft.terms | {name: getattr(options, name) for name in TERMS if getattr(options, name) is not None}
    terms |= {"time_unit": options.time_unit or draft.time_unit, "risks": draft.risks if options.risks is None else ()}
    if isinstance(changes := terms.get("capacity_changes"), dict):  # an option's capacity holds at all times
        given = {name.casefold() for name in options.capacity}
        kept = (name for name in changes if not (options.ignore_capacities or name.casefold() in given))
        terms["capacity_changes"] = {name: changes[name] for name in kept}
    places = {str(activity.id): place for activity, place in zip(activities, draft.places, strict=True)}
    pairs = zip(activities, draft.activities, strict=True)
    origin = replace(
        draft.origin,
        places=places,
        widened={str(a.id): Widened(old.duration, a.duration) for a, old in pairs if a.duration is not old.duration},
        spread_basis=spread_basis,
        cash_optional=draft.cash_optional,
        other_ids=frozenset(group.id for group in draft.groups if group.id),
        bare_unit=draft.bare_unit,
        daily_hours=draft.daily_hours,
    )
    try:
        project = Project(activities, discount_rate=rate, resources=resources, name=draft.name, origin=origin, **terms)
    except InputError as error:
        draft.problems += [_located(problem, draft) for problem in error.problems]
    if draft.problems:
        in_file_order = partial(sorted, key=lambda p: -1 if p.activity is None else p.activity)
        raise InputError(in_file_order(once_each(in_file_order(dict.fromkeys(draft.problems)))))
    _note_objective(project, options)
    return project


def once_each(problems: Iterable[Problem]) -> Iterator[Problem]:
    """Many problems that differ only in their activity and their values are told once, with their places."""
    groups: dict[object, list[Problem]] = {}
    for problem in problems:
        pattern = re.sub(r"'.*?'|[-\d.]+| \(did you mean.*", "", problem.cause), problem.place.partition(", column")[2]
        groups.setdefault(problem if problem.activity is None else pattern, []).append(problem)
    for first, *others in groups.values():
        if len(others) < _MOST_ALIKE:
            yield from (first, *others)
        else:
            places = listing((re.split(", (?:column|activity) ", other.place)[0] for other in others), _MOST_ALIKE)
            yield first._replace(cause=f"{first.cause} (likewise {places})")


def _with_spread(draft: Draft, options: ReadOptions, history: list[Ratios]) -> tuple[list[Activity], str]:
    """The activities, and sentences on the spread that those of one number were given."""
    if (spread := draft.default_spread if options.spread is None else options.spread) is None:
        return draft.activities, ""
    bare = any(a.duration and not isinstance(a.duration, Shaped) for a in draft.activities)
    if options.spread is None and bare:
        options.note(f"assuming --spread {spread} for durations of one number; --spread none makes them certain")
    elif options.spread is not None and (kept := sum(isinstance(a.duration, Shaped) for a in draft.activities)):
        options.note(f"--spread leaves the {kept:,} durations that state a spread of their own as they are")
    if (name := spread_name(spread)) == "typical":
        variation = from_progress(from_history(TYPICAL, history), draft.finished, draft.progress)
        widen, basis = parse_spread(variation), describe_variation(variation, history, draft.finished)
        if bare and variation != TYPICAL:
            options.note(basis[0].lower() + basis[1 : basis.rindex(". ")])
    else:
        widen, basis = parse_spread(spread), f"It is that of --spread {name}, and is not fitted to any records."
    return [replace(activity, duration=widen(activity.duration)) for activity in draft.activities], basis


def _note_objective(project: Project, options: ReadOptions) -> None:
    if options.objective is None and project.default_objective == "makespan":
        lacking = {} if project.discount_rate else {"rate": "--annual-rate"}
        is_rewarded = project.payoff or project.overhead or project.late_cost_rate or options.payments
        lacking |= {} if is_rewarded else {"payoff": "--payoff or --payments"}
        if lacking:
            options.note(
                f"with no {' or '.join(lacking)}, the objective is the makespan; "
                f"for an NPV, give {' and '.join(lacking.values())}"
            )


def _located(problem: Problem, draft: Draft) -> Problem:
    if problem.activity is None:
        return problem
    return problem._replace(place=f"{draft.places[problem.activity]}, {problem.place}")


def _rate(draft: Draft, options: ReadOptions) -> float:
    annual_rate = draft.annual_rate if options.rate is None and options.annual_rate is None else options.annual_rate
    if annual_rate is None:
        needless = options.objective == "makespan" or (options.objective is None and draft.cash_optional)
        for rate in (options.rate, draft.discount_rate, 0.0 if needless else None):
            if rate is not None:
                return rate
        cause = (
            "the file states no discount_rate: give --rate (continuous, per unit of duration), "
            "or --annual-rate with --time-unit"
        )
    elif (unit := str(options.time_unit or draft.time_unit)) in UNITS_PER_YEAR:
        week = as_week(_working_week(draft))
        days = len(week if week and isinstance(week, tuple) else FIVE_DAYS)
        rate = continuous_rate(annual_rate, unit, days)
        percent = float(annual_rate) * 100
        options.note(
            f"{percent:g}% a year is a continuous rate of {rate:.6g} per {unit} "
            f"({units_per_year(unit, days)} a year)"
            + ("; --annual-rate is a fraction, so 8% is 0.08" if percent >= 100 else "")
        )
        return rate
    else:
        stated = "the annual rate" if options.annual_rate is None else "--annual-rate"
        cause = f"{stated} needs the unit of the durations: give --time-unit {'|'.join(UNITS_PER_YEAR)}"
    draft.problems.append(Problem(cause))
    return 0.0


def _working_week(draft: Draft) -> Any:
    with suppress(AttributeError, KeyError, TypeError):  # it names no main calendar, or validation will refuse that
        return list(as_calendars(draft.terms["calendars"])[draft.terms["calendar"]].week)
    return draft.terms.get("working_week")


def _resources(draft: Draft, options: ReadOptions) -> dict[str, float]:
    resources = {} if options.ignore_capacities else dict(draft.resources)
    if not options.capacity:
        return resources
    demanded = (name for a in draft.activities if isinstance(a.demands, dict) for name in a.demands)
    known = dict.fromkeys(map(str, [*resources, *demanded]))
    for name, capacity in options.capacity.items():
        matches = [name] if name in known else [k for k in known if k.casefold() == name.casefold()]
        if len(matches) == 1:
            resources[matches[0]] = capacity
        else:
            listed = f"it has {listing(known, 20)}" if known else "it has none"
            cause = f"the project has no resource {name!r}{suggestion(name, known)}; {listed}"
            draft.problems.append(Problem(cause, f"--capacity {name}"))
    return resources
