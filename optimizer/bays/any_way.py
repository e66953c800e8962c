"""Annealing splits in which cranes may turn, come late, pause and leave early.

A split is a list of pieces. Each in turn starts as soon as its crane and the earlier pieces allow,
and the best split is the schedule of some such list. With whole tasks, a bay's first piece in the
list is its first task, and so on, so every list keeps the order of a bay's tasks.

A crane's *lane* is its place less `gap` for each crane below it. Cranes keep their distance just if
their lanes are in order. Times are counted in moves.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optimizer.kernels.decorators import entry, inlined, inner
from optimizer.kernels.random_numbers import Stream, between, uniform
from optimizer.kernels.records import Array, Records, records, zeros
from scenarios.quay.zones import Piece, Ship

A_HAIR = 1e-6
_SPARE_PIECES, _LOOK_AHEAD = 24, 6


class Duty(NamedTuple):
    """When one crane can work a ship."""

    spells: tuple[tuple[float, float], ...]
    """In order of time. A crane with none only takes up room between its neighbours."""
    pace: float = 1.0
    """The time that it takes for a move."""
    stand: float = math.nan
    """Its place at time 0, if that is not free."""

    def time_within(self, since: float, until: float) -> float:
        """How long it can work between two times."""
        return sum(max(min(end, until) - max(start, since), 0) for start, end in self.spells)

    def after(self, since: float, work: float) -> float:
        """When it has worked for so long since a time, if its last spell went on for ever."""
        time = since
        for start, end in (one for one in self.spells if one[1] > since):
            time = max(start, since)
            if time + work < end:
                break
            time, work = end, work - (end - time)
        return time + work


@dataclass
class _Turn:
    """A piece in the list."""

    bay: int
    crane: int
    moves: int
    before: int = -1
    """The place in the list of its crane's last piece."""
    lane: float = 0.0
    start: float = 0.0
    end: float = 0.0


@dataclass
class _Crane:
    """Its duty, and from `last` on how far the list has been timed."""

    pace: float
    stand: float
    """A lane, or NaN."""
    ready: float
    deadline: float
    capacity: float
    pauses_from: int
    pauses_to: int
    last: int = -1
    load: float = 0.0
    lowest: float = 0.0
    highest: float = 0.0


class Listing(NamedTuple):
    """One annealing's ship, cranes and lists."""

    places: Array
    tasks: Array
    """By bay, the moves of each whole task."""
    is_whole: bool
    gap: int
    travel: float
    cranes: Records[_Crane]
    pauses: Array
    able: Array
    """The cranes that have any spell."""
    done: Array
    kept: Records[_Turn]
    trial: Records[_Turn]
    best: Records[_Turn]


class ListRun(NamedTuple):
    """One annealing's settings. A crane pays for its *overrun*, the time past its last spell."""

    steps: int
    hot: float = 1.0
    cold: float = 1.0
    thrift: float = 0.1
    """What a crane pays for all its time, so that travel and waiting are shed."""
    piece_price: float = 0.0
    goal: float = 0.0
    """An overrun that is as good as any less."""
    stops_at_goal: bool = True
    patience: float = math.inf
    """A piece jumps the list if it can start sooner by this much for each that it passes."""


@inlined
def _clear_of_others(state: Listing, crane: int, lane: float, time: float) -> float:
    """From a time on, when every other crane's earlier pieces have let a crane into a lane."""
    for number in range(len(state.cranes)):
        other, side = state.cranes[number], 1.0 if number < crane else -1.0
        if number == crane:
            continue
        if side * (other.stand - lane) > 0:
            time = max(time, side * (other.stand - lane) * state.travel)
        deepest = side * ((other.highest if number < crane else other.lowest) - lane)
        at = other.last if deepest > 0 else -1
        for _ in range(len(state.trial)):
            if at < 0 or state.trial[at].end + deepest * state.travel <= time:
                break
            turn = state.trial[at]
            if side * (turn.lane - lane) > 0:
                time = max(time, turn.end + side * (turn.lane - lane) * state.travel)
                break
            at = turn.before
    return time


@inlined
def _lane(state: Listing, turn: _Turn) -> float:
    return float(state.places[turn.bay] - state.gap * turn.crane)


