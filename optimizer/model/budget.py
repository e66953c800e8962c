"""When a search stops, and the record of how it got on."""

import time
from collections.abc import Iterable
from typing import NamedTuple


class Progress(NamedTuple):
    """The front, as (cost, crane moves), after so many evaluations."""

    evaluations: int
    seconds: float
    front: tuple[tuple[float, int], ...]


class Budget:
    """Evaluations to spend, and perhaps a time limit. Without one, the clock decides nothing."""

    def __init__(self, evaluations: int | None = None, time_limit: float | None = None) -> None:
        self.asked = evaluations
        self.evaluations = 0
        self.time_limit = time_limit
        self.spent = 0
        self.history: list[Progress] = []
        self.start(0)

    def start(self, default: int) -> None:
        """Take the algorithm's default budget, and count time from now, after compiling."""
        self.evaluations = self.asked or default
        self._began = time.perf_counter()

    def shorten(self, evaluations: int) -> None:
        """Leave no more than so many evaluations."""
        self.evaluations = min(self.evaluations, self.spent + evaluations)

    @property
    def seconds(self) -> float:
        """The time used."""
        return time.perf_counter() - self._began

    @property
    def out_of_time(self) -> bool:
        """Whether there is a time limit, and it has passed."""
        return self.time_limit is not None and self.seconds >= self.time_limit

    @property
    def left(self) -> int:
        """The evaluations that remain, or that fit in the time limit at the pace so far."""
        left = self.evaluations - self.spent
        if self.time_limit is not None and self.spent:
            left = min(left, int(self.spent * (self.time_limit / self.seconds - 1)))
        return max(left, 0)

    def note(self, front: Iterable[tuple[float, int]]) -> None:
        """Add the front to the history, if it has changed."""
        points = tuple((round(float(cost), 6), int(moves)) for cost, moves in front)
        if not self.history or self.history[-1].front != points:
            self.history.append(Progress(self.spent, self.seconds, points))
