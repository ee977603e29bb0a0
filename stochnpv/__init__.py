"""Expected-NPV scheduling, exact or searched, of resource-constrained projects with uncertain durations.

The names in `__all__` are the public interface, with `stochnpv.plots`. All other modules are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from stochnpv.errors import InputError, StochnpvError, TooLargeError
from stochnpv.formats.reading import read
from stochnpv.formats.writing import write
from stochnpv.model.durations import Beta, Lognormal, MeanCV, SharedLognormal, ThreePoint, Triangular, Uniform
from stochnpv.model.links import Link
from stochnpv.model.project import Activity, Project
from stochnpv.model.risks import Risk
from stochnpv.progress import Progress
from stochnpv.version import __version__

if TYPE_CHECKING:
    from stochnpv.advice.results import Advice
    from stochnpv.advising import advise
    from stochnpv.checking import Estimate, check
    from stochnpv.planning import plan
    from stochnpv.policy.plans import Plan
    from stochnpv.policy.policies import Policy, load_policy
    from stochnpv.pricing import price_of_time
    from stochnpv.report.page import write_report
    from stochnpv.simulating import simulate
    from stochnpv.simulation.outcomes import Simulation
    from stochnpv.solving import Result, find_policy, solve
    from stochnpv.study.experiment import run_experiment
    from stochnpv.study.generator import generate
    from stochnpv.timetabling import FixedDates, write_plan
    from stochnpv.workers.clusters import cluster

# Imported when first used, so that `stochnpv --help` loads neither Dask nor Numba.
_LAZY = {
    "checking": ("Estimate", "check"),
    "workers.clusters": ("cluster",),
    "advising": ("advise",),
    "advice.results": ("Advice",),
    "planning": ("plan",),
    "policy.plans": ("Plan",),
    "simulation.outcomes": ("Simulation",),
    "simulating": ("simulate",),
    "policy.policies": ("Policy", "load_policy"),
    "pricing": ("price_of_time",),
    "report.page": ("write_report",),
    "solving": ("Result", "find_policy", "solve"),
    "study.experiment": ("run_experiment",),
    "study.generator": ("generate",),
    "timetabling": ("FixedDates", "write_plan"),
}

__all__ = [
    "Activity",
    "Advice",
    "Beta",
    "Estimate",
    "FixedDates",
    "InputError",
    "Link",
    "Lognormal",
    "MeanCV",
    "Plan",
    "Policy",
    "Progress",
    "Project",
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
    "find_policy",
    "generate",
    "load_policy",
    "plan",
    "price_of_time",
    "read",
    "run_experiment",
    "simulate",
    "solve",
    "write",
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
