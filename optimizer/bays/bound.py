"""A time that no split of a ship beats, in moves."""

import itertools
import math
from collections.abc import Sequence

from scenarios.quay.zones import Ship, busiest


def _least_travel(places: Sequence[int], stands: Sequence[float]) -> float:
    """The places that cranes pass, if each place is only to be visited. NaN is a free start.

    Each crane covers a stretch, and stretches that overlap or are out of order could be shorter.
    """
    least = [0.0, *[math.inf] * len(places)]
    for stand in stands:
        trips = [0.0 if math.isnan(stand) else abs(place - stand) for place in places]
        before = list(least)
        for first, last in itertools.combinations_with_replacement(range(len(places)), 2):
            own = places[last] - places[first] + min(trips[first], trips[last])
            least[last + 1] = min(least[last + 1], before[first] + own)
    return least[-1]


def lower_bound(ship: Ship, stands: Sequence[float]) -> float:
    """The greater of each crane's share of all work and travel, and the busiest bays' time."""
    total, (heaviest, window) = sum(map(sum, ship.tasks)), busiest(ship)
    share = (total + ship.travel * _least_travel(ship.places, stands)) / len(stands)
    trips = (abs(ship.places[bay] - stand) for bay in window for stand in stands)
    first = 0.0 if math.isnan(stands[0]) else min(trips)
    bound = max(share, heaviest + first * ship.travel, math.ceil(total / len(stands)))
    return math.ceil(bound - 1e-6) if float(ship.travel).is_integer() else bound
