"""How past promises have turned out, and the correction that this calls for in new ones.

Within each band of lead, and for `sail_by`, new promises are moved and stretched to where nine past
ships in ten had left. The simulation's own word counts as some more calls there. Promises that were
made before the beliefs last changed do not count, so that nothing is corrected for twice.
"""

import bisect
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from experiments.promises.history import History
from optimizer.model.futures import Array
from scenarios.schedule.promised import Promised, Simulated

BANDS = ("alongside", "0 to 1 days", "1 to 3 days", "3 to 7 days", "over 7 days")
"""How soon a ship was to come. Promises are judged, and corrected, within each."""
_ENDS = (0, 24, 72, 168)
_A_MINUTE = 1 / 60

_TRUST_IN_CALLS = 20
"""The simulation's own word counts as so many calls whose promises held just as it said."""
_HALF_LIFE_HOURS = 20 * 24
_UNLIKE = 0.35
"""A promise says little of today's if its usual margin was another by more than this, in logs."""
_MARGINS = np.linspace(-4, 8, 481)
"""Times are tried at so many margins after the typical one. The promise is at 1."""
_AS_SIMULATED = np.where(
    _MARGINS < 0, 0.5 * 20.0 ** np.minimum(_MARGINS, 0), 1 - 0.5 * 0.2**_MARGINS
)
"""The share of the ships that have left by each, if the simulation is right."""


def band_of(lead: float) -> int:
    """The number of a lead's band."""
    return bisect.bisect_left(_ENDS, lead)


class Kept(NamedTuple):
    """A past promise whose ship has left: one row of `track_record.csv`."""

    as_of: float
    vessel: str
    voyage: str
    departure_p50: float
    departure_p90: float
    departed: float
    held: bool
    band: str
    etd: float | None
    arrive_by: float | None
    sail_by: float | None
    arrived: float | None

    @property
    def sailed_by(self) -> bool | None:
        """Whether `sail_by` held. None unless the ship was there by `arrive_by`."""
        if self.arrive_by is None or self.sail_by is None or self.arrived is None:
            return None
        if self.arrived > self.arrive_by + _A_MINUTE / 2:
            return None
        return self.departed <= self.sail_by + _A_MINUTE / 2


def track_record(promised: Iterable[Promised], history: History) -> list[Kept]:
    """Each promise that was given before its ship left."""
    rows = []
    for row in promised:
        one, told = history.calls.get(row.vessel), row.told
        if one and one.left is not None and one.left > row.as_of:
            rows.append(
                Kept(
                    as_of=row.as_of,
                    vessel=row.vessel,
                    voyage=one.call.voyage,
                    departure_p50=told.typical,
                    departure_p90=told.promised,
                    departed=one.left,
                    held=one.left <= told.promised + _A_MINUTE / 2,
                    band=BANDS[band_of(row.lead)],
                    etd=row.etd,
                    arrive_by=told.arrive_by,
                    sail_by=told.sail_by,
                    arrived=one.came,
                )
            )
    return rows


class Correction(NamedTuple):
    """Where the typical time and the promise belong, in margins after the simulated typical time.

    A *margin* is the time from the simulated typical time to the simulated promise.
    """

    typical: float = 0.0
    promised: float = 1.0

    def applied(self, times: Array, simulated: Simulated) -> Array:
        """Some times of one ship's futures, moved and stretched alike."""
        margin = simulated.promised - simulated.typical
        stretched = (self.promised - self.typical) * (times - simulated.typical)
        return simulated.typical + self.typical * margin + stretched


class Trial(NamedTuple):
    """A past promise, before its correction, and what is known of the departure."""

    vessel: str
    as_of: float
    simulated: Simulated
    left: float
    """Infinity if the ship has yet to leave."""
    doubt_today: float
    """The usual margin that such a promise would have by what is believed today."""


def correction(trials: Sequence[Trial], now: float) -> Correction:
    """The times at which half of the past ships had left, and nine in ten.

    A time is judged only by the ships for which it is past, since the late ones are the last to be
    known. A promise counts as far as beliefs have stayed like today's since it was made, so that
    nothing that has been learnt is corrected for again. A call counts once, however often it was
    promised. The trials are in order of time.
    """
    trials = [one for one in trials if one.simulated.promised - one.simulated.typical > _A_MINUTE]
    if not trials:
        return Correction()
    typical, promised, doubt = np.array([one.simulated for one in trials]).T
    as_of, left, today = np.array([(one.as_of, one.left, one.doubt_today) for one in trials]).T
    counts = Counter(one.vessel for one in trials)
    weights = np.array([1 / counts[one.vessel] for one in trials])
    weights *= 0.5 ** ((now - as_of) / _HALF_LIFE_HOURS)
    likeness = np.exp(-((np.log(today / doubt) / _UNLIKE) ** 2) / 2)
    weights *= np.minimum.accumulate(likeness[::-1])[::-1]
    times = typical[:, None] + np.outer(promised - typical, _MARGINS)
    is_past = times <= now
    gone = weights @ (is_past & (left[:, None] <= times)) + _TRUST_IN_CALLS * _AS_SIMULATED
    shares = np.maximum.accumulate(gone / (weights @ is_past + _TRUST_IN_CALLS))
    half, most = np.interp((0.5, 0.9), shares, _MARGINS)
    return Correction(float(half), float(max(most, half + 0.05)))


def departure_known(history: History, vessel: str) -> float | None:
    """When a ship left; infinity if it is known not to have; None if nothing can be told."""
    one = history.calls.get(vessel)
    if not (one and history.shows_departures):
        return None
    if one.left is not None:
        return one.left
    return math.inf if one.is_still_listed else None
