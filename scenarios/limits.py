"""Sizes past which input is refused, all well above real use, and the ranges of settings.

A scenario has at most 100,000 calls, 20 years, 200 cranes, 100 berths and a million units of work
in a call. A file has at most 10 million cells, and 100 MB once it is unpacked. NaN, infinite and
negative amounts are refused.
"""

from typing import Annotated

from annotated_types import Interval

MOST_CALLS = 100_000
MOST_ROWS = 1_000_000
MOST_CELLS = 10_000_000
MOST_COLUMNS = 1_000
MOST_BYTES = 100_000_000
MOST_HOURS = 20 * 8766
MOST_CRANES = 200
MOST_BERTHS = 100
MOST_WORKLOAD = 1_000_000
MOST_MONEY = 1e12
MOST_SHIFTS_A_DAY = 12

SAVE_A_PART = "Save only the rows and columns that are needed."

Cranes = Annotated[int, Interval(ge=1, le=MOST_CRANES)]
Minutes = Annotated[float, Interval(ge=0, le=10_080)]
Hours = Annotated[float, Interval(ge=0, le=MOST_HOURS)]
Moment = Annotated[float, Interval(ge=-MOST_HOURS, le=MOST_HOURS)]
Weight = Annotated[float, Interval(ge=0, le=1e6)]
Money = Annotated[float, Interval(ge=0, le=MOST_MONEY)]
Metres = Annotated[float, Interval(ge=-100_000, le=10_000_000)]
Length = Annotated[float, Interval(gt=0, le=100_000)]
Repeat = Annotated[float, Interval(ge=0.1, le=MOST_HOURS)]
Evaluations = Annotated[int, Interval(ge=1, le=10**12)]


def to_the_second(hours: float) -> float:
    """Hours rounded to the second, the precision of every time that is given or drawn."""
    return round(hours * 3600) / 3600
