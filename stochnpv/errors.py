"""The errors that a user can act on. The command line prints them without a traceback."""

import re
import shlex
import sys
from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple

SHOWN_PROBLEMS = 100


class Remedy(NamedTuple):
    """An option that settles a problem, if what `meaning` says is so. It is given once for each of its `values`.

    With a `blank`, such as N, each value ends in a mere example, and the user knows the real one.
    """

    meaning: str
    option: str
    values: tuple[str, ...] = ()
    blank: str = ""

    @property
    def words(self) -> list[str]:
        return [word for value in self.values for word in (self.option, value)] or [self.option]

    def __str__(self) -> str:
        values = tuple(re.sub("[^=]*$", self.blank, value, count=1) if self.blank else value for value in self.values)
        is_plain = self.option in ("--column", "--sheet") and not values[0].endswith("=")
        return command_line(self._replace(values=values).words) + ("" if is_plain else f" if {self.meaning}")


class Problem(NamedTuple):
    """One thing wrong with an input. `activity` is a position that a reader can turn into a row."""

    cause: str
    place: str = ""
    activity: int | None = None
    remedies: tuple[Remedy, ...] = ()

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


def question(cause: str, *remedies: Remedy, place: str = "") -> Problem:
    """A problem that only the user can settle. The likeliest remedy is first; the text has two of them and the last."""
    advice = ", or ".join(map(str, (*remedies[:-1][:2], *remedies[-1:])))
    return Problem(f"{cause}: give {advice}" if remedies else cause, place, remedies=remedies)


class StochnpvError(Exception):
    """The work could not be done, for the reason in the message."""


class InputError(StochnpvError, ValueError):
    """A project, a file or an option is wrong. The message has a line for each problem."""

    def __init__(self, problems: str | Iterable[Problem], file: object = "") -> None:
        self.problems = (Problem(problems),) if isinstance(problems, str) else tuple(problems)
        self.file = str(file)
        super().__init__(self.problems, self.file)

    def __str__(self) -> str:
        prefix = f"{self.file}: " if self.file else ""
        lines = [f"{prefix}{problem}" for problem in self.problems[:SHOWN_PROBLEMS]]
        if len(self.problems) > SHOWN_PROBLEMS:
            lines.append(f"{prefix}and {len(self.problems) - SHOWN_PROBLEMS} more problems")
        return "\n".join(lines)


class TooLargeError(StochnpvError):
    """The project needs more memory or disk than is at hand."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A "did you mean" to append to a message, or nothing when no known word is close."""
    by_folded = {name.casefold(): name for name in known}
    close = get_close_matches(word.casefold()[:100], by_folded, n=1)
    return f" (did you mean {by_folded[close[0]]!r}?)" if close else ""


def command_line(words: Iterable[str]) -> str:
    """The words, ready to paste into this system's shell. Those of Windows agree only on double quotes."""
    if sys.platform != "win32":
        return shlex.join(words)
    return " ".join(w if re.fullmatch(r"[\w./\\:=-]+", w) else '"' + w.replace('"', '""') + '"' for w in words)


def listing(items: Iterable[object], most: int = 12) -> str:
    """A list for a message."""
    words = [str(item)[:80] for item in items]
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if len(words) > most else "")
