"""How likely some real stays are, and the terms that make them likeliest.

A stay at the quay is a fixed time, the work, what the simulation says is lost to other ships, and
idle time. Work and idle time are each lognormal. Every term is drawn toward a starting value,
which decides it when calls are few. The fit to a log, `calibrate` and a replan all learn here.
"""

import math
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special

from scenarios.noise.distributions import Sample

_FOLDS = 5
_SCORES = np.linspace(-2.5, 4.5, 15)
"""Idle time is cut into pieces at these normal scores, and is spread evenly within each."""
_CHANCES = np.diff(special.ndtr(_SCORES), prepend=0)
_MISTAKES = 0.003
"""The share of a log's rows that may say anything. So one of them cannot bend the fit."""
_LONGEST_FIXED = 336
_DOUBT = 8


class Terms(NamedTuple):
    """What is estimated, on the scales on which it is. The defaults are the starting values.

    They are the means over the logs of four Korean terminals.
    """

    fixed: float = 0.08
    """As a share of the median stay."""
    rate: float = 0.0
    """The log of the crane rate, over the one at which the hours of work were reckoned."""
    by_workload: float = 0.26
    by_length: float = 0.2
    """The powers of its size with which a ship's speed rises."""
    slowdown: float = 0.0
    """The log of the factor on the time of work, for each more ship at work."""
    spread: float = math.log(0.16)
    """The log of the standard deviation of the log of the handling factor."""
    idle: float = math.log(0.1)
    """The log of the median idle time, over the median stay."""
    tail: float = math.log(0.8)
    """As `spread`, for idle time."""


_PRIORS = {
    "fixed": (0.13, 0, 0.98),
    "rate": (10, -2, 4),
    "by_workload": (0.12, -0.3, 0.8),
    "by_length": (0.3, -0.9, 2),
    "slowdown": (0.12, 0, math.log(2)),
    "spread": (0.35, math.log(0.005), 0),
    "idle": (0.6, -6, 1),
    "tail": (0.25, math.log(0.6), math.log(1.6)),
}
"""For each term: the standard deviation by which terminals differ from its starting value, its
lowest value and its highest. The rate's limits count from the rate at which a stay is all work."""
_LEEWAY = Terms(**{name: leeway for name, (leeway, _, _) in _PRIORS.items()})
_LOWEST = Terms(**{name: lowest for name, (_, lowest, _) in _PRIORS.items()})
_HIGHEST = Terms(**{name: highest for name, (_, _, highest) in _PRIORS.items()})
ALWAYS, IDLE = ("fixed", "rate", "spread"), ("idle", "tail")


class Belief(NamedTuple):
    """The starting value of each term, and the standard deviation by which it may be wrong."""

    start: Terms = Terms()
    leeway: Terms = _LEEWAY


def wider_for(calls: int) -> float:
    """The factor on the noise that a fit to so many calls finds, for calls that it has not seen.

    It is more than chance would need, since a few weeks are more alike than a terminal's year is.
    """
    return 1 + _DOUBT / calls


def idle_pieces(rest: Sample, work: Sample, spread: Any, median: float, tail: float) -> Sample:
    """By call and piece of idle time: the density that work and such an idle time take `rest`."""
    edges, spread = idle_edges(median, tail), np.reshape(spread, (-1, 1))
    left = np.maximum(rest[:, None] - edges, 1e-9) / work[:, None]
    below = special.ndtr(np.log(left) / spread + spread / 2)
    pieces: Sample = -np.diff(below) * (_CHANCES / np.diff(edges))
    return pieces


def idle_edges(median: float, tail: float) -> Sample:
    """Where those pieces begin and end."""
    return np.append(0, median * np.exp(tail * _SCORES))


class Estimate(NamedTuple):
    """The likeliest terms. Those that were not `free` are 0, and mean that there is none of it."""

    terms: Terms
    free: frozenset[str]
    errors: Terms
    """The standard error of each."""
    score: float
    """The log of the likelihood, less what it costs to leave the starting values."""


