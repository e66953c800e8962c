"""Annealing the splits of whole tasks in which all cranes sweep towards the higher places.

Who does each task then settles the whole split (Bierwirth and Meisel, 2009). Of a bay's tasks the
crane ahead has the first, so a split is a *cut* in each bay between each two neighbouring cranes.
One step moves up to four cuts, since loads seldom balance by moving one task.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optimizer.kernels.decorators import entry, inlined
from optimizer.kernels.random_numbers import Stream, between, uniform
from optimizer.kernels.records import Array, Records, zeros
from scenarios.quay.zones import Piece, Ship, in_turn

_MOST_CUTS_MOVED = 4


@dataclass
class _Zone:
    """One crane's. The fields that begin with `new` are those of the step that is being tried."""

    stand: float
    """Its place at time 0, or NaN if that is free."""
    load: int
    first: int
    last: int
    new_first: int
    new_last: int
    reach: int
    """The furthest lane in which any crane behind it works."""


class Sweeping(NamedTuple):
    """One annealing's ship and workspace. A crane's *lane* is its place less `gap` for each crane
    behind it, so cranes keep their distance just if their lanes are in order."""

    lanes: Array
    """By bay, that of crane 0. No crane's is below 0."""
    gap: int
    travel: float
    before: Array
    """By bay, the moves of its first so many tasks."""
    cuts: Array
    """By crane and bay, how many tasks it and the cranes ahead have. A last row is all 0."""
    best: Array
    work: Array
    zones: Records[_Zone]
    clear: Array
    """By lane, when the cranes ahead have let another get there, less the travel from lane 0."""
    moved: Array


class SweepRun(NamedTuple):
    """The settings of one annealing. Heat is in moves."""

    steps: int
    hot: float
    cold: float
    target: float
    """A crane pays for the time by which it ends after this."""
    thrift: float
    """What it pays for all its time, so that travel and waiting are shed."""
    goal: float
    """A makespan that ends the run."""


@inlined
def _move_cut(state: Sweeping, crane: int, bay: int, by: int) -> None:
    """Give a task to a crane from the one behind it, or with -1 the other way."""
    cut = state.cuts[crane, bay]
    moves = state.before[bay, cut + by] - state.before[bay, cut]
    state.cuts[crane, bay] = cut + by
    state.work[crane, bay] += moves
    state.work[crane - 1, bay] -= moves
    state.zones[crane].load += moves
    state.zones[crane - 1].load -= moves


@inlined
def _step(state: Sweeping, stream: Stream) -> int:
    """Move some cuts near where two zones meet. Returns how many."""
    cranes, bays = len(state.zones), len(state.lanes)
    crane, count, bay = between(stream, 1, cranes - 1), 0, -1
    for _ in range(between(stream, 1, _MOST_CUTS_MOVED)):
        draw = uniform(stream)
        if bay >= 0 and draw < 0.15:
            crane = min(max(crane + (1 if draw < 0.075 else -1), 1), cranes - 1)
        if bay < 0 or 0.05 < draw < 0.1 or draw > 0.3:
            ahead, behind = state.zones[crane].first, state.zones[crane - 1].last
            margin = 3 if draw > 0.8 else 1
            low, high = min(ahead, behind) - margin, max(ahead, behind) + margin
            bay = between(stream, max(low, 0), min(high, bays - 1))
        cut = state.cuts[crane, bay]
        can_take, can_give = cut < state.cuts[crane - 1, bay], cut > state.cuts[crane + 1, bay]
        if not (can_take or can_give):
            continue
        by = 1 if can_take and not (can_give and uniform(stream) < 0.5) else -1
        if count and state.moved[count - 1, 0] == crane and state.moved[count - 1, 1] == bay:
            by = state.moved[count - 1, 2]
            if not (can_take if by > 0 else can_give):
                continue
        _move_cut(state, crane, bay, by)
        state.moved[count, 0], state.moved[count, 1], state.moved[count, 2] = crane, bay, by
        count += 1
    return count


@inlined
def _price(run: SweepRun, end: float) -> float:
    return max(end - run.target, 0.0) + run.thrift * end


@inlined
def _begins(state: Sweeping, zone: _Zone) -> float:
    """When a crane can be at its first bay."""
    trip: float = abs(state.lanes[zone.new_first] - zone.stand) * state.travel
    return 0.0 if math.isnan(zone.stand) else trip


@inlined
def _unhindered(state: Sweeping, run: SweepRun, count: int) -> float:
    """Find each zone's ends after a step, and the price if no crane had to wait."""
    for zone in state.zones:
        zone.new_first, zone.new_last = zone.first, zone.last
    for at in range(count):
        zone = state.zones[state.moved[at, 0] - (state.moved[at, 2] < 0)]
        zone.new_first = min(zone.new_first, state.moved[at, 1])
        zone.new_last = max(zone.new_last, state.moved[at, 1])
    price, reach = 0.0, -1
    for crane in range(len(state.zones)):
        zone = state.zones[crane]
        zone.reach = reach
        if zone.load:
            while zone.new_first < zone.new_last and not state.work[crane, zone.new_first]:
                zone.new_first += 1
            while zone.new_first < zone.new_last and not state.work[crane, zone.new_last]:
                zone.new_last -= 1
            span = state.lanes[zone.new_last] - state.lanes[zone.new_first]
            price += _price(run, _begins(state, zone) + zone.load + span * state.travel)
            reach = max(reach, state.lanes[zone.new_last] - state.gap * crane)
    return price


