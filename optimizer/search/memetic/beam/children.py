"""The children of one partial plan: each way to share out cranes and gangs, and call up ships.

A child's promise is a sum over the berths. So a recursion from the last berth back gives the best
that each part of a child can be completed to, and only those that will be kept are ever made.
"""

import math
from typing import NamedTuple

from optimizer.kernels.decorators import inlined
from optimizer.kernels.random_numbers import scrambled
from optimizer.kernels.records import Records
from optimizer.search.memetic.beam.anchorage import all_at_anchor, is_called, left_by, queueing
from optimizer.search.memetic.beam.keeping import keep, slot_for
from optimizer.search.memetic.beam.lanes import make_options
from optimizer.search.memetic.beam.layout import CHOICES, Beam, Course, Lane

_PLACING = 1e-3
"""Where cranes are placed for nothing, the price that has nearer places tried first."""
_TIE = 1e-4 / 2**20
_MOST_FORKS = 1_000_000


class _Share(NamedTuple):
    """What follows if a berth has some stretch of the cranes."""

    moves: int
    able: int
    """The cranes that are not down."""
    wanted: int
    """An option must have a use for so many. Cranes come only when they are of use, since coming
    sooner seldom saves a move."""
    at_first: int
    later: int
    """The cranes that can work before the others have come, and after."""
    cuts: int
    """It may have up to so many gangs fewer than cranes. It is -1 if the share breaks a rule."""


@inlined
def _count_options(
    course: Course, beam: Beam, lane: Lane, berth: int, at_first: int, later: int
) -> int:
    """How many `beam.options` a lane has with these cranes. They are made once for each parent."""
    made, tally = beam.counts[berth, at_first, later], beam.tally[0]
    if made[0] != tally.expanded:
        options, made[0] = beam.options[berth, at_first, later], tally.expanded
        made[1] = make_options(course, tally, lane, berth, (at_first, later), options)
    return int(made[1])


@inlined
def _is_placing(course: Course, beam: Beam) -> bool:
    return bool(course.free_start and beam.tally[0].layer == 0)


@inlined
def _share(
    course: Course, beam: Beam, lanes: Records[Lane], berth: int, first: int, stop: int
) -> _Share:
    lane, down, useful = lanes[berth], beam.down, beam.useful[berth]
    low, high = max(first, lane.first), min(stop, lanes[berth + 1].first)
    staying, broken = max(high - low, 0), down[high] - down[low] if low < high else 0
    moves, able = stop - first - staying, stop - first - broken
    there = staying - broken if course.travel and not _is_placing(course, beam) else able
    wanted = able if moves and not _is_placing(course, beam) else 0
    is_legal = wanted <= useful and down[stop] - down[first] == broken
    if first < stop:
        is_legal &= course.reach[berth, 0] <= first and stop <= course.reach[berth, 1]
    if lane.ship >= 0 and lane.left < course.ships[lane.ship].work:
        is_legal &= there + broken >= course.ships[lane.ship].least
    later = min(able, useful)
    cuts = later if beam.tally[0].is_short and not wanted else 0
    return _Share(moves, able, wanted, min(there, useful), later, cuts if is_legal else -1)


@inlined
def _fits(share: _Share, cut: int, option: Lane) -> bool:
    """Whether an option uses the cranes that came, and is no copy of one with more gangs."""
    return option.wants >= share.wanted and (cut == 0 or option.gangs == share.later - cut)


@inlined
def _promise(course: Course, share: _Share, option: Lane, price: float) -> float:
    lack = course.lack_price * max(option.needs - share.able, 0)
    return option.cost + option.outlook + lack + price * share.moves


@inlined
def _stops(
    course: Course, beam: Beam, lanes: Records[Lane], berth: int, first: int
) -> tuple[int, int]:
    """The lowest and highest that the next berth's first crane can be."""
    cranes, before = len(beam.down) - 1, lanes[berth + 1].first
    most = beam.options.shape[1] - 1
    highest = first + beam.useful[berth] + beam.down[-1]
    if first >= lanes[berth].first:
        highest = max(highest, before)
    if _is_placing(course, beam):
        highest = cranes
    lowest = cranes if berth + 2 == len(lanes) else max(first, before - 2 * most)
    return lowest, min(min(highest, before + 2 * most), cranes)


@inlined
def _look_back(course: Course, beam: Beam, lanes: Records[Lane], price: float) -> None:
    """Fill in `beam.rest`."""
    rest, most, tally = beam.rest, beam.options.shape[1] - 1, beam.tally[0]
    for berth in range(len(lanes) - 2, -1, -1):
        lane, useful = lanes[berth], 0
        for index in range(_count_options(course, beam, lane, berth, most, most)):
            useful = max(useful, beam.options[berth, most, most, index].wants)
        beam.useful[berth] = min(useful, most)
        last_first = rest.shape[1] - 1 if berth else 0  # Berth 0 always begins with crane 0.
        for first in range(last_first + 1):
            for spare in range(tally.gangs + 1):
                rest[berth, first, spare] = math.inf
            if abs(first - lane.first) > 2 * most:
                continue
            lowest, highest = _stops(course, beam, lanes, berth, first)
            for stop in range(lowest, highest + 1):
                if rest[berth + 1, stop, tally.gangs] == math.inf:
                    continue
                share = _share(course, beam, lanes, berth, first, stop)
                tally.effort += 1 + max(share.cuts, 0) * 2
                for cut in range(share.cuts + 1):
                    crew = share.later - cut
                    at_first = min(share.at_first, crew)
                    for index in range(_count_options(course, beam, lane, berth, at_first, crew)):
                        option = beam.options[berth, at_first, crew, index]
                        if not _fits(share, cut, option):
                            continue
                        own, used = _promise(course, share, option, price), 0
                        if tally.is_short:
                            used = option.gangs
                        for spare in range(used, tally.gangs + 1):
                            whole = own + rest[berth + 1, stop, spare - used]
                            rest[berth, first, spare] = min(rest[berth, first, spare], whole)


