"""Expected-NPV scheduling, exact or searched, of resource-constrained projects with uncertain durations.

The names in `__all__` are the public interface, with `stochnpv.plots`. All other modules are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from stochnpv.errors import InputError, StochnpvError, TooLargeError
from stochnpv.formats.reading import read
from stochnpv.formats.writing import write
from stochnpv.model.activity import Activity
from stochnpv.model.assignments import Assignment
from stochnpv.model.calendars import Calendar
from stochnpv.model.durations import Beta, Lognormal, MeanCV, SharedLognormal, ThreePoint, Triangular, Uniform
from stochnpv.model.links import Link
from stochnpv.model.project import Project
from stochnpv.model.risks import Response, Risk
from stochnpv.progress import Progress
from stochnpv.version import __version__

if TYPE_CHECKING:
    from stochnpv.advice.results import Advice
    from stochnpv.api.advise import advise
    from stochnpv.api.check import Estimate, check
    from stochnpv.api.compare import Comparison, compare
    from stochnpv.api.levers import Lever, Levers, levers
    from stochnpv.api.plan import plan
    from stochnpv.api.price_of_time import price_of_time
    from stochnpv.api.simulate import simulate
    from stochnpv.api.solve import Result, find_policy, solve
    from stochnpv.api.template import template
    from stochnpv.api.write_plan import FixedDates, write_plan
    from stochnpv.policy.plan import Plan
    from stochnpv.policy.policy import Policy, load_policy
    from stochnpv.report.comparison import write_comparison
    from stochnpv.report.page import write_report
    from stochnpv.simulation.results import Simulation
    from stochnpv.study.experiment import run_experiment
    from stochnpv.study.generator import generate
    from stochnpv.workers.clusters import cluster

# Imported when first used, so that `stochnpv --help` loads neither Dask nor Numba.
_LAZY = {
    "advice.results": ("Advice",),
    "api.advise": ("advise",),
    "api.check": ("Estimate", "check"),
    "api.compare": ("Comparison", "compare"),
    "api.levers": ("Lever", "Levers", "levers"),
    "api.plan": ("plan",),
    "api.price_of_time": ("price_of_time",),
    "api.simulate": ("simulate",),
    "api.solve": ("Result", "find_policy", "solve"),
    "api.template": ("template",),
    "api.write_plan": ("FixedDates", "write_plan"),
    "policy.plan": ("Plan",),
    "policy.policy": ("Policy", "load_policy"),
    "report.comparison": ("write_comparison",),
    "report.page": ("write_report",),
    "simulation.results": ("Simulation",),
    "study.experiment": ("run_experiment",),
    "study.generator": ("generate",),
    "workers.clusters": ("cluster",),
}

__all__ = [
    "Activity",
    "Advice",
    "Assignment",
    "Beta",
    "Calendar",
    "Comparison",
    "Estimate",
    "FixedDates",
    "InputError",
    "Lever",
    "Levers",
    "Link",
    "Lognormal",
    "MeanCV",
    "Plan",
    "Policy",
    "Progress",
    "Project",
    "Response",
    "Result",
    "Risk",
    "SharedLognormal",
    "Simulation",
    "StochnpvError",
    "ThreePoint",
    "TooLargeError",
    "Triangular",
    "Uniform",
    "__version__",
    "advise",
    "check",
    "cluster",
    "compare",
    "find_policy",
    "generate",
    "levers",
    "load_policy",
    "plan",
    "price_of_time",
    "read",
    "run_experiment",
    "simulate",
    "solve",
    "template",
    "write",
    "write_comparison",
    "write_plan",
    "write_report",
]


def __getattr__(name: str) -> Any:
    for module, names in _LAZY.items():
        if name in names:
            return getattr(import_module(f"stochnpv.{module}"), name)
    raise AttributeError(f"module 'stochnpv' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
