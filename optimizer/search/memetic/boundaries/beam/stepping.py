"""The beam's way forward in time."""

import math

from optimizer.kernels.decorators import entry, inlined
from optimizer.kernels.records import NEVER, Records
from optimizer.search.memetic.boundaries.beam.children import expand
from optimizer.search.memetic.boundaries.beam.keeping import thin
from optimizer.search.memetic.boundaries.beam.layout import Beam, Course, Lane
from optimizer.search.memetic.boundaries.layout import Problem


@inlined
def _next_work(problem: Problem, course: Course, lanes: Records[Lane]) -> int:
    """When a node next has a vessel to work; never, if all are done."""
    soonest = NEVER
    for berth in range(len(lanes) - 1):
        lane = lanes[berth]
        if lane.vessel >= 0:
            soonest = min(soonest, problem.vessels[lane.vessel].ready)
        if (lane.vessel < 0 or problem.choosing) and lane.base < course.queue_to[berth]:
            soonest = min(soonest, problem.vessels[course.queue[lane.base]].ready)
    return soonest


@inlined
def _count_outages(problem: Problem, course: Course, beam: Beam) -> None:
    """A crane counts as down for a whole step if it is in the middle of it."""
    down, middle = beam.down, beam.tally[0].now + course.step // 2
    for crane in range(len(down)):
        down[crane] = 0
    for index in range(len(problem.outages)):
        outage = problem.outages[index]
        if outage.start <= middle < outage.end:
            down[outage.crane + 1] = 1
    for crane in range(1, len(down)):
        down[crane] += down[crane - 1]


@inlined
def _note(problem: Problem, course: Course, beam: Beam) -> int:
    """Add the children to the trail. Returns when the first of them next has work."""
    tally, soonest = beam.tally[0], NEVER
    nodes, lanes = beam.nodes[1 - tally.layer % 2], beam.lanes[1 - tally.layer % 2]
    for slot in range(tally.count):
        soonest = min(soonest, _next_work(problem, course, lanes[slot]))
        for berth in range(beam.trail.shape[2]):
            lane, mark = lanes[slot, berth], beam.trail[tally.layer, slot, berth]
            mark.parent, mark.first, mark.left = nodes[slot].parent, lane.first, lane.left
            mark.vessel, mark.called = lane.vessel, lane.called
    return soonest


@entry
def run_beam(problem: Problem, course: Course, beam: Beam) -> int:
    """Go forward from the node in slot 0 until all that are kept are done. Returns their number."""
    tally, parents = beam.tally[0], 1
    for layer in range(len(beam.times)):
        tally.layer, tally.count, tally.cut, beam.times[layer] = layer, 0, math.inf, tally.now
        thin(beam)
        for place in range(len(beam.heap)):
            beam.heap[place] = math.inf
        _count_outages(problem, course, beam)
        for parent in range(parents):
            expand(problem, course, beam, parent)
        thin(beam)
        soonest, parents = _note(problem, course, beam), tally.count
        if soonest == NEVER:
            return int(parents)
        if beam.stop[0].stop or tally.effort > course.most_effort:
            break
        tally.now = max(tally.now + course.step, soonest - course.travel)
    return 0
