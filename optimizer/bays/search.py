"""The search for one ship's quickest split. Times are counted in moves.

It goes in rounds of four short annealings, so that its result does not depend on the cores. One way
is best on nine ships in ten, and is far quicker to search. So whole tasks are first swept, and the
best sweeps are then the starts from which cranes may turn.
"""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

from optimizer.bays.any_way import A_HAIR, Annealer, Duty, ListRun, Timed
from optimizer.bays.bound import lower_bound
from optimizer.bays.layouts import by_zones
from optimizer.bays.one_way import SweepRun, improved_sweep
from optimizer.kernels.random_numbers import new_stream
from scenarios.quay.zones import Piece, Ship, mirrored, sweep, zones

_RUNS = 4
_SWEEPING_ROUNDS = 3
_SWEEP_STEPS, _LIST_STEPS = 4000, 700
"""Those of one run, for each task. They are counted for 15 tasks at least, and 70 at most."""
_ALL_ALONG = [(0.0, math.inf, 1.0)]


class Effort(NamedTuple):
    """When a search stops, if it does not reach its bound."""

    idle_rounds: int
    """After so many in a row have gained nothing."""
    rounds: float = math.inf
    is_out_of_time: Callable[[], bool] = lambda: False
    jobs: int = 1


def _tasks_in(ship: Ship) -> int:
    """A bay that may be shared counts as two."""
    return sum(map(len, ship.tasks)) * (1 if ship.is_whole else 2)


def usual_effort(ship: Ship, has_a_time_limit: bool) -> Effort:
    """A small ship is soon searched out. A large one uses the time that it is given."""
    tasks = _tasks_in(ship)
    return Effort(8 + tasks**2 // 40 if has_a_time_limit else 6 + min(tasks, 100) // 10)


class Search:
    """For one ship, and cranes that stand at some places. NaN is a start that is free."""

    def __init__(self, ship: Ship, stands: Sequence[float], seed: int) -> None:
        self.ship, self.stands, self.seed = ship, stands, seed
        self.bound = lower_bound(ship, stands)
        self._total, self._tasks = sum(map(sum, ship.tasks)), _tasks_in(ship)
        self._size, self._usual = min(max(self._tasks, 15), 70), self._total / self._tasks
        self._grain = 1.0 if float(ship.travel).is_integer() else 0.25

    def duties(self, until: float) -> list[Duty]:
        """Those of cranes that are all there until some time."""
        return [Duty(((0.0, until),), stand=stand) for stand in self.stands]

    def _listed(self, pieces: Sequence[Piece], target: float, run: ListRun, *key: int) -> Timed:
        """The result's `overrun` is its makespan."""
        annealer = Annealer(self.ship, self.duties(target))
        found = annealer.improved(pieces, run, new_stream(self.seed, *key))
        return found._replace(overrun=max(end for _, end in found.spans))

    def timed(self, pieces: Sequence[Piece]) -> Timed:
        """Some pieces as they are."""
        return self._listed(pieces, 0.0, ListRun(0))

    def _swept(self, best: float, is_up: bool, *key: int) -> Timed:
        ship, cranes, draw = self.ship, len(self.stands), random.Random(str((self.seed, key)))
        way, stands = ship, list(self.stands)
        if not is_up:
            way, stands = ship.mirrored(), [-stand for stand in reversed(stands)]
        run = SweepRun(
            steps=_SWEEP_STEPS * self._size,
            hot=self._usual * draw.choice([0.1, 0.2, 0.3, 0.5]),
            cold=self._usual * draw.choice([0.01, 0.03, 0.05]),
            target=best - self._grain * draw.choice([1, 1, 2]),
            thrift=draw.choice([0.1, 0.3, 0.6]),
            goal=self.bound + A_HAIR,
        )
        start, _ = zones(way, [self.bound] * cranes)
        _, pieces = improved_sweep(way, stands, start, run, new_stream(self.seed, *key))
        return self.timed(pieces if is_up else mirrored(pieces, ship, cranes))

    def _turned(self, best: float, starts: Sequence[Timed], *key: int) -> Timed:
        draw, target = random.Random(str((self.seed, key))), best - self._grain
        is_hasty = self.ship.is_whole and draw.random() < 0.4
        scale = self._usual if self.ship.is_whole else max(self.ship.travel, 1.0) * 4
        hot = scale * draw.choice([0.03, 0.08, 0.15, 0.3, 1.0 if self._tasks < 20 else 0.1])
        run = ListRun(
            steps=_LIST_STEPS * self._size // (3 if is_hasty else 1),
            hot=hot,
            cold=min(hot, scale * 0.04) / 2,
            thrift=draw.choice([0.05, 0.2, 0.4]),
            piece_price=0.05 * self.ship.travel,
            goal=self.bound - target,
            patience=self._usual * draw.choice([0.002, 0.01, 0.05]) if is_hasty else math.inf,
        )
        return self._listed(draw.choice(starts).pieces, target, run, *key)

    def _first_splits(self) -> Iterator[Sequence[Piece]]:
        yield sweep(self.ship, min(len(self.stands), len(self.ship.places)))[1]
        for is_up in (True, False):
            yield by_zones(self.ship, self.duties(self.bound), _ALL_ALONG, is_up)

    def _tidied(self, best: Timed) -> Timed:
        """As quick, with fewer pieces, less travel and less waiting."""
        run = ListRun(
            steps=_LIST_STEPS * self._size // 4,
            hot=0.05,
            cold=0.01,
            thrift=0.02,
            piece_price=0.05,
            stops_at_goal=False,
        )
        return self._listed(best.pieces, best.overrun, run)

    def run(self, effort: Effort, known: Sequence[Sequence[Piece]] = ()) -> Timed:
        """The best split found, which is no slower than any that is `known`."""
        starts = [self.timed(pieces) for pieces in (*self._first_splits(), *known)]
        best, rounds, idle = min(starts, key=_makespan), 0, 0
        sweeps = self.ship.is_whole and len(self.stands) > 1

        def do(work: Callable[[], Timed]) -> Timed:
            return best if effort.is_out_of_time() else work()

        with ThreadPoolExecutor(effort.jobs) as threads:
            while best.overrun > self.bound + A_HAIR and idle < effort.idle_rounds:
                if rounds >= effort.rounds or effort.is_out_of_time():
                    break
                count = 0 if not sweeps else _RUNS if rounds < _SWEEPING_ROUNDS else 2 - rounds % 2
                is_up = [(at + rounds // 2) % 2 == 0 for at in range(count)]
                works = [
                    partial(self._swept, best.overrun, is_up[at], rounds, at)
                    if at < count
                    else partial(self._turned, best.overrun, [best, best, *starts], rounds, at)
                    for at in range(_RUNS)
                ]
                found = list(threads.map(do, works))
                starts = sorted([*found[:count], *starts], key=_makespan)[:_RUNS]
                new, rounds, idle = min(found, key=_makespan), rounds + 1, idle + 1
                idle = 0 if new.overrun < best.overrun - A_HAIR else idle
                best = new if new.overrun < best.overrun + A_HAIR else best
        return self._tidied(best)


def _makespan(split: Timed) -> float:
    return round(split.overrun, 5)


def warm_up(is_whole: bool) -> None:
    """Load or compile the annealings that a kind of ship needs, before any clock is started."""
    search = Search(Ship((0, 1), ((1,), (1,)), is_whole, 1, 1.0), [math.nan] * 2, 0)
    search.timed([Piece(0, 0, 1), Piece(1, 1, 1)])
    if is_whole:
        search._swept(1.0, True)
