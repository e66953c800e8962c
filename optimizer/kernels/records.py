"""Record arrays that all the algorithms share. Cranes, berths and vessels count from 0."""

import os
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Record = Any
"""One element of a record array. Compiled code reaches its fields as attributes."""

NEVER = 2**60
STAND, MOVE, WORK, DOWN = range(4)
"""Places in `scenarios.reading.plans.ACTIVITIES`."""


TRY, KEEP, LOG, DISPATCH = cast("list[int]", list(np.arange(4)))
"""What a decoding leaves in its workspace: nothing, its results, or those and a log of events. The
last mode fills a genome by a dispatching rule. They are not plain numbers, for each of which numba
would compile a decoder anew."""


def record(whole: str = "", real: str = "", size: int = 8) -> np.dtype[Any]:
    """A record type with whole and real fields of `size` bytes. `name*4` is an array of four."""
    fields = [
        (name, kind, (int(count),)) if count else (name, kind)
        for names, kind in ((whole, f"i{size}"), (real, f"f{size}"))
        for name, _, count in (word.partition("*") for word in names.split())
    ]
    plain = np.dtype(fields, align=True)
    # With compilation off, as for measuring coverage, Python needs the fields as attributes.
    return np.dtype((np.record, plain)) if os.environ.get("NUMBA_DISABLE_JIT") == "1" else plain


ENTRY = record("kind who berth start end crew", "left")
"""One event of a search's log, in periods. `who` is a crane; for work it is the vessel, which then
has `crew` cranes and at the end this share of its work `left`."""

ROW = record("kind crane vessel", "place origin start end left berthed")
"""One move or one spell of work of one crane, in hours. `place` is the crane's. `origin` is where
a move comes from, or the near end of the vessel that is worked."""

WINDOW = record("", "start end every since until low high")
"""See `scenarios.quay.windows.Window`."""

NEED = record("able asks least gangs", "rank")
"""See `scenarios.quay.gangs.Need`."""

STEP = record(
    "crane before then behind_left behind_right moorings after toward",
    "source target start left lead by latest",
)
"""One move, tied to events instead of the clock: see `optimizer.model.partial_order.order.Step`."""

STAY = record("vessel first last", "low high centre berthed start finish")
"""One vessel at its place: see `optimizer.model.partial_order.order.Stay`."""

STINT = record("vessel gangs", "start last")
"""One stage of a vessel's work: see `optimizer.model.partial_order.order.Stint`."""
