"""First come, first served for cranes: taking them from the nearest berth that can spare them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from scenarios.quay.rail import reaches


class Shunting(NamedTuple):
    """A rearrangement of the cranes, built up one crane at a time."""

    first: list[int]
    """The first crane of each berth, and then the number of cranes."""
    counts: list[int]
    """By berth: the cranes at it or bound for it that are not down."""
    keep: list[int]
    """By berth: the cranes that it does not give up."""
    stuck: list[bool]
    """By crane: whether it is moving or down, and so cannot be sent."""
    distance: Sequence[Sequence[float]]
    travel: Sequence[Sequence[float]]
    """Both from berth to berth: metres, and the time of a move."""
    reach: Sequence[tuple[int, int]]
    """By crane: the first and last berth that it can go to. Empty if there is no limit."""


def pass_along(shunting: Shunting, donor: int, needy: int) -> bool:
    """Each berth from the donor on hands its nearest crane to the next, if all can go."""
    rightward = donor < needy
    boundaries = range(min(donor, needy) + 1, max(donor, needy) + 1)
    for boundary in boundaries:
        crane = shunting.first[boundary] - 1 if rightward else shunting.first[boundary]
        berth = boundary if rightward else boundary - 1
        if shunting.stuck[crane] or (len(shunting.reach) and not reaches(shunting, crane, berth)):
            return False
    for boundary in boundaries:
        shunting.first[boundary] += -1 if rightward else 1
    shunting.counts[donor] -= 1
    shunting.counts[needy] += 1
    return True


def fetch(shunting: Shunting, needy: int, within: float) -> bool:
    """Bring a crane in less time than `within`, from the nearest berth that has one to spare.

    Of two berths equally near, the one with more to spare gives it.
    """
    counts, keep, distance = shunting.counts, shunting.keep, shunting.distance[needy]
    left, right = needy - 1, needy + 1
    for _ in range(len(counts) - 1):
        to_left = distance[left] if left >= 0 else math.inf
        to_right = distance[right] if right < len(counts) else math.inf
        if to_left < to_right or (
            to_left == to_right and counts[left] - keep[left] >= counts[right] - keep[right]
        ):
            donor, left = left, left - 1
        else:
            donor, right = right, right + 1
        spare = counts[donor] > keep[donor] and shunting.travel[donor][needy] < within
        if spare and pass_along(shunting, donor, needy):
            return True
    return False


def top_up(shunting: Shunting, needy: int, work: float, rates: Sequence[float]) -> None:
    """Fetch cranes until a berth has its `keep`, but none that would come after its work is done.

    `rates` is the work done in a unit of time, by number of cranes.
    """
    for count in range(shunting.counts[needy], shunting.keep[needy]):
        if not fetch(shunting, needy, work / rates[count] if count else math.inf):
            break
