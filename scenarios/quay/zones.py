"""Cranes along one ship, each sweeping a zone of neighbouring bays. This gives a ship its hours.

Lay the bays' work end to end, and cut it into one zone for each crane. If all cranes sweep the same
way, two neighbours are always a zone's work apart. So they never crowd each other, provided that no
bays within the safety distance hold more work than a zone. But for travel, no split is quicker.

Times here are counted in moves, and cranes from 0.
"""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from scenarios.schedule.stowage import Stowage

_A_HAIR = 1e-9
_OVERLAPS, _MOST_CHOICES = (1, 2, 4), 100
"""Whole tasks seldom fill a zone, so its last ones are picked from so many bays."""


class Ship(NamedTuple):
    """A ship's work, as cranes meet it. A *bay* is here the index of a place that has work."""

    places: tuple[int, ...]
    tasks: tuple[tuple[int, ...], ...]
    """The moves of each bay's tasks, in order. A bay that cranes may share freely has just one."""
    is_whole: bool
    gap: int
    """Two cranes at work are at least so many places apart."""
    travel: float
    """The time from one place to the next."""

    @classmethod
    def of(cls, stowage: Stowage, safety_bays: int, travel: float) -> "Ship":
        """From a call's bays."""
        by_place = defaultdict(list)
        for task in stowage.tasks:
            by_place[task.place].append(task.moves)
        places = tuple(sorted(by_place))
        tasks = (by_place[at] if stowage.is_whole else [sum(by_place[at])] for at in places)
        return cls(places, tuple(map(tuple, tasks)), stowage.is_whole, safety_bays + 1, travel)

    def mirrored(self) -> "Ship":
        """The same ship from its other end."""
        places = tuple(-place for place in reversed(self.places))
        return self._replace(places=places, tasks=self.tasks[::-1])


class Piece(NamedTuple):
    """What one crane does in one bay, at one go. A split is a list of these, in order of turn."""

    bay: int
    crane: int
    moves: int


def mirrored(pieces: Iterable[Piece], ship: Ship, cranes: int) -> list[Piece]:
    """A split of the mirrored ship as one of the ship, or the other way round."""
    last = len(ship.places) - 1
    return [Piece(last - bay, cranes - 1 - crane, moves) for bay, crane, moves in pieces]


@functools.lru_cache(maxsize=4096)
def busiest(ship: Ship) -> tuple[float, range]:
    """The neighbouring bays that take longest, of those that only one crane can work at a time."""
    places, work = ship.places, list(map(sum, ship.tasks))
    windows = []
    for first, place in enumerate(places):
        stop = first + sum(other < place + ship.gap for other in places[first : first + ship.gap])
        time = sum(work[first:stop]) + (stop - first - 1) * ship.travel
        windows.append((time, range(first, stop)))
    return max(windows, key=lambda window: window[0])


def _last_tasks(ship: Ship, left: list[list[int]], bays: range, room: float) -> list[int]:
    """How many tasks of each of some bays fill a crane's time best, with the least travel."""
    while len(bays) > 1 and math.prod(len(left[bay]) + 1 for bay in bays) > _MOST_CHOICES:
        bays = bays[:-1]
    choices: list[tuple[float, int, list[int]]] = [(0, 0, [])]
    for bay in bays:
        trip = (ship.places[bay] - ship.places[bays.start]) * ship.travel
        loads = list(enumerate(itertools.accumulate(reversed(left[bay]), initial=0)))
        choices = [
            (work + load, bay if count else far, [*counts, count])
            for work, far, counts in choices
            for count, load in loads
            if not count or work + load + trip <= room + _A_HAIR
        ]
    return max(choices, key=lambda one: (one[0], -one[1]))[2]


