"""Compare the optimal policy with early start, under three-point estimates of the durations."""

from pathlib import Path

import stochnpv

project = stochnpv.read(Path(__file__).with_name("fit_out.json"))
policy = stochnpv.find_policy(project, max_phases=3)

# With one policy and one seed, both rules meet the same durations.
optimal = stochnpv.simulate(project, policy=policy, runs=20_000, seed=1)
early = stochnpv.simulate(project, policy=policy, rule="early-start", runs=20_000, seed=1)
gain = optimal.gain_over(early)

print(f"The model's value: {policy.value:,.0f}")
print(f"Simulated NPV: {optimal.npv.mean:,.0f}, P10 {optimal.npv.p10:,.0f}")
print(f"Gain over early start: {gain.mean:,.0f} (standard error {gain.std_error:.1f})")
