"""Where a ship's work lies: its moves by bay."""

import itertools
from collections.abc import Sequence
from typing import Annotated, Any, NamedTuple

from annotated_types import Gt, Interval, Len

from scenarios.limits import MOST_CRANES

LAST_BAY = 400
MOST_TASKS = 1000
MOST_MOVES = 100_000
"""The limits of one ship's table. The last is for each task."""

Bay = Annotated[int, Interval(ge=0, le=LAST_BAY)]


class BayTask(NamedTuple):
    """Some moves in one bay."""

    bay: Bay
    """Its number in the table."""
    place: Bay
    """Where a crane stands to work it. Neighbouring places differ by 1."""
    name: str
    """The kind of work, or the task's own name."""
    moves: Annotated[int, Interval(ge=1, le=MOST_MOVES)]
    crane: Annotated[int, Interval(ge=0, le=MOST_CRANES)] = 0
    """Only in what is left of a call: the crane that the old plan gave it to."""


class Stowage(NamedTuple):
    """The tasks of one place are done in the order in which they are listed."""

    tasks: Annotated[tuple[BayTask, ...], Len(1)]
    workload: Annotated[float, Gt(0)]
    """The call's workload that these moves stand for. With another, they change in proportion."""
    is_whole: bool = False
    """Whether one crane has to do all of a task."""
    move_size: Annotated[float, Gt(0)] = 1
    """What one move counts for in the unit of the crane rate, as when that is TEU."""
    stands: tuple[tuple[int, Bay], ...] = ()
    """Only in what is left of a call: each crane that is at work, and its place."""
    pace: Annotated[float, Gt(0)] = 1
    """Only in what is left of a call: a factor on its hours, by which the old plan gets it done."""

    @classmethod
    def of(cls, stored: Sequence[Any]) -> "Stowage":
        """From the same as plain tuples, as a record is read back."""
        tasks, *rest = stored
        return cls(tuple(BayTask(*task) for task in tasks), *rest)

    @property
    def moves(self) -> int:
        """Those of all its tasks."""
        return sum(task.moves for task in self.tasks)

    def scaled_to(self, workload: float) -> "Stowage":
        """With moves in proportion to another workload. At least one is left."""
        total = max(round(self.moves * workload / self.workload), 1)
        if total == self.moves:
            return self._replace(workload=workload)
        shares = apportioned([task.moves for task in self.tasks], total)
        pairs = zip(self.tasks, shares, strict=True)
        tasks = tuple(task._replace(moves=moves) for task, moves in pairs if moves)
        return self._replace(tasks=tasks, workload=workload)


class BayWork(NamedTuple):
    """One row of a crane split: what one crane does of one task at one go. Times are hours."""

    vessel: str
    task: str
    bay: int
    crane: int
    start: float
    end: float
    moves: int


def apportioned(weights: Sequence[float], total: int) -> list[int]:
    """Whole numbers that add up to a total, in proportion to some weights."""
    whole = sum(weights)
    edges = [0, *(round(total * part / whole) for part in itertools.accumulate(weights))]
    return [after - before for before, after in itertools.pairwise(edges)]
