"""Small changes that could be made to a project: more of a resource, shorter work, or a risk's response."""

from dataclasses import replace
from typing import Literal, NamedTuple

from stochnpv.model.durations import scaled
from stochnpv.model.project import Project
from stochnpv.model.risks import responding

Kind = Literal["capacity", "duration", "response"]


class Change(NamedTuple):
    """`id` is that of a resource, an activity or a risk. `amount` is added to a capacity, or taken off a mean."""

    kind: Kind
    id: str
    amount: float = 1.0

    def made_to(self, project: Project) -> Project:
        """A shorter duration keeps its shape. A resource that is absent on some dates stays so."""
        if self.kind == "response":
            return replace(project, risks=responding(project.risks, [self.id]))
        if self.kind == "duration":
            activities = [
                replace(a, duration=scaled(a.duration, 1 - self.amount / a.mean) if a.mean > self.amount else 0)
                if a.id == self.id
                else a
                for a in project.activities
            ]
            return replace(project, activities=activities)
        dated = [(time, units and units + self.amount) for time, units in project.capacity_changes.get(self.id, ())]
        resources = {**project.resources, self.id: project.resources[self.id] + self.amount}
        return replace(project, resources=resources, capacity_changes={**project.capacity_changes, self.id: dated})
