"""How far a listed time has earned to be trusted: an ETA, a berthing time, or a terminal's ETD.

The scenario's distribution is one hypothesis, which is believed until the evidence is against it.
The others are a grid of sizes, biases and growths with lead. Bayes' rule weighs them all. The
controller learns so from the ships of its run, and a replan and `calibrate` from a terminal's past.
"""

import functools
import itertools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from optimizer.model.futures import Array
from scenarios.noise.distributions import SHARES
from scenarios.quay.tolerances import ROUNDING

_SKEW, _MEAN, _SD = 3, 1.5, 1.428
"""The errors are skew-logistic, with a long tail of late ships."""
_STRAY = 0.002
"""Under any hypothesis, so much chance is left for a ship that it cannot explain."""

SHUFFLED = np.random.default_rng(0).permutation(len(SHARES))
_SHUFFLED_AGAIN = np.random.default_rng(1).permutation(len(SHARES))


def _shape(shares: Array) -> Array:
    """The errors below which these shares lie, with a mean of 0 and an sd of 1."""
    errors: Array = (-np.log(shares ** (-1 / _SKEW) - 1) - _MEAN) / _SD
    return errors


_SHAPE = _shape(np.array(SHARES))


class Listing(NamedTuple):
    """A listed time, with how far ahead it was, and the errors that the scenario gives it."""

    eta: float
    lead: float
    errors: Array


def chance_between(errors: Array, low: Array | float, high: Array | float) -> Array:
    """The share of some sorted errors that lie in a range."""
    share: Array = (errors.searchsorted(high, "right") - errors.searchsorted(low)) / len(errors)
    return share


def growth_at(lead: float, power: Array | float) -> Array:
    """The size of an error at a lead, over its size at a lead of a day."""
    factor: Array = np.power((lead + 6) / 30, power)
    return factor


class Hypotheses(NamedTuple):
    """What the errors may be like, if they are not as the scenario says."""

    sizes: Array
    """The sd of an error at a lead of a day."""
    biases: Array
    """Its mean, in sds."""
    growths: Array
    """The power of the lead that both go by."""
    tails: Array
    """How far the late side is stretched, and the early side pressed together. 0 is not at all."""
    exact: Array
    """The share of the listed times that have no error at all."""
    chances: Array
    """At the start. The first is the scenario's, so there is one more than of the others."""

    @classmethod
    def grid(cls, wrong: float, *axes: Sequence[float] | Array) -> "Hypotheses":
        """Every combination, all equally likely. The scenario is `wrong` with some chance."""
        each = np.array(list(itertools.product(*axes))).T
        others = np.full(each.shape[1], wrong / each.shape[1])
        return cls._make([*each, np.append(1 - wrong, others)])

    def favouring(self, weights: Array) -> "Hypotheses":
        """Those that have a weight, by which they share the chance that the scenario is wrong."""
        others = weights[weights > 0] / weights.sum() * (1 - self.chances[0])
        kept = (one[weights > 0] for one in self[:-1])
        return Hypotheses._make([*kept, np.append(self.chances[0], others)])

    def spreads(self, lead: float) -> Array:
        """The sd of each at a lead."""
        spreads: Array = self.sizes * growth_at(lead, self.growths)
        return spreads

    def errors(self, which: Array, lead: float, shape: Array) -> Array:
        """The errors of some hypotheses at some points of the plain shape, if not exact."""
        tails = self.tails[which]
        stretched = np.where(
            tails > 0, np.expm1(tails * shape) / np.maximum(tails, ROUNDING), shape
        )
        errors: Array = self.spreads(lead)[which] * (self.biases[which] + stretched)
        return errors

    def between(self, listing: Listing, low: float, high: float) -> Array:
        """By hypothesis, the chance that the true time is between two others."""
        low, high = low - listing.eta, high - listing.eta
        standard = np.divide.outer([low, high], self.spreads(listing.lead)) - self.biases
        if self.tails.any():
            unstretched = np.log(np.maximum(1 + self.tails * np.minimum(standard, 1e9), ROUNDING))
            np.divide(unstretched, self.tails, out=standard, where=self.tails > 0)
        below = (1 + np.exp(np.minimum(-standard * _SD - _MEAN, 200))) ** -_SKEW
        own = (below[1] - below[0]) * (1 - self.exact) + self.exact * (low <= 0 <= high)
        return np.append(chance_between(listing.errors, low, high), own)


