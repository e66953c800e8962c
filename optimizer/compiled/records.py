"""Record arrays that all the algorithms share. Cranes, berths and vessels count from 0."""

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Record = Any
"""One element of a record array. Compiled code reaches its fields as attributes."""

NEVER = 2**60
STAND, MOVE, WORK, DOWN = range(4)
"""Places in `scenarios.reading.plans.ACTIVITIES`."""


def record(whole: str = "", real: str = "") -> np.dtype[Any]:
    """A record type with these 64-bit whole and real fields."""
    fields = [(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()]
    plain = np.dtype(fields, align=True)
    # With compilation off, as for measuring coverage, Python needs the fields as attributes.
    return np.dtype((np.record, plain)) if os.environ.get("NUMBA_DISABLE_JIT") == "1" else plain


ENTRY = record("kind who berth start end crew", "left")
"""One event of a search's log, in periods. `who` is a crane; for work it is the vessel, which then
has `crew` cranes and at the end this share of its work `left`."""

ROW = record("kind crane vessel berth", "start end left")
"""One move or one spell of work of one crane, in hours."""

STOP = record("crane", "start end")
"""A planned outage, in hours."""

STEP = record(
    "crane source target before then behind_left behind_right after toward", "start left lead by"
)
"""One move, tied to events instead of the clock: see `optimizer.scripts.script.Step`."""
