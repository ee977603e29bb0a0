"""Saving finished stages, and going on from them."""

import shutil
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from distributed import Future

from stochnpv.atomic import FilePath, locked
from stochnpv.display import show_bytes
from stochnpv.errors import InputError, StochnpvError
from stochnpv.exact.recursion.job import SolveJob
from stochnpv.exact.sizing.time_and_memory import SizeEstimate
from stochnpv.exact.stages.checkpoints.manifest import Manifest, SavedLayer, read_manifest, write_manifest
from stochnpv.exact.stages.checkpoints.save_timer import SaveTimer
from stochnpv.exact.stages.checkpoints.table_files import read_table, verify_table, write_table
from stochnpv.exact.stages.partition import TaskLayer
from stochnpv.exact.tables.table import ValueTable
from stochnpv.workers.monitor import LostProgressError
from stochnpv.workers.task_runner import Opaque, TaskRunner, release

LAST_CHANCE_SECONDS = 1.0


@dataclass
class SweepState:
    """How far the sweep has come: the tables of its latest layer, and all choices so far if they are kept."""

    layer: TaskLayer | None = None
    tables: list[Future] = field(default_factory=list)
    places: Sequence[str | None] = ()  # the worker that each table is meant for
    choices: list[tuple[TaskLayer, list[Future]]] = field(default_factory=list)


class _Saving(NamedTuple):
    writes: list[tuple[TaskLayer, list[Future]]]  # of the values, and then of each layer's choices
    tables: list[Future]
    choices: list[Future]

    @property
    def futures(self) -> list[Future]:
        return [future for _, futures in self.writes for future in futures]


