"""Each ship's risk of leaving late, from its departures in sampled futures."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from scenarios import Call


def chances_late(
    calls: Iterable[Call], departures: Mapping[str, Sequence[float]]
) -> dict[str, float]:
    """The share of the futures in which a ship comes that see it leave after its due time.

    A departure is NaN where the call was dropped. A ship that has no due time, or that came in no
    future, has no chance.
    """
    chances = {}
    for call in calls:
        times = np.array(departures[call.vessel])
        times = times[~np.isnan(times)]
        if call.due is not None and len(times):
            chances[call.vessel] = float(np.mean(times > call.due + 1e-6))
    return chances