@inlined
def _timed(state: Sweeping, run: SweepRun) -> tuple[float, float]:
    """The price and the makespan, with each crane waiting for those ahead of it."""
    clear, price, makespan = state.clear, 0.0, 0.0
    for lane in range(len(clear)):
        clear[lane] = -math.inf
    for crane in range(len(state.zones) - 1, -1, -1):
        zone, offset = state.zones[crane], state.gap * crane
        if not zone.load:
            continue
        lane = state.lanes[zone.new_first] - offset
        clock = _begins(state, zone) - lane * state.travel
        passed = lane
        for bay in range(zone.new_first, zone.new_last + 1):
            if state.work[crane, bay]:
                lane = state.lanes[bay] - offset
                starts = max(clock, clear[lane])
                for behind in range(passed + 1, min(lane, zone.reach) + 1):
                    clear[behind] = max(clear[behind], clock)
                clock, passed = starts + state.work[crane, bay], lane
        for behind in range(passed + 1, zone.reach + 1):
            clear[behind] = max(clear[behind], clock)
        end = clock + lane * state.travel
        price, makespan = price + _price(run, end), max(makespan, end)
    return price, makespan


@entry
def anneal_sweep(state: Sweeping, run: SweepRun, stream: Stream) -> float:
    """The least makespan that a run passes. Its cuts are left in `best`."""
    price, least, heat = math.inf, math.inf, run.hot
    cooling = (run.cold / run.hot) ** (1 / run.steps)
    for step in range(run.steps):
        count, heat = _step(state, stream) if step else 0, heat * cooling
        if step and not count:
            continue
        most, tried = price + 12 * heat, 0.0
        for zone in state.zones:
            tried += _price(run, zone.load)
        if tried <= most:
            most = price - heat * math.log(1 - uniform(stream))
            tried = _unhindered(state, run, count)
        if tried <= most:
            tried, makespan = _timed(state, run)
            if makespan < least:
                least = makespan
                for crane in range(len(state.zones)):
                    for bay in range(len(state.lanes)):
                        state.best[crane, bay] = state.cuts[crane, bay]
                if least <= run.goal:
                    break
        if tried <= most:
            price = tried
            for zone in state.zones:
                zone.first, zone.last = zone.new_first, zone.new_last
        else:
            for at in range(count - 1, -1, -1):
                _move_cut(state, state.moved[at, 0], state.moved[at, 1], -state.moved[at, 2])
    return least


def _state(ship: Ship, stands: Sequence[float], pieces: Sequence[Piece]) -> Sweeping:
    cranes, bays = len(stands), len(ship.places)
    shift = ship.gap * cranes - ship.places[0]
    before = np.zeros((bays, 1 + max(map(len, ship.tasks))), np.int64)
    for bay, tasks in enumerate(ship.tasks):
        before[bay, 1 : 1 + len(tasks)] = np.cumsum(tasks)
    counts = np.zeros((cranes + 1, bays), np.int64)
    for piece in pieces:
        counts[piece.crane, piece.bay] += 1
    cuts = np.ascontiguousarray(counts[::-1].cumsum(axis=0)[::-1])
    work = np.ascontiguousarray(-np.diff(before[np.arange(bays), cuts], axis=0))
    zones = zeros(_Zone, cranes)
    zones["stand"][:], zones["load"][:] = np.add(stands, shift), work.sum(axis=1)
    zones["last"][:] = bays - 1
    lanes = np.add(ship.places, shift)
    return Sweeping(
        lanes=lanes,
        gap=ship.gap,
        travel=float(ship.travel),
        before=before,
        cuts=cuts,
        best=cuts.copy(),
        work=work,
        zones=zones,
        clear=np.zeros(lanes[-1] + 1),
        moved=np.zeros((_MOST_CUTS_MOVED, 3), np.int64),
    )


def improved_sweep(
    ship: Ship, stands: Sequence[float], pieces: Sequence[Piece], run: SweepRun, stream: Stream
) -> tuple[float, list[Piece]]:
    """The makespan and the pieces of the best sweep that a run from some pieces finds."""
    state = _state(ship, stands, pieces)
    makespan, cuts = anneal_sweep(state, run, stream), state.best.tolist()
    found = (
        Piece(bay, crane, moves)
        for crane in range(len(stands))
        for bay, tasks in enumerate(ship.tasks)
        for moves in tasks[cuts[crane + 1][bay] : cuts[crane][bay]]
    )
    return makespan, in_turn(ship, found)
