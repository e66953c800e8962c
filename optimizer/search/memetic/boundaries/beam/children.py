"""The children of one partial plan: each way to share out the cranes and call up vessels.

A child's promise is a sum over the berths. So a recursion from the last berth back gives the best
that each part of a child can be completed to, and only those that will be kept are ever made.
"""

import math

from optimizer.kernels.decorators import inlined, inner
from optimizer.kernels.random_numbers import scrambled
from optimizer.kernels.records import Records
from optimizer.search.memetic.boundaries.beam.anchorage import (
    all_at_anchor,
    is_called,
    left_by,
    queueing,
)
from optimizer.search.memetic.boundaries.beam.keeping import keep, slot_for
from optimizer.search.memetic.boundaries.beam.lanes import advance
from optimizer.search.memetic.boundaries.beam.layout import CHOICES, Beam, Course, Lane
from optimizer.search.memetic.boundaries.layout import Problem

_PLACING = 1e-3
"""Where cranes are placed for nothing, the price that has nearer places tried first."""
_TIE = 1e-4 / 2**20
_MOST_FORKS = 1_000_000


@inner
def _options(
    problem: Problem,
    course: Course,
    beam: Beam,
    lane: Lane,
    berth: int,
    at_first: int,
    later: int,
) -> int:
    """Make a lane's options for these numbers of cranes, and return how many there are."""
    options, count = beam.options[berth, at_first, later], 0
    for choice in range(CHOICES):
        options[choice] = lane
        if not advance(problem, course, beam, options[choice], berth, at_first, later, choice):
            break
        count += 1
    beam.tally[0].effort += 3 * count
    beam.counts[berth, at_first, later, 0] = beam.tally[0].expanded
    beam.counts[berth, at_first, later, 1] = count
    return count


@inlined
def _is_placing(problem: Problem, beam: Beam) -> bool:
    return bool(problem.free_start and beam.tally[0].layer == 0)


@inlined
def _share(
    problem: Problem,
    course: Course,
    beam: Beam,
    lanes: Records[Lane],
    berth: int,
    first: int,
    stop: int,
) -> tuple[Records[Lane], int, int, int]:
    """A lane's options if it has cranes `first` up to `stop`, the moves, and the cranes that work.

    Last comes how many of those an option must want. Cranes come only when they are of use,
    since coming sooner seldom saves a move.
    """
    lane, down, useful = lanes[berth], beam.down, beam.useful[berth]
    low, high = max(first, lane.first), min(stop, lanes[berth + 1].first)
    staying, broken = max(high - low, 0), down[high] - down[low] if low < high else 0
    moves, able = stop - first - staying, stop - first - broken
    there = staying - broken if course.travel and not _is_placing(problem, beam) else able
    begun = lane.vessel >= 0 and lane.left < problem.vessels[lane.vessel].work
    wanted = able if moves and not _is_placing(problem, beam) else 0
    at_first, later = min(there, useful), min(able, useful)
    options = beam.options[berth, at_first, later]
    if down[stop] - down[first] > broken or (begun and not (there or broken)) or wanted > useful:
        return options[:0], moves, able, wanted
    count = beam.counts[berth, at_first, later, 1]
    if beam.counts[berth, at_first, later, 0] != beam.tally[0].expanded:
        count = _options(problem, course, beam, lane, berth, at_first, later)
    return options[:count], moves, able, wanted


@inlined
def _promise(course: Course, option: Lane, able: int) -> float:
    return float(option.cost + option.outlook + course.lack_price * max(option.needs - able, 0))


@inlined
def _stops(
    problem: Problem, beam: Beam, lanes: Records[Lane], berth: int, first: int
) -> tuple[int, int]:
    """The lowest and highest that the next berth's first crane can be."""
    cranes, before = len(beam.down) - 1, lanes[berth + 1].first
    most = beam.options.shape[1] - 1
    highest = first + beam.useful[berth] + beam.down[-1]
    if first >= lanes[berth].first:
        highest = max(highest, before)
    if _is_placing(problem, beam):
        highest = cranes
    lowest = cranes if berth + 2 == len(lanes) else max(first, before - 2 * most)
    return lowest, min(min(highest, before + 2 * most), cranes)