@inlined
def _add_child(course: Course, beam: Beam, parent: int) -> None:
    """Keep the child that `beam.forks` describe, unless it has a twin that is as good."""
    side, last = beam.tally[0].layer % 2, beam.forks[-1]
    mark, cost = course.salt, beam.nodes[side, parent].cost
    for berth in range(len(beam.chosen)):
        mark = scrambled(mark + beam.chosen[berth].mark + beam.forks[berth].first)
        cost += beam.chosen[berth].cost
    promise, queue = last.promise, beam.queue[0]
    if course.choosing:
        queue.base, queue.taken = beam.chosen[0].base, beam.chosen[0].taken
        mark = scrambled(mark + left_by(beam, queue))
        promise += queueing(course, beam, queue, beam.tally[0].end)
        beam.tally[0].cut = min(beam.tally[0].cut, promise + course.slack)
    promise += _TIE * (mark & 2**20 - 1)
    slot = slot_for(course, beam, mark, promise, last.moves)
    beam.tally[0].effort += 3
    if slot >= 0:
        node, lanes = beam.nodes[1 - side, slot], beam.lanes[1 - side, slot]
        node.parent, node.cost, node.moves = parent, cost, last.moves
        for berth in range(len(beam.chosen)):
            lanes[berth] = beam.chosen[berth]
            lanes[berth].first = beam.forks[berth].first
            if course.choosing:
                lanes[berth].base, lanes[berth].taken = queue.base, queue.taken
        keep(beam, slot, mark, promise)


@inlined
def _choose_option(
    course: Course, beam: Beam, lanes: Records[Lane], berth: int, price: float
) -> bool:
    """Go on to a fork's next option that could be kept, and begin the next fork from it."""
    tally, fork, following = beam.tally[0], beam.forks[berth], beam.forks[berth + 1]
    share = _share(course, beam, lanes, berth, fork.first, fork.stop)
    resumed, fork.option = fork.option, -1
    for cut in range(resumed // CHOICES, share.cuts + 1):
        crew = share.later - cut
        at_first = min(share.at_first, crew)
        count = _count_options(course, beam, lanes[berth], berth, at_first, crew)
        tally.effort += 1
        for index in range(max(resumed - cut * CHOICES, 0), count):
            option = beam.options[berth, at_first, crew, index]
            spare = fork.spare - option.gangs if tally.is_short else 0
            if spare < 0 or not _fits(share, cut, option):
                continue
            promise = fork.promise + _promise(course, share, option, price)
            is_promising = promise + beam.rest[berth + 1, fork.stop, spare] < tally.cut
            if is_promising and not is_called(beam, berth, option.called):
                beam.chosen[berth] = option
                if cut < share.cuts or index + 1 < count:
                    fork.option = cut * CHOICES + index + 1
                following.first, following.stop, following.option = fork.stop, -1, -1
                following.moves = fork.moves + (0 if _is_placing(course, beam) else share.moves)
                following.promise, following.spare = promise, spare
                return True
    return False


@inlined
def expand(course: Course, beam: Beam, parent: int) -> None:
    """Offer the children of a node to the next step.

    It is inlined, since passing its large tuples can take a quarter of the search's time.
    """
    tally, forks = beam.tally[0], beam.forks
    node, lanes = beam.nodes[tally.layer % 2, parent], beam.lanes[tally.layer % 2, parent]
    price = _PLACING if _is_placing(course, beam) else course.price
    tally.expanded += 1
    _look_back(course, beam, lanes, price)
    berth, fork, least = 0, forks[0], beam.rest[0, 0, tally.gangs]
    fork.first, fork.stop, fork.option, fork.spare = 0, -1, -1, tally.gangs
    fork.moves, fork.promise = node.moves, node.cost + course.price * node.moves
    if course.choosing:  # Then `rest` is too low, since it may call one ship to several berths.
        fork.promise += all_at_anchor(course, lanes[0], tally.end)
    else:
        tally.cut = min(tally.cut, fork.promise + least + course.slack)
    if not fork.promise + least < tally.cut:
        return
    for _ in range(_MOST_FORKS):
        fork = forks[berth]
        lowest, highest = _stops(course, beam, lanes, berth, fork.first)
        if fork.option < 0:
            fork.stop, fork.option = max(fork.stop + 1, lowest), 0
        while fork.stop <= highest and beam.rest[berth + 1, fork.stop, fork.spare] == math.inf:
            fork.stop += 1
        if fork.stop > highest:
            berth -= 1
            if berth < 0:
                return
        elif _choose_option(course, beam, lanes, berth, price):
            if berth + 2 < len(forks):
                berth += 1
            else:
                _add_child(course, beam, parent)