@inner
def _earliest(state: Listing, turn: _Turn) -> float:
    """When a piece can start, if it comes next."""
    crane, lane = state.cranes[turn.crane], _lane(state, turn)
    time = crane.ready
    if crane.last >= 0:
        last = state.trial[crane.last]
        time = last.end + abs(lane - last.lane) * state.travel
    elif not math.isnan(crane.stand):
        time = max(time, abs(lane - crane.stand) * state.travel)
    return _clear_of_others(state, turn.crane, lane, time)


@inlined
def _bring_forward(state: Listing, at: int, count: int, patience: float) -> None:
    """Let a later piece come next if it can start much sooner, so that a crane need not wait."""
    first, least = at, math.inf
    for later in range(at, min(count, at + _LOOK_AHEAD * len(state.cranes))):
        turn, delay = state.trial[later], patience * (later - at)
        last = state.cranes[turn.crane].last
        is_next = state.done[turn.bay] != -1 - at
        state.done[turn.bay] = -1 - at
        if is_next and (last < 0 or state.trial[last].end + delay < least):
            time = _earliest(state, turn) + delay
            if time < least:
                first, least = later, time
    if first > at:
        _shift(state.trial, first, at)


@inlined
def _work(state: Listing, crane: _Crane, turn: _Turn, time: float) -> None:
    """Time a piece. No move is cut by a pause."""
    left, turn.start = turn.moves, time
    for at in range(crane.pauses_from, crane.pauses_to):
        if state.pauses[at, 1] <= time:
            continue
        fit = max(int((state.pauses[at, 0] - time) / crane.pace + A_HAIR), 0)
        if fit >= left:
            break
        left, time = left - fit, state.pauses[at, 1]
        if left == turn.moves:
            turn.start = time
    turn.end = time + left * crane.pace


@inlined
def _price_of(run: ListRun, crane: _Crane, busy: float) -> float:
    return max(busy - crane.capacity, 0.0) + run.thrift * busy


@inner
def _timed(state: Listing, count: int, run: ListRun, most: float) -> tuple[float, float]:
    """The price and the greatest overrun of the trial. One that costs over `most` may be left."""
    for crane in state.cranes:
        crane.last, crane.load, crane.lowest, crane.highest = -1, 0.0, math.inf, -math.inf
    for bay in range(len(state.done)):
        state.done[bay] = 0
    for at in range(count):
        turn = state.trial[at]
        if state.is_whole:
            turn.moves = state.tasks[turn.bay, state.done[turn.bay]]
            state.done[turn.bay] += 1
        state.cranes[turn.crane].load += turn.moves
    price = run.piece_price * count
    for crane in state.cranes:
        price += _price_of(run, crane, crane.load * crane.pace)
    if price > most:
        return math.inf, math.inf
    for at in range(count):
        if run.patience < math.inf:
            _bring_forward(state, at, count, run.patience)
        turn = state.trial[at]
        crane, lane = state.cranes[turn.crane], _lane(state, turn)
        _work(state, crane, turn, _earliest(state, turn))
        turn.lane, turn.before, crane.last = lane, crane.last, at
        crane.lowest, crane.highest = min(crane.lowest, lane), max(crane.highest, lane)
    price, overrun = run.piece_price * count, -math.inf
    for crane in state.cranes:
        if crane.last >= 0:
            over = state.trial[crane.last].end - crane.deadline
            price += _price_of(run, crane, max(crane.capacity + over, crane.load * crane.pace))
            overrun = max(overrun, over)
    return price, overrun


@inner
def _shift(turns: Records[_Turn], source: int, target: int) -> None:
    """Move a piece to another place in the list. The list's last record is kept free for this."""
    way = 1 if target > source else -1
    turns[-1] = turns[source]
    for at in range(source, target, way):
        turns[at] = turns[at + way]
    turns[target] = turns[-1]


@inner
def _near(state: Listing, count: int, piece: int, crane: int, stream: Stream) -> int:
    """Another piece, of some crane, and most likely in a bay near a piece's own; or else -1."""
    found, least, bay = -1, math.inf, state.trial[piece].bay
    for at in range(count):
        if state.trial[at].crane == crane and at != piece:
            distance = (abs(state.trial[at].bay - bay) + 1) * uniform(stream)
            if distance < least:
                found, least = at, distance
    return found


