"""Printing. Answers go to stdout and all else to stderr, and users' text is never taken for markup."""

import json
import re
import sys
import textwrap
import time
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from rich import progress as bars
from rich.console import Console
from rich.table import Table
from rich.text import Text

from stochnpv.errors import InputError, StochnpvError, TooLargeError
from stochnpv.progress import Progress

_out = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
_err = Console(markup=False, emoji=False, highlight=False, soft_wrap=True, stderr=True)
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
QUIET_SECONDS = 5


def _text(words: str, style: str = "") -> Text:
    return Text(_CONTROL.sub(lambda match: ascii(match[0])[1:-1], words), style=style)


def say(words: str = "", style: str = "") -> None:
    _out.print(_text(words, style))


def remark(words: str) -> None:
    """A paragraph under an answer."""
    say(
        textwrap.fill(words, min(_out.width, 110), initial_indent="  ", subsequent_indent="  ")
        if _out.is_terminal
        else f"  {words}"
    )


def note(words: str) -> None:
    if _err.is_terminal:
        _err.print(_text(words, "dim"))
    else:
        print(_text(words).plain, file=sys.stderr, flush=True)


def emit(record: dict[str, Any]) -> None:
    print(json.dumps(record, allow_nan=False, default=date.isoformat), flush=True)


def table(headers: Sequence[str], rows: Iterable[Sequence[str]], left: Iterable[int] = (0,)) -> None:
    """Columns are right-aligned, except those in `left`."""
    grid = Table(box=None, padding=(0, 0, 0, 2), header_style="bold")
    for i, header in enumerate(headers):
        grid.add_column(_text(header), justify="left" if i in left else "right", overflow="fold")
    for row in rows:
        grid.add_row(*map(_text, row))
    (_out if _out.is_terminal else Console(width=240)).print(grid, soft_wrap=False)


def fail(error: StochnpvError, file: str = "") -> int:
    """Print an error, and return its exit status."""
    named = isinstance(error, InputError) and error.file
    for line in str(error).splitlines():
        _err.print(_text("error: ", "bold red") + _text(f"{file}: {line}" if file and not named else line))
    return 2 if isinstance(error, InputError) else 3 if isinstance(error, TooLargeError) else 1


class ProgressBar(Progress):
    """A progress bar with the time left on a terminal; elsewhere, a line every few seconds."""

    def __init__(self) -> None:
        self._live: bars.Progress | None = None
        self._work, self._base = "", 0.0
        self._began = self._spoke = time.monotonic()

    def note(self, text: str) -> None:
        note(text)

    def advance(self, task: str, share: float) -> None:
        now = time.monotonic()
        if task.split()[0] != self._work:  # another piece of work has begun
            self._began, self._spoke, self._base = now, now, share
        self._work = task.split()[0]
        left = (now - self._began) * (1 - share) / (share - self._base) if share > self._base + 0.005 else None
        remaining = "" if left is None else f"{int(left) // 3600}:{int(left) // 60 % 60:02}:{int(left) % 60:02} left"
        if _err.is_terminal:
            if self._live is None:
                columns = (
                    bars.TextColumn("{task.description}", markup=False),
                    bars.BarColumn(),
                    bars.TaskProgressColumn(),
                )
                self._live = bars.Progress(
                    *columns,
                    bars.TextColumn("{task.fields[left]}"),
                    console=_err,
                    transient=True,
                    redirect_stdout=False,
                    refresh_per_second=4,
                )
                self._live.add_task(task, total=1, left="")
                self._live.start()
            self._live.update(self._live.task_ids[0], description=task, completed=share, left=remaining)
        elif now - self._spoke > QUIET_SECONDS:
            self._spoke = now
            print(f"{share:4.0%} {task}  {remaining}", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._live is not None:
            self._live.stop()
        self._live, self._work = None, ""
