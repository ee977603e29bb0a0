"""How long work tells its caller what is happening."""

import sys


class Progress:
    """Hears of the work and says nothing. Subclass it to show or log progress."""

    def note(self, text: str) -> None:
        """Something that a person may want to know."""

    def advance(self, task: str, share: float) -> None:
        """`task` is now `share` done, from 0 to 1, weighted by work."""


class PlainProgress(Progress):
    """Writes notes, and a line for each tenth of the work, to stderr."""

    def __init__(self) -> None:
        self._tenths = 0

    def note(self, text: str) -> None:
        print(text, file=sys.stderr)

    def advance(self, task: str, share: float) -> None:
        if int(10 * share) != self._tenths:
            self._tenths = int(10 * share)
            self.note(f"{share:4.0%} {task}")


def as_progress(progress: "Progress | bool") -> Progress:
    if isinstance(progress, Progress):
        return progress
    return PlainProgress() if progress else Progress()
