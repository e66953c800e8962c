"""Whole milliseconds, in which the simulation and the rollouts both count time.

If the two rounded differently, events that coincide in one could be an instant apart in the other,
and a policy would then decide differently.
"""

import math

TICKS_AN_HOUR = 3_600_000
"""Whole ticks do not drift, and these are so fine that rounding never adds up to a second."""
_FLOAT_ERROR = 1e-3
"""In ticks."""
HALF_A_TICK = 0.5 / TICKS_AN_HOUR


def ticks(hours: float) -> int:
    """A time in ticks."""
    return round(hours * TICKS_AN_HOUR)


def ticks_needed(hours: float) -> int:
    """A duration in ticks, rounded up unless it is over only by floating-point error."""
    return math.ceil(hours * TICKS_AN_HOUR - _FLOAT_ERROR)


def ticks_within(hours: float) -> int:
    """A duration in ticks, rounded down unless it is short only by floating-point error."""
    return math.floor(hours * TICKS_AN_HOUR + _FLOAT_ERROR)


def nearest_tick(time: float) -> float:
    """A time on the nearest tick, in hours. It may be infinite."""
    return ticks(time) / TICKS_AN_HOUR if math.isfinite(time) else time


def next_tick(time: float) -> float:
    """The first tick from a time, in hours. It may be infinite."""
    return ticks_needed(time) / TICKS_AN_HOUR if math.isfinite(time) else time


def as_good_as_left(left: float, speed: float) -> float:
    """The share of work left, less what `ticks_needed` may have cut off. `speed` is by the hour."""
    return left - speed * 2 * _FLOAT_ERROR / TICKS_AN_HOUR
