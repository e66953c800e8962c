"""What a vessel's time costs on a simple quay, in periods."""

import math

from optimizer.kernels.decorators import inlined
from optimizer.search.memetic.boundaries.layout import BoundaryVessel
from scenarios.quay.costs import Usage, stay_cost


@inlined
def time_cost(vessel: BoundaryVessel, since: int, finish: float) -> float:
    """The cost of being in port from a time until its work ends."""
    return sum(stay_cost(vessel.by_period, Usage(since, 0.0, finish, math.nan, math.nan), None))
