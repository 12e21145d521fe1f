"""Where solves run: in this process, in local ones, or on a Dask cluster."""

import multiprocessing
import os
import queue
import signal
import sys
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, field
from itertools import chain, islice
from multiprocessing.context import SpawnContext, SpawnProcess
from types import ModuleType
from typing import Any, NamedTuple

from entrepot.problems import Failure
from entrepot.program.arrays import Program
from entrepot.program.linked import Linked
from entrepot.program.outcome import ENDED, Outcome, Progress
from entrepot.settings import Solver
from entrepot.solving.linked.solve import solve_linked
from entrepot.solving.running.solve import Hints, solve
from entrepot.system import pool_size, usable_cores
from entrepot.versions import code_version

_MOST_TRIES = 3
_REPORT_SECONDS = 0.5
WORKER_SECONDS = 60  # for a cluster with no worker to get one


class ClusterError(Failure):
    """The workers cannot be used."""


@dataclass(frozen=True, eq=False)
class Task:
    name: str
    program: Program | Linked
    settings: Solver
    hints: Hints = field(default_factory=Hints)


@dataclass(frozen=True)
class Watcher:
    report: Callable[[str, Progress], None]
    should_stop: Callable[[], bool]


class Finished(NamedTuple):
    task: Task
    outcome: Outcome


Results = Iterator[Finished]


def _solve(task: Task, watcher: Watcher, every: float = _REPORT_SECONDS) -> Outcome:
    last = 0.0

    def watch(progress: Progress) -> bool:
        nonlocal last
        if time.monotonic() - last < every:
            return False
        last = time.monotonic()
        watcher.report(task.name, progress)
        return watcher.should_stop()

    if isinstance(task.program, Linked):
        return solve_linked(task.program, task.settings, task.hints.design, watch)
    return solve(task.program, task.settings, task.hints, watch)


_worker_watcher: Watcher


def _start_worker(reports: Any, stop: Any) -> None:
    global _worker_watcher
    _worker_watcher = Watcher(lambda name, progress: reports.put((name, progress)), lambda: bool(stop.value))
    # Ctrl-C reaches the whole process group, and is the parent's to act on.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    reports.cancel_join_thread()

    def end_with_parent() -> None:
        multiprocessing.parent_process().join()  # type: ignore[union-attr]
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


def _solve_locally(task: Task) -> Outcome:
    return _solve(task, _worker_watcher)


class _Worker(SpawnProcess):
    def start(self) -> None:
        """Start without the caller's main module, which the new process would run again, and with it the study."""
        main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
        try:
            super().start()
        finally:
            sys.modules["__main__"] = main


class _Spawning(SpawnContext):
    Process = _Worker


class Workers:
    """Solves tasks. Local processes last from one batch to the next, since each takes seconds to start."""

    def __init__(self, count: int | None = None, cluster: str | None = None) -> None:
        self.count, self.cluster = pool_size(count or usable_cores()), cluster
        self.context = _Spawning()
        self.pool: ProcessPoolExecutor | None = None

    def solve(self, tasks: Iterator[Task], watcher: Watcher) -> Results:
        """Yield each task as it ends. A lone task is solved in this process, unless there is a cluster or a pool."""
        first = list(islice(tasks, min(self.count, 2)))
        tasks = chain(iter(first), tasks)
        if self.cluster and first:
            results = _on_cluster(tasks, watcher, self.cluster)
        elif len(first) > 1 or self.pool is not None:
            results = self._in_processes(tasks, watcher)
        else:
            results = (Finished(task, _solve(task, watcher, every=0)) for task in tasks)
        del first  # a task holds its program
        for task, outcome in results:
            yield Finished(task, outcome)
            watcher.report(task.name, Progress(ENDED, outcome.value, outcome.bound, outcome.seconds))

    def _started(self) -> ProcessPoolExecutor:
        if self.pool is None:
            # Not an Event: a process killed while it held one's lock would block the others for ever.
            self.stop, self.reports = self.context.RawValue("b", 0), self.context.Queue()
            self.pool = ProcessPoolExecutor(self.count, self.context, _start_worker, (self.reports, self.stop))
        return self.pool

    def close(self) -> None:
        if self.pool is not None:
            self.stop.value = 1
            self.pool.shutdown()
            self.pool = None

    def _in_processes(self, tasks: Iterator[Task], watcher: Watcher) -> Results:
        """Tasks are drawn as workers come free. A lost process takes its pool along, so all its tasks run again."""
        again: list[Task] = []
        for _ in range(_MOST_TRIES):
            pool, running = self._started(), dict[Future[Outcome], Task]()
            self.stop.value = watcher.should_stop()
            try:
                while True:
                    while len(running) < self.count and (task := again.pop() if again else next(tasks, None)):
                        again.append(task)
                        future = pool.submit(_solve_locally, task)
                        running[future] = again.pop()
                    if not running:
                        return
                    for future in wait(running, 0.1, FIRST_COMPLETED).done:
                        outcome = future.result()
                        yield Finished(running.pop(future), outcome)
                    self.stop.value = watcher.should_stop()
                    _relay(self.reports, watcher, {task.name for task in running.values()})
            except BrokenProcessPool:
                again += running.values()
                self.close()
        raise ClusterError(f"A solver process was lost {_MOST_TRIES} times. It may lack memory: try --workers 1.")


def _relay(reports: Any, watcher: Watcher, names: set[str]) -> None:
    while True:
        try:
            name, progress = reports.get_nowait()
        except queue.Empty:
            return
        if name in names:
            watcher.report(name, progress)


def _solve_remotely(task: Task, topic: str) -> Outcome:
    from distributed import Event, get_worker

    worker, stop = get_worker(), Event(topic)
    return _solve(task, Watcher(lambda name, progress: worker.log_event(topic, [name, *progress]), stop.is_set), 2.0)


def _await_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=WORKER_SECONDS)
    except TimeoutError:
        raise ClusterError(f"The cluster at {address} has had no worker for {WORKER_SECONDS} s.") from None


def _unusable(address: str, error: BaseException) -> ClusterError:
    return ClusterError(f"The cluster at {address} cannot be used: {error}")


def _on_cluster(tasks: Iterator[Task], watcher: Watcher, address: str) -> Results:
    """Programs travel inside their tasks, so that workers need no shared disk and the scheduler can run them again."""
    try:
        from distributed import Client, Event, KilledWorker
    except ImportError:
        raise ClusterError("--cluster needs the `cluster` extra. Install Entrepot again with it.") from None
    topic, reports = f"entrepot-{uuid.uuid4()}", queue.Queue[Any]()
    try:
        client = Client(address, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise _unusable(address, error) from error
    try:
        with client:
            _await_workers(client, address)
            if set(client.run(code_version, on_error="return").values()) != {code_version()}:
                raise ClusterError(
                    f"The workers at {address} do not all run this version of Entrepot. Install it there."
                )
            client.subscribe_topic(topic, lambda event: reports.put((event[1][0], Progress(*event[1][1:]))))
            running = {client.submit(_solve_remotely, task, topic, pure=False): task for task in tasks}
            while running:
                for future in [future for future in running if future.done()]:
                    yield Finished(running.pop(future), future.result())
                if not any(client.nthreads().values()):
                    # Its nanny may yet start a lost worker again.
                    _await_workers(client, address)
                if watcher.should_stop():
                    Event(topic, client).set()
                _relay(reports, watcher, {task.name for task in running.values()})
                time.sleep(0.1)
    except (OSError, KilledWorker, CancelledError) as error:
        raise _unusable(address, error) from error
