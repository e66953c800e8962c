"""Splits to start an annealing from, and the rows that a timed split comes to."""

import itertools
import math
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence

from optimizer.bays.any_way import A_HAIR, Duty, Timed
from scenarios.quay.zones import Piece, Ship, mirrored, sweep, zones
from scenarios.schedule.stowage import BayTask, Stowage

Phase = tuple[float, float, float]
"""Its start, its end, and the share of the ship's work that is done by then."""


def _part_of(ship: Ship, low: float, high: float) -> tuple[Ship, list[int]]:
    """Every bay's work between two shares of it, and the bays that then have any."""
    bays, tasks = [], []
    for bay, own in enumerate(ship.tasks):
        total = sum(own)
        if ship.is_whole:
            ends = zip(own, itertools.accumulate(own), strict=True)
            part = tuple(moves for moves, end in ends if low <= (end - moves / 2) / total < high)
        else:
            part = tuple(filter(None, [round(total * high) - round(total * low)]))
        if part:
            bays.append(bay)
            tasks.append(part)
    return ship._replace(places=tuple(ship.places[bay] for bay in bays), tasks=tuple(tasks)), bays


def _zones_within(ship: Ship, times: Sequence[float], is_up: bool) -> list[Piece]:
    """What the cranes lack in all, they lack in equal parts."""
    way, times = (ship, times) if is_up else (ship.mirrored(), times[::-1])
    pieces, lack = zones(way, times)
    if lack > 1:
        pieces, _ = zones(way, [time + lack / len(times) for time in times])
    return pieces if is_up else mirrored(pieces, ship, len(times))


def by_zones(
    ship: Ship, duties: Sequence[Duty], phases: Sequence[Phase], is_up: bool
) -> list[Piece]:
    """In each phase the cranes do its share of every bay, in zones that fit the time of each.

    They turn between two phases.
    """
    timed, low = [], 0.0
    for since, until, high in phases:
        (part, bays), low = _part_of(ship, low, high), high
        times = {at: one.time_within(since, until) / one.pace for at, one in enumerate(duties)}
        cranes = [crane for crane, time in times.items() if time]
        worked: dict[int, float] = defaultdict(float)
        for bay, at, moves in _zones_within(part, [times[one] for one in cranes], is_up):
            duty = duties[crane := cranes[at]]
            timed.append((duty.after(since, worked[crane]), Piece(bays[bay], crane, moves)))
            worked[crane] += moves * duty.pace + ship.travel
        is_up = not is_up
    return [piece for _, piece in sorted(timed, key=lambda pair: pair[0])]


def phasings(ship: Ship, duties: Sequence[Duty]) -> Iterator[list[Phase]]:
    """Ways to cut a stay where its crew changes: not at all, at one change, and at all of note."""
    edges = sorted({time for duty in duties for spell in duty.spells for time in spell})
    stages: list[tuple[float, float, tuple[int, ...]]] = []
    for since, until in itertools.pairwise(edges):
        crew = tuple(at for at, duty in enumerate(duties) if duty.time_within(since, until))
        done = (until - since) / sweep(ship, len(crew))[0] if crew else 0.0
        if stages and crew in ((), stages[-1][2]):
            before = stages.pop()
            since, done, crew = before[0], before[1] + done, before[2]
        stages.append((since, done, crew))
    total = sum(done for _, done, _ in stages)
    shares = itertools.accumulate(done / total for _, done, _ in stages)
    changes = [(stage[0], share) for stage, share in zip(stages[1:], shares, strict=False)]
    of_note = [(0.0, 0.0)]
    for time, share in changes:
        if of_note[-1][1] + 0.08 < share < 0.92:
            of_note.append((time, share))
    middle = sorted(of_note[1:], key=lambda change: abs(change[1] - 0.5))[:1]
    for cuts in dict.fromkeys([(), tuple(middle), tuple(of_note[1:])]):
        ends = itertools.pairwise([(0.0, 0.0), *cuts, (math.inf, 1.0)])
        yield [(since, until, share) for (since, _), (until, share) in ends]


def _runs(duty: Duty, start: float, moves: int) -> Iterator[tuple[float, int]]:
    """When a crane makes how many of a piece's moves, between its pauses."""
    for number, (begins, ends) in enumerate(duty.spells, 1):
        start = max(start, begins)
        fit = moves if number == len(duty.spells) else int((ends - start) / duty.pace + A_HAIR)
        if (made := min(fit, moves)) > 0:
            yield start, made
            moves -= made


def labelled(
    stowage: Stowage, ship: Ship, duties: Sequence[Duty], split: Timed
) -> list[tuple[BayTask, float, float]]:
    """In order of start: each stretch of one task, with its crane from 0, its start and its end."""
    left: dict[int, deque[BayTask]] = defaultdict(deque)
    for task in stowage.tasks:
        left[task.place].append(task)
    rows: list[tuple[BayTask, float, float]] = []
    last: dict[int, int] = {}
    for (bay, crane, moves), (begins, _) in zip(split.pieces, split.spans, strict=True):
        tasks, duty = left[ship.places[bay]], duties[crane]
        for start, count in _runs(duty, begins, moves):
            while count:
                task = tasks.popleft()
                if task.moves > count:
                    tasks.appendleft(task._replace(moves=task.moves - count))
                made = min(task.moves, count)
                row = task._replace(moves=made, crane=crane), start, start + made * duty.pace
                before = rows[last[crane]] if crane in last else None
                if before and before[0][:3] == task[:3] and start - before[2] < A_HAIR:
                    joined = before[0]._replace(moves=before[0].moves + made)
                    rows[last[crane]] = joined, before[1], row[2]
                else:
                    last[crane] = len(rows)
                    rows.append(row)
                start, count = row[2], count - made
    return sorted(rows, key=lambda row: row[1])
