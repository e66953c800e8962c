"""Finding the cheapest box for a vessel. It may push others aside, or eject later ones."""

import math

from optimizer.kernels.decorators import inlined, inner
from optimizer.kernels.random_numbers import Stream, uniform
from optimizer.kernels.records import NEVER, Record
from optimizer.search.memetic.blocks.layout import OVERTIME
from optimizer.search.memetic.blocks.packing.boxes import put_in
from optimizer.search.memetic.blocks.packing.layout import (
    EJECTED,
    LEFT,
    MOST_NEAR,
    RIGHT,
    Board,
    Packing,
)
from scenarios.quay.windows import first_mooring, tide_opens


@inlined
def time_cost(packing: Packing, ship: Record, begin: int, end: int) -> float:
    """What a box's time costs over the least that its vessel's could."""
    cost = ship.waiting * (begin - ship.earliest) + ship.handling * (end - begin) - ship.least_cost
    return float(
        cost + ship.late * max(end - ship.due, 0.0) + OVERTIME * max(end - packing.deadline, 0)
    )


@inner
def _with_the_tide(
    packing: Packing, ship: Record, spot: Record, begin: int, stay: int
) -> tuple[int, int]:
    """The first begin and end of a box that tides and closures allow."""
    rail, period = packing.rail, packing.period
    low = spot.low / packing.steps_a_place
    high = max((spot.high + ship.length) / packing.steps_a_place - rail.gap, low)
    hours = first_mooring(
        rail.tides,
        rail.closures,
        ship.draft,
        low,
        high,
        begin * period + packing.slack,
        stay * period,
    )
    if hours == math.inf:
        return NEVER, NEVER
    begin = math.ceil((hours - packing.slack) / period - 1e-7)
    return begin, math.ceil(
        tide_opens(rail.tides, ship.draft, (begin + stay) * period) / period - 1e-7
    )


@inlined
def first_around(packing: Packing, board: Board, vessel: int, time: int) -> int:
    """The first vessel, counting back from this one, whose box might end after a time."""
    while vessel > 0 and packing.ships[vessel - 1].earliest + board.trial[0].longest > time:
        vessel -= 1
    return vessel


@inlined
def _gather(packing: Packing, board: Board, vessel: int, since: int, until: float) -> int:
    """List the boxes of a stretch of time in `around`, and return their number."""
    count, around = 0, board.around
    for other in range(first_around(packing, board, vessel, since), len(packing.ships)):
        if packing.ships[other].earliest >= until:
            break
        box = board.boxes[other]
        if box.crew and box.end > since and box.begin < until:
            centre, index = 2 * box.place + packing.ships[other].length, count
            while index and around[index - 1, 1] > centre:
                around[index, 0], around[index, 1] = around[index - 1, 0], around[index - 1, 1]
                index -= 1
            around[index, 0], around[index, 1], count = other, centre, count + 1
    return count


@inlined
def _line_up(board: Board, around: int, begin: int, end: int) -> int:
    """Fill `splits` with the boxes that overlap a time. Returns their number; -1 if too many."""
    trial, splits, count = board.trial[0], board.splits, 0
    for index in range(around):
        vessel = board.around[index, 0]
        box = board.boxes[vessel]
        if box.end > begin and box.begin < end:
            if max(count, max(box.count[LEFT], box.count[RIGHT])) == MOST_NEAR:
                return -1
            splits[count].vessel = vessel
            splits[count].soft = (
                box.begin >= max(end - trial.soft, begin) and box.put != trial.number
            )
            count += 1
    room = cranes = place = NEVER
    for index in range(count, -1, -1):
        if index < count and not splits[index].soft:
            box = board.boxes[splits[index].vessel]
            room, cranes = min(room, -box.room[RIGHT]), min(cranes, -box.cranes[RIGHT])
            place = min(place, box.place)
        splits[index].room, splits[index].cranes, splits[index].place = room, cranes, place
    return count


@inlined
def _give_way(
    packing: Packing,
    board: Board,
    count: int,
    split: int,
    ends: tuple[int, int],
    cranes: tuple[int, int],
    crew: int,
    end: int,
) -> float:
    """Settle each box's side of a new one. Returns a guess at what the soft ones then cost."""
    (first, stop), cost = cranes, 0.0
    for index in range(count):
        entry = board.splits[index]
        entry.side = LEFT if index < split else RIGHT
        if not entry.soft:
            continue
        ship, box = packing.ships[entry.vessel], board.boxes[entry.vessel]
        if index < split:
            overlap, fits = (
                box.place + ship.length - ends[0],
                box.room[LEFT] + ship.length <= ends[0],
            )
            low, high = max(first, box.cranes[LEFT] + box.crew), stop
        else:
            overlap, fits = ends[1] - box.place, -box.room[RIGHT] >= ends[1]
            low, high = first, min(stop, -box.cranes[RIGHT])
        pushed = ship.position * max(overlap, 0)
        delayed = time_cost(packing, ship, end, end + box.end - box.begin) - box.cost
        if fits and low + crew <= high and pushed <= board.trial[0].price * delayed:
            first, stop, cost = low, high, cost + pushed
        else:
            entry.side, cost = EJECTED, cost + board.trial[0].price * delayed
    return cost


