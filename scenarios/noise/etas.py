"""ETAs that are revised from edition to edition, so that their error is always that of their lead.

The true arrival is drawn first. Given the hours that are really left, an ETA is drawn from among
all the errors, of every lead, that would put the ship at just that lead. In steady traffic, the
errors of the calls that are listed at a lead then have that lead's distribution.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from scenarios.limits import to_the_second
from scenarios.noise.distributions import STANDARD_NORMAL, Sample, quantiles
from scenarios.noise.uncertainty import Uncertainty


class Revisions:
    """For a scenario with `edition_hours`."""

    def __init__(self, noise: Uncertainty) -> None:
        bands = {0.0: noise.arrival} | {one.over_hours: one.error for one in noise.arrival_by_lead}
        edges = [*sorted(bands), math.inf]
        rows = sorted(
            (error, low + error, high + error)
            for low, high in itertools.pairwise(edges)
            for error in (noise.scale * quantiles(bands[low])).tolist()
        )
        self._errors, self._least, self._most = np.array(rows).T
        self._furthest = edges[-2]
        self.first, self.every = noise.as_of or 0.0, noise.edition_hours or math.inf

    def _possible(self, left: float) -> Sample:
        """The errors, in rising order, that a ship can have which is really so many hours away."""
        possible: Sample = self._errors[(self._least < left) & (left <= self._most)]
        return possible if len(possible) else np.zeros(1)

    def time_of(self, number: int) -> float:
        """When an edition is published. The first is number 0."""
        return to_the_second(self.first + number * self.every)

    def of(
        self, since: float, eta: float, arrival: float, random: np.random.Generator
    ) -> Iterator[tuple[float, float]]:
        """When each new ETA is published, and what it is, for a call listed since some time.

        An error keeps its rank among those possible as far as their spread stays. So what is learnt
        in one edition says little of what is still to be learnt.
        """
        # Further out, the error is still that of the furthest lead.
        since = max(since, min(eta, arrival - self._errors[-1]) - self._furthest - self.every)
        errors, error = self._possible(arrival - since), arrival - eta
        below = errors.searchsorted(error - 1e-3) + errors.searchsorted(error + 1e-3)
        rank = STANDARD_NORMAL.inv_cdf((below + 1) / (2 * len(errors) + 2))
        for number in itertools.count(max(math.floor((since - self.first) / self.every), 0) + 1):
            if (time := self.time_of(number)) >= arrival:
                yield time, to_the_second(arrival)
                return
            spread, errors = errors.std(), self._possible(arrival - time)
            kept = min(errors.std() / spread, 1.0) if spread else 0.0
            rank = kept * rank + math.sqrt(1 - kept**2) * random.standard_normal()
            at = min(int(STANDARD_NORMAL.cdf(rank) * len(errors)), len(errors) - 1)
            yield time, to_the_second(arrival - errors[at])