class Checkpoint:
    """A directory with the latest saved stage of one problem and, for a policy, the choices of all after it."""

    def __init__(self, directory: Path, problem: str, interval: float | None) -> None:
        self.directory, self.problem, self._pace = directory, problem, SaveTimer(interval)
        self.manifest = read_manifest(directory)
        self._saving: _Saving | None = None
        self._origin = Opaque(None)
        if self.manifest and self.manifest.problem != problem:
            raise InputError(
                "this is the checkpoint of another project, or of the same one with other settings. Nothing "
                "was changed. Give each project its own --checkpoint directory",
                directory,
            )

    @property
    def saved_bytes(self) -> int:
        return sum(file.size for file in self.manifest.files) if self.manifest else 0

    def resumable(self, job: SolveJob) -> Manifest | None:
        """The manifest, if it has a stage in the job's form and precision, with the choices that the job needs."""
        saved = self.manifest
        is_alike = saved and (saved.form, saved.single) == (job.form, job.single) and saved.record >= job.record
        return saved if saved and saved.values and is_alike else None

    def resume(self, runner: TaskRunner, job: SolveJob, size: SizeEstimate) -> SweepState:
        """Where the sweep stands. If a stage is `resumable`, the job must have its order of steps."""
        old, peak_bytes = self.manifest, size.peak_bytes
        self._saving, self._pace.stage_bytes = None, size.by_stage(size.table_bytes).tolist()
        if old and old.values and job.record and not old.record:
            runner.progress.note("The checkpoint has no decisions, which a policy needs, so the solve starts again.")
        if not self.resumable(job):
            self.manifest = Manifest(self.problem, job.form, job.record, order=job.order, single=job.single)
            self.manifest.token = old.token if old else self.manifest.token
            if old is None or old.values is None:  # a saved stage stays until there is a new one
                write_manifest(self.directory, self.manifest)
        assert self.manifest
        self._origin = Opaque((self.manifest.old_form, job.steps.network) if self.manifest.old_form else None)
        self._check_shared(runner)
        free = shutil.disk_usage(self.directory).free + self.saved_bytes
        if free < peak_bytes:
            runner.progress.note(f"Checkpoints need about {show_bytes(peak_bytes)}, and {show_bytes(free)} is free.")
        if self.manifest.values is None:
            return SweepState()
        files = [file for _, files in self.manifest.choices for file in files]
        runner.wait([runner.submit("verify_checkpoint", verify_table, self.directory, Opaque(file)) for file in files])
        layer = self.manifest.values[0]
        choices: list[tuple[TaskLayer, list[Future]]] = [(layer, []) for layer, _ in self.manifest.choices]
        sweep_state = SweepState(layer, self._load(runner, self.manifest.values), runner.place(layer.threads), choices)
        runner.wait(sweep_state.tables)
        runner.progress.note(f"Resuming from the checkpoint of stage {layer.bottom}.")
        self._delete_unlisted(self.manifest)
        return sweep_state

    @property
    def is_saving(self) -> bool:
        return self._saving is not None

    @property
    def is_written(self) -> bool:
        """Whether a stage is being saved, and `commit` would not have to wait."""
        return self._saving is not None and all(future.done() for future in self._saving.futures)

    def is_due(self, layer: TaskLayer) -> bool:
        return self._pace.is_due(layer, self.is_saving)

    def begin_saving(self, runner: TaskRunner, sweep_state: SweepState) -> None:
        """Have workers write `sweep_state` as its tables are made, while the sweep goes on."""
        self.commit(runner)
        assert self.manifest and sweep_state.layer
        choices = sweep_state.choices[len(self.manifest.choices) :]
        parts = [("values", sweep_state.layer, sweep_state.tables), *(("choices", *kept) for kept in choices)]
        writes = [(layer, self._write(runner, kind, layer, tables)) for kind, layer, tables in parts]
        self._saving = _Saving(writes, sweep_state.tables, [table for _, tables in choices for table in tables])
        self._pace.restart()

    def commit(self, runner: TaskRunner) -> None:
        """Wait for the stage that is being saved, if there is one, and make it the checkpoint."""
        if not (saving := self._saving):
            return
        assert self.manifest
        try:
            written = [(layer, runner.fetch_all(futures)) for layer, futures in saving.writes]
            values, *choices = [(layer, [file for file, _ in results]) for layer, results in written]
            manifest = replace(self.manifest, values=values, choices=self.manifest.choices + choices)
            write_manifest(self.directory, manifest)
        except StochnpvError:
            for future in saving.futures:  # let the others end, so that their files are deleted too
                with suppress(StochnpvError):
                    runner.wait([future])
            self._delete_unlisted(read_manifest(self.directory) or self.manifest)
            raise
        self.manifest, self._saving = manifest, None
        seconds = sum(seconds for _, seconds in written[0][1]) / len(runner.capacity.sites)
        self._pace.learn(sum(file.size for file in values[1]), seconds)
        release([*saving.futures, *saving.choices])
        runner.mark_saved(saving.tables)
        self._delete_unlisted(manifest)

    def commit_if_soon(self, runner: TaskRunner) -> None:
        """For a run that is being stopped."""
        deadline = time.monotonic() + LAST_CHANCE_SECONDS
        while self.is_saving and not self.is_written and time.monotonic() < deadline:
            time.sleep(0.01)
        with suppress(StochnpvError, LostProgressError):
            if self.is_written:
                self.commit(runner)

    def load_choices(self, runner: TaskRunner, index: int) -> list[Future]:
        """The choices of the `index`th layer of the sweep."""
        assert self.manifest
        return self._load(runner, self.manifest.choices[index])

    def _write(self, runner: TaskRunner, kind: str, layer: TaskLayer, tables: list[Future]) -> list[Future]:
        assert self.manifest
        stems = [self.directory / self.manifest.stem(kind, layer.bottom, i) for i in range(len(tables))]
        return [
            runner.submit("write_checkpoint", write_table, table, stem, kind == "choices")
            for table, stem in zip(tables, stems, strict=True)
        ]

    def _load(self, runner: TaskRunner, stored: SavedLayer) -> list[Future]:
        layer, files = stored
        return [
            runner.submit("read_checkpoint", _read_if_listed, self.directory, Opaque(file), self._origin, worker=worker)
            for file, worker in zip(files, runner.place(layer.threads), strict=True)
        ]

    def _delete_unlisted(self, manifest: Manifest) -> None:
        listed = {file.name for file in manifest.files}
        for path in self.directory.iterdir():
            if manifest.owns(path.name) and path.name not in listed:
                with suppress(OSError):  # on Windows, a write that was given up may still have it open
                    path.unlink()

    def _check_shared(self, runner: TaskRunner) -> None:
        assert self.manifest
        seen = runner.client.run(_token_in, self.directory, on_error="ignore")
        if blind := [worker for worker, token in seen.items() if token != self.manifest.token]:
            raise InputError(
                f"worker {blind[0]} does not see this directory. With workers on several machines it must be "
                "on a shared file system, at the same path on the client and on every worker",
                self.directory,
            )


def _read_if_listed(directory: Path, file: Opaque, origin: Opaque) -> ValueTable:
    """After the loss of a worker, Dask may go back to a stage that a later one has replaced."""
    try:
        return read_table(directory, file, origin)
    except InputError:
        if (manifest := read_manifest(directory)) and file.contents not in manifest.files:
            raise LostProgressError from None
        raise


def _token_in(directory: Path) -> str | None:
    with suppress(InputError):
        return manifest.token if (manifest := read_manifest(directory)) else None
    return None


@contextmanager
def open_checkpoint(path: FilePath | None, problem: str, interval: float | None) -> Iterator[Checkpoint | None]:
    """The checkpoint in a directory, which is made if need be and locked against other runs."""
    if path is None:
        yield None
        return
    directory = Path(path).absolute()
    try:
        directory.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot use it as a checkpoint directory: {error.strerror}", path) from None
    with locked(directory):
        yield Checkpoint(directory, problem, interval)
