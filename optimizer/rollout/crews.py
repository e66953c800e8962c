"""The rule for fixed crews: start with the cranes at hand, unless waiting for more ends sooner."""

import math
from typing import Any

from optimizer.kernels.decorators import inlined
from optimizer.rollout.layout import WAITING, WORKED
from optimizer.rollout.lining_up import rate_of
from scenarios.quay.rail import move_hours, reaches

_PATIENCE = 1.45
"""What an hour's wait for more cranes counts as, beside an hour of work."""


@inlined
def _hours_with_more(model: Any, sites: int, index: int, side: int) -> float:
    """What a vessel would take, if it waited for the crew that is next to it on one side.

    It waits only for a crew that is at work, that is about to be and has an earlier claim, or that
    is on its way. So no two vessels can wait for each other.
    """
    site = model.sites[index]
    number, own = site.first - 1 if side < 0 else site.first + site.count, model.claims[site.claim]
    if not (0 <= number < len(model.cranes) and reaches(model.rail, number, site.centre)):
        return math.inf
    for at in range(sites):
        other, claim = model.sites[at], model.claims[model.sites[at].claim]
        status = model.vessels[claim.vessel].status
        is_ahead = status == WORKED or (at < index and status > WAITING)
        free = model.cranes[number].ready_at
        if (
            is_ahead or free > model.clock[0].now + 1e-6
        ) and other.first <= number < other.first + other.count:
            if is_ahead:
                free = other.start + claim.work / rate_of(model, claim.vessel, other.count)
            wait = max(free + move_hours(model.rail, other.centre, site.centre) - site.start, 0.0)
            hours = own.work / rate_of(model, own.vessel, site.count + other.count)
            return float(_PATIENCE * wait + hours)
    return math.inf


@inlined
def book_crews(model: Any, sites: int) -> None:
    """Name each crew that has not begun. One that waits names a crane that it does not have yet.

    A crew is taken from the side of the nearer end of the rail, so that it shuts in no spare crane.
    """
    for index in range(sites):
        site = model.sites[index]
        claim = model.claims[site.claim]
        vessel, crew = model.vessels[claim.vessel], min(site.count, site.most)
        if vessel.status == WORKED:
            continue
        is_right = 2 * site.first + site.count > len(model.cranes)
        vessel.first = site.first + (site.count - crew) * is_right
        vessel.last = vessel.first - 1 + crew * (crew >= model.calls[claim.vessel].least)
        if vessel.first <= vessel.last and crew < site.most:
            left, right = (
                _hours_with_more(model, sites, index, -1),
                _hours_with_more(model, sites, index, 1),
            )
            if min(left, right) < claim.work / rate_of(model, claim.vessel, crew):
                vessel.first, vessel.last = (
                    vessel.first - (left <= right),
                    vessel.last + (right < left),
                )
        model.clock[0].restaff_at = -math.inf
