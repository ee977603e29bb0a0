"""An exact policy: the optimal decision in every state that it can reach."""

from functools import cached_property

import zstandard

from stochnpv.errors import InputError
from stochnpv.exact.rules.chunks import RuleChunk
from stochnpv.exact.steps.network import MILESTONE, Steps, build_steps, to_steps
from stochnpv.model.state import State
from stochnpv.policy.file import PolicyHeader
from stochnpv.policy.rule_table import RuleTable, evaluate, find_rule, open_rule_table, state_key


class ExactRules:
    """The pieces are decompressed when they are first needed."""

    def __init__(self, header: PolicyHeader, pieces: list[RuleChunk], source: str) -> None:
        self.header, self.pieces, self.source = header, pieces, source

    @cached_property
    def steps(self) -> Steps:
        return build_steps(self.header.project, self.header.options)

    @cached_property
    def rule_table(self) -> RuleTable:
        try:
            return open_rule_table(self.pieces, self.steps.words)
        except (ValueError, TypeError, zstandard.ZstdError):
            raise InputError("the policy file is damaged", self.source) from None

    def decision(self, state: State) -> list[int] | None:
        """The positions of the activities to start, milestones included; None if the policy never gets here."""
        start: list[int] = []
        while len(state.finished) < len(self.header.project.activities):
            if (row := find_rule(self.rule_table, state_key(self.steps, state))) < 0:
                return None
            started = to_steps(self.rule_table.rules[row, 2 * self.steps.words :])
            start += self.steps.activity[started].tolist()
            if not (self.steps.network.kind[started] == MILESTONE).any():
                break
            state = State(state.finished | {start[-1]}, state.running)
        return sorted(start)

    def worth(self, state: State) -> float:
        """The value of all future cash, in a state that the policy has a decision for."""
        key, header = state_key(self.steps, state), self.header
        # W counts the cost of what is in its first phase, though that has been paid.
        fresh = (header.project.activities[i] for i, phase in state.running.items() if phase == 0)
        paid = sum(activity.cost for activity in fresh if not activity.running)
        value = float(evaluate(self.steps, self.rule_table)[find_rule(self.rule_table, key)])
        return value + paid if header.options.objective == "npv" else value
