"""What `plan` and the report say that a forecast rests on, and the warning of too narrow a range."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stochnpv.model.health import open_ends_note
from stochnpv.model.project import Project
from stochnpv.model.spread_notes import exponential_note, has_own_estimates, left_out_note, spread_note
from stochnpv.model.stored_dates import reproduction_notes
from stochnpv.model.typical_spread import TYPICAL
from stochnpv.model.wording import show_span
from stochnpv.policy.buffer_rule import early_start
from stochnpv.simulation.capacity_costs import capacity_notes
from stochnpv.simulation.decision_rules import DecisionRule
from stochnpv.simulation.duration_draws import DurationDraws
from stochnpv.simulation.simulator import Simulator

FAR_NARROWER = 0.5
FEWEST_RUNS, MOST_RUNS, DURATIONS = 100, 2000, 300_000


class ForecastBasis(NamedTuple):
    """Each is a few sentences, or empty where there is nothing to say."""

    exponential: str
    spread: str
    narrowness: str
    reproduction: str
    left_out: str
    capacities: str
    open_ends: str

    @staticmethod
    def of(project: Project, simulator: Simulator, decision_rule: DecisionRule) -> "ForecastBasis":
        return ForecastBasis(
            exponential=exponential_note(project),
            spread=spread_note(project),
            narrowness=_narrowness_note(project, simulator),
            reproduction=" ".join(reproduction_notes(project)),
            left_out=left_out_note(project),
            capacities=" ".join(capacity_notes(project, decision_rule)),
            open_ends=open_ends_note(project),
        )


def _narrowness_note(project: Project, simulator: Simulator) -> str:
    """A warning if the P10 to P90 of the finish is far narrower than under the typical spread, by early start."""
    if not has_own_estimates(project):
        return ""
    runs, rng = min(max(DURATIONS // len(simulator.means), FEWEST_RUNS), MOST_RUNS), np.random.default_rng(0)
    typical = DurationDraws([replace(TYPICAL.duration(1), mean=mean) for mean in simulator.means.tolist()])
    rule = early_start(len(simulator.means))
    own, real = (
        float(np.ptp(np.percentile(simulator.play(rule, durations, npv=False).makespan, (10, 90))))
        for durations in (simulator.draw(runs, rng), typical(runs, rng))
    )
    if own >= FAR_NARROWER * real:
        return ""
    return (
        f"These estimates give a range far narrower than real projects have had. From P10 to P90, the finish spans "
        f"{show_span(project, own)}. With the spread of real projects it would span {show_span(project, real)}."
    )
