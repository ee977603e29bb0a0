"""The risk register: what may strike a project, beyond the spread of its durations."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass

from stochnpv.display import label
from stochnpv.errors import Problem, suggestion
from stochnpv.model.coercion import as_duration, as_ids, as_text
from stochnpv.model.durations import Duration, Shaped, SharedLognormal
from stochnpv.model.value_checks import broken_text, duration_problems, number_problems

MAX_RISKS = 1_000
EFFECTS = ("delay", "factor", "cost")


@dataclass(frozen=True)
class Risk:
    """In each run it strikes with its `probability`, unknown to the policy. It is validated as part of a `Project`.

    Then one draw of `factor` multiplies the durations of all its `activities`, one draw of `delay` is added to each,
    and one draw of `cost` is paid when the first of them ends. Each is a distribution, or a number that is certain.
    """

    id: str
    probability: float
    activities: Sequence[str]
    _: KW_ONLY
    name: str = ""
    delay: Duration | None = None
    factor: Duration | None = None
    cost: Duration | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "id", as_text(self.id))
        object.__setattr__(self, "name", as_text(self.name))
        object.__setattr__(self, "activities", as_ids(self.activities))
        for effect in EFFECTS:
            object.__setattr__(self, effect, as_duration(getattr(self, effect)))

    @property
    def takes_time(self) -> bool:
        """Whether it can change a duration."""
        return bool(self.probability and (self.delay or self.factor is not None))

    @property
    def label(self) -> str:
        """The id, with the name if there is one."""
        return label(self.id, self.name)


def risk_problems(risks: Sequence[Risk], ids: Collection[str]) -> Iterator[Problem]:
    """Each is placed at its risk, as in "risk 'flood'". `ids` are those of the project's activities."""
    if len(risks) > MAX_RISKS:
        yield Problem(f"{len(risks):,} risks; the limit is {MAX_RISKS:,}")
        return
    seen = set()
    for risk in risks:
        causes = [*broken_text(risk.id, risk.name), *_number_problems(risk), *_target_problems(risk, ids)]
        if not isinstance(risk.id, str) or not risk.id.strip() or not isinstance(risk.name, str):
            causes.append("its id and name must be text, and the id not empty")
        elif risk.id in seen:
            causes.append("duplicate id: an earlier risk has it too")
        seen.add(str(risk.id))
        yield from (Problem(cause, f"risk {risk.id!r}") for cause in causes)


def _number_problems(risk: Risk) -> Iterator[str]:
    if causes := list(number_problems("probability", risk.probability)):
        yield from causes
    elif risk.probability > 1:
        yield f"probability must be from 0 to 1, so that 30% is 0.3; found {risk.probability:g}"
    effects = {name: effect for name in EFFECTS if (effect := getattr(risk, name)) is not None}
    if not effects:
        yield "it has no effect: give it a delay, a factor or a cost"
    for name, effect in effects.items():
        if isinstance(effect, SharedLognormal):
            yield f"{name} cannot be a shared_lognormal, which is for durations: use a lognormal"
        saving = name == "cost" and not isinstance(effect, Shaped | dict)
        yield from number_problems(name, effect, signed=True) if saving else duration_problems(effect, name)


def _target_problems(risk: Risk, ids: Collection[str]) -> Iterator[str]:
    if not (
        isinstance(risk.activities, tuple) and risk.activities and all(isinstance(a, str) for a in risk.activities)
    ):
        yield f"activities must be a list of one or more ids, not {risk.activities!r}"
    elif unknown := [name for name in risk.activities if name not in ids]:
        yield f"unknown activity {unknown[0]!r}{suggestion(unknown[0], ids)}"
