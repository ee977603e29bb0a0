"""The risk register: what may strike a project, beyond the spread of its durations."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields, replace
from typing import Any

from stochnpv.display import label
from stochnpv.errors import Problem, suggestion
from stochnpv.model.coercion import as_duration, as_ids, as_text
from stochnpv.model.costs import amount_problems
from stochnpv.model.durations import Duration
from stochnpv.model.value_checks import broken_text, number_problems

MAX_RISKS = 1_000
EFFECTS = ("delay", "factor", "cost")
RESIDUALS = {"probability": "probability", "delay": "delay", "factor": "factor", "cost": "impact_cost"}
"""By field of a risk, the field of a response that replaces it."""


@dataclass(frozen=True, kw_only=True)
class Response:
    """What can be done about a risk. It changes nothing unless it is `taken`.

    Its `cost` is paid at time 0. The other numbers, where given, replace the risk's own, and `impact_cost` its `cost`.
    """

    cost: float = 0.0
    probability: float | None = None
    delay: Duration | None = None
    factor: Duration | None = None
    impact_cost: Duration | None = None
    taken: bool = False

    def __post_init__(self) -> None:
        for effect in EFFECTS:
            object.__setattr__(self, RESIDUALS[effect], as_duration(getattr(self, RESIDUALS[effect])))

    @property
    def residuals(self) -> dict[str, Any]:
        """The fields of the risk that it replaces, with their new values."""
        return {name: value for name, own in RESIDUALS.items() if (value := getattr(self, own)) is not None}


@dataclass(frozen=True)
class Risk:
    """In each run it strikes with its `probability`, unknown to the policy. It is validated as part of a `Project`.

    Then one draw of `factor` multiplies the durations of all its `activities`, one draw of `delay` is added to each,
    and one draw of `cost` is paid when the first of them ends. Each is a distribution, or a number that is certain.
    A negative delay or cost makes it an opportunity. No duration falls below 0.
    """

    id: str
    probability: float
    activities: Sequence[str]
    _: KW_ONLY
    name: str = ""
    delay: Duration | None = None
    factor: Duration | None = None
    cost: Duration | None = None
    response: Response | None = None

    def __post_init__(self) -> None:
        if isinstance(self.response, Mapping) and set(self.response) <= {part.name for part in fields(Response)}:
            object.__setattr__(self, "response", Response(**self.response))
        object.__setattr__(self, "id", as_text(self.id))
        object.__setattr__(self, "name", as_text(self.name))
        object.__setattr__(self, "activities", as_ids(self.activities))
        for effect in EFFECTS:
            object.__setattr__(self, effect, as_duration(getattr(self, effect)))

    @property
    def in_force(self) -> "Risk":
        """What can still strike, once any response that is taken has had its effect."""
        return replace(self, response=None, **own.residuals) if (own := self.response) and own.taken else self

    @property
    def takes_time(self) -> bool:
        """Whether it can change a duration."""
        risk = self.in_force
        return bool(risk.probability and (risk.delay or risk.factor is not None))

    @property
    def label(self) -> str:
        """The id, with the name if there is one."""
        return label(self.id, self.name)


def response_costs(risks: Sequence[Risk]) -> float:
    """Of the responses that are taken."""
    return float(sum(risk.response.cost for risk in risks if risk.response and risk.response.taken))


def open_responses(risks: Sequence[Risk]) -> list[Risk]:
    """The risks with a response that is not taken."""
    return [risk for risk in risks if risk.response and not risk.response.taken]


def responding(risks: Sequence[Risk], ids: Collection[str]) -> list[Risk]:
    """With the responses to these risks taken."""
    return [replace(r, response=replace(r.response, taken=True)) if r.response and r.id in ids else r for r in risks]


def risk_problems(risks: Sequence[Risk], ids: Collection[str]) -> Iterator[Problem]:
    """Each is placed at its risk, as in "risk 'flood'". `ids` are those of the project's activities."""
    if len(risks) > MAX_RISKS:
        yield Problem(f"{len(risks):,} risks; the limit is {MAX_RISKS:,}")
        return
    seen = set()
    for risk in risks:
        causes = [
            *broken_text(risk.id, risk.name),
            *_own_problems(risk),
            *response_problems(risk.response),
            *_target_problems(risk, ids),
        ]
        if not isinstance(risk.id, str) or not risk.id.strip() or not isinstance(risk.name, str):
            causes.append("its id and name must be text, and the id not empty")
        elif risk.id in seen:
            causes.append("duplicate id: an earlier risk has it too")
        seen.add(str(risk.id))
        yield from (Problem(cause, f"risk {risk.id!r}") for cause in causes)


def _own_problems(risk: Risk) -> Iterator[str]:
    effects = {name: effect for name in EFFECTS if (effect := getattr(risk, name)) is not None}
    yield from _number_problems({"probability": risk.probability, **effects})
    if not effects:
        yield "it has no effect: give it a delay, a factor or a cost"


def response_problems(response: object) -> Iterator[str]:
    if isinstance(response, Response):
        causes = _number_problems({RESIDUALS[name]: value for name, value in response.residuals.items()})
        yield from (f"its response's {cause}" for cause in (*number_problems("cost", response.cost), *causes))
        if not isinstance(response.taken, bool):
            yield f"its response's taken must be true or false, not {response.taken!r}"
        if not response.residuals:
            yield "its response changes nothing: give it a probability, a delay, a factor or an impact_cost"
    elif response is not None:
        yield f'a response is an object, as in {{"cost": 500, "probability": 0.1}}; not {response!r}'


def _number_problems(numbers: dict[str, Any]) -> Iterator[str]:
    for name, value in numbers.items():
        if name != "probability":
            yield from amount_problems(value, name, signed=name != "factor")
        elif causes := list(number_problems(name, value)):
            yield from causes
        elif value > 1:
            yield f"probability must be from 0 to 1, so that 30% is 0.3; found {value:g}"


def _target_problems(risk: Risk, ids: Collection[str]) -> Iterator[str]:
    if not (
        isinstance(risk.activities, tuple) and risk.activities and all(isinstance(a, str) for a in risk.activities)
    ):
        yield f"activities must be a list of one or more ids, not {risk.activities!r}"
    elif unknown := [name for name in risk.activities if name not in ids]:
        yield f"unknown activity {unknown[0]!r}{suggestion(unknown[0], ids)}"
