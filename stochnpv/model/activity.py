"""One activity of a project."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

from stochnpv.display import label
from stochnpv.model.assignments import Assignment, as_assignments
from stochnpv.model.coercion import as_amounts, as_duration, as_predecessors, as_text
from stochnpv.model.costs import as_cost
from stochnpv.model.durations import Duration, moments
from stochnpv.model.links import Link


@dataclass(frozen=True)
class Activity:
    """A piece of work that is never interrupted. It is validated as part of a `Project`.

    `cost` is paid at the start, `cost_rate` per unit of time while it runs, and `revenue` is received
    at the finish. A duration of 0 makes a milestone. A predecessor is an id or a `Link`, and `not_before` is a
    release time. If it is `running` at time 0, the duration is what remains and `cost` is sunk.
    `cost` may be given as a distribution, such as `ThreePoint`. The attribute is then its mean.

    The duration and the `cost_rate` count the working time of its `calendar`, or else of the main one. A milestone
    that names a calendar waits for working time, but a `finish_milestone` is also reached as a shift ends. `demands`
    last as long as the work, and `assignments` need not.
    """

    id: str
    duration: Duration
    _: KW_ONLY
    name: str = ""
    cost: float = 0.0
    cost_rate: float = 0.0
    revenue: float = 0.0
    demands: Mapping[str, float] = field(default_factory=dict)
    predecessors: Sequence[str | Link] = ()
    not_before: float = 0.0
    running: bool = False
    calendar: str = ""
    finish_milestone: bool = False
    assignments: Sequence[Assignment] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "id", as_text(self.id))
        object.__setattr__(self, "name", as_text(self.name))
        object.__setattr__(self, "duration", as_duration(self.duration))
        object.__setattr__(self, "cost", as_cost(self.cost))
        object.__setattr__(self, "demands", as_amounts(self.demands))
        object.__setattr__(self, "predecessors", as_predecessors(self.predecessors))
        object.__setattr__(self, "assignments", as_assignments(self.assignments))

    @property
    def mean(self) -> float:
        """The expected duration."""
        return moments(self.duration).mean

    @property
    def links(self) -> list[Link]:
        """The predecessors, each as a `Link`."""
        return [p if isinstance(p, Link) else Link(p) for p in self.predecessors]

    @property
    def label(self) -> str:
        """The id, with the name if there is one."""
        return label(self.id, self.name)
