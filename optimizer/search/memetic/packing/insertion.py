"""Finding the cheapest box for a vessel. It may push others aside, or eject later ones."""

import math

from optimizer.kernels.decorators import inlined, inner
from optimizer.kernels.random_numbers import Stream, uniform
from optimizer.kernels.records import NEVER
from optimizer.search.memetic.blocks.layout import OVERTIME
from optimizer.search.memetic.packing.boxes import put_in
from optimizer.search.memetic.packing.handovers import first_around, gap_between, handover
from optimizer.search.memetic.packing.layout import (
    CRANES,
    EJECTED,
    LEFT,
    MOST_NEAR,
    RIGHT,
    SPACE,
    Board,
    Choice,
    Packing,
    Ship,
    Spot,
)
from scenarios.quay.costs import Usage, stay_cost
from scenarios.quay.tolerances import INSTANT, SAME_COST
from scenarios.quay.windows import end_of_stay, first_mooring


@inlined
def time_cost(packing: Packing, ship: Ship, begin: int, end: int) -> float:
    """What a box's time costs over the least that its vessel's could."""
    stay = Usage(ship.earliest, begin - ship.earliest, end, begin, math.nan)
    cost = sum(stay_cost(ship.tariff, stay, None)) - ship.least_cost
    return cost + OVERTIME * max(end - packing.deadline, 0)


@inlined
def _crane_cost_until(packing: Packing, time: int) -> float:
    costs, slots = packing.crane_costs, max(time - packing.ships[0].earliest, 0) / packing.slot
    slot = min(int(slots), len(costs) - 2)
    return float(costs[slot] + min(slots - slot, 1.0) * (costs[slot + 1] - costs[slot]))


@inlined
def _crane_cost(packing: Packing, begin: int, stay: int, crew: int) -> float:
    """A guess at what a box's use of cranes costs the other vessels.

    Without it each would take the most cranes at the first chance, which is seldom best in a rush.
    """
    return crew * (
        _crane_cost_until(packing, begin + stay + packing.least_handover)
        - _crane_cost_until(packing, begin)
    )


@inner
def _with_the_tide(
    packing: Packing, ship: Ship, spot: Spot, begin: int, stay: int
) -> tuple[int, int]:
    """The first begin and end of a box that tides and closures allow."""
    rail, period = packing.rail, packing.period
    low = spot.low / packing.steps_a_place
    high = max((spot.high + ship.length) / packing.steps_a_place - rail.gap, low)
    hours = begin * period + packing.slack
    hours = first_mooring(rail, ship.draft, low, high, hours, stay * period)
    if hours == math.inf:
        return NEVER, NEVER
    begin = math.ceil((hours - packing.slack) / period - INSTANT)
    gone = end_of_stay(rail, ship.draft, begin * period, stay * period)
    if gone == math.inf:
        return NEVER, NEVER
    return begin, math.ceil(gone / period - INSTANT)


@inlined
def _gather(packing: Packing, board: Board, vessel: int, since: int, until: float) -> int:
    """List the boxes of a stretch of time in `around`, and return their number.

    Here and in `_line_up`, which take most of the time, counting does the work of branches.
    """
    count, around, found, keys = 0, board.around, board.group, board.keys
    since, until = since - packing.most_handover, until + packing.most_handover
    for other in range(first_around(packing, board, vessel, since), len(packing.ships)):
        if packing.ships[other].earliest >= until:
            break
        box = board.boxes[other]
        found[count] = other
        keys[count] = (2 * box.place + packing.ships[other].length) * len(keys) + count
        count += (box.crew > 0) & (box.end > since) & (box.begin < until)
    for index in range(count):
        rank, box = 0, board.boxes[found[index]]
        for other in range(count):
            rank += keys[other] < keys[index]
        around[rank].vessel, around[rank].begin, around[rank].end = found[index], box.begin, box.end
    return count


@inlined
def _line_up(packing: Packing, board: Board, around: int, begin: int, end: int) -> int:
    """Fill `splits` with the boxes near a time. Returns their number; -1 if too many."""
    trial, splits, count = board.trial[0], board.splits, 0
    for index in range(around):
        gap = gap_between(board.around[index], begin, end)
        splits[count].vessel, splits[count].gap = board.around[index].vessel, gap
        count += gap < packing.most_handover
    soft_from, links = max(end - trial.soft, begin) if trial.soft else NEVER, count
    for index in range(count):
        box = board.boxes[splits[index].vessel]
        splits[index].soft = (box.begin >= soft_from) & (box.placed != trial.number)
        links = max(links, max(box.count[LEFT], box.count[RIGHT]) + 1)
    if links > MOST_NEAR:
        return -1
    room = cranes = place = NEVER
    for index in range(count, -1, -1):
        entry = splits[index]
        if index < count and entry.gap < 0 and not entry.soft:
            box = board.boxes[entry.vessel]
            room, place = min(room, -box.room[RIGHT]), min(place, box.place)
            if entry.gap < packing.least_handover:
                cranes = min(cranes, -box.cranes[RIGHT])
        entry.room, entry.cranes, entry.place = room, cranes, place
    return count


