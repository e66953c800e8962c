"""What a vessel has been told, and what it costs a replan to go back on that.

The controller, the morning's replan and the board run the same search. They differ in the
commitments that they give it.
"""

import math
from typing import Any, NamedTuple

from scenarios.quay.rail import is_elsewhere

FIRM = 1000.0
"""What it costs to break a firm promise, in a usual vessel's hours: its place, or by an hour."""


class Commitment(NamedTuple):
    """Prices are in the unit of the score. By default nothing has been told, and all is free."""

    start: float = math.nan
    start_price: float = 0.0
    """For each hour between that start of work and the new one, either way."""
    place: float = math.nan
    place_price: float = 0.0
    latest_start: float = math.inf
    delay_price: float = 0.0
    """For each hour after the latest start."""
    change_price: float = 0.0
    """For doing anything other than the plan in force has it, down to the cranes."""
    is_firm: bool = False
    """Whether the start and the place are frozen or pinned, so that a rule keeps to them too."""
    is_out_of_reach: bool = False
    """Whether no news concerns the vessel, so that the search does not try to change it."""


def change_cost(commitment: Commitment, start: float, place: float, rail: Any) -> float:
    """What a start and a place cost against those that were told."""
    cost = place_change_cost(commitment, place, rail)
    if not math.isnan(commitment.start):
        cost += commitment.start_price * abs(start - commitment.start)
    if start > commitment.latest_start:
        cost += commitment.delay_price * (start - commitment.latest_start)
    return cost


def place_change_cost(commitment: Commitment, place: float, rail: Any) -> float:
    """The part that a place alone decides, by which planners choose among places."""
    return commitment.place_price if is_elsewhere(rail, place, commitment.place) else 0.0
