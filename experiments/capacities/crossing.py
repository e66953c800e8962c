"""Finding the traffic at which the wait ratio reaches a limit.

The search only chooses which rates to measure. The answer is always read off the measured points,
so it cannot contradict a table of them.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence

from experiments.capacities.measuring import Aim, Point
from experiments.intervals import Estimate

Measure = Callable[[float], Point]

_MOST_TRIES = 16
_POWER = 3
"""The wait ratio rises with about this power of the traffic, until two points tell better."""
_STEEPEST, _LIGHTEST = 15, 0.01
_A_STEP, _PAST_THE_LIMIT = 1.55, 1.2
"""Factors on the wait ratio: from one point to the next, and by which a step aims to overshoot."""
_CLOSE_RATIOS, _CLOSE_RATES, _SAME_RATES = 2, 1.65, 1.025
"""A curve is drawn between two points whose wait ratios and rates are within these factors. Where
the wait ratio jumps, the search ends once the rates are all but the same."""
_ROUGHLY = 0.15
"""The share to which a wait ratio is known while the limit is first hunted."""
_MORE_EACH_WAY, _LONGEST_STEP = 2, 1.25
"""The further points of a curve, and the largest factor on the rate from one to the next."""


def rounded(rate: float) -> float:
    """To three digits."""
    return float(f"{rate:.3g}")


def in_order(points: Iterable[Point]) -> list[Point]:
    """By rate. Of two at one rate, the later stands."""
    return sorted({point.calls_per_week: point for point in points}.values())


def _are_close(below: Point, above: Point) -> bool:
    return (
        above.wait_ratio <= _CLOSE_RATIOS * below.wait_ratio
        and above.calls_per_week <= _CLOSE_RATES * below.calls_per_week
    )


def _between(below: Point, above: Point, limit: float, field: str = "wait_ratio") -> float:
    """On a straight line in logs."""
    low, high = getattr(below, field), getattr(above, field)
    share = math.log(limit / low) / math.log(high / low) if 0 < low < high else 0.5
    step = above.calls_per_week / below.calls_per_week
    return float(below.calls_per_week * step**share)


def _power(one: Point, other: Point) -> float:
    """That of the traffic with which the wait ratio rises, between two points."""
    below, above = sorted([one, other])
    if not 0 < below.wait_ratio < above.wait_ratio or below.calls_per_week == above.calls_per_week:
        return _POWER
    rise = math.log(above.wait_ratio / below.wait_ratio)
    return min(rise / math.log(above.calls_per_week / below.calls_per_week), _STEEPEST)


def _is_over(point: Point, limit: float, field: str = "wait_ratio") -> bool:
    return point.overloaded or bool(getattr(point, field) > limit)


def _crossings(
    points: Sequence[Point], limit: float, field: str = "wait_ratio"
) -> list[tuple[Point, Point]]:
    """The neighbours between which a field rises past the limit."""
    return [
        (below, above)
        for below, above in itertools.pairwise(points)
        if _is_over(above, limit, field) and not _is_over(below, limit, field)
    ]


def read_off(points: Sequence[Point], limit: float) -> Estimate | None:
    """Where the points, in order of rate, first pass the limit. None if they do not.

    The interval has the rates at which the limit lies within the band of the points' own intervals.
    Between points that are far apart the curve is not known, so it then reaches the outer one. It
    is empty if the band does not leave the limit on both sides.
    """
    if not (crossings := _crossings(points, limit)):
        return None
    rate = _between(*crossings[0], limit)
    earliest, latest = (_crossings(points, limit, f"wait_ratio_{end}") for end in ("high", "low"))
    if not earliest or not latest:
        return Estimate(rate, math.nan, math.nan)
    first, last = earliest[0], latest[-1]
    low, high = first[0].calls_per_week, last[1].calls_per_week
    if _are_close(*first):
        low = _between(*first, limit, "wait_ratio_high")
    if _are_close(*last):
        high = _between(*last, limit, "wait_ratio_low")
    return Estimate(rate, min(low, rate), max(high, rate))


def _toward(point: Point, limit: float, power: float) -> float:
    """A rate at which the wait ratio is likely to lie on the other side of the limit."""
    if point.overloaded:
        return point.calls_per_week / 2
    off = max(point.wait_ratio, 1e-9) / limit
    factor = max(_PAST_THE_LIMIT * max(off, 1 / off), _A_STEP)
    # From near the limit, a step stays short enough for a curve to be drawn along it.
    step = min(math.log(factor) / power, math.log(max(_A_STEP, min(factor, 4))))
    return point.calls_per_week * math.exp(-step if off > 1 else step)


def _close_in(
    measure: Measure, rate: float, power: float, most: float, limit: float
) -> list[Point]:
    """Measure from a first rate, until two close points have the limit between them."""
    below, above, points = None, Point(most, math.nan), list[Point]()
    for _ in range(_MOST_TRIES):
        points.append(point := measure(rounded(rate)))
        below, above = (below, point) if _is_over(point, limit) else (point, above)
        if len(points) > 1:
            power = _power(points[-2], point)
        rate = _toward(point, limit, power)
        if not below:
            if rate < _LIGHTEST * most:
                break
            continue
        low, high = below.calls_per_week, above.calls_per_week
        if high < _SAME_RATES * low and above not in points:
            points.append(measure(high))
        if high < _SAME_RATES * low or _are_close(below, above):
            break
        # Seasons near an overload are long, so that side is approached with care.
        middle, margin = math.sqrt(low * high), (high / low) ** 0.1
        highest = middle if above.overloaded else high / margin
        if not low * _SAME_RATES**0.5 < rate < highest:
            rate = middle
    return in_order(points)


def search(
    measure: Callable[[float, Aim], Point], most: float, limit: float, aim: Aim
) -> list[Point]:
    """Points on both sides of the limit, measured as `aim` asks. No quay takes the `most`.

    There are none if ships wait for longer than the limit at any traffic.
    """
    roughly = Aim(max(_ROUGHLY, aim.share), limit, limit)
    rough = _close_in(lambda rate: measure(rate, roughly), most / 2, _POWER, most, limit)
    if not (crossings := _crossings(rough, limit)):
        return []
    rate, power = _between(*crossings[0], limit), _power(*crossings[0])
    return _close_in(lambda rate: measure(rate, aim), rate, power, most, limit)


def half_full(measure: Measure, most: float) -> Point:
    """A point to draw a curve round where no limit is found: the first that is not overloaded."""
    point = measure(rounded(most / 2))
    while point.overloaded and point.calls_per_week > _LIGHTEST * most:
        point = measure(rounded(point.calls_per_week / 2))
    return point


def _beyond(measure: Measure, end: Point, neighbour: Point, way: int) -> Point:
    """The next point, spaced so that the wait ratio changes about evenly."""
    step = min(max(_A_STEP ** (1 / _power(end, neighbour)), _SAME_RATES), _LONGEST_STEP)
    return measure(rounded(end.calls_per_week * step**way))


def clear_of(measure: Measure, points: Sequence[Point], limit: float) -> list[Point]:
    """A search's points, with one more beyond each end whose own interval holds the limit."""
    row = list(points)
    if len(row) > 1 and row[0].wait_ratio_high > limit:
        row.insert(0, _beyond(measure, row[0], row[1], -1))
    if len(row) > 1 and row[-1].wait_ratio_low <= limit:
        row.append(_beyond(measure, row[-1], row[-2], 1))
    return row


def curve(measure: Measure, points: Sequence[Point]) -> list[Point]:
    """Some points, with more each way."""
    row = list(points)
    for _ in range(_MORE_EACH_WAY):
        neighbour = row[1] if len(row) > 1 else row[0]
        row.insert(0, _beyond(measure, row[0], neighbour, -1))
        if not row[-1].overloaded:
            row.append(_beyond(measure, row[-1], row[-2], 1))
    return row
