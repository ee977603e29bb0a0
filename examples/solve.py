"""Solve a project from a file, and one built in Python."""

from pathlib import Path

import stochnpv
from stochnpv import Activity, Project

print(stochnpv.solve(stochnpv.read(Path(__file__).with_name("paper.json"))))

kitchen = Project(
    [
        Activity("build", 8, cost=20),
        Activity("plumb", 3, cost=10, predecessors=["build"]),
        Activity("buy appliances", 1, cost=60),
    ],
    discount_rate=0.02,
    payoff=150,
)
result = stochnpv.solve(kitchen)
print(f"The kitchen is worth {result.value:.2f}; start with {result.start}")
