"""Turning the spells that a plan gives cranes on a ship into bays.

The result depends on nothing but the ship's bays and its spells. So a plan needs no split stored
with it: whoever has the plan finds the same one.
"""

import functools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from optimizer.bays.any_way import A_HAIR, Annealer, Duty, ListRun, Timed
from optimizer.bays.layouts import by_zones, labelled, phasings
from optimizer.kernels.random_numbers import new_stream
from optimizer.model.plan import Activity
from scenarios import Quay
from scenarios.quay.zones import Piece, Ship, sweep
from scenarios.schedule.stowage import BayTask, Stowage

_STEPS, _TIDYING_STEPS = 2500, 20_000
_KEPT = 8192


def _duties(
    quay: Quay, stowage: Stowage, spells: Sequence[Activity], move_hours: float
) -> tuple[Duty, ...]:
    """From the lowest crane of the spells to the highest, and from the first spell's start."""
    since, seconds = min(one.start for one in spells), defaultdict[int, list[list[int]]](list)
    for spell in sorted(spells, key=lambda one: one.start):
        start, end = (round((time - since) * 3600) for time in (spell.start, spell.end))
        own = seconds[spell.crane]
        if own and own[-1][1] >= start:
            own[-1][1] = max(own[-1][1], end)
        elif end > start:
            own.append([start, end])
    a_move, stands, duties = 3600 * move_hours, dict(stowage.stands), []
    for crane in range(min(seconds), max(seconds) + 1):
        own = seconds[crane]
        stand = stands.get(crane, math.nan) if own and not own[0][0] else math.nan
        times = tuple((start / a_move, end / a_move) for start, end in own)
        duties.append(Duty(times, 1 / quay.factors[crane - 1], stand))
    return tuple(duties)


def _as_before(ship: Ship, stowage: Stowage, lowest: int) -> tuple[Piece, ...]:
    """What an old plan's split has left, if this is the rest of a call."""
    if not all(task.crane for task in stowage.tasks):
        return ()
    return tuple(
        Piece(ship.places.index(task.place), task.crane - lowest, task.moves)
        for task in stowage.tasks
    )


def _starts(
    ship: Ship, duties: Sequence[Duty], before: Sequence[Piece]
) -> Iterator[Sequence[Piece]]:
    """The splits that may fit as they are, those that a foreman would like best first."""
    able = [crane for crane, duty in enumerate(duties) if duty.spells]
    if before:
        yield [one._replace(crane=min(able, key=lambda at: abs(at - one.crane))) for one in before]
    if len({duty.spells for duty in duties}) == 1:
        yield sweep(ship, min(len(duties), len(ship.places)))[1]
    for phases in phasings(ship, duties):
        for is_up in (True, False):
            yield by_zones(ship, duties, phases, is_up)


@functools.lru_cache(maxsize=_KEPT)
def _fitted(ship: Ship, duties: tuple[Duty, ...], before: tuple[Piece, ...]) -> tuple[Timed, bool]:
    """The split found with the least overrun, and whether it is the first that was tried."""
    stream, tried = new_stream(0), list[Timed]()
    annealer = Annealer(ship, duties)
    for pieces in _starts(ship, duties, before):
        tried.append(annealer.improved(pieces, ListRun(0), stream))
        if tried[-1].overrun <= A_HAIR:
            return tried[-1], len(tried) == 1
    heat = max(ship.travel, 1.0)
    run = ListRun(_STEPS, hot=0.3 * heat, cold=0.1 * heat, thrift=0.3, piece_price=0.05 * heat)
    nearest = min(tried, key=lambda one: one.overrun)
    return annealer.improved(nearest.pieces, run, stream), False


@functools.lru_cache(maxsize=_KEPT)
def _tidied(ship: Ship, duties: tuple[Duty, ...], before: tuple[Piece, ...]) -> Timed:
    """A split that fits, with as few visits to bays as can be found."""
    found, is_the_first = _fitted(ship, duties, before)
    if is_the_first or found.overrun > A_HAIR:
        return found
    run = ListRun(_TIDYING_STEPS, 0.2, 0.02, thrift=0.02, piece_price=0.5, stops_at_goal=False)
    return Annealer(ship, duties).improved(found.pieces, run, new_stream(0))


class Fit:
    """One ship's bays in the spells of its cranes."""

    def __init__(self, quay: Quay, stowage: Stowage, spells: Sequence[Activity]) -> None:
        self._stowage, (ship, self._move_hours) = stowage, quay.ship_of(stowage)
        self._since, self._lowest = (
            min(one.start for one in spells),
            min(one.crane for one in spells),
        )
        duties = _duties(quay, stowage, spells, self._move_hours)
        self._problem = ship, duties, _as_before(ship, stowage, self._lowest)

    @property
    def lacks(self) -> float:
        """The hours by which some crane would overrun its last spell; 0 if the bays fit."""
        if not any(duty.spells for duty in self._problem[1]):
            return self._stowage.moves * self._move_hours
        overrun = _fitted(*self._problem)[0].overrun
        return overrun * self._move_hours if overrun > A_HAIR else 0.0

    def stretches(self) -> list[tuple[BayTask, float, float]]:
        """In order of start: what a crane does of a task at one go, and from when until when."""
        ship, duties, _ = self._problem
        return [
            (
                task._replace(crane=task.crane + self._lowest),
                round(self._since + start * self._move_hours, 9),
                round(self._since + end * self._move_hours, 9),
            )
            for task, start, end in labelled(self._stowage, ship, duties, _tidied(*self._problem))
        ]
