"""Keeping the most promising children of a step. *Twins* leave the quay in the same state."""

import math

from optimizer.kernels.decorators import inlined, inner
from optimizer.search.memetic.beam.layout import Beam, Course
from scenarios.quay.tolerances import SAME_COST

_FINITE = 1e300


@inlined
def _address(beam: Beam, mark: int) -> int:
    """The first free place in the table for a mark. Its twins lie on the way there."""
    address = mark & len(beam.table) - 1
    for _ in range(len(beam.table)):
        if beam.table[address] < 0:
            break
        address = address + 1 & len(beam.table) - 1
    return address


@inner
def thin(beam: Beam) -> None:
    """Drop the children that have fallen behind, and any that the beam is too narrow for."""
    tally, count = beam.tally[0], 0
    nodes, lanes = beam.nodes[1 - tally.layer % 2], beam.lanes[1 - tally.layer % 2]
    for address in range(len(beam.table)):
        beam.table[address] = -1
    for slot in range(tally.count):
        if nodes[slot].promise <= min(tally.cut, _FINITE) and count < len(beam.heap):
            nodes[count] = nodes[slot]
            for berth in range(lanes.shape[1]):
                lanes[count, berth] = lanes[slot, berth]
            beam.table[_address(beam, nodes[count].mark)] = count
            count += 1
    tally.count, tally.effort = count, tally.effort + len(beam.table) // 16


@inlined
def _beats(course: Course, lead: float, more_moves: int) -> bool:
    """Whether a node that promises so much less than its twin makes that needless."""
    is_as_cheap = lead + course.price * more_moves > -SAME_COST
    return lead >= course.band or (more_moves <= 0 and is_as_cheap)


@inlined
def slot_for(course: Course, beam: Beam, mark: int, promise: float, moves: int) -> int:
    """Where a child is to be written: in a new slot or over a twin that it beats. Else -1."""
    tally = beam.tally[0]
    if promise >= tally.cut:
        return -1
    if tally.count == beam.nodes.shape[1]:
        thin(beam)
    nodes, found = beam.nodes[1 - tally.layer % 2], tally.count
    for probe in range(len(beam.table)):
        slot = beam.table[mark + probe & len(beam.table) - 1]
        if slot < 0:
            break
        twin = nodes[slot]
        if twin.mark != mark:
            continue
        if _beats(course, promise - twin.promise, twin.moves - moves):
            return -1
        if _beats(course, twin.promise - promise, moves - twin.moves):
            if found == tally.count:
                found = slot
            else:
                twin.promise = math.inf
    return int(found)


@inlined
def _heap(beam: Beam, promise: float) -> None:
    """Put a promise in the place of the highest, and lower the cut to match."""
    heap, place = beam.heap, 0
    while 2 * place + 1 < len(heap):
        child = 2 * place + 1
        child += child + 1 < len(heap) and heap[child + 1] > heap[child]
        if heap[child] <= promise:
            break
        heap[place], place = heap[child], child
    heap[place] = promise
    beam.tally[0].cut = min(beam.tally[0].cut, heap[0])


@inlined
def keep(beam: Beam, slot: int, mark: int, promise: float) -> None:
    """Count in the child that has been written at `slot_for`."""
    tally = beam.tally[0]
    node = beam.nodes[1 - tally.layer % 2, slot]
    if slot == tally.count or node.promise > tally.cut:
        _heap(beam, promise)
    node.mark, node.promise = mark, promise
    if slot == tally.count:
        beam.table[_address(beam, mark)] = slot
        tally.count += 1
