"""`Plan`, the result of `plan`: a policy with its value and bound, and the lines that print them."""

from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from stochnpv.display import show_estimate, show_value
from stochnpv.model.options import Objective, value_name
from stochnpv.model.wording import show_decision
from stochnpv.policy.policy import Method, Policy, has_proved_bound


@dataclass(frozen=True, kw_only=True)
class Plan:
    """`value`, `early_start` and `gain` are under the stated durations, on draws that the search never saw.

    `optimal` says whether the policy is proved to be the best. Then `value` is exact, and is its own `bound`.
    `finish_dates` has percentiles of the last day of work, if the project has dates.
    """

    status: Literal["planned"] = "planned"
    method: Method
    objective: Objective
    optimal: bool
    value: float
    std_error: float
    early_start: float
    early_start_std_error: float
    gain: float
    gain_std_error: float
    bound: float
    bound_std_error: float
    start: list[str]
    abandon: bool
    search_runs: int
    seed: int
    seconds: float
    notes: list[str]
    finish_dates: dict[str, date] | None = None
    policy: Policy = field(repr=False, compare=False)

    def summary(self) -> list[str]:
        """The figures, in lines of words."""
        npv, early = self.objective == "npv", show_estimate(self.early_start, self.early_start_std_error)
        gap = self.bound - self.value if npv else self.value - self.bound
        gap = gap if gap > 1e-12 * abs(self.bound) else 0.0
        share = f", or {_percent(gap / abs(self.bound))}" if gap < abs(self.bound) else ""
        bound = f"{show_estimate(self.bound, self.bound_std_error)}; no policy is better by more than "
        unit = f" {self.policy.project.time_unit}s" if self.policy.project.time_unit and not npv else ""
        finish = ["Finish: by {p50} at even odds, and by {p80} with a chance of 80%"] if self.finish_dates else []
        return [
            f"{value_name(self.objective)}: {show_estimate(self.value, self.std_error)}{unit}",
            *(line.format_map(self.finish_dates or {}) for line in finish),
            f"{'Gain' if npv else 'Time saved'} over early start: {show_estimate(self.gain, self.gain_std_error)}"
            f" (early start: {early})",
            "Bound: " + ("the same, since this is the optimum" if self.optimal else bound + show_value(gap) + share),
        ]

    def __str__(self) -> str:
        start = f"Start now: {show_decision(self.policy.project, self.start, self.abandon)}"
        return "\n".join([*self.summary(), start, self.provenance(), *self.notes])

    def provenance(self) -> str:
        if self.optimal:
            return f"Proved optimal by the exact engine, in {self.seconds:.2f} s"
        if self.method == "guided":
            bound = "The bound is proved" if has_proved_bound(self.policy) else "The bound is simulated"
            return (
                f"Guided by the value of every finished set, in {self.seconds:.1f} s. {bound}; ± is one standard error"
            )
        searched = f"Searched in {self.search_runs:,} runs" if self.search_runs else "Chosen by simulation"
        how = "Found by the exact engine for its own model" if self.method == "exact" else searched
        return f"{how}, in {self.seconds:.1f} s. Not proved optimal; ± is one standard error of simulation"


def _percent(share: float) -> str:
    """A gap is never rounded to nothing, which would pass for the optimum."""
    return f"{max(share, 1e-5):.3%}" if 0 < share < 1e-4 else f"{share:.2%}"
