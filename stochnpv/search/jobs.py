"""Running a search's jobs on a cluster."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import Any, TypeVar

from dask.system import CPU_COUNT

from stochnpv.compiled.kernels import announcing_compilation
from stochnpv.policy.buffer_rule import early_start
from stochnpv.search.effort import clamp
from stochnpv.search.problem import SearchProblem
from stochnpv.workers.capacity import build_id, is_embedded, wrong_build
from stochnpv.workers.task_runner import Opaque, TaskRunner, release, unwrap

T = TypeVar("T")


class SearchJobs:
    """Runs jobs on the workers. A job is a call `function(problem, *arguments)`.

    Jobs keep no state, so Dask can run a lost one again.
    """

    def __init__(self, runner: TaskRunner, problem: SearchProblem) -> None:
        self.runner, self.problem = runner, problem
        # Compile here first: workers on this machine then find the kernels in the cache.
        with announcing_compilation(runner.progress.note):
            _load(problem)
        self._shared = runner.submit("project", unwrap, Opaque(problem))
        workers = [] if is_embedded(runner.client) else runner.client.nthreads()
        runner.wait([runner.submit("load_kernels", _load, self._shared, worker=worker) for worker in workers])

    @property
    def threads(self) -> int:
        return self.runner.threads

    @cached_property
    def runs_a_second(self) -> float:
        """Of early start, by all threads together."""
        return sum(self.map("time_runs", _time_runs, [()] * self.threads))

    def map(self, name: str, function: Callable[..., T], jobs: Sequence[tuple[Any, ...]]) -> list[T]:
        """Each job's result, in order. There is one task for each thread, since Dask takes milliseconds over a task."""
        places = self.runner.seats()[: len(jobs)]
        shares = [Opaque((build_id(), function, jobs[i :: len(places)])) for i in range(len(places))]
        futures = [
            self.runner.submit(name, _work, self._shared, share, worker=place)
            for share, place in zip(shares, places, strict=True)
        ]
        results = [unwrap(result) for result in self.runner.fetch_all(futures)]
        release(futures)
        return [results[i % len(places)][i // len(places)] for i in range(len(jobs))]

    def each(self, name: str, function: Callable[..., T], jobs: Sequence[tuple[Any, ...]]) -> Iterator[T]:
        """`map` for long jobs, which are a task each. A result is given as soon as it is there."""
        shares = (Opaque((build_id(), function, [job])) for job in jobs)
        for future in [self.runner.submit(name, _work, self._shared, share) for share in shares]:
            yield unwrap(self.runner.fetch(future))[0]

    def map_here(self, name: str, function: Callable[..., T], jobs: Sequence[tuple[Any, ...]]) -> list[T]:
        """`map` on this process's threads, for jobs that need what is too large to send."""
        with ThreadPoolExecutor(CPU_COUNT, name) as pool:
            return list(pool.map(lambda arguments: function(self.problem, *arguments), jobs))


def _load(problem: SearchProblem) -> None:
    problem.scores(early_start(len(problem.tail)), problem.simulator.means[None])
    if problem.limited:
        problem.breeder.founders(problem.tail, 1, problem.random(()))


def _time_runs(problem: SearchProblem) -> float:
    durations, began = problem.draw(clamp(2, 5e4 / problem.size, 5000), ()), time.perf_counter()
    problem.scores(early_start(len(problem.tail)), durations)
    return len(durations) / (time.perf_counter() - began)


def _work(problem: SearchProblem, opaque: Opaque) -> Opaque:
    wanted, function, jobs = unwrap(opaque)
    if wanted != build_id():
        raise wrong_build("a worker that joined", build_id(), wanted)
    return Opaque([function(problem, *arguments) for arguments in jobs])
