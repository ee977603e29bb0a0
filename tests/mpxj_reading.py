"""MPXJ's reading of schedule files, as an independent check. Java runs in a process of its own."""

import json
import shutil
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import pytest

needs_mpxj = pytest.mark.skipif(
    not (shutil.which("java") and find_spec("mpxj") and find_spec("jpype")), reason="needs Java, mpxj and JPype"
)


def mpxj_reading(*paths, rescheduled=False):
    """For each file, a list of its projects, each with its `id` and its `tasks`, perhaps after MPXJ's scheduler."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "reading.json")
        subprocess.run([sys.executable, __file__, output, str(rescheduled), *paths], check=True, capture_output=True)
        return json.loads(output.read_text())


def _task(project, task):
    from org.mpxj import TimeUnit

    def hours(duration):
        return duration and duration.convertUnits(TimeUnit.HOURS, project.getProjectProperties()).getDuration()

    def label(task):
        return str(task.getActivityID() or task.getID())

    def money(amount):
        return float(amount or 0)

    items = [*task.getResourceAssignments(), *task.getExpenseItems()]
    fixed = 0 if task.getActivityID() else money(task.getFixedCost())  # for P6, MPXJ repeats the expenses here
    return {
        "id": label(task),
        "name": str(task.getName() or ""),
        "leaf": not (task.getSummary() or task.getExternalTask() or task.hasChildTasks()),
        "kind": str(task.getActivityType()),
        "started": task.getActualStart() is not None,
        "finished": task.getActualFinish() is not None,
        "hours": hours(task.getDuration()),
        "links": [
            [label(link.getPredecessorTask()), str(link.getType()), hours(link.getLag())]
            for link in task.getPredecessors()
        ],
        "cost": sum(money(item.getRemainingCost()) for item in items) + fixed,
        "priority": task.getPriority() and task.getPriority().getValue(),
        "constraint": [str(task.getConstraintType()), str(task.getConstraintDate())],
        "start": str(task.getStart()),
        "finish": str(task.getFinish()),
        "fields": {
            str(field.getAlias()): str(value)
            for field in project.getCustomFields()
            if str(field.getAlias()).startswith("stochnpv") and (value := task.get(field.getFieldType())) is not None
        },
    }


def _scheduled(project):
    from org.mpxj.cpm import MicrosoftScheduler, PrimaveraScheduler

    properties = project.getProjectProperties()
    is_p6 = str(properties.getFileApplication()) == "Primavera"
    start = (is_p6 and properties.getPlannedStart()) or properties.getStartDate()
    (PrimaveraScheduler if is_p6 else MicrosoftScheduler)().schedule(project, start)
    return project


def _main(output, rescheduled, *paths):
    import mpxj

    mpxj.startJVM("-XX:TieredStopAtLevel=1")
    from org.mpxj.reader import UniversalProjectReader

    files = [
        [
            {"id": str(p.getProjectProperties().getProjectID()), "tasks": [_task(p, task) for task in p.getTasks()]}
            for p in map(_scheduled if rescheduled == "True" else lambda p: p, UniversalProjectReader().readAll(path))
        ]
        for path in paths
    ]
    Path(output).write_text(json.dumps(files))


if __name__ == "__main__":
    _main(*sys.argv[1:])
