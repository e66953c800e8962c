"""The beam's way forward in time."""

import math

from optimizer.kernels.decorators import entry, inlined
from optimizer.kernels.records import NEVER, Records
from optimizer.search.memetic.beam.children import expand
from optimizer.search.memetic.beam.keeping import thin
from optimizer.search.memetic.beam.layout import Beam, Course, Lane
from scenarios.quay.gangs import gangs_at
from scenarios.quay.tolerances import INSTANT
from scenarios.quay.windows import next_start


@inlined
def _next_work(course: Course, lanes: Records[Lane]) -> int:
    """When a node next has a ship to work; never, if all are done."""
    soonest = NEVER
    for berth in range(len(lanes) - 1):
        lane = lanes[berth]
        if lane.ship >= 0:
            soonest = min(soonest, course.ships[lane.ship].ready)
        if (lane.ship < 0 or course.choosing) and lane.base < course.queue_to[berth]:
            soonest = min(soonest, course.ships[course.queue[lane.base]].ready)
    return soonest


@inlined
def _begin_step(course: Course, beam: Beam) -> None:
    """Settle a step's end, cranes and gangs. An outage counts if it fills half of the step."""
    down, tally, outages = beam.down, beam.tally[0], course.rail.outages
    tally.end = tally.now + course.step
    soon = (tally.now + max(course.travel - 1, 0)) * course.period
    most, until = gangs_at(course.rail.gangs, soon, course.period)
    if until < (tally.end + course.step // 2) * course.period:
        tally.end = max(round(until / course.period), tally.now + 1)
    tally.is_short = most < len(down) - 1
    tally.gangs = int(most) if tally.is_short else 0
    for crane in range(len(down)):
        down[crane] = 0
    since, until = tally.now * course.period, tally.end * course.period
    for index in range(len(outages)):
        outage = outages[index]
        start = next_start(outage, since)
        lost = min(start + outage.end - outage.start, until) - max(start, since)
        if lost > (INSTANT if course.step == 1 else (until - since) / 2):
            down[int(outage.low) + 1] = 1
    for crane in range(1, len(down)):
        down[crane] += down[crane - 1]


@inlined
def _note(course: Course, beam: Beam) -> int:
    """Add the children to the trail. Returns when the first of them next has work."""
    tally, soonest = beam.tally[0], NEVER
    nodes, lanes = beam.nodes[1 - tally.layer % 2], beam.lanes[1 - tally.layer % 2]
    for slot in range(tally.count):
        soonest = min(soonest, _next_work(course, lanes[slot]))
        for berth in range(beam.trail.shape[2]):
            lane, mark = lanes[slot, berth], beam.trail[tally.layer, slot, berth]
            mark.parent, mark.first, mark.left = nodes[slot].parent, lane.first, lane.left
            mark.ship, mark.called = lane.ship, lane.called
            mark.gangs = lane.gangs if tally.is_short else -1
    return soonest


@entry
def run_beam(course: Course, beam: Beam) -> int:
    """Go forward from the node in slot 0 until all that are kept are done. Returns their number."""
    tally, parents = beam.tally[0], 1
    for layer in range(len(beam.times)):
        tally.layer, tally.count, tally.cut, beam.times[layer] = layer, 0, math.inf, tally.now
        thin(beam)
        for place in range(len(beam.heap)):
            beam.heap[place] = math.inf
        _begin_step(course, beam)
        for parent in range(parents):
            expand(course, beam, parent)
        thin(beam)
        soonest, parents = _note(course, beam), tally.count
        if soonest == NEVER:
            return int(parents)
        if beam.stop[0].stop or tally.effort > course.most_effort:
            break
        tally.now = max(tally.end, soonest - course.travel)
    return 0
