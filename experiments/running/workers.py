"""Where batches run. Every choice gives the same results, in some order."""

import gc
import itertools
import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from typing import Any

from loky import ProcessPoolExecutor

from experiments.running.batch import Results, Task, WorkerError, run_batch
from experiments.running.cluster import Cluster
from scenarios.cores import all_cores, require_cores

_MOST_RESTARTS = 3

log = logging.getLogger("quaysim")


class ReplicationError(RuntimeError):
    """Replications failed. The message gives the command that replays each."""


def _start_worker(lifeline: Any) -> None:
    """Leave Ctrl-C to the parent, and stop as soon as that dies, which loky's workers do not."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(0)

    gc.set_threshold(50_000)  # As in a command's own process.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(2, 1)  # What a policy prints must not get into the results on standard output.
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A new process inherits this, so Ctrl-C cannot catch it before it is told to ignore that."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # Or else loky starts it, and that lifts the block.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class Workers:
    """This process, a pool of others, or a Dask cluster. Started when first needed."""

    def __init__(self, jobs: int | None = None, scheduler: str | None = None) -> None:
        require_cores(jobs)
        self.count, self.scheduler = jobs or all_cores(), scheduler
        self.jobs = None if scheduler else jobs
        """The cores for a search, which runs in this process. None means all."""
        if jobs and scheduler:
            log.warning(
                "--jobs is not used with --scheduler: the cluster's workers run everything."
            )
        self._pool: ProcessPoolExecutor | None = None
        self._lifeline: Any = None
        self._cluster: Cluster | None = None

    def __enter__(self) -> "Workers":
        if self.scheduler:
            self._cluster = Cluster(self.scheduler)
            self.count = max(self._cluster.threads(), 2)
        return self

    def __exit__(self, *_: object) -> None:
        self._stop_pool()
        if self._cluster is not None:
            self._cluster.close()

    def _stop_pool(self) -> None:
        if self._pool is not None:
            self._lifeline[1].close()
            self._pool.shutdown(kill_workers=True)
            self._lifeline[0].close()
            self._pool = None

    def _submit(self, task: Task) -> "Future[Any]":
        if self._pool is None:
            self._lifeline = multiprocessing.Pipe(duplex=False)
            self._pool = ProcessPoolExecutor(
                self.count, initializer=_start_worker, initargs=(self._lifeline[0],)
            )
        parcel, numbers = task
        packed = parcel.packed
        with _interrupts_held():
            future: Future[Any] = self._pool.submit(run_batch, packed, numbers)
        return future

    def _on_pool(self, tasks: Sequence[Task]) -> Results:
        left = dict(enumerate(tasks))
        for _ in range(_MOST_RESTARTS + 1):
            waiting, running = iter(list(left)), dict["Future[Any]", int]()
            try:
                while left:
                    for index in itertools.islice(waiting, 2 * self.count - len(running)):
                        running[self._submit(left[index])] = index
                    for future in wait(running, return_when=FIRST_COMPLETED).done:
                        yield running[future], future.result()
                        del left[running.pop(future)]
                return
            except BrokenProcessPool:
                log.warning("A worker died. Starting its batches again.")
                self._stop_pool()
        raise WorkerError(
            "workers keep dying. Is memory short, or does a policy end its process? Try --jobs 1."
        )

    def run(self, tasks: Sequence[Task]) -> Results:
        """Run the tasks."""
        if self._cluster is not None:
            yield from self._cluster.run(tasks)
        elif self.count > 1 and len(tasks) > 1:
            yield from self._on_pool(tasks)
        else:
            yield from ((index, run_batch(*task)) for index, task in enumerate(tasks))