@inlined
def _other_crane(state: Listing, crane: int, stream: Stream) -> int:
    """Mostly a neighbour."""
    own, last = 0, len(state.able) - 1
    for at in range(last + 1):
        own += state.able[at] < crane
    draw = uniform(stream)
    at = between(stream, 0, last) if draw < 0.15 else own + (1 if draw < 0.575 else -1)
    return int(state.able[min(abs(at), last) if at <= last else max(last - 1, 0)])


@inner
def _place_anew(state: Listing, count: int, piece: int, crane: int, stream: Stream) -> None:
    """Give a piece to a crane: beside one of its pieces, or at any time."""
    target, draw = _near(state, count, piece, crane, stream), uniform(stream)
    state.trial[piece].crane = crane
    if target < 0 or draw < 0.3:
        target = 0 if draw < 0.07 else count - 1 if draw < 0.14 else between(stream, 0, count - 1)
    elif draw < 0.65:
        target += 1 if target < piece else -1
    _shift(state.trial, piece, target)


@inlined
def _reverse(state: Listing, count: int, piece: int, stream: Stream) -> None:
    """Turn a crane's route round: all of it, or from a piece to either end or to another."""
    turns, crane, draw = state.trial, state.trial[piece].crane, uniform(stream)
    other = 0 if draw < 0.5 else count - 1 if draw < 0.75 else between(stream, 0, count - 1)
    piece = count - 1 if draw < 0.25 else piece
    low, high = min(piece, other), max(piece, other)
    for _ in range(count):
        if low >= high:
            break
        if turns[low].crane != crane:
            low += 1
        elif turns[high].crane != crane:
            high -= 1
        else:
            _exchange(turns[low], turns[high])
            low, high = low + 1, high - 1


@inlined
def _exchange(one: _Turn, other: _Turn) -> None:
    one.bay, other.bay, one.moves, other.moves = other.bay, one.bay, other.moves, one.moves


@inlined
def _share(state: Listing, count: int, piece: int, stream: Stream) -> int:
    """Pass some of a piece's moves to another of its bay, or to a new one. Returns `count`."""
    turns, target, seen = state.trial, -1, 0
    for at in range(count):
        if at != piece and turns[at].bay == turns[piece].bay:
            seen += 1
            target = at if uniform(stream) * seen < 1 else target
    whole, draw = turns[piece].moves, uniform(stream)
    moves = whole if draw < 0.15 else min(int((whole + 1.0) ** (uniform(stream) ** 1.5)), whole)
    is_new = target < 0 or draw > 0.8
    if is_new and count == len(turns) - 1:
        return count
    if is_new:
        target, count = count, count + 1
        turns[target] = turns[piece]
        turns[target].moves = 0
    turns[piece].moves -= moves
    turns[target].moves += moves
    crane = turns[piece].crane
    if moves == whole:
        _shift(turns, piece, count - 1)
        count -= 1
    if is_new:
        crane = crane if draw > 0.96 else _other_crane(state, crane, stream)
        _place_anew(state, count, count - 1, crane, stream)
    return count


@inlined
def _step(state: Listing, count: int, stream: Stream) -> int:
    """Change the trial. Returns its number of pieces."""
    piece, draw = between(stream, 0, count - 1), uniform(stream)
    if not state.is_whole and uniform(stream) < 0.7:
        for _ in range(3):  # Most moves are passed on in the bays that two cranes share.
            if state.done[state.trial[piece].bay] > 1:
                break
            piece = between(stream, 0, count - 1)
        return _share(state, count, piece, stream)
    crane = state.trial[piece].crane
    if draw < 0.15:
        _reverse(state, count, piece, stream)
    elif draw < 0.4:
        _place_anew(state, count, piece, crane, stream)
    elif draw < 0.45:
        _shift(state.trial, piece, min(max(piece + between(stream, -6, 6), 0), count - 1))
    elif draw < 0.55:
        state.trial[piece].crane = _other_crane(state, crane, stream)
    elif draw < 0.7:
        _place_anew(state, count, piece, _other_crane(state, crane, stream), stream)
    else:
        neighbour = _other_crane(state, crane, stream)
        other = _near(state, count, piece, neighbour, stream)
        if other >= 0 and draw < 0.78:
            _exchange(state.trial[piece], state.trial[other])
        elif other >= 0:
            state.trial[piece].crane, state.trial[other].crane = neighbour, crane
    return count


