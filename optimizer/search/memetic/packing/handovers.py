"""The time between two boxes that have a crane in common.

A *handover* runs from the end of one box to the beginning of the next. It is the crane's move or
changeover, less the mooring that goes on meanwhile, so it can be negative. Two boxes with a smaller
gap than that need different cranes.
"""

import math

from optimizer.kernels.decorators import inlined
from optimizer.search.memetic.packing.layout import CRANES, Board, Box, Packing, Span
from scenarios.quay.rail import changeover_hours, is_brought, move_hours
from scenarios.quay.tolerances import INSTANT


@inlined
def gap_between(box: Box | Span, begin: int, end: int) -> int:
    """The time between a box and another with these times. It is negative if they overlap."""
    return int(max(begin - box.end, box.begin - end))


@inlined
def handover(packing: Packing, giver: int, source: int, taker: int, target: int, spot: int) -> int:
    """From one vessel at a place to the next at a place and spot."""
    rail, half, hours = packing.rail, packing.ships[taker].half, 0.0
    start = source / packing.steps_a_place + packing.ships[giver].half
    centre = target / packing.steps_a_place + half
    if packing.instant_moves:
        hours = 0.0
    elif rail.changeovers:
        hours = changeover_hours(rail, start, centre)
    elif not is_brought(
        rail, packing.spots[spot].first, start, centre - half, centre + half, centre
    ):
        hours = move_hours(rail, start, centre)
    return math.ceil(hours / packing.period - INSTANT) + packing.least_handover


@inlined
def first_around(packing: Packing, board: Board, vessel: int, time: int) -> int:
    """The first vessel, counting back from this one, whose box might end after a time."""
    while vessel > 0 and packing.ships[vessel - 1].earliest + board.trial[0].longest > time:
        vessel -= 1
    return vessel


@inlined
def _have_other_cranes(board: Board, vessel: int, other: int) -> bool:
    found = False
    for side in range(2):
        for link in board.near[vessel, side, : board.boxes[vessel].count[side]]:
            found |= link >> 2 == other and link & CRANES > 0
    return found


@inlined
def too_soon(packing: Packing, board: Board) -> int:
    """A box that no longer has time for a handover, since it or the other was shifted; or -1."""
    if packing.instant_moves:
        return -1
    trial, boxes, most = board.trial[0], board.boxes, packing.most_handover
    for vessel in board.saved[: trial.saved]:
        box = boxes[vessel]
        if box.shifted != trial.number or not box.crew:
            continue
        for other in range(first_around(packing, board, vessel, box.begin - most), len(boxes)):
            if packing.ships[other].earliest >= box.end + most:
                break
            gap = gap_between(boxes[other], box.begin, box.end)
            if packing.least_handover <= gap < most and not _have_other_cranes(
                board, vessel, other
            ):
                giver, taker = (other, vessel) if boxes[other].end < box.end else (vessel, other)
                places = boxes[giver].place, boxes[taker].place
                if gap < handover(packing, giver, places[0], taker, places[1], boxes[taker].spot):
                    return int(taker)
    return -1