class Stays(NamedTuple):
    """Real stays, with what bears on them. Each is by call."""

    real: Sample
    """From berthing to departure."""
    hours: Sample
    """Of work, with all its cranes, at some crane rate."""
    features: Sample
    """What each of `rate`, `by_workload`, `by_length` and `slowdown` adds to the log of those."""
    lost: Sample
    blur: Sample
    """The mean and the variance of the hours that sharing, moving and stopping cranes add."""
    belief: Belief = Belief()

    @property
    def typical(self) -> float:
        """The median stay."""
        return float(np.median(self.real))

    def _all_work(self) -> float:
        return float(np.median(np.log(self.hours / self.real)))

    def work(self, terms: Any) -> Sample:
        """Each call's mean hours of work."""
        work: Sample = self.hours * np.exp(self.features @ np.asarray(terms)[1:5])
        return work

    def _logs(self, point: Sample, idles: bool, typical: float) -> Sample:
        terms, work = Terms(*point), self.work(point)
        rest = self.real - terms.fixed * typical - self.lost
        spread = np.sqrt(math.exp(2 * terms.spread) + np.log1p(self.blur / work**2))
        if idles:
            idle = typical * math.exp(terms.idle), math.exp(terms.tail)
            density = idle_pieces(rest, work, spread, *idle).sum(axis=1)
        else:
            left = np.maximum(rest, 1e-9)
            score = np.log(left / work) / spread + spread / 2
            density = np.exp(-(score**2) / 2) / (math.sqrt(2 * math.pi) * spread * left)
        width = self.real / 3
        anything = width / (width**2 + (rest - work) ** 2) / math.pi
        logs: Sample = np.log(density + _MISTAKES * anything)
        return logs

    def _best(self, start: Terms, free: Collection[str], used: Any) -> tuple[Sample, float]:
        """From the `used` calls."""
        at, typical = np.isin(Terms._fields, list(free)), self.typical
        rate, longest = self._all_work(), min(_HIGHEST.fixed, _LONGEST_FIXED / typical)
        lowest = np.array(_LOWEST._replace(rate=_LOWEST.rate + rate))
        highest = np.array(_HIGHEST._replace(rate=_HIGHEST.rate + rate, fixed=longest))
        point = np.where(at, np.clip(start, lowest, highest), 0)
        some = Stays(*(one[used] for one in self[:-1]))
        centre, leeway = np.array(self.belief)

        def misfit(own: Sample) -> float:
            point[at] = own
            away = np.square((point - centre) / leeway)[at].sum() / 2
            return float(away - some._logs(point, "idle" in free, typical).sum()) / len(some.real)

        minimize: Any = optimize.minimize
        bounds = list(zip(lowest[at], highest[at], strict=True))
        found = minimize(misfit, point[at], method="SLSQP", bounds=bounds, tol=1e-6)
        return point, -misfit(np.clip(found.x, lowest[at], highest[at])) * len(some.real)

    def estimate(self, free: Collection[str], start: Terms | None = None) -> Estimate:
        """With these terms left open. It starts from the belief, and from any others given."""
        starts = [
            self.belief.start._replace(rate=self._all_work() + 0.2),
            *([start] if start else ()),
        ]
        point, score = max((self._best(one, free, ...) for one in starts), key=lambda one: one[1])
        at, idles = np.isin(Terms._fields, list(free)), "idle" in free
        logs, errors = self._logs(point, idles, self.typical), np.zeros(len(at))
        steps = 1e-5 * np.eye(len(at))[at]
        slopes = np.array([self._logs(point + one, idles, self.typical) - logs for one in steps])
        information = slopes @ slopes.T / 1e-10 + np.diag(np.array(self.belief.leeway)[at] ** -2.0)
        errors[at] = np.sqrt(np.diag(np.linalg.pinv(information)))
        return Estimate(Terms(*point.tolist()), frozenset(free), Terms(*errors.tolist()), score)

    def cross_validated(self, estimate: Estimate) -> float:
        """The log of the likelihood of all stays, each by an estimate that did not see it."""
        folds, total = np.arange(len(self.real)) % _FOLDS, 0.0
        for fold in range(_FOLDS):
            point, _ = self._best(estimate.terms, estimate.free, folds != fold)
            total += self._logs(point, "idle" in estimate.free, self.typical)[folds == fold].sum()
        return total
