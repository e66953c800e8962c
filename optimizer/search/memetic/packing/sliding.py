"""Letting boxes slide towards their wanted places, with any that are in their way."""

from optimizer.kernels.decorators import inlined, inner
from optimizer.kernels.records import NEVER
from optimizer.search.memetic.packing.boxes import gap_to, loosen, shift
from optimizer.search.memetic.packing.layout import LEFT, RIGHT, SPACE, Board, Packing
from scenarios.quay.tolerances import SAME_COST

_MOST_SLIDES = 200
_EVEN_SLIDES = 3
"""A slide that gains nothing can let another box follow. So many are made at a time."""


@inlined
def _gather(packing: Packing, board: Board, vessel: int, side: int) -> tuple[int, int, float]:
    """Group a box with those that it would push. Returns their count, reach and gain a place."""
    group, sign = board.group, 2 * side - 1
    group[0], count, reach, gain = vessel, 1, NEVER, 0.0
    board.is_queued[vessel] = True
    for index in range(len(group)):
        if index == count or reach == 0:
            break
        member = group[index]
        ship, box = packing.ships[member], board.boxes[member]
        spot, to_go = packing.spots[box.spot], (ship.wanted - box.place) * sign
        gain += ship.position if to_go > 0 else -ship.position
        reach = min(reach, box.place - spot.low if side == LEFT else spot.high - box.place)
        reach = min(reach, to_go if to_go > 0 else NEVER)
        for link in board.near[member, side, : box.count[side]]:
            other = link >> 2
            gap = gap_to(packing, board, member, side, other) if link & SPACE else NEVER
            if gap > 0:
                reach = min(reach, gap)
            elif not board.is_queued[other]:
                group[count], count, board.is_queued[other] = other, count + 1, True
    for member in group[:count]:
        board.is_queued[member] = False
    return count, reach, gain


@inner
def slide(packing: Packing, board: Board) -> None:
    """Slide the loose boxes for as long as that costs nothing."""
    trial, slides, even = board.trial[0], 0, 0
    while trial.loose:  # Only a slide adds to them, and those are counted.
        trial.loose -= 1
        vessel = board.loose[trial.loose]
        ship, box, board.is_loose[vessel] = packing.ships[vessel], board.boxes[vessel], False
        if not (box.crew and ship.position) or box.place == ship.wanted or slides == _MOST_SLIDES:
            continue
        side = RIGHT if box.place < ship.wanted else LEFT
        count, reach, gain = _gather(packing, board, vessel, side)
        is_even = abs(gain) < SAME_COST * ship.position
        if reach == 0 or (even == _EVEN_SLIDES if is_even else gain < 0):
            continue
        slides, even = slides + 1, even + is_even
        for member in board.group[:count]:
            shift(packing, board, member, reach * (2 * side - 1))
            if not is_even:
                loosen(board, member)
            for link in board.near[member, 1 - side, : board.boxes[member].count[1 - side]]:
                loosen(board, link >> 2)