@inlined
def _side_of_its_cranes(
    packing: Packing, board: Board, other: int, centre: int, cranes: tuple[int, int], stream: Stream
) -> int:
    """For a box that is linked by cranes alone, to a new one with twice this centre.

    After a changeover either side will do, so it gets the one that leaves more cranes to choose.
    """
    box, trial = board.boxes[other], board.trial[0]
    if not packing.rail.changeovers:
        return LEFT if 2 * box.place + packing.ships[other].length < centre else RIGHT
    if trial.crane >= 0:
        return LEFT if box.crane < trial.crane else RIGHT
    if_left = cranes[1] - max(cranes[0], box.cranes[LEFT] + box.crew)
    if_right = min(cranes[1], -box.cranes[RIGHT]) - cranes[0]
    return LEFT if if_left + uniform(stream) - 0.5 > if_right else RIGHT


@inlined
def _give_way(
    packing: Packing,
    board: Board,
    vessel: int,
    box: tuple[int, int, int, int],
    place: int,
    splits: tuple[int, int],
    cranes: tuple[int, int],
    stream: Stream,
) -> float:
    """Link a new box to those near it. Returns a guess at what the soft ones then cost.

    `splits` are how many there are to its left, and in all. It may have any block within `cranes`.
    """
    (_, end, crew, spot), (first, stop) = box, cranes
    trial, far_end, cost, retry = board.trial[0], place + packing.ships[vessel].length, 0.0, NEVER
    for index in range(splits[1]):
        entry, needed = board.splits[index], 0
        entry.side = LEFT if index < splits[0] else RIGHT
        entry.kinds = CRANES | SPACE if entry.gap < 0 else CRANES
        if entry.gap < packing.least_handover and not entry.soft:
            continue
        ship, its = packing.ships[entry.vessel], board.boxes[entry.vessel]
        if entry.gap >= packing.least_handover:
            if its.end < end:
                needed = handover(packing, entry.vessel, its.place, vessel, place, spot)
                retry = min(retry, its.end + needed if entry.gap < needed else NEVER)
            else:
                needed = handover(packing, vessel, place, entry.vessel, its.place, its.spot)
            if entry.gap >= needed:
                entry.kinds -= CRANES
        if entry.kinds == CRANES:
            entry.side = _side_of_its_cranes(
                packing, board, entry.vessel, place + far_end, (first, stop), stream
            )
        low, high, overlap, fits = first, stop, 0, True
        if entry.kinds & CRANES and entry.side == LEFT:
            low = max(first, its.cranes[LEFT] + its.crew)
        elif entry.kinds & CRANES:
            high = min(stop, -its.cranes[RIGHT])
        if not entry.soft:
            if low + crew > high:
                trial.retry = min(trial.retry, retry)
                return math.inf
            first, stop = low, high
            continue
        if entry.kinds & SPACE and entry.side == LEFT:
            overlap, fits = its.place + ship.length - place, its.room[LEFT] + ship.length <= place
        elif entry.kinds & SPACE:
            overlap, fits = far_end - its.place, -its.room[RIGHT] >= far_end
        pushed, begin = ship.position * max(overlap, 0), end + max(needed, 0)
        delayed = time_cost(packing, ship, begin, begin + its.end - its.begin) - its.cost
        if not entry.kinds or (fits and low + crew <= high and pushed <= trial.price * delayed):
            first, stop, cost = low, high, cost + pushed
        else:
            entry.side, cost = EJECTED, cost + trial.price * delayed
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
) -> float:
    """Try a box, as begin, end, crew and spot, between each two of those that would be there.

    Returns about the least that its place can cost, even with a smaller crew and a longer stay.
    """
    begin, end, crew, spot_number = box
    trial, ship, spot = board.trial[0], packing.ships[vessel], packing.spots[spot_number]
    count = _line_up(packing, board, around, begin, end)
    lowest, first, clear, least = spot.low, spot.first, spot.low, math.inf
    for split in range(count + 1):
        left = board.splits[max(split - 1, 0)]
        if split and left.gap >= 0:
            continue
        if split and not left.soft:
            its, length = board.boxes[left.vessel], packing.ships[left.vessel].length
            lowest, clear = max(lowest, its.room[LEFT] + length), max(clear, its.place + length)
            if left.gap < packing.least_handover:
                first = max(first, its.cranes[LEFT] + its.crew)
        right = board.splits[split]
        highest, stop = min(right.room - ship.length, spot.high), min(right.cranes, spot.stop)
        if lowest > highest or first + ship.least > stop:
            continue
        free = min(right.place - ship.length, spot.high)
        place = min(max(aim, max(min(clear, free), lowest)), min(max(clear, free), highest))
        away = ship.position * (abs(place - aim) + max(clear - free, 0))
        least, total = min(least, away), cost + away
        if total >= trial.best or first + crew > stop:
            continue
        total += _give_way(
            packing, board, vessel, box, place, (split, count), (first, stop), stream
        )
        total += trial.noise * uniform(stream)
        if total < trial.best:
            trial.best, trial.neighbours, trial.place = total, count, place
            trial.begin, trial.end, trial.crew, trial.spot = begin, end, crew, spot_number
            for index in range(count):
                board.neighbours[index] = board.splits[index]
    return least


