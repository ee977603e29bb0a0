"""The policy of a small project, as a diagram of the states that it can reach."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from matplotlib.axes import Axes

from stochnpv.errors import InputError
from stochnpv.model.durations import phase_means
from stochnpv.model.project import Project
from stochnpv.model.state import State, observe
from stochnpv.policy.exact_rules import ExactRules
from stochnpv.policy.policy import Policy, checked_rule
from stochnpv.report.boxes import Arrow, Box, draw_boxes
from stochnpv.report.canvas import BLUE, GREY, ORANGE, PALE_BLUE, PALE_ORANGE, PAPER
from stochnpv.report.layers import assign_rows
from stochnpv.report.text import wrap

MOST_STATES, MOST_ABREAST = 40, 6
EMS = 12.5
TOO_MANY = f"the policy reaches more than {MOST_STATES} states, or more than {MOST_ABREAST} side by side"


class Diagram(NamedTuple):
    """Each state once, with the positions to start in it and its row."""

    project: Project
    states: list[State]
    starts: list[list[int]]
    arrows: list[Arrow]
    rows: list[int]


def find_diagram(policy: Policy) -> Diagram | None:
    """None if it would be too large to read, or if the policy is not an exact one."""
    project, rules = policy.project, checked_rule(policy.project, policy, {})
    if not isinstance(rules, ExactRules):
        return None
    states, starts, arrows = [observe(project).state(project, policy.max_phases)], [], []
    for source, state in enumerate(states):
        start = rules.decision(state)
        if start is None:
            raise InputError("the policy file is damaged: it lacks a state that it leads to", rules.source)
        starts.append(start)
        for event, following in _events(project, _after(project, state, start), policy.max_phases):
            if following not in states:
                states.append(following)
            arrows.append(Arrow(source, states.index(following), event))
        if len(states) > MOST_STATES:
            return None
    rows = assign_rows(len(states), [arrow[:2] for arrow in arrows], MOST_STATES)
    return Diagram(project, states, starts, arrows, rows) if max(Counter(rows).values()) <= MOST_ABREAST else None


def _after(project: Project, state: State, start: list[int]) -> State:
    milestones = {i for i in start if project.activities[i].mean == 0}
    return State(state.finished | milestones, {**state.running, **{i: 0 for i in start if i not in milestones}})


def _events(project: Project, state: State, max_phases: int) -> Iterator[tuple[str, State]]:
    for i, passed in sorted(state.running.items()):
        activity = project.activities[i]
        name = wrap(activity.id, 6, 1)[0]
        if passed + 1 < len(phase_means(activity.duration, max_phases)):
            yield f"{name}: phase {passed + 2}", State(state.finished, {**state.running, i: passed + 1})
        else:
            yield f"{name} ends", State(state.finished | {i}, {j: n for j, n in state.running.items() if j != i})


def plot_decisions(policy: Policy, *, ax: Axes | None = None) -> Axes:
    """What the policy starts in each state that it can reach. Raises `InputError` if they are too many to read."""
    if policy.method != "exact":
        cause = "it also goes by the clock" if policy.method == "search" else "it holds values and no decisions"
        raise InputError(
            f"a {'searched' if policy.method == 'search' else 'guided'} policy has no decision diagram, since {cause}"
        )
    if (diagram := find_diagram(policy)) is None:
        raise InputError(f"a decision diagram would be unreadable: {TOO_MANY}")
    return draw_diagram(diagram, ax)


def draw_diagram(diagram: Diagram, ax: Axes | None = None) -> Axes:
    boxes = [_box(diagram.project, *pair) for pair in zip(diagram.states, diagram.starts, strict=True)]
    return draw_boxes(boxes, diagram.arrows, diagram.rows, EMS, ax)


def _box(project: Project, state: State, start: list[int]) -> Box:
    def ids(positions: Iterable[int]) -> str:
        return ", ".join(project.activities[i].id for i in sorted(positions))

    after, everything = _after(project, state, start), len(project.activities)
    actions, colours = ([f"Start {ids(start)}"], (PALE_BLUE, BLUE)) if start else ([], (PAPER, GREY))
    if len(after.finished) == everything:
        actions.append("Complete")
    elif not after.running:
        actions, colours = [*actions, "Abandon"], (PALE_ORANGE, ORANGE)
    bold = wrap("; ".join(actions) or "Wait", 0.92 * EMS, 5)
    facts = []
    if 0 < len(state.finished) < everything:
        facts += wrap(f"done: {ids(state.finished)}", EMS, 3)
    if state.running:
        phased = (ids([i]) + (f"\xa0(phase\xa0{n + 1})" if n else "") for i, n in sorted(state.running.items()))
        facts += wrap(f"running: {', '.join(phased)}", EMS, 3)
    return Box(bold + facts, *colours, bold=len(bold), rounded=not after.running)
