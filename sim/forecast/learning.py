"""What a run has shown so far of its ships' punctuality.

The scenario's distributions are one hypothesis, which is believed until the evidence is against it.
The others are a grid of sizes, biases and growths with lead. Bayes' rule weighs them all.
"""

import itertools
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from optimizer.control.params import ControlParams
from optimizer.model.futures import Array
from scenarios.noise.distributions import SHARES

_SIZES, _BIASES, _GROWTHS = np.array(
    list(itertools.product(2.0 ** np.arange(-2, 7), (-0.5, 0, 0.6, 1.2), (0, 0.5, 1)))
).T
"""An error's sd at a lead of a day, its mean in sds, and the power of the lead that both go by."""
_SKEW, _MEAN, _SD = 3, 1.5, 1.428
"""The errors are skew-logistic, with a long tail of late ships."""
_SHAPE = (-np.log(np.array(SHARES) ** (-1 / _SKEW) - 1) - _MEAN) / _SD
_STRAY = 0.002
"""Under any hypothesis, so much chance is left for a ship that it cannot explain."""

SHUFFLED = np.random.default_rng(0).permutation(len(SHARES))


class Listing(NamedTuple):
    """An ETA, with how far ahead it was, and the errors that the scenario gives it."""

    eta: float
    lead: float
    errors: Array


def chance_between(errors: Array, low: Array | float, high: Array | float) -> Array:
    """The share of some sorted errors that lie in a range."""
    share: Array = (errors.searchsorted(high, "right") - errors.searchsorted(low)) / len(errors)
    return share


def _spreads(lead: float) -> Array:
    spreads: Array = _SIZES * ((lead + 6) / 30) ** _GROWTHS
    return spreads


def _evidence(listing: Listing, low: float, high: float) -> Array:
    """By hypothesis, the log of the chance that a ship comes between two times."""
    low, high = low - listing.eta, high - listing.eta
    standard = np.divide.outer([low, high], _spreads(listing.lead)) - _BIASES
    below = np.exp(-_SKEW * np.logaddexp(0, -standard * _SD - _MEAN))
    chances = np.append(chance_between(listing.errors, low, high), below[1] - below[0])
    evidence: Array = np.log(chances + _STRAY)
    return evidence


class Punctuality:
    """How far an ETA has earned to be trusted, by its lead."""

    def __init__(self, params: ControlParams) -> None:
        wrong, self._doubt = params.wrong_noise_chance, params.doubt_chance
        self._seen = np.log([1 - wrong, *np.full(len(_SIZES), wrong / len(_SIZES))])
        """The log of each hypothesis's weight. The first is the scenario's."""
        self._drawn: Array | None = None
        """Equally likely hypotheses, if the scenario's is in doubt."""

    def learn(self, listing: Listing, arrival: float, weight: float) -> None:
        """Take in a true arrival."""
        width = 0.25 + 0.15 * abs(arrival - listing.eta)
        self._seen += weight * _evidence(listing, arrival - width, arrival + width)

    def weigh(self, overdue: Iterable[Listing], earliest: float) -> None:
        """Settle what is believed now. That some ships have not come yet is evidence too."""
        logs = self._seen + sum(_evidence(one, earliest, math.inf) for one in overdue)
        weights = np.exp(logs - logs.max()).cumsum()
        is_doubted = weights[0] < (1 - self._doubt) * weights[-1]
        self._drawn = (weights / weights[-1]).searchsorted(SHARES) if is_doubted else None

    def errors(self, listing: Listing) -> Array | None:
        """Equally likely errors, in rising order; None if the scenario's still stand."""
        if self._drawn is None:
            return None
        other = self._drawn - 1
        learnt = _spreads(listing.lead)[other] * (_BIASES[other] + _SHAPE[SHUFFLED])
        return np.sort(np.where(other < 0, listing.errors[SHUFFLED], learnt))