@inner
def _try_splits(
    packing: Packing,
    board: Board,
    vessel: int,
    around: int,
    box: tuple[int, int, int, int],
    aim: int,
    cost: float,
    stream: Stream,
) -> None:
    """Try a box, as begin, end, crew and spot, between each two of those that would be there."""
    begin, end, crew, spot_number = box
    trial, ship, spot = board.trial[0], packing.ships[vessel], packing.spots[spot_number]
    count = _line_up(board, around, begin, end)
    lowest, first, clear = spot.low, spot.first, spot.low
    for split in range(count + 1):
        if split and not board.splits[split - 1].soft:
            other = board.splits[split - 1].vessel
            its, length = board.boxes[other], packing.ships[other].length
            lowest, clear = max(lowest, its.room[LEFT] + length), max(clear, its.place + length)
            first = max(first, its.cranes[LEFT] + its.crew)
        right = board.splits[split]
        highest, stop = min(right.room - ship.length, spot.high), min(right.cranes, spot.stop)
        if lowest > highest or first + crew > stop:
            continue
        free = min(right.place - ship.length, spot.high)
        place = min(max(aim, max(min(clear, free), lowest)), min(max(clear, free), highest))
        total = cost + ship.position * (abs(place - aim) + max(clear - free, 0))
        if total >= trial.best:
            continue
        ends = place, place + ship.length
        total += _give_way(packing, board, count, split, ends, (first, stop), crew, end)
        total += trial.noise * uniform(stream)
        if total < trial.best:
            trial.best, trial.neighbours, trial.place = total, count, place
            trial.begin, trial.end, trial.crew, trial.spot = begin, end, crew, spot_number
            for index in range(count):
                board.neighbours[index] = board.splits[index]


@inlined
def _next_end(board: Board, around: int, time: int) -> int:
    following = NEVER
    for index in range(around):
        end = board.boxes[board.around[index, 0]].end
        following = min(following, end if end > time else NEVER)
    return following


@inlined
def _put_best(packing: Packing, board: Board, vessel: int) -> bool:
    trial = board.trial[0]
    if trial.crew:
        put_in(
            packing,
            board,
            vessel,
            time_cost(packing, packing.ships[vessel], trial.begin, trial.end),
        )
    return bool(trial.crew)


@inner
def insert(packing: Packing, board: Board, vessel: int, limit: float, stream: Stream) -> bool:
    """Put a vessel where it seems to cost least, with noise. False if that is above `limit`."""
    trial, ship, stays = board.trial[0], packing.ships[vessel], packing.stays[vessel]
    trial.best, trial.crew = limit + 2 * trial.noise + 1e-6, 0
    if trial.best <= 0:
        return False
    latest = min(
        ship.earliest + trial.best / ship.waiting,
        max(ship.due, ship.earliest) + trial.best / (ship.waiting + ship.late),
    )
    around = _gather(
        packing, board, vessel, ship.earliest, latest + stays[ship.least] + packing.tide
    )
    for crew in range(ship.least, ship.most + 1):
        board.whims[crew] = trial.noise * uniform(stream)
    time, timed = ship.earliest, len(packing.rail.tides) + len(packing.rail.closures)
    for _ in range(around + 1):
        if time == NEVER or time_cost(packing, ship, time, time + stays[ship.most]) >= trial.best:
            break
        for number in range(ship.spots_from, ship.spots_to):
            spot = packing.spots[number]
            for crew in range(min(ship.most, spot.stop - spot.first), ship.least - 1, -1):
                begin, end = time, time + stays[crew]
                if timed:
                    begin, end = _with_the_tide(packing, ship, spot, time, stays[crew])
                cost = time_cost(packing, ship, begin, end) + spot.fee
                if cost >= trial.best or end == NEVER:
                    break
                if cost + board.whims[crew] < trial.best:
                    box, cost = (begin, end, crew, number), cost + board.whims[crew]
                    _try_splits(packing, board, vessel, around, box, ship.wanted, cost, stream)
        time = _next_end(board, around, time)
    return _put_best(packing, board, vessel)


@inlined
def insert_as(packing: Packing, board: Board, vessel: int, choice: Record, stream: Stream) -> bool:
    """Put a vessel at a given time with a given crew, as near as can be to a given place."""
    trial, stay = board.trial[0], packing.stays[vessel, choice.crew]
    begin, end = _with_the_tide(
        packing, packing.ships[vessel], packing.spots[choice.spot], choice.begin, stay
    )
    trial.best, trial.crew = math.inf, 0
    around, box = (
        _gather(packing, board, vessel, begin, float(end)),
        (begin, end, choice.crew, choice.spot),
    )
    _try_splits(packing, board, vessel, around, box, choice.place, 0.0, stream)
    return _put_best(packing, board, vessel)
