"""What the benchmark formats share: numbered jobs with successors, two dummies, and no cash."""

from typing import NamedTuple

from stochnpv.errors import InputError, Problem
from stochnpv.formats.draft import Draft
from stochnpv.formats.options import ReadOptions
from stochnpv.model.activity import Activity
from stochnpv.model.validation import MAX_ACTIVITIES, MAX_RESOURCES

RATE = 0.01
PAYOFF_PER_COST = 3


class BenchmarkJob(NamedTuple):
    """A job, with the lines that state its demands and its successors. Jobs are numbered from 1."""

    duration: int
    demands: list[int]
    successors: list[int]
    line: int
    successors_line: int


def refusal(line: int, cause: str) -> InputError:
    return InputError([Problem(cause, f"line {line}")])


def whole_number(word: str, line: int) -> int:
    if not (word.isascii() and word.isdigit() and len(word) < 19):
        raise refusal(line, f"expected a whole number that is not negative, but found {word[:30]!r}")
    return int(word)


def check_size(jobs: int, resources: int, line: int) -> None:
    if jobs > MAX_ACTIVITIES + 2:
        raise refusal(line, f"{jobs:,} jobs; the limit is {MAX_ACTIVITIES:,} activities")
    if resources > MAX_RESOURCES:
        raise refusal(line, f"{resources:,} resources; the limit is {MAX_RESOURCES:,}")


def benchmark_draft(jobs: list[BenchmarkJob], capacities: list[int], options: ReadOptions) -> Draft:
    """The jobs without their dummies, and with the cash flows that results are compared under."""
    draft = Draft(resources={f"R{k}": amount for k, amount in enumerate(capacities, 1)}, discount_rate=RATE)
    predecessors: dict[int, list[int]] = {number: [] for number in range(1, len(jobs) + 1)}
    for number, job in enumerate(jobs, 1):
        for successor in job.successors:
            if successor in predecessors:
                predecessors[successor].append(number)
            else:
                cause = f"job {number} has the unknown successor {successor}; the jobs are 1 to {len(jobs)}"
                draft.problems.append(Problem(cause, f"line {job.successors_line}"))
    # A first or last job that is linked on both sides carries precedences, so it has to stay.
    ends = [(1, predecessors[1]), (len(jobs), jobs[-1].successors)] if jobs else []
    dummies = {n for n, links in ends if not (links or jobs[n - 1].duration or any(jobs[n - 1].demands))}
    for number, job in enumerate(jobs, 1):
        if number not in dummies:
            activity = Activity(
                str(number),
                job.duration,
                cost=job.duration * sum(job.demands),
                demands={name: d for name, d in zip(draft.resources, job.demands, strict=True) if d},
                predecessors=[str(p) for p in predecessors[number] if p not in dummies],
            )
            draft.activities.append(activity)
            draft.places.append(f"line {job.line}")
    draft.terms["payoff"] = PAYOFF_PER_COST * sum(activity.cost for activity in draft.activities)
    options.note(_assumptions(options, bool(dummies)))
    return draft


def _assumptions(options: ReadOptions, had_dummies: bool) -> str:
    assumed = ["cost = duration × total demand"]
    if options.payoff is None:
        assumed.append(f"payoff = {PAYOFF_PER_COST} × total cost")
    if options.rate is None and options.annual_rate is None:
        assumed.append(f"rate {RATE}")
    dummies = "; the dummy source and sink are left out" if had_dummies else ""
    return f"benchmark files have no cash flows: assuming {', '.join(assumed)}{dummies}"