@functools.cache
def in_a_run(wrong: float) -> Hypotheses:
    """A coarse grid, which is quick to weigh at every replan."""
    sizes, biases, growths = 2.0 ** np.arange(-2, 7), (-0.5, 0, 0.6, 1.2), (0, 0.5, 1)
    return Hypotheses.grid(wrong, sizes, biases, growths, [0], [0])


class Punctuality:
    """What is believed of the errors of listed times, by their lead."""

    def __init__(self, hypotheses: Hypotheses, doubt: float) -> None:
        """The scenario's distribution stands until it is wrong with the chance `doubt`."""
        self._hypotheses, self._doubt = hypotheses, doubt
        self._seen = np.log(hypotheses.chances)
        """The log of each hypothesis's weight."""
        self._drawn: Array | None = None
        """Equally likely hypotheses, if the scenario's is in doubt."""

    def _evidence(self, listing: Listing, low: float, high: float) -> Array:
        evidence: Array = np.log(self._hypotheses.between(listing, low, high) + _STRAY)
        return evidence

    def learn(self, listing: Listing, arrival: float, weight: float) -> None:
        """Take in a true time."""
        width = 0.25 + 0.15 * abs(arrival - listing.eta)
        self._seen += weight * self._evidence(listing, arrival - width, arrival + width)

    def learn_overdue(self, listing: Listing, earliest: float, weight: float) -> None:
        """Take in that the true time is no sooner than another."""
        self._seen += weight * self._evidence(listing, earliest, math.inf)

    def allow_for_change(self, chance: float) -> None:
        """With some chance the terminal has just changed, and all that was seen says nothing."""
        weights = np.exp(self._seen - self._seen.max())
        kept = (1 - chance) * weights / weights.sum()
        self._seen = np.log(kept + chance * self._hypotheses.chances)

    def weigh(self, overdue: Iterable[Listing] = (), earliest: float = 0) -> None:
        """Settle what is believed now. That some ships have not come yet is evidence too."""
        logs = self._seen + sum(self._evidence(one, earliest, math.inf) for one in overdue)
        weights = np.exp(logs - logs.max()).cumsum()
        is_doubted = weights[0] < (1 - self._doubt) * weights[-1]
        self._drawn = (weights / weights[-1]).searchsorted(SHARES) if is_doubted else None

    @property
    def is_doubted(self) -> bool:
        """Whether the scenario's distribution no longer stands."""
        return self._drawn is not None

    def errors(self, listing: Listing) -> Array | None:
        """Equally likely errors, in rising order; None if the scenario's still stand."""
        if self._drawn is None:
            return None
        other, own = self._drawn - 1, self._hypotheses
        learnt = own.errors(other, listing.lead, _SHAPE[SHUFFLED])
        learnt[np.take(SHARES, _SHUFFLED_AGAIN) < own.exact[other]] = 0
        return np.sort(np.where(other < 0, listing.errors[SHUFFLED], learnt))

    def points(self, listing: Listing, shares: Sequence[float]) -> Array:
        """The errors below which these shares lie. They are free of the luck that `errors` has."""
        if self._drawn is None:
            return np.quantile(listing.errors, shares)
        other, own = self._drawn[self._drawn > 0] - 1, self._hypotheses
        errors = own.errors(other[:, None], listing.lead, _SHAPE)
        values = np.concatenate([errors.ravel(), [0], listing.errors])
        weights = np.concatenate(
            [
                np.repeat((1 - own.exact[other]) / len(SHARES), len(SHARES)),
                [own.exact[other].sum()],
                np.full(len(listing.errors), (len(SHARES) - len(other)) / len(listing.errors)),
            ]
        )
        order = values.argsort()
        return values[order][weights[order].cumsum().searchsorted(np.multiply(shares, len(SHARES)))]