@inlined
def _next_time(packing: Packing, board: Board, around: int, time: int) -> int:
    """When a place or a crane is next free."""
    following: int = board.trial[0].retry
    for index in range(around):
        end = board.around[index].end
        free = end + packing.least_handover
        following = min(following, free if free > time else end if end > time else NEVER)
    return following


@inlined
def _put_best(packing: Packing, board: Board, vessel: int) -> bool:
    trial = board.trial[0]
    cost = time_cost(packing, packing.ships[vessel], trial.begin, trial.end)
    return trial.crew > 0 and put_in(packing, board, vessel, cost)


@inner
def insert(
    packing: Packing, board: Board, vessel: int, time: int, limit: float, stream: Stream
) -> bool:
    """Put a vessel where it seems to cost least from a time on, with noise and its cranes' cost.

    Returns False if that is above `limit`, which the cranes' cost does not count towards.
    """
    trial, ship, stays = board.trial[0], packing.ships[vessel], packing.stays[vessel]
    limit, trial.crew, trial.crane = limit + 2 * trial.noise + SAME_COST, 0, -1
    if limit <= 0:
        return False
    trial.best = limit + trial.crane_weight * _crane_cost(
        packing, time, stays[ship.most], ship.most
    )
    latest = min(
        ship.earliest + limit / ship.tariff.waiting,
        max(ship.tariff.due, ship.earliest) + limit / (ship.tariff.waiting + ship.tariff.late),
    )
    around = _gather(
        packing, board, vessel, ship.earliest, latest + stays[ship.least] + packing.tide
    )
    for crew in range(ship.least, ship.most + 1):
        board.crew_noise[crew] = trial.noise * uniform(stream)
    for _ in range(4 * (around + 1) ** 2):
        trial.retry, limit = NEVER, min(limit, trial.best)
        if time == NEVER or time_cost(packing, ship, time, time + stays[ship.most]) >= limit:
            break
        for number in range(ship.spots_from, ship.spots_to):
            spot, away = packing.spots[number], 0.0
            for crew in range(min(ship.most, spot.stop - spot.first), ship.least - 1, -1):
                begin, end = time, time + stays[crew]
                if packing.rail.limits_mooring:
                    begin, end = _with_the_tide(packing, ship, spot, time, stays[crew])
                cost = time_cost(packing, ship, begin, end) + spot.fee
                if cost + away >= min(limit, trial.best) or end == NEVER:
                    break
                cost += board.crew_noise[crew] + trial.crane_weight * _crane_cost(
                    packing, begin, stays[crew], crew
                )
                if cost + away < trial.best:
                    box = begin, end, crew, number
                    away = _try_splits(
                        packing, board, vessel, around, box, ship.wanted, cost, stream
                    )
        time = _next_time(packing, board, around, time)
    return _put_best(packing, board, vessel)


@inlined
def insert_as(packing: Packing, board: Board, vessel: int, choice: Choice, stream: Stream) -> bool:
    """Put a vessel at a given time with a given crew, as near as can be to a given place."""
    trial, stay = board.trial[0], packing.stays[vessel, choice.crew]
    begin, end = _with_the_tide(
        packing, packing.ships[vessel], packing.spots[choice.spot], choice.begin, stay
    )
    trial.best, trial.crew, trial.crane = math.inf, 0, choice.crane
    board.boxes[vessel].crane = choice.crane
    around, box = (
        _gather(packing, board, vessel, begin, float(end)),
        (begin, end, choice.crew, choice.spot),
    )
    _try_splits(packing, board, vessel, around, box, choice.place, 0.0, stream)
    return _put_best(packing, board, vessel)
