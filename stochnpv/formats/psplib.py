"""PSPLIB single-mode `.sm` files."""

import re

from stochnpv.formats.benchmark import BenchmarkJob, benchmark_draft, check_size, refusal, whole_number
from stochnpv.formats.draft import Draft
from stochnpv.formats.options import ReadOptions
from stochnpv.formats.text import split_lines

_Row = tuple[int, list[int]]


class _Lines:
    """The file's lines, which are found by their labels whatever the case and the spacing."""

    def __init__(self, text: str) -> None:
        self.lines = split_lines(text.rstrip())
        self.labels: dict[str, int] = {}
        for number, line in enumerate(self.lines, 1):
            if ":" in line:
                label = re.sub(r"\(.*|[^a-z]", "", line.partition(":")[0].casefold())
                if self.labels.setdefault(label, number) != number and label == "precedencerelations":
                    raise refusal(number, "a second project starts here; a file holds one")

    def find(self, label: str) -> int:
        if line := self.labels.get(re.sub("[^a-z]", "", label.casefold())):
            return line
        raise refusal(len(self.lines), f"the file is truncated or not PSPLIB: it has no {label!r} line")

    def count(self, label: str) -> tuple[int, int]:
        line = self.find(label)
        words = self.lines[line - 1].partition(":")[2].split()
        return line, whole_number(words[0] if words else "", line)

    def section(self, title: str) -> tuple[list[_Row], int]:
        """The rows of numbers under a title, and the line of asterisks that closes them."""
        rows: list[_Row] = []
        start = self.find(title)
        for line, text in enumerate(self.lines[start:], start + 1):
            words = text.split()
            if words and words[0].startswith("*"):
                return rows, line
            if words and (rows or words[0][0].isdigit()):
                rows.append((line, [whole_number(word, line) for word in words]))
        # Without the closing line, a capacity of 12 that was cut to 1 would pass for whole.
        raise refusal(len(self.lines), f"the file is truncated: {title} has no closing line of asterisks")

    def jobs(self, title: str, count: int) -> list[_Row]:
        """The row of each job in a section, without the job's number."""
        rows, end = self.section(title)
        for number, (line, row) in enumerate(rows, 1):
            if row[0] != number:
                raise refusal(line, f"expected job {number}, but found {row[0]}")
        if len(rows) != count:
            raise refusal(end, f"{title} lists {len(rows)} jobs, but the file declares {count}")
        return [(line, row[1:]) for line, row in rows]


def read_psplib(text: str, options: ReadOptions) -> Draft:
    lines = _Lines(text)
    jobs_line, job_count = lines.count("jobs")
    _, resource_count = lines.count("renewable")
    check_size(job_count, resource_count, jobs_line)
    precedences = lines.jobs("PRECEDENCE RELATIONS", job_count)
    for number, (line, row) in enumerate(precedences, 1):
        if row and row[0] != 1:
            raise refusal(line, f"job {number} has {row[0]} modes: multi-mode files are not supported")
        if len(row) < 2 or row[1] != len(row) - 2:
            raise refusal(line, f"job {number} does not list as many successors as it declares")
    for kind in ("nonrenewable", "doubly constrained"):
        line, count = lines.count(kind)
        if count:
            raise refusal(line, f"{count} {kind} resources: only renewable resources are supported")
    jobs = []
    requests = lines.jobs("REQUESTS/DURATIONS", job_count)
    for (line, row), (successors_line, links) in zip(requests, precedences, strict=True):
        if len(row) != resource_count + 2:
            raise refusal(line, f"expected a job, its mode, its duration and {resource_count} demands")
        jobs.append(BenchmarkJob(row[1], row[2:], links[2:], line, successors_line))
    rows, end = lines.section("RESOURCEAVAILABILITIES")
    capacities = [capacity for _, row in rows for capacity in row]
    if len(capacities) != resource_count:
        cause = f"expected {resource_count} capacities, but found {len(capacities)}"
        raise refusal(rows[0][0] if rows else end, cause)
    return benchmark_draft(jobs, capacities, options)
