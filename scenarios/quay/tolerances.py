"""When two numbers count as the same. The checker keeps its own tolerances."""

ROUNDING = 1e-9
"""What arithmetic may leave over in a share, a ratio or a count."""
INSTANT = 1e-7
"""The same for a time in hours or periods, as when it is rounded to whole periods."""
MOMENT = 1e-6
"""Hours. A run counts whole milliseconds, and this is a few of them."""
GRACE = 1e-5
"""Hours by which a time may be off after it has been rounded several times, or stored."""
SAME_SECOND = 1.001 / 3600
"""Hours. The times of a plan are good to the second."""
NEAR = 1e-6
"""Places that differ by less are the same."""
SAME_SHARE = 1e-6
"""The same for the shares of a vessel's work that are left."""
SAME_COST = 1e-6
"""Costs are rounded to six decimals."""
