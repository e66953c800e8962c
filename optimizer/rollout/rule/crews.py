"""The rule for fixed crews: start with the cranes at hand, unless waiting for more ends sooner."""

import math

from optimizer.kernels.decorators import inlined
from optimizer.rollout.layout import WAITING, WORKED, RolloutModel
from optimizer.rollout.rule.places import rate_of
from optimizer.rollout.rule.sites import site_at, status_at
from scenarios.quay.rail import move_hours, reaches
from scenarios.quay.tolerances import ROUNDING


@inlined
def _hours_with_more(model: RolloutModel, sites: int, index: int, number: int) -> float:
    """What a vessel would take, if it waited for the crew to which a crane next to it belongs.

    It waits only for a crew that is at work, that is about to be and has an earlier claim, or that
    is on its way. So no two vessels can wait for each other.
    """
    site = model.sites[index]
    if not (0 <= number < len(model.cranes) and reaches(model.rail, number, site.centre)):
        return math.inf
    at = site_at(model, sites, model.cranes[number].place)
    if at < 0:
        return math.inf
    other, free = model.sites[at], model.cranes[number].ready_at
    status, claim, own = (
        status_at(model, other),
        model.claims[other.claim],
        model.claims[site.claim],
    )
    if status == WORKED or (at < index and status > WAITING):
        free = other.start + claim.work / rate_of(model, claim.vessel, other.count)
    elif free <= model.clock[0].now:
        return math.inf
    wait = max(free + move_hours(model.rail, other.centre, site.centre) - site.start, 0.0)
    hours = own.work / rate_of(model, own.vessel, site.count + other.count)
    return model.params.crew_wait * wait + hours


@inlined
def book_crews(model: RolloutModel, sites: int) -> None:
    """Name each crew that has not begun. One that waits names a crane that it does not have yet.

    A crew is taken from the side of the nearer end of the rail, so that it shuts in no spare crane.
    """
    for index in range(sites):
        site = model.sites[index]
        claim = model.claims[site.claim]
        vessel, crew = model.vessels[claim.vessel], min(site.count, site.most)
        if vessel.status == WORKED:
            continue
        model.clock[0].restaff_at = -math.inf
        if crew < model.calls[claim.vessel].least:
            vessel.first, vessel.last = 0, -1
            continue
        is_in_the_upper_half = 2 * site.first + site.count > len(model.cranes)
        vessel.first = site.first + site.count - crew if is_in_the_upper_half else site.first
        vessel.last = vessel.first + crew - 1
        if crew == site.most:
            continue
        below = _hours_with_more(model, sites, index, vessel.first - 1)
        above = _hours_with_more(model, sites, index, vessel.last + 1)
        if min(below, above) < claim.work / rate_of(model, claim.vessel, crew) - ROUNDING:
            if below <= above + ROUNDING:
                vessel.first -= 1
            else:
                vessel.last += 1