@inlined
def _keep(state: Listing, count: int) -> None:
    """Keep the trial in order of start, which changes no time, and lets steps go by the clock."""
    for at in range(count):
        to = at
        while to > 0 and state.kept[to - 1].start > state.trial[at].start:
            state.kept[to] = state.kept[to - 1]
            to -= 1
        state.kept[to] = state.trial[at]


@entry
def anneal_list(state: Listing, count: int, run: ListRun, stream: Stream) -> tuple[float, int]:
    """The least overrun that a run from `kept` passes, and the number of its pieces in `best`."""
    price, least, tidiest, size = math.inf, math.inf, math.inf, 0
    heat, cooling = run.hot, (run.cold / run.hot) ** (1 / max(run.steps, 1))
    for step in range(run.steps + 1):
        for bay in range(len(state.done)):
            state.done[bay] = 0
        for at in range(count):
            state.trial[at] = state.kept[at]
            state.done[state.kept[at].bay] += 1
        pieces = count
        for _ in range(min(step, 1 if uniform(stream) < 0.7 else 2)):
            pieces = _step(state, pieces, stream)
        most, heat = price - heat * math.log(1 - uniform(stream)), heat * cooling
        tried, overrun = _timed(state, pieces, run, most)
        overrun = max(overrun, run.goal)
        if overrun < least - A_HAIR or (overrun < least + A_HAIR and tried < tidiest - A_HAIR):
            least, tidiest, size = overrun, tried, pieces
            for at in range(pieces):
                state.best[at] = state.trial[at]
            if run.stops_at_goal and least <= run.goal + A_HAIR:
                break
        if tried <= most:
            price, count = tried, pieces
            _keep(state, count)
    return least, size


class Timed(NamedTuple):
    """A split, with the start and end of each piece, and the longest overrun of any crane."""

    overrun: float
    pieces: list[Piece]
    spans: list[tuple[float, float]]


class Annealer:
    """For one ship and the duties of its cranes."""

    def __init__(self, ship: Ship, duties: Sequence[Duty]) -> None:
        cranes, pauses = [], list[tuple[float, float]]()
        for number, duty in enumerate(duties):
            spells, first = duty.spells or ((0.0, 0.0),), len(pauses)
            pauses += ((one[1], then[0]) for one, then in itertools.pairwise(spells))
            crane = _Crane(
                pace=duty.pace,
                stand=duty.stand - ship.gap * number,
                ready=spells[0][0],
                deadline=spells[-1][1],
                capacity=duty.time_within(0, math.inf),
                pauses_from=first,
                pauses_to=len(pauses),
            )
            cranes.append(crane)
        tasks = np.zeros((len(ship.tasks), max(map(len, ship.tasks))), np.int64)
        for bay, own in enumerate(ship.tasks if ship.is_whole else ()):
            tasks[bay, : len(own)] = own
        self._state = Listing(
            places=np.array(ship.places, np.int64),
            tasks=tasks,
            is_whole=ship.is_whole,
            gap=ship.gap,
            travel=float(ship.travel),
            cranes=records(_Crane, cranes),
            pauses=np.array(pauses, float).reshape(-1, 2),
            able=np.array([at for at, duty in enumerate(duties) if duty.spells], np.int64),
            done=np.zeros(len(ship.places), np.int64),
            kept=zeros(_Turn, 0),
            trial=zeros(_Turn, 0),
            best=zeros(_Turn, 0),
        )

    def improved(self, pieces: Sequence[Piece], run: ListRun, stream: Stream) -> Timed:
        """The best split that a run from some pieces passes. A run of no steps only times them."""
        state, count = self._state, len(pieces)
        kept, trial, best = (zeros(_Turn, count + _SPARE_PIECES) for _ in range(3))
        state = state._replace(kept=kept, trial=trial, best=best)
        for name, values in zip(Piece._fields, zip(*pieces, strict=True), strict=True):
            state.kept[name][:count] = values
        overrun, count = anneal_list(state, count, run, stream)
        turns = state.best[:count].tolist()
        return Timed(overrun, [Piece(*one[:3]) for one in turns], [one[-2:] for one in turns])
