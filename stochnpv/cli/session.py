"""The cluster and the progress bar of one command, and running a command over several files."""

import hashlib
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import typer

from stochnpv.atomic import suffixed
from stochnpv.cli import questions, terminal
from stochnpv.cli.flags import ClusterFlags
from stochnpv.errors import InputError, StochnpvError

if TYPE_CHECKING:
    from distributed import Client

DASHBOARD = "127.0.0.1:8787"
FAILURES = {1: "failed", 2: "invalid", 3: "too_large"}
"""The JSON status of a file, by its exit status."""


class Session(ExitStack):
    """The cluster starts when it is first needed, so that bad input is refused without waiting for it."""

    def __init__(self, where: ClusterFlags) -> None:
        super().__init__()
        self.where, self.bar = where, terminal.ProgressBar()
        self._started: Client | StochnpvError | None = None

    def __enter__(self) -> Self:
        self.callback(self.bar.clear)
        return self

    @property
    def client(self) -> "Client":
        """A cluster that failed to start is not tried again for each file of a batch."""
        if self._started is None:
            try:
                self._started = self._start()
            except StochnpvError as error:
                self._started = error
        if isinstance(self._started, StochnpvError):
            raise self._started
        return self._started

    def _start(self) -> "Client":
        from stochnpv.workers.clusters import cluster

        where = self.where
        dashboard = where.dashboard or (None if where.scheduler else DASHBOARD)
        client = self.enter_context(
            cluster(
                workers=where.workers,
                threads=where.threads,
                memory_limit=where.memory_limit,
                scheduler=where.scheduler,
                dashboard=None if dashboard == "off" else dashboard,
            )
        )
        self.callback(self.bar.clear)
        if dashboard != "off":
            terminal.note(f"Dashboard: {_dashboard_link(client, dashboard)}")
        return client

    def keywords(self, batch_file: str | None = None) -> dict[str, Any]:
        """Keywords for `solve`. Each file of a batch has its own checkpoint, in a subdirectory."""
        checkpoint = self.where.checkpoint
        if checkpoint and batch_file:
            digest = hashlib.sha256(bytes(Path(batch_file).resolve())).hexdigest()[:8]
            checkpoint /= suffixed(Path(batch_file).stem, f"-{digest}")
        saving = {"checkpoint": checkpoint, "checkpoint_interval": self.where.checkpoint_interval}
        return {"client": self.client, "force": self.where.force, "progress": self.bar, **saving}


def _dashboard_link(client: "Client", address: str | None) -> str:
    if address is None:
        return str(client.dashboard_link)
    # Dask's own link has the machine's outward address, on which a loopback dashboard does not listen.
    server = client.cluster.scheduler.http_server
    return f"http://{server.address}:{server.port}/status"


def for_each(files: list[str], handle: Callable[[str], None], failed: dict[str, Any] | None, session: Session) -> None:
    """Handle every file, whatever happens to the others. `failed` has the JSON keys of a file that fails."""
    statuses = set()
    for file in files:
        try:
            handle(file)
        except StochnpvError as error:
            session.bar.clear()
            status = questions.refuse(error, file) if isinstance(error, InputError) else terminal.fail(error, file)
            statuses.add(status)
            if failed is not None:
                terminal.emit({"file": file, "status": FAILURES[status], **failed, "error": str(error)})
    if statuses:
        raise typer.Exit(min(statuses))
