"""One search on several cores, with the same result on any number of them.

The search hands out its work in rounds. What a task does depends on nothing but the task, and the
results are taken in the tasks' order. Compiled code lets go of Python's lock, so threads will do.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from queue import SimpleQueue
from types import TracebackType
from typing import Generic, Protocol, Self, TypeVar

from optimizer.model.budget import Budget

_NAP = 0.05
"""Seconds. Python handles Ctrl-C only between naps."""


class Stoppable(Protocol):
    """What a thread works with."""

    def stop(self) -> None:
        """Make the task in hand, and any later one, end soon."""


Tool = TypeVar("Tool", bound=Stoppable)
Task = TypeVar("Task")
Result = TypeVar("Result")


class Team(Generic[Tool]):
    """Threads that each have a tool of their own. They stop at the time limit, and on Ctrl-C."""

    def __init__(self, new_tool: Callable[[], Tool], jobs: int, budget: Budget) -> None:
        self._new_tool, self._jobs, self._budget = new_tool, jobs, budget
        self._tools: list[Tool] = []
        self._free: SimpleQueue[Tool] = SimpleQueue()
        self._threads = ThreadPoolExecutor(jobs, "quaysim-search")

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        self._stop()
        self._threads.shutdown(cancel_futures=True)

    def _stop(self) -> None:
        for tool in self._tools:
            tool.stop()

    def _do(self, work: Callable[[Tool, Task], Result], task: Task) -> Result:
        tool = self._free.get()
        try:
            return work(tool, task)
        finally:
            self._free.put(tool)

    def map(
        self, work: Callable[[Tool, Task], Result], tasks: Sequence[Task], brief: bool = False
    ) -> list[Result]:
        """Do a round of tasks. One that is `brief` needs no watching, so one core does it here."""
        while len(self._tools) < min(self._jobs, len(tasks)):
            self._tools.append(self._new_tool())
            self._free.put(self._tools[-1])
        if brief and self._jobs == 1:
            return [self._do(work, task) for task in tasks]
        outcomes = [self._threads.submit(self._do, work, task) for task in tasks]
        while wait(outcomes, timeout=_NAP).not_done:
            if self._budget.out_of_time:
                self._stop()
        return [outcome.result() for outcome in outcomes]
