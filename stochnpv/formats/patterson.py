"""Patterson and RanGen `.rcp` files: a stream of whole numbers, in which line breaks mean nothing."""

from itertools import islice

from stochnpv.formats.benchmark import BenchmarkJob, benchmark_draft, check_size, refusal, whole_number
from stochnpv.formats.draft import Draft
from stochnpv.formats.options import ReadOptions
from stochnpv.formats.text import split_lines


class _Numbers:
    def __init__(self, text: str) -> None:
        self.words = ((n, word) for n, line in enumerate(split_lines(text), 1) for word in line.split())
        self.line = 1

    def take(self, count: int, what: str) -> list[int]:
        numbers = []
        for line, word in islice(self.words, count):
            numbers.append(whole_number(word, line))
            self.line = line
        if len(numbers) < count:
            raise refusal(self.line, f"the file is truncated: it ends before the last of {what}")
        return numbers


def read_patterson(text: str, options: ReadOptions) -> Draft:
    numbers = _Numbers(text)
    job_count, resource_count = numbers.take(2, "the counts of jobs and resources")
    check_size(job_count, resource_count, numbers.line)
    capacities = numbers.take(resource_count, "the capacities")
    jobs = []
    for number in range(1, job_count + 1):
        what = f"the numbers of job {number} of {job_count}"
        duration, *demands, successor_count = numbers.take(resource_count + 2, what)
        line = numbers.line
        jobs.append(BenchmarkJob(duration, demands, numbers.take(successor_count, what), line, line))
    if extra := next(numbers.words, None):
        raise refusal(extra[0], f"found {extra[1][:30]!r} after the {job_count} jobs of this Patterson benchmark file")
    return benchmark_draft(jobs, capacities, options)
