"""Each kind of policy, in the form in which the simulator plays it."""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from stochnpv.exact.steps.network import Steps
from stochnpv.model.project import Project
from stochnpv.model.state import State, phase_ends
from stochnpv.policy.buffer_rule import BufferRule
from stochnpv.policy.exact_rules import ExactRules
from stochnpv.policy.guided_rule import GuidedRule
from stochnpv.policy.look_ahead import Guide, new_guide
from stochnpv.policy.policy import PolicyRule
from stochnpv.policy.rule_table import RuleTable, open_rule_table, state_key
from stochnpv.simulation.by_state import StateRuleArrays
from stochnpv.simulation.event_loop import SHORTEST


class StateRule(NamedTuple):
    """A policy that decides by the state alone: an exact one by its rules, or a `guided` one by its values.

    `phase_ends` are those at which real work passes its phases: their means.
    """

    arrays: StateRuleArrays
    phase_ends: np.ndarray
    guided: GuidedRule | None = None
    imposed: np.ndarray = np.zeros(0, np.int64)  # the steps that a guided policy is made to start first, as words

    def for_one_thread(self) -> tuple[StateRuleArrays, Guide | None]:
        """A guided policy needs space of its own to decide in."""
        if (rule := self.guided) is None:
            return self.arrays, None
        words = rule.steps.words
        table = self.arrays.rule_table._replace(
            rules=np.zeros((1, 3 * words), np.int64), spans=np.array([[0, words]], np.uint16)
        )
        return self.arrays._replace(rule_table=table), new_guide(rule, self.imposed)


DecisionRule = BufferRule | StateRule


def as_decision_rule(rule: PolicyRule) -> DecisionRule:
    if isinstance(rule, ExactRules):
        return _state_rule(rule.header.project, rule.steps, rule.rule_table, State(), {})
    return rule if isinstance(rule, BufferRule) else guided_from(rule, State(), {})


def guided_from(rule: GuidedRule, state: State, elapsed: Mapping[int, float]) -> StateRule:
    """For the project that remains in `state`, whose activities are the unfinished ones in their order."""
    return _state_rule(rule.project, rule.steps, open_rule_table([], rule.steps.words), state, elapsed)._replace(
        guided=rule
    )


def _state_rule(
    project: Project, steps: Steps, table: RuleTable, state: State, elapsed: Mapping[int, float]
) -> StateRule:
    heads, counts, ends = steps.heads, np.bincount(steps.activity), np.full((1, len(steps)), np.inf)
    for i in np.flatnonzero(counts > 1).tolist():
        ends[0, heads[i] : heads[i] + counts[i] - 1] = np.array(
            phase_ends(project.activities[i], counts[i])
        ) - elapsed.get(i, 0)
    kept = np.array([i for i in range(len(heads)) if i not in state.finished])
    first = heads[kept] + [state.running.get(i, 0) for i in kept]
    least, owner = SHORTEST * (steps.network.rate[first] > 0), np.searchsorted(kept, steps.activity)
    return StateRule(
        StateRuleArrays(table, first, (heads + counts - 1)[kept], least, owner, state_key(steps, state)[0]), ends
    )


@cache
def no_state_rule() -> StateRule:
    nothing = np.zeros(0, np.int64)
    arrays = StateRuleArrays(open_rule_table([], 1), nothing, nothing, np.zeros(0), nothing, np.zeros(2, np.int64))
    return StateRule(arrays, np.zeros((1, 0)))
