"""One progress bar for a whole study."""

from stochnpv.progress import Progress


class StudyProgress(Progress):
    """Passes on each project's progress as its share of all that are to be done."""

    def __init__(self, outer: Progress) -> None:
        self.outer = outer
        self.label, self.done, self.total, self.share = "", 0, 1, 0.0

    def begin(self, label: str, done: int, total: int) -> None:
        self.label, self.done, self.total, self.share = f"{done + 1}/{total}: {label}", done, total, 0.0
        self.advance("", 0.0)

    def note(self, text: str) -> None:
        self.outer.note(text)

    def advance(self, task: str, share: float) -> None:
        # Counting follows solving from 0 again, and a bar would take a step back for the start of other work.
        self.share = max(self.share, share)
        self.outer.advance(self.label, (self.done + self.share) / self.total)
