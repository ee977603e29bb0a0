"""Links as gates, which a policy can obey without knowing the future, and the critical path through them.

A lead or a finish-to-finish link speaks of a finish that has not happened yet. So it is restated, on mean
durations, in terms of work that has been done. With certain durations nothing changes.

A long lead lets an activity start before its predecessor does. That is a *commitment*: the predecessor must then
start in time, so the policy may no longer hold it back.
"""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from stochnpv.errors import TooLargeError
from stochnpv.model.precedence import positions, topological_order
from stochnpv.model.project import Project, oversubscribed

ORIGIN = -1
"""The source of a release time: the start of the project."""
MAX_GATES = 2_000_000
LEAST_SHARE = 1e-300
"""The share of a lead that spans all of its predecessor's work. Unlike a start, it waits out a risk's delay."""


class Gate(NamedTuple):
    """Opens `lag` after `source` has done `share` of its work. A share of 0 is its start, and of 1 its finish."""

    source: int
    share: float
    lag: float


class Gates(NamedTuple):
    """By activity: what must be open for it to start, and for it to count as finished once its work has ended.

    `commitments` is by event: `2j` is the start of activity `j`, and `2j + 1` its finish. It gives the activities
    that are due to start after that event, each with the time that it has to do so.
    """

    start: list[list[Gate]]
    finish: list[list[Gate]]
    commitments: dict[int, dict[int, float]]
    order: list[int]  # topological
    means: list[float]

    def offset(self, gate: Gate) -> float:
        """On mean durations, the time from the source's start until the gate opens."""
        return gate.lag + (gate.share and gate.share * self.means[gate.source])


def find_gates(project: Project) -> Gates:
    """The gates that a policy obeys. No commitment is made that a capacity or a risk could break."""
    position, scarce = positions(project), oversubscribed(project)
    contested = {i for i, a in enumerate(project.activities) if any(a.demands[r] for r in a.demands if r in scarce)}
    at_risk = {position[name] for risk in project.risks if risk.takes_time for name in risk.activities}
    return _LeadTracer(project, contested, at_risk).gates


def planned_gates(project: Project) -> Gates:
    """The gates of the critical path method, which knows of neither capacities nor risks."""
    return _LeadTracer(project, (), ()).gates


class _LeadTracer:
    """Makes the gates. A lead stops at the start of a predecessor that is `contested` or `at_risk`."""

    def __init__(self, project: Project, contested: Collection[int], at_risk: Collection[int]) -> None:
        self.contested, self.at_risk = contested, at_risk
        position, count = positions(project), 0
        means = [float(activity.mean) for activity in project.activities]
        self.gates = gates = Gates([[] for _ in means], [[] for _ in means], {}, topological_order(project), means)
        for j in gates.order:
            activity = project.activities[j]
            start, finish = [Gate(ORIGIN, 0.0, float(activity.not_before))], []
            due_after_start, due_after_finish = dict[int, float](), dict[int, float]()
            for link in activity.links:
                gate = Gate(position[link.id], float(link.type[0] == "F"), 0.0)
                if link.type[1] == "F" and means[j]:
                    finish += self._moved(gate, link.lag, due_after_finish)
                    start += self._moved(gate, link.lag - means[j], None)
                else:
                    start += self._moved(gate, link.lag, due_after_start)
            gates.start[j], gates.finish[j] = [] if activity.running else _latest(start), _latest(finish)
            if activity.running:  # it began some time ago, so what it committed to may be overdue
                due_after_start = dict.fromkeys(due_after_start, 0.0)
            for event, due in enumerate((due_after_start, due_after_finish), 2 * j):
                gates.commitments.update({event: due} if due else {})
                count += len(due)
            if (count := count + len(gates.start[j]) + len(gates.finish[j])) > MAX_GATES:
                raise TooLargeError(f"with their leads traced back, the links are over the limit of {MAX_GATES:,}")

    def _moved(self, gate: Gate, by: float, due: dict[int, float] | None) -> list[Gate]:
        """A gate, `by` later. Moved back past its source's start, it becomes that source's own gates.

        The commitments that this takes are added to `due`. Without it, the gates only keep work from starting
        needlessly early, and a finish gate upholds the link.
        """
        gates, moved, pending, tried = self.gates, [], [(gate, float(by))], dict[Gate, float]()

        def trace(earlier: list[Gate], by: float) -> None:
            # Many paths can lead back to one gate, and only the least move of it matters.
            fresh = [own for own in earlier if tried.get(own, -float("inf")) < by]
            tried.update(dict.fromkeys(fresh, by))
            pending.extend((own, by) for own in fresh)

        while pending:
            gate, by = pending.pop()
            source, offset = gate.source, gates.offset(gate) + by
            if gate.lag + by >= 0:
                moved.append(gate._replace(lag=gate.lag + by))
                continue
            if source == ORIGIN:
                continue
            if gate.share == 1:  # the finish is also that of the source's finish gates
                trace(gates.finish[source], gate.lag + by)
            if offset >= 0 or (due is not None and gate.share and source in self.at_risk):
                share = min(offset / gates.means[source], 1.0) if offset > 0 else 0.0
                moved.append(Gate(source, share or LEAST_SHARE * (source in self.at_risk), 0.0))
            elif due is not None and source in self.contested:
                moved.append(Gate(source, 0.0, 0.0))
            else:
                trace(gates.start[source], offset)
                if due is not None:
                    due[source] = min(-offset, due.get(source, -offset))
        return moved


def _latest(found: Iterable[Gate]) -> list[Gate]:
    """Without the gates that another of the same source implies, or that are open from the outset."""
    kept: list[Gate] = []
    for gate in sorted(found, reverse=True):
        implied = kept and kept[-1].source == gate.source and kept[-1].lag >= gate.lag
        if not implied and (gate.source != ORIGIN or gate.lag > 0):
            kept.append(gate)
    return kept[::-1]


def early_times(gates: Gates) -> tuple[list[float], list[float]]:
    """Each activity's earliest start and finish, on mean durations and without resources."""
    starts, finishes = [0.0] * len(gates.means), [0.0] * len(gates.means)

    def opens(gate: Gate) -> float:
        if gate.source == ORIGIN:
            return gate.lag
        return finishes[gate.source] + gate.lag if gate.share == 1 else starts[gate.source] + gates.offset(gate)

    for j in gates.order:
        starts[j] = max(map(opens, gates.start[j]), default=0.0)
        finishes[j] = max([starts[j] + gates.means[j], *map(opens, gates.finish[j])])
    return starts, finishes


def critical_path(project: Project) -> float:
    """The project's length on mean durations, without resources."""
    return max(early_times(planned_gates(project))[1])


def tails(gates: Gates) -> list[float]:
    """For each activity, the least time from its start to the project's end, on mean durations."""
    found = list(gates.means)
    for j in reversed(gates.order):
        for own, ahead in ((gates.start[j], found[j]), (gates.finish[j], found[j] - gates.means[j])):
            for gate in own:
                if gate.source != ORIGIN:
                    found[gate.source] = max(found[gate.source], gates.offset(gate) + ahead)
    return found
