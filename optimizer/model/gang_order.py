"""The gangs that a plan or a run pays for, shift by shift."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from scenarios import Scenario
from scenarios.quay.shifts import Shift, count_spell

Spell = tuple[float, float, int]
"""The start and end of one crane's work, and that crane, counted from 0."""


class Margin(NamedTuple):
    """What a gang fewer or more in one shift does to the mean score. None if it cannot be had."""

    start: float
    one_fewer: float | None
    one_more: float | None


def gang_order(
    scenario: Scenario, spells: Iterable[Spell], since: float, on_duty: int = 0
) -> list[Shift]:
    """The shifts from a time until the work and the orders end.

    So many gangs are `on_duty` in the first of them, and paid for already.
    """
    spells, roster = sorted(spells), scenario.rules.roster
    since = min(since, spells[0][0]) if spells else since
    shifts = roster.between(since, max([roster.ordered_until, *(end for _, end, _ in spells)]))
    shifts[0].gangs = max(shifts[0].gangs, on_duty)
    first, ends = 0, [-math.inf] * scenario.quay.cranes
    for start, end, crane in spells:
        first = count_spell(shifts, first, ends, crane, start, end)
    return shifts


def labour(scenario: Scenario, order: Sequence[Shift]) -> dict[str, float]:
    """What the gangs of an order cost, and the hours for which their cranes work."""
    a_crane_hour = scenario.prices.crane_hour if scenario.prices else 0.0
    return {
        "crane_hours": a_crane_hour * math.fsum(one.hours_worked for one in order),
        "gangs": math.fsum(one.gangs * one.price for one in order),
    }
