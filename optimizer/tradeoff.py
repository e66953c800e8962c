"""The front against gang-shifts or a term, from searches that each put another price on it.

Each new price is the slope across the widest gap between the plans so far (Aneja and Nair, 1979).
"""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from optimizer.model.axes import GANG_SHIFTS, Axis
from optimizer.model.front import Front, Point, against, with_picks
from optimizer.model.lower_bound import lower_bound
from optimizer.model.pareto import layers
from optimizer.model.situation import Situation
from scenarios import Scenario

SEARCHES = 8
_NEXT_TO_NOTHING, _ABOVE_ALL = 0.002, 30
"""At the two ends, the axis counts as these shares of the rest of the score."""

Search = Callable[[Scenario, int], Front]
"""It takes a scenario, and the number of the search."""


def _position(point: Point) -> tuple[float, float]:
    return point.cost, point.amount


def _non_dominated(points: Sequence[Point]) -> list[Point]:
    """By rising amount. A plan is left out if it only beats the cheapest by using dearer shifts."""
    best = min(points, key=lambda one: (one.score, one.amount))
    others = (one for one in points if one.cost > best.cost or one.amount > best.amount)
    return layers([best, *others], _position)[0]


def _next_slope(points: Sequence[Point], tried: set[tuple[float, float]]) -> float | None:
    """Across the gap that leaves the largest area open, of those that have not been tried."""
    gaps = {
        (less.amount, more.amount): (less.cost - more.cost, more.amount - less.amount)
        for less, more in itertools.pairwise(points)
        if (less.amount, more.amount) not in tried
        and not (isinstance(more.amount, int) and more.amount == less.amount + 1)
    }
    if not gaps:
        return None
    tried.add(widest := max(gaps, key=lambda ends: math.prod(gaps[ends])))
    return gaps[widest][0] / gaps[widest][1]


def front_against(axis: Axis, search: Search) -> Front:
    """Up to `SEARCHES` are made. The first is of the scenario as it is."""
    scenario, bound = axis.scenario, lower_bound(Situation.at_start(axis.priced(0)))
    fronts, tried = [search(scenario, 0)], set[tuple[float, float]]()

    def found() -> list[Point]:
        plans = (point.plan for front in fronts for point in front)
        return _non_dominated([against(axis, Point.of(scenario, one, bound)) for one in plans])

    first = against(axis, fronts[0].cheapest)
    a_unit = 1.0
    if axis.name == GANG_SHIFTS:
        a_unit = replace(axis, scenario=axis.priced(1)).part(first.plan) / max(first.amount, 1)
    even = (first.cost + scenario.rules.hour_price) / (first.amount or 1)
    slopes = [_NEXT_TO_NOTHING * even, _ABOVE_ALL * even]
    for number in range(1, SEARCHES):
        slope = slopes.pop() if slopes else _next_slope(found(), tried)
        if slope is None:
            break
        fronts.append(search(axis.priced(slope / (a_unit or 1)), number))
    return replace(
        fronts[0],
        points=with_picks(found(), axis),
        lower_bound=bound,
        evaluations=sum(front.evaluations for front in fronts),
        seconds=sum(front.seconds for front in fronts),
        against=axis.name,
    )
