"""The paper's experiment: solve each project of a design once, and tabulate times and states."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from distributed import Client

from stochnpv.atomic import FilePath
from stochnpv.progress import Progress, as_progress
from stochnpv.study.design import ACTIVITIES, ORDER_STRENGTHS, PROJECTS, RESOURCE_STRENGTHS, Case, Design
from stochnpv.study.outputs import OUTPUTS, write_rows, write_tables
from stochnpv.study.progress import StudyProgress
from stochnpv.study.rows import Row
from stochnpv.study.store import ResultStore, open_store
from stochnpv.study.tables import Table, make_tables
from stochnpv.study.trials import TrialLimits, TrialRunner
from stochnpv.workers.clusters import client_or_embedded


@dataclass(frozen=True)
class Study:
    """`rows` has one for each project, with the columns of `projects.csv` as attributes. Print it for the tables."""

    rows: list[Row]
    _tables: list[Table]

    def __str__(self) -> str:
        solved = sum(row.status == "optimal" for row in self.rows)
        summary = f"Solved {solved:,} of {len(self.rows):,} projects"
        if solved < len(self.rows):
            summary += f"; {len(self.rows) - solved:,} too large. A mean that leaves those out is likely too low"
        return "\n\n".join([*map(str, self._tables), f"{summary}."])


def run_experiment(
    out: FilePath,
    *,
    activities: Iterable[int] = ACTIVITIES,
    order_strengths: Iterable[float] = ORDER_STRENGTHS,
    resource_strengths: Iterable[float] = RESOURCE_STRENGTHS,
    projects: int = PROJECTS,
    seed: int = 0,
    max_states: float | None = None,
    count: bool = False,
    client: Client | None = None,
    checkpoint: FilePath | None = None,
    checkpoint_interval: float | None = None,
    force: bool = False,
    progress: Progress | bool = False,
) -> Study:
    """Solve `projects` generated projects for each combination of levels, and write rows, tables and plots to `out`.

    Results that `out` already holds are kept, so the same call resumes a study and more levels extend it. A project
    that does not fit, or is estimated at over `max_states`, is recorded as too large and tried again by a later
    call. `count` adds the decision states that the paper counts. The other keywords are those of `solve`.
    """
    design = Design(activities, order_strengths, resource_strengths, projects, seed)
    limits = TrialLimits(max_states, force, checkpoint, checkpoint_interval)
    with ExitStack() as stack:
        return conduct(
            out, design, limits, count, lambda: stack.enter_context(client_or_embedded(client)), as_progress(progress)
        )


def conduct(
    out: FilePath, design: Design, limits: TrialLimits, count: bool, connect: Callable[[], Client], progress: Progress
) -> Study:
    """`connect` is called only once the directory is accepted, and only if there is work to do."""
    cases, overall = design.cases(), StudyProgress(progress)
    trials = TrialRunner(limits, connect, overall)
    with open_store(out, design, OUTPUTS) as store:
        pending = [case for case in cases if _is_due(store.rows.get(case), limits, count)]
        # What was too large may fail again after long work, which must not hold up what was never tried.
        pending.sort(key=lambda case: case in store.rows and store.rows[case].reason is not None)
        if store.rows:
            progress.note(f"{out} holds {len(store.rows):,} of {len(cases):,} projects; {len(pending):,} to work on.")
        try:
            for done, case in enumerate(pending):
                overall.begin(str(case), done, len(pending))
                _work_on(case, store, trials, count)
                write_rows(Path(out), store.in_order())
        finally:
            tables = make_tables(cases, store.rows)
            write_rows(Path(out), store.in_order())
            write_tables(Path(out), tables)
        return Study(store.in_order(), tables)


def _is_due(row: Row | None, limits: TrialLimits, count: bool) -> bool:
    if row is None:
        return True
    unfinished = row.status == "too_large" or (count and row.decision_states is None)
    return unfinished and limits.allow(row.estimated_states)


def _work_on(case: Case, store: ResultStore, trials: TrialRunner, count: bool) -> None:
    row = store.rows.get(case)
    if row is None or row.status == "too_large":
        store.put(row := trials.solve(case, case.seed(store.seed)))
    if count and row.status == "optimal":
        store.put(row := trials.count(row))
    if row.reason:
        trials.progress.note(f"{case}: {row.reason}")