@inlined
def _look_back(
    problem: Problem, course: Course, beam: Beam, lanes: Records[Lane], price: float
) -> None:
    """Fill in `beam.rest`."""
    rest, most, berths = beam.rest, beam.options.shape[1] - 1, len(lanes) - 1
    for berth in range(berths - 1, -1, -1):
        count, useful = _options(problem, course, beam, lanes[berth], berth, most, most), 0
        for choice in range(count):
            useful = max(useful, beam.options[berth, most, most, choice].wants)
        beam.useful[berth] = min(useful, most)
        last_first = rest.shape[1] - 1 if berth else 0  # Berth 0 always begins with crane 0.
        for first in range(last_first + 1):
            least = rest[berth, first] = math.inf
            if abs(first - lanes[berth].first) > 2 * most:
                continue
            lowest, highest = _stops(problem, beam, lanes, berth, first)
            for stop in range(lowest, highest + 1):
                if rest[berth + 1, stop] == math.inf:
                    continue
                options, moves, able, wanted = _share(
                    problem, course, beam, lanes, berth, first, stop
                )
                beam.tally[0].effort += 1
                for option in options:
                    if option.wants >= wanted:
                        own = _promise(course, option, able) + price * moves
                        least = min(least, own + rest[berth + 1, stop])
            rest[berth, first] = least


@inlined
def _add_child(problem: Problem, course: Course, beam: Beam, parent: int) -> None:
    """Keep the child that `beam.forks` describe, unless it has a twin that is as good."""
    side, last = beam.tally[0].layer % 2, beam.forks[-1]
    mark, cost = course.salt, beam.nodes[side, parent].cost
    for berth in range(len(beam.chosen)):
        mark = scrambled(mark + beam.chosen[berth].mark + beam.forks[berth].first)
        cost += beam.chosen[berth].cost
    promise, queue = last.promise, beam.queue[0]
    if problem.choosing:
        queue.base, queue.taken = beam.chosen[0].base, beam.chosen[0].taken
        mark = scrambled(mark + left_by(beam, queue))
        promise += queueing(problem, course, beam, queue, beam.tally[0].now + course.step)
        beam.tally[0].cut = min(beam.tally[0].cut, promise + course.slack)
    promise += _TIE * (mark & 2**20 - 1)
    slot = slot_for(beam, mark, promise)
    beam.tally[0].effort += 3
    if slot >= 0:
        node, lanes = beam.nodes[1 - side, slot], beam.lanes[1 - side, slot]
        node.parent, node.cost, node.moves = parent, cost, last.moves
        for berth in range(len(beam.chosen)):
            lanes[berth] = beam.chosen[berth]
            lanes[berth].first = beam.forks[berth].first
            if problem.choosing:
                lanes[berth].base, lanes[berth].taken = queue.base, queue.taken
        keep(beam, slot, mark, promise)


@inlined
def expand(problem: Problem, course: Course, beam: Beam, parent: int) -> None:
    """Offer the children of a node to the next step.

    It is inlined, since passing its three large tuples can take a quarter of the search's time.
    """
    tally, forks, placing = beam.tally[0], beam.forks, _is_placing(problem, beam)
    node, lanes = beam.nodes[tally.layer % 2, parent], beam.lanes[tally.layer % 2, parent]
    price = _PLACING if placing else course.price
    tally.expanded += 1
    _look_back(problem, course, beam, lanes, price)
    berth, fork = 0, forks[0]
    fork.first, fork.stop, fork.choice = 0, -1, CHOICES
    fork.moves, fork.promise = node.moves, node.cost + course.price * node.moves
    if problem.choosing:  # Then `rest` is too low, since it may call one vessel to several berths.
        fork.promise += all_at_anchor(problem, course, lanes[0], tally.now + course.step)
    else:
        tally.cut = min(tally.cut, fork.promise + beam.rest[0, 0] + course.slack)
    if not fork.promise + beam.rest[0, 0] < tally.cut:
        return
    for _ in range(_MOST_FORKS):
        fork, following = forks[berth], forks[berth + 1]
        lowest, highest = _stops(problem, beam, lanes, berth, fork.first)
        if fork.choice == CHOICES:
            fork.stop, fork.choice = max(fork.stop + 1, lowest), 0
        while fork.stop <= highest and beam.rest[berth + 1, fork.stop] == math.inf:
            fork.stop += 1
        if fork.stop > highest:
            berth -= 1
            if berth < 0:
                return
            continue
        options, moves, able, wanted = _share(
            problem, course, beam, lanes, berth, fork.first, fork.stop
        )
        tally.effort += 1
        choice, fork.choice = fork.choice, CHOICES
        for index in range(choice, len(options)):
            option = options[index]
            promise = fork.promise + _promise(course, option, able) + price * moves
            is_sound = option.wants >= wanted and not is_called(beam, berth, option.called)
            if is_sound and promise + beam.rest[berth + 1, fork.stop] < tally.cut:
                beam.chosen[berth] = option
                fork.choice = index + 1 if index + 1 < len(options) else CHOICES
                following.first, following.stop, following.choice = fork.stop, -1, CHOICES
                following.moves = fork.moves if placing else fork.moves + moves
                following.promise = promise
                if berth + 2 < len(forks):
                    berth += 1
                else:
                    _add_child(problem, course, beam, parent)
                break
