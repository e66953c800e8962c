"""The rule by which a sketch's berths share the cranes and gangs at one event."""

import math

from optimizer.kernels.decorators import inlined
from optimizer.kernels.records import NEVER
from optimizer.search.memetic.beam.layout import Course
from optimizer.search.memetic.sketch.layout import Sketch

_LONG = 2**30
"""The periods that a ship without a crew is taken to last."""
_LIKING = 1e-3


@inlined
def _worth(course: Course, sketch: Sketch, number: int, crew: int) -> float:
    """What the last crane of a crew is worth to a ship, for a period."""
    ship = course.ships[number]
    if not 0 < crew <= ship.most:
        return 0.0
    more = ship.rates[crew] - ship.rates[crew - 1] if crew > ship.least else ship.rates[ship.least]
    return float(sketch.links[number].worth * more / ship.rates[ship.most])


@inlined
def _take_stock(course: Course, sketch: Sketch, at: int, now: int) -> None:
    """Fill in a berth's share, as if there were gangs for all."""
    berth, share = sketch.berths[at], sketch.shares[at]
    share.there = sketch.berths[at + 1].first - berth.first
    share.crew, share.finish, share.loss, share.gain = 0, NEVER, 0.0, 0.0
    if berth.ship < 0:
        return
    ship, begins = course.ships[berth.ship], max(berth.start, now)
    crew = min(share.there, ship.most)
    rate = ship.rates[crew]
    share.finish = begins + (math.ceil(berth.left / rate) if rate else _LONG)
    share.loss = _worth(course, sketch, berth.ship, share.there)
    if berth.has_begun and share.there <= ship.least:
        share.loss = math.inf
    if berth.start <= now + course.travel:
        share.crew = crew
        if share.there < sketch.links[berth.ship].crew:
            share.gain = _worth(course, sketch, berth.ship, share.there + 1)


@inlined
def _cut_to_the_gangs(course: Course, sketch: Sketch) -> float:
    """Rest the cranes that are worth least. Returns what one gang is then worth for a period."""
    over = -sketch.trial[0].gangs
    for share in sketch.shares:
        over += share.crew
    least = 0.0
    for cut in range(over + 1):
        weakest, least = 0, math.inf
        for at in range(len(sketch.shares)):
            if sketch.shares[at].crew:
                worth = _worth(course, sketch, sketch.berths[at].ship, sketch.shares[at].crew)
                if worth < least:
                    weakest, least = at, worth
        if cut < over:
            sketch.shares[weakest].crew -= 1
            sketch.shares[weakest].gain = 0.0
    return least


@inlined
def _profit(
    course: Course, sketch: Sketch, to: int, source: int, now: int, toll: float, gang: float
) -> float:
    """Of moving a crane for good, or else of lending it until its own berth's ship comes."""
    taker, giver = sketch.shares[to], sketch.shares[source]
    comes, needed = max(now + course.travel, sketch.berths[to].start), sketch.berths[source].start
    gain = taker.gain if giver.crew == giver.there else taker.gain - gang
    until = min(taker.finish, giver.finish)
    profit = gain * (until - comes) - toll
    if giver.loss and until > needed:
        profit -= giver.loss * (until - max(needed, now))
        if needed - course.travel > comes:
            profit = max(profit, gain * (needed - course.travel - comes) - 2 * toll)
    return profit


@inlined
def _can_reach(course: Course, sketch: Sketch, at: int, side: int) -> bool:
    """Whether the next crane on one side of a berth can go there."""
    if side < 0:
        return bool(sketch.berths[at].first > course.reach[at, 0])
    return bool(sketch.berths[at + 1].first < course.reach[at, 1])


@inlined
def _best_trade(course: Course, sketch: Sketch, now: int, gang: float) -> tuple[int, int]:
    """The berth that should get one more crane, and the one that gives it. They may be the same."""
    best, most, count = (0, 0), 0.0, len(sketch.shares)
    for to in range(count):
        if sketch.shares[to].gain <= 0:
            continue
        for side in range(-1, 2, 2):
            liking = _LIKING * side * sketch.links[sketch.berths[to].ship].side
            toll, at = course.price - liking, to
            for source in range(to + side, count if side > 0 else -1, side):
                giver = sketch.shares[source]
                if not giver.there:
                    continue
                if not _can_reach(course, sketch, at, side):
                    break
                if not giver.has_gained:
                    profit = _profit(course, sketch, to, source, now, toll, gang)
                    if profit > most:
                        best, most = (to, source), profit
                toll, at = toll + course.price, source
                if giver.crew == giver.there:
                    toll += giver.loss * course.travel
                sketch.trial[0].effort += 1
    return best


@inlined
def _set_off(course: Course, sketch: Sketch, now: int) -> int:
    """Add to each ship's work what it loses while its new cranes travel. Returns the moves."""
    moves, cranes = 0, sketch.berths[-1].first
    for at in range(len(sketch.shares)):
        berth, share = sketch.berths[at], sketch.shares[at]
        stop = sketch.shares[at + 1].first if at + 1 < len(sketch.shares) else cranes
        staying = max(min(stop, berth.first + share.there) - max(share.first, berth.first), 0)
        moves += share.there - staying
        if staying < share.crew:
            rates = course.ships[berth.ship].rates
            lost = (now + course.travel - max(berth.start, now)) * (
                rates[share.crew] - rates[staying]
            )
            berth.left += lost
    return moves


@inlined
def trade(course: Course, sketch: Sketch, now: int) -> int:
    """Move cranes one by one, for as long as that pays. Returns the moves."""
    for at in range(len(sketch.shares)):
        sketch.shares[at].first, sketch.shares[at].has_gained = sketch.berths[at].first, False
    cranes, low, high = sketch.berths[-1].first, 0, len(sketch.shares) - 1
    is_short = sketch.trial[0].gangs < cranes
    for trades in range(cranes + 1):
        for at in range(len(sketch.shares)):
            if is_short or low <= at <= high:
                _take_stock(course, sketch, at, now)
                sketch.trial[0].effort += 2
        gang = _cut_to_the_gangs(course, sketch) if is_short else 0.0
        to, source = _best_trade(course, sketch, now, gang)
        if to == source or trades == cranes:
            return _set_off(course, sketch, now) if trades else 0
        low, high, sketch.shares[to].has_gained = min(to, source), max(to, source), True
        for at in range(low + 1, high + 1):
            sketch.berths[at].first += 1 if to < source else -1
    return 0
