"""Estimates with 95% intervals."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtr, ndtri, stdtrit

Sample = NDArray[Any]

ALPHA = 0.05
RESAMPLES = 1000
LEAST_FOR_CVAR = 100
_UNSEEN = 2
"""How far past the largest value unseen ones are put, in mean excesses over the tail's start. An
exponential tail needs 1. The coverage benchmark shows that this also serves heavier ones."""
_MOST_DRAWN = 20_000
"""From more values than this, the tail's mean is as good as normal."""


class Estimate(NamedTuple):
    """A value and its interval, which is NaN where the sample is too small for one that holds."""

    value: float
    low: float
    high: float


def mean_interval(sample: Sample, comparisons: int = 1) -> Estimate:
    """The mean with Student's interval, widened (Bonferroni) to hold for so many at once.

    A run in which a metric has no value does not count.
    """
    sample = sample[~np.isnan(sample)]
    mean, count = float(sample.mean()) if len(sample) else math.nan, len(sample)
    if count < 2:
        return Estimate(mean, math.nan, math.nan)
    half = float(
        stdtrit(count - 1, 1 - ALPHA / comparisons / 2) * sample.std(ddof=1) / math.sqrt(count)
    )
    return Estimate(mean, mean - half, mean + half)


def share_interval(hits: int, count: int) -> Estimate:
    """A chance with Wilson's interval, which stays honest near 0 and 1."""
    z, share = float(ndtri(1 - ALPHA / 2)), hits / count
    centre = (hits + z * z / 2) / (count + z * z)
    half = z * math.sqrt(count * share * (1 - share) + z * z / 4) / (count + z * z)
    return Estimate(share, max(centre - half, 0.0), min(centre + half, 1.0))


def quantile_interval(ordered: Sample, share: float) -> Estimate:
    """A quantile of a sorted sample, between two of its values. This holds for any distribution.

    How many values fall below the true quantile is binomial. There is no interval if even the
    sample's ends are not sure enough to enclose it: under 6 values for the median, 72 for P95.
    """
    count, value = len(ordered), float(np.quantile(ordered, share))
    below = bdtr(np.arange(count + 1), count, share)
    low, high = np.searchsorted(below, [ALPHA / 2, 1 - ALPHA / 2]).tolist()
    if low < 1 or high >= count:
        return Estimate(value, math.nan, math.nan)
    return Estimate(value, float(ordered[low - 1]), float(ordered[high]))


@functools.lru_cache(maxsize=2)
def _tail_weights(count: int) -> Sample:
    """By resample, the share of the worst 5% that lies in each gap between the largest values."""
    gaps = math.ceil(ALPHA * count + 6 * math.sqrt(ALPHA * count)) + 10
    chances = (
        np.random.default_rng(count).exponential(size=(RESAMPLES, gaps)).cumsum(axis=1) / count
    )
    weights: Sample = np.diff(np.minimum(chances, ALPHA), prepend=0, axis=1) / ALPHA
    return weights


def cvar_interval(ordered: Sample) -> Estimate:
    """The mean of the worst 5% of a sorted sample.

    Resampling can never go past the largest value seen, so its interval is too low. Here the chance
    of each gap between neighbouring values is drawn instead. It counts at the gap's lower end for
    the lower limit, and at its upper end for the upper. The gap above the largest value has no
    upper end, and is given one from the spread of the tail. There is no interval from under
    `LEAST_FOR_CVAR` values, or from a tail whose values are all the same.
    """
    count, worst = len(ordered), ordered[::-1]
    tail = math.ceil(ALPHA * count - 1e-9)
    value = float(worst[:tail].mean())
    if count < LEAST_FOR_CVAR or worst[0] == worst[tail]:
        return Estimate(value, math.nan, math.nan)
    excess = worst[:tail] - worst[tail]
    if count > _MOST_DRAWN:
        variance = (np.square(excess).mean() - ALPHA * excess.mean() ** 2) / tail
        half = float(ndtri(1 - ALPHA / 2)) * math.sqrt(variance)
        return Estimate(value, value - half, value + half)
    weights = _tail_weights(count)
    ends = np.concatenate(
        [[worst[0] + _UNSEEN * excess[excess > 0].mean()], worst[: weights.shape[1]]]
    )
    low, high = (
        np.quantile(weights @ ends[1:], ALPHA / 2),
        np.quantile(weights @ ends[:-1], 1 - ALPHA / 2),
    )
    return Estimate(value, min(float(low), value), max(float(high), value))


def tail_estimates(sample: Sample) -> dict[str, Estimate]:
    """The median, P95 and CVaR."""
    ordered = np.sort(sample)
    return {
        "p50": quantile_interval(ordered, 0.5),
        "p95": quantile_interval(ordered, 1 - ALPHA),
        "cvar": cvar_interval(ordered),
    }


def describe(sample: Sample) -> dict[str, float]:
    """A row of `summary.csv`."""
    sample, nothing = sample[~np.isnan(sample)], Estimate(math.nan, math.nan, math.nan)
    tails = (
        tail_estimates(sample) if len(sample) else dict.fromkeys(("p50", "p95", "cvar"), nothing)
    )
    row = dict(zip(("mean", "ci_low", "ci_high"), mean_interval(sample), strict=True))
    row |= {name: estimate.value for name, estimate in tails.items()}
    for name, estimate in tails.items():
        row |= {f"{name}_low": estimate.low, f"{name}_high": estimate.high}
    return row | {"replications": len(sample)}


def paired(
    first: Sample, second: Sample, names: tuple[str, str], comparisons: int
) -> dict[str, Any]:
    """The mean of first minus second in the same futures, and the verdict on it."""
    difference = mean_interval(first - second, comparisons)
    if np.array_equal(first, second, equal_nan=True):
        verdict = "no difference"
    elif difference.high < 0 or difference.low > 0:
        verdict = f"{names[difference.low > 0]} is lower"
    else:
        verdict = "too close to call"
    return {
        "difference": difference.value,
        "ci_low": difference.low,
        "ci_high": difference.high,
        "verdict": verdict,
    }
