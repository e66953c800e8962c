"""Finding the traffic at which the wait ratio reaches a limit."""

import itertools
import math
from collections.abc import Callable, Sequence

from experiments.capacities.measuring import Aim, Point
from experiments.intervals import Estimate

_MOST_TRIES = 16
_NEAR, _VERY_NEAR = 1.12, 1.02
"""How close two rates have to be for a curve to be drawn between them, and if none can be."""
_POWER = 3
"""The wait ratio rises with about this power of the traffic."""
_STEEPEST, _LIGHTEST = 15, 0.01
_A_STEP = 1.55
"""The factor on the wait ratio from one point of the curve to the next."""
_ROUGHLY, _OF_THE_RATE = 0.15, 0.012
"""The shares to which a ratio is known while the limit is hunted, and the rate when it is found."""


def rounded(rate: float) -> float:
    """To three digits."""
    return float(f"{rate:.3g}")


def _between(below: Point, above: Point, limit: float, field: str = "wait_ratio") -> float:
    """On a straight line in logs."""
    low, high = getattr(below, field), getattr(above, field)
    share = math.log(limit / low) / math.log(high / low) if 0 < low < high else 0.5
    step = above.calls_per_week / below.calls_per_week
    return float(below.calls_per_week * step ** min(max(share, -1), 2))


def _power(below: Point, above: Point) -> float:
    """That of the traffic with which the wait ratio rises, between two points."""
    if not 0 < below.wait_ratio < above.wait_ratio:
        return _POWER
    rise = math.log(above.wait_ratio / below.wait_ratio)
    return min(rise / math.log(above.calls_per_week / below.calls_per_week), _STEEPEST)


def _estimate(below: Point, above: Point, limit: float) -> Estimate:
    if above.overloaded or not below.wait_ratio_low:
        return Estimate(_between(below, above, limit), below.calls_per_week, above.calls_per_week)
    fields = ("wait_ratio", "wait_ratio_high", "wait_ratio_low")
    return Estimate(*(_between(below, above, limit, field) for field in fields))


def _is_over(point: Point, limit: float) -> bool:
    return point.overloaded or point.wait_ratio > limit


def read_off(points: Sequence[Point], limit: float) -> Estimate | None:
    """From the two neighbouring rates that have the limit between them, if there are any."""
    for below, above in itertools.pairwise(points):
        if not _is_over(below, limit) and _is_over(above, limit):
            return _estimate(below, above, limit)
    return None


def search(
    measure: Callable[[float, Aim], Point], most: float, limit: float, precision: float
) -> Estimate | None:
    """No quay takes the `most`. None if ships wait for longer than the limit at any traffic."""
    below, above, rate = None, Point(most, math.nan), most / 2
    for _ in range(_MOST_TRIES):
        point = measure(rate, Aim(max(_ROUGHLY, precision), limit, limit))
        below, above = (below, point) if _is_over(point, limit) else (point, above)
        if not below:
            rate /= 2 if point.overloaded else max((point.wait_ratio / limit) ** (1 / _POWER), 1.3)
            if rate < _LIGHTEST * most:
                return None
            continue
        low, high = below.calls_per_week, above.calls_per_week
        if high / low < (
            _NEAR if below.wait_ratio > limit / 3 and not above.overloaded else _VERY_NEAR
        ):
            break
        guess = _between(below, above, limit)
        if above.overloaded and below.wait_ratio:
            guess = min(low * (limit / below.wait_ratio) ** (1 / _POWER), guess)
        # A little past it, so that the next point is likely to lie on the other side.
        rate, step = guess * (1.04 if point is below else 1 / 1.04), (high / low) ** 0.1
        rate = min(max(rate, low * step), high / step)
    if not below:
        return None
    rates, power = [below.calls_per_week, above.calls_per_week], _power(below, above)
    if not above.overloaded and rates[1] / rates[0] < 1.05:  # Too close for the slope to be seen.
        rates = [_between(below, above, limit) * factor for factor in (1 / 1.025, 1.025)]
    aim = Aim(max(min(_OF_THE_RATE * power, _ROUGHLY), precision), limit)
    return _estimate(measure(rates[0], aim), measure(rates[1], aim), limit)


def curve(measure: Callable[[float], Point], centre: float) -> list[Point]:
    """Some rates each way from one, spaced so that the wait ratio changes about evenly."""
    points = [measure(rounded(centre))]
    for way, count in ((-1, 3), (1, 3)):
        last, other = points[0], points[-1 if way < 0 else 1]
        for _ in range(count):
            step = min(_A_STEP ** (1 / _power(*sorted([last, other]))), 1.25)
            other, last = last, measure(rounded(last.calls_per_week * step**way))
            points.append(last)
            if last.overloaded or last.wait_ratio > _A_STEP**2 * points[0].wait_ratio > 0:
                break
    return points
