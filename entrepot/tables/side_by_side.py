"""Runs jobs on several threads, each as soon as the tables that it reads are made.

A small query spends its time in being planned, which DuckDB does on one thread, so only several at once fill the cores.
"""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Generic, TypeVar

Result = TypeVar("Result")


@dataclass(frozen=True)
class Job(Generic[Result]):
    run: Callable[[], Result]
    reads: Sequence[str]
    makes: str | None = None
    is_python: bool = False  # which stays on the calling thread, since its caches are not guarded
    size: int = 0  # a guess at its time, in any unit


def run_jobs(
    jobs: Sequence[Job[Result]],
    is_large: Callable[[Sequence[str]], bool],
    helpers: Sequence[AbstractContextManager[object]],
) -> Iterator[Result]:
    """Give what a plain loop over the jobs would: their results in order, up to the error of the first that fails.

    Each of `helpers` readies one more thread. A job that reads large tables runs alone, on the calling thread.
    """
    batch = _Batch(jobs, is_large)
    threads = [threading.Thread(target=batch.help, args=[helper], name="queries") for helper in helpers]
    try:
        for thread in threads:
            thread.start()
        batch.work(is_caller=True)
    finally:
        batch.stop()
        for thread in filter(threading.Thread.is_alive, threads):
            thread.join()
    for number in range(len(jobs)):
        if number in batch.failures:
            raise batch.failures[number]
        yield batch.results[number]


class _Batch(Generic[Result]):
    def __init__(self, jobs: Sequence[Job[Result]], is_large: Callable[[Sequence[str]], bool]) -> None:
        self.jobs, self.is_large = jobs, is_large
        self.results: dict[int, Result] = {}
        self.failures: dict[int, BaseException] = {}
        makers = {job.makes: number for number, job in enumerate(jobs)}
        self.awaited = [
            {makers[table] for table in job.reads if makers.get(table, number) < number}
            for number, job in enumerate(jobs)
        ]
        # The job with the longest chain behind it goes first, so that no thread idles at the end.
        chain = [job.size for job in jobs]
        for number in reversed(range(len(jobs))):
            for earlier in self.awaited[number]:
                chain[earlier] = max(chain[earlier], chain[number] + jobs[earlier].size)
        self.waiting = sorted(range(len(jobs)), key=lambda number: -chain[number])
        self.running: dict[int, bool] = {}  # whether each is large
        self.changed = threading.Condition()

    def help(self, readied: AbstractContextManager[object]) -> None:
        with readied:
            self.work(is_caller=False)

    def work(self, is_caller: bool) -> None:
        while (number := self._take(is_caller)) is not None:
            try:
                result = self.jobs[number].run()
                with self.changed:
                    self.results[number] = result
            except BaseException as failure:  # a panic in Polars is no Exception, and others wait for this job
                if is_caller and not isinstance(failure, Exception):
                    raise
                with self.changed:
                    self.failures[number] = failure
                    self.waiting = [other for other in self.waiting if other < number]
            with self.changed:
                del self.running[number]
                self.changed.notify_all()

    def stop(self) -> None:
        with self.changed:
            self.waiting = []
            self.changed.notify_all()

    def _take(self, is_caller: bool) -> int | None:
        with self.changed:
            while self.waiting:
                for number in () if any(self.running.values()) else self.waiting:
                    if self.results.keys() >= self.awaited[number]:
                        job = self.jobs[number]
                        is_large = self.is_large(job.reads)
                        if (is_caller or not (job.is_python or is_large)) and not (is_large and self.running):
                            self.waiting.remove(number)
                            self.running[number] = is_large
                            return number
                self.changed.wait()
            return None
