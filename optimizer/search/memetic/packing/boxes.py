"""Putting boxes in and taking them out, so that each knows its neighbours and its leeway."""

from optimizer.kernels.decorators import inlined, inner
from optimizer.search.memetic.packing.layout import (
    CRANES,
    EJECTED,
    LEFT,
    RIGHT,
    SPACE,
    Board,
    Box,
    Packing,
)

_MOST_STEPS = 100_000


@inner
def changed(board: Board, vessel: int) -> Box:
    """A box that is about to be changed. It is saved first, so that the trial can be undone."""
    trial, box = board.trial[0], board.boxes[vessel]
    if box.saved != trial.number:
        board.old_boxes[vessel], board.saved[trial.saved] = box, vessel
        for side in range(2):
            for index in range(box.count[side]):
                board.old_near[vessel, side, index] = board.near[vessel, side, index]
        box.saved, trial.saved = trial.number, trial.saved + 1
    return box


@inlined
def undo(board: Board) -> None:
    """Put every box back as it was before the trial."""
    for vessel in board.saved[: board.trial[0].saved]:
        board.boxes[vessel] = board.old_boxes[vessel]
        for side in range(2):
            for index in range(board.boxes[vessel].count[side]):
                board.near[vessel, side, index] = board.old_near[vessel, side, index]


@inlined
def enqueue(board: Board, vessel: int) -> None:
    """Have a change passed on to a box."""
    if not board.is_queued[vessel]:
        board.queue[board.trial[0].queued], board.is_queued[vessel] = vessel, True
        board.trial[0].queued += 1


@inlined
def dequeue(board: Board) -> int:
    """The box last queued, or -1."""
    trial = board.trial[0]
    if not trial.queued:
        return -1
    trial.queued -= 1
    board.is_queued[board.queue[trial.queued]] = False
    return int(board.queue[trial.queued])


@inlined
def loosen(board: Board, vessel: int) -> None:
    """Note that a box may be able to slide."""
    if not board.is_loose[vessel]:
        board.loose[board.trial[0].loose], board.is_loose[vessel] = vessel, True
        board.trial[0].loose += 1


@inlined
def gap_to(packing: Packing, board: Board, vessel: int, side: int, other: int) -> int:
    """The free quay between a box and its neighbour on one side."""
    low, high = (other, vessel) if side == LEFT else (vessel, other)
    return int(board.boxes[high].place - board.boxes[low].place - packing.ships[low].length)


@inlined
def own_cost(packing: Packing, board: Board, vessel: int) -> float:
    """What a box's time and place cost."""
    ship, box = packing.ships[vessel], board.boxes[vessel]
    return float(
        box.cost + packing.spots[box.spot].fee + ship.position * abs(box.place - ship.wanted)
    )


@inlined
def shift(packing: Packing, board: Board, vessel: int, by: int) -> None:
    """Move a box along the quay."""
    ship, box = packing.ships[vessel], changed(board, vessel)
    away = box.place - ship.wanted
    board.trial[0].cost += ship.position * (abs(away + by) - abs(away))
    box.place, box.shifted = box.place + by, board.trial[0].number


@inner
def _pass_on(packing: Packing, board: Board, side: int) -> None:
    """Work out the queued boxes' leeway towards one side, and that of all that it bears on.

    Links of cranes alone can close a circle, which then ends with no block left for its boxes.
    """
    for _ in range(_MOST_STEPS):
        vessel = dequeue(board)
        if vessel < 0:
            return
        box = board.boxes[vessel]
        spot = packing.spots[box.spot]
        room, cranes = (
            (spot.low, spot.first) if side == LEFT else (-spot.high, box.crew - spot.stop)
        )
        for link in board.near[vessel, side, : box.count[side]]:
            its, low = board.boxes[link >> 2], link >> 2 if side == LEFT else vessel
            room = max(room, its.room[side] + packing.ships[low].length) if link & SPACE else room
            cranes = (
                max(cranes, its.cranes[side] + board.boxes[low].crew) if link & CRANES else cranes
            )
        cranes = min(cranes, len(packing.rail.factors))
        if room != box.room[side] or cranes != box.cranes[side]:
            changed(board, vessel)
            box.room[side], box.cranes[side] = room, cranes
            for link in board.near[vessel, 1 - side, : box.count[1 - side]]:
                enqueue(board, link >> 2)


@inner
def take_out(packing: Packing, board: Board, vessel: int) -> None:
    """Remove a box, and let it wait to be put back."""
    trial, box = board.trial[0], changed(board, vessel)
    trial.cost -= own_cost(packing, board, vessel)
    board.waiting[trial.waiting], trial.waiting, box.crew = vessel, trial.waiting + 1, 0
    for side in range(2):
        for link in board.near[vessel, 1 - side, : box.count[1 - side]]:
            other = link >> 2
            its, near = changed(board, other), board.near[other, side]
            its.count[side] -= 1
            for index in range(its.count[side]):
                if near[index] >> 2 == vessel:
                    near[index] = near[its.count[side]]
            enqueue(board, other)
            loosen(board, other)
        box.count[1 - side] = 0
        _pass_on(packing, board, side)


@inlined
def _push(packing: Packing, board: Board, side: int) -> None:
    """Make room for the queued boxes on one side."""
    for _ in range(_MOST_STEPS):
        vessel = dequeue(board)
        if vessel < 0:
            return
        for link in board.near[vessel, side, : board.boxes[vessel].count[side]]:
            other = link >> 2
            gap = gap_to(packing, board, vessel, side, other)
            if gap < 0 and link & SPACE:
                shift(packing, board, other, gap if side == LEFT else -gap)
                enqueue(board, other)
                loosen(board, other)


@inner
def put_in(packing: Packing, board: Board, vessel: int, cost: float) -> bool:
    """Give a vessel the best box that was found for it, whose time has this cost.

    If that leaves it no cranes after all, it is taken out again, and this returns False.
    """
    trial, box = board.trial[0], changed(board, vessel)
    for split in board.neighbours[: trial.neighbours]:
        if split.side == EJECTED:
            take_out(packing, board, split.vessel)
    box.begin, box.end, box.crew = trial.begin, trial.end, trial.crew
    box.spot, box.place, box.placed, box.cost = trial.spot, trial.place, trial.number, cost
    trial.cost += own_cost(packing, board, vessel)
    trial.longest = max(trial.longest, box.end - packing.ships[vessel].earliest)
    for split in board.neighbours[: trial.neighbours]:
        if split.side != EJECTED and split.kinds:
            its, side = changed(board, split.vessel), split.side
            board.near[vessel, side, box.count[side]] = 4 * split.vessel + split.kinds
            board.near[split.vessel, RIGHT - side, its.count[RIGHT - side]] = (
                4 * vessel + split.kinds
            )
            box.count[side] += 1
            its.count[RIGHT - side] += 1
    for side in range(2):
        box.cranes[side] = len(packing.rail.factors) + 1  # Unlike any that it can get.
        enqueue(board, vessel)
        _pass_on(packing, board, side)
        enqueue(board, vessel)
        _push(packing, board, side)
    loosen(board, vessel)
    if box.cranes[LEFT] + box.cranes[RIGHT] > 0:
        take_out(packing, board, vessel)
        trial.waiting -= 1
    return bool(box.crew)
