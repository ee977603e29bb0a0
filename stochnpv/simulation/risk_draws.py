"""Drawing a project's risks."""

import numpy as np

from stochnpv.model.durations import MeanCV, Shaped, Uniform
from stochnpv.model.precedence import positions
from stochnpv.model.project import Project
from stochnpv.model.risks import EFFECTS
from stochnpv.model.value_checks import LARGEST_NUMBER
from stochnpv.simulation.duration_draws import DurationDraws

DELAY, FACTOR, COST = map(EFFECTS.index, ("delay", "factor", "cost"))
HARMLESS = np.array([float(name == "factor") for name in EFFECTS])


class RiskDraws:
    """Draws which risks strike, and how hard, apart from the durations."""

    def __init__(self, project: Project, immune: list[int], by_id: bool = False) -> None:
        """No risk changes the durations of the `immune` activities. `by_id` gives each risk its own streams."""
        self._immune = immune
        position, risks = positions(project), [risk.in_force for risk in project.risks]
        self.members = [np.array([position[name] for name in risk.activities]) for risk in risks]
        self.costly = [k for k, risk in enumerate(risks) if risk.cost]
        self.chances = np.array([risk.probability for risk in risks], dtype=np.float64)
        stated = [(getattr(risk, name), none) for risk in risks for name, none in zip(EFFECTS, HARMLESS, strict=True)]
        shapes = [one if isinstance(one, Shaped) else MeanCV(none if one is None else one, 0) for one, none in stated]
        keys = [f"risk {risk.id} {name}" for risk in risks for name in EFFECTS]
        self._effects = DurationDraws(shapes, keys if by_id else None)
        self._luck = DurationDraws([Uniform(0, 1)] * len(risks), [f"risk {r.id}" for r in risks]) if by_id else None
        self._stretching = [k for k, risk in enumerate(risks) if risk.factor is not None]
        self._delaying = [k for k, risk in enumerate(risks) if risk.delay]
        # A lead is a share of its source's own work, which a risk must not lengthen.
        has_leads = risks and any(k.lag < 0 or k.type[1] == "F" for a in project.activities for k in a.links)
        self._kept = sorted({i for k in (*self._stretching, *self._delaying) for i in self.members[k] if has_leads})
        self._columns = {i: at for at, i in enumerate(self._kept, len(position) + len(self.costly))}

    def column_before_risks(self, activity: int) -> int:
        """Where `apply` keeps the duration of an activity as it was before any risk struck, if leads need it."""
        return self._columns.get(activity, activity)

    def strike(self, durations: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """`apply`, with each risk striking by its own chance."""
        effects, strikes = self.draw_apart(len(durations), rng)
        effects[~strikes] = HARMLESS
        return self.apply(durations, effects)

    def draw_apart(self, runs: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """By run and risk: its effects if it strikes, and whether it does."""
        effects = self._effects(runs, rng).reshape(runs, len(self.chances), len(EFFECTS))
        return effects, (self._luck(runs, rng) if self._luck else rng.random(effects.shape[:2])) < self.chances

    def spare(self, durations: np.ndarray) -> np.ndarray:
        """What `apply` gives if no risk strikes."""
        if not (self.costly or self._kept):
            return durations
        costs = np.zeros((*durations.shape[:-1], len(self.costly)))
        return np.ascontiguousarray(np.concatenate([durations, costs, durations[..., self._kept]], axis=-1))

    def apply(self, durations: np.ndarray, effects: np.ndarray) -> np.ndarray:
        """The durations, a column for each cost, and the columns of `column_before_risks`.

        Factors come first, so that they do not multiply a delay.
        """
        if not self.members:
            return durations
        struck = np.hstack([durations, effects[:, self.costly, COST], durations[:, self._kept]])
        for k in self._stretching:
            own = self.members[k]
            struck[:, own] = np.minimum(struck[:, own] * effects[:, [k], FACTOR], LARGEST_NUMBER)
        for k in self._delaying:
            struck[:, self.members[k]] += effects[:, [k], DELAY]
        if (effects[:, :, DELAY] < 0).any():
            np.maximum(struck[:, : durations.shape[1]], 0, out=struck[:, : durations.shape[1]])
        struck[:, self._immune] = durations[:, self._immune]
        return np.ascontiguousarray(struck)
