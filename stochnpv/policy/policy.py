"""`Policy`, as users hold it, and the check that it fits a project."""

from collections.abc import Mapping
from typing import Any, Literal

from stochnpv.atomic import FilePath
from stochnpv.errors import InputError
from stochnpv.model.identity import essentials
from stochnpv.model.options import ModelOptions
from stochnpv.model.project import Project, require_project
from stochnpv.policy import earlier_defaults
from stochnpv.policy.buffer_rule import BufferRule
from stochnpv.policy.exact_rules import ExactRules
from stochnpv.policy.file import PolicyContents, read_policy, write_policy
from stochnpv.policy.guided_rule import GuidedRule

PolicyRule = ExactRules | GuidedRule | BufferRule
Method = Literal["exact", "guided", "search"]


class Policy:
    """What to start as the work unfolds. It holds its own project. `plan`, `find_policy` and `load_policy` give one.

    If `method` is "exact", `value` is the optimum of the exact engine's model. If it is "guided" or "search", `value`
    is simulated under the stated durations, with `std_error`. No policy does better than `bound`, if that is known.
    """

    def __init__(self, contents: PolicyContents, source: str = "") -> None:
        header, body = self._contents = contents
        self._source, self._options = source, header.options
        self._body: PolicyRule = ExactRules(header, body, source) if isinstance(body, list) else body
        self.method: Method = (
            "exact" if isinstance(body, list) else "search" if isinstance(body, BufferRule) else "guided"
        )
        self.project, self.value, self.start = header.project, header.value, header.start
        self.std_error, self.bound = header.std_error, header.bound
        self.objective = header.options.objective
        self.allow_abandon = header.options.allow_abandon
        self.max_phases = header.options.max_phases

    def save(self, path: FilePath) -> None:
        write_policy(path, *self._contents)

    def __repr__(self) -> str:
        return f"<Policy: {self.method}, {self.objective} {self.value:.6g}, start {self.start}>"


def load_policy(path: FilePath) -> Policy:
    """Read what `save_policy` or `Policy.save` wrote."""
    return Policy(read_policy(path), str(path))


def rule_of(policy: Policy) -> PolicyRule:
    """What makes the policy's decisions. It is a function, so as to stay out of the public interface."""
    return policy._body


def has_proved_bound(policy: Policy) -> bool:
    """Whether its `bound` is that of the interruptible form, which has no error."""
    return policy._contents.header.bound_is_proved


def options_of(policy: Policy) -> ModelOptions:
    return policy._options


def project_for(project: Project, policy: Policy | None) -> tuple[Project, list[str]]:
    """The project to play `policy` on. It is `project`, unless an earlier release read its file differently.

    Then it is the policy's own, and comes with a note.
    """
    require_project(project)
    held = earlier_defaults.as_read_earlier(project, policy.project) if isinstance(policy, Policy) else None
    return (held[0], [held[1]]) if held else (project, [])


def checked_rule(project: Project, policy: Policy, stated: Mapping[str, Any]) -> PolicyRule:
    """`rule_of` the policy, if it was made for this project and for the model options among `stated`."""
    require_project(project)
    if not isinstance(policy, Policy):
        raise InputError(f"expected a Policy, not a {type(policy).__name__}: stochnpv.load_policy(path) gives one")
    theirs, ours = essentials(policy.project), essentials(project)
    if different := [what for what in ours | theirs if ours.get(what) != theirs.get(what)]:
        cause = f"the policy is for another project: the two differ in their {', '.join(different)}"
        verb = "Solve" if policy.method == "exact" else "Plan"
        raise InputError(f"{cause}. {verb} again with --save-policy", policy._source)
    for name, made_with in vars(policy._options).items():
        if stated.get(name, made_with) != made_with:
            flag = "--" + name.replace("_", "-")
            raise InputError(f"the policy was made with {flag} {made_with}, not {stated[name]}", policy._source)
    return policy._body