def zones(
    ship: Ship, times: Sequence[float], overlap: int = 1, fresh_at: int = -1
) -> tuple[list[Piece], float]:
    """Give each crane in turn the next bays, as far as it gets in its time. The last has the rest.

    Also returns the time that the last has too little. A new crane begins at the bay `fresh_at`.
    Of a bay that two share, the crane ahead comes first, and so has the first tasks.
    """
    left, places, pieces, bay = list(map(list, ship.tasks)), ship.places, [], 0
    room = 0.0
    for crane, room in enumerate(times):
        is_last, first = crane == len(times) - 1, bay
        while bay < len(left):
            work = sum(left[bay])
            if not is_last and bay == fresh_at != first:
                break
            room -= (places[bay] - places[bay - 1]) * ship.travel if bay > first else 0
            ahead = sum(left[bay + 1]) if overlap > 1 and bay + 1 < len(left) else 0
            if is_last or work + ahead <= room + _A_HAIR:
                pieces += [Piece(bay, crane, moves) for moves in left[bay]]
                room, left[bay], bay = room - work, [], bay + 1
                continue
            if ship.is_whole:
                shared = range(bay, min(bay + overlap, len(left)))
                for at, count in enumerate(_last_tasks(ship, left, shared, room), bay):
                    kept = len(left[at]) - count
                    pieces += [Piece(at, crane, moves) for moves in left[at][kept:]]
                    del left[at][kept:]
                bay = next((at for at in range(bay, len(left)) if left[at]), len(left))
            elif (moves := math.floor(room + _A_HAIR)) > 0:
                pieces.append(Piece(bay, crane, moves))
                left[bay] = [work - moves]
            break
    return pieces, -room


def in_turn(ship: Ship, pieces: Iterable[Piece]) -> list[Piece]:
    """In the order of a sweep towards the higher places, in which the crane ahead goes first."""
    return sorted(pieces, key=lambda one: (ship.places[one.bay] - ship.gap * one.crane, one.crane))


def _time_of(ship: Ship, pieces: Sequence[Piece], cranes: int) -> float:
    """How long a sweep takes. Each crane's clock runs less its travel from place 0."""
    clocks, end = [-math.inf] * cranes, 0.0
    for bay, crane, moves in pieces:
        # The cranes behind have not yet been given work as far along as this.
        trip = (ship.places[bay] - ship.gap * crane) * ship.travel
        clocks[crane] = max(-trip, *clocks[crane:]) + moves
        end = max(end, clocks[crane] + trip)
    return end


def _sweeps(ship: Ship, cranes: int, overlap: int) -> Iterator[list[Piece]]:
    """Towards the higher places, with zones as small as will do."""
    (heaviest, window), total = busiest(ship), sum(map(sum, ship.tasks))
    low = max(total / cranes, heaviest)
    pieces, lack = zones(ship, [low] * cranes, overlap)
    if lack <= 0:
        yield zones(ship, [low] * cranes, overlap, window.start)[0]
    high = low + max(lack, 0)
    guess, step = low + lack / cranes, 0.25
    while high - low > 0.25:
        tried, lack = zones(ship, [guess] * cranes, overlap)
        if abs(lack) < 1 or ship.is_whole:
            yield tried
        if lack <= 0:
            pieces, high = tried, guess
        else:
            low = guess
        guess += math.copysign(max(abs(lack) / cranes, step), lack or -1)
        guess, step = guess if low < guess < high else (low + high) / 2, 2 * step
    yield pieces


@functools.lru_cache(maxsize=16384)
def sweep(ship: Ship, cranes: int) -> tuple[float, tuple[Piece, ...]]:
    """The time and the pieces of the best sweep either way. A crane is used only if it gains."""
    found = [sweep(ship, cranes - 1)] if cranes > 1 else []
    if found and found[0][0] <= busiest(ship)[0] + _A_HAIR:
        return found[0]
    for way in (ship, ship.mirrored()):
        overlaps = _OVERLAPS if ship.is_whole else _OVERLAPS[:1]
        tried = (tuple(one) for overlap in overlaps for one in _sweeps(way, cranes, overlap))
        for pieces in dict.fromkeys(tried):
            ordered = in_turn(way, pieces)
            time = round(_time_of(way, ordered, cranes), 6)
            if not found or time < found[-1][0]:
                used = 1 + max(piece.crane for piece in ordered)
                found.append(
                    (time, tuple(ordered if way is ship else mirrored(ordered, ship, used)))
                )
    return found[-1]


def hours_by_cranes(ship: Ship, move_hours: float, crews: range) -> tuple[float, ...]:
    """A ship's hours with each of some numbers of cranes, rounded up to the second."""
    times = [sweep(ship, min(crew, len(ship.places)))[0] for crew in range(1, crews.stop)]
    seconds = (math.ceil(3600 * move_hours * time - 1e-6) for time in times[crews.start - 1 :])
    return tuple(max(one, 4) / 3600 for one in seconds)
