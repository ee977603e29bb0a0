"""Ask what to start in a project that is under way."""

from pathlib import Path

import stochnpv

project = stochnpv.read(Path(__file__).with_name("prototype.json"))
advice = stochnpv.advise(project, finished=["spec"])

print("Start:", ", ".join(advice.start))
for held in advice.held:
    print(f"Hold back {held.id} ({held.reason})")
for option in advice.options[1:]:
    print(f"Starting {', '.join(option.start)} instead would cost {option.regret:.2f}")
