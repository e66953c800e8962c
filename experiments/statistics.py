"""Estimates with 95% intervals."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri, stdtrit

Sample = NDArray[Any]

ALPHA = 0.05
RESAMPLES = 1000


class Estimate(NamedTuple):
    """A value and its interval, which is NaN where one replication is all there is."""

    value: float
    low: float
    high: float


def mean_interval(sample: Sample, comparisons: int = 1) -> Estimate:
    """The mean with Student's interval, widened (Bonferroni) to hold for so many at once."""
    mean, count = float(sample.mean()), len(sample)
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


@functools.lru_cache(maxsize=2)
def _resampled_ranks(count: int) -> tuple[Sample, Sample]:
    """Of each bootstrap resample, which sorted values are its median and its worst 5%.

    Order statistics of uniform numbers are drawn directly, so nothing is resampled or sorted in
    full, and 100,000 replications take no longer than a moment.
    """
    random = np.random.default_rng(count)
    middle = (count + 1) / 2
    medians = random.beta(middle, count + 1 - middle, RESAMPLES)
    tail = math.ceil(ALPHA * count - 1e-9)
    worst = np.exp(
        -np.cumsum(random.exponential(size=(RESAMPLES, tail)) / (count - np.arange(tail)), axis=1)
    )
    return (
        np.minimum(medians * count, count - 1).astype(np.int32),
        np.minimum(worst * count, count - 1).astype(np.int32),
    )


def tail_estimates(sample: Sample) -> dict[str, Estimate]:
    """The median, P95 and CVaR (the mean of the worst 5%), with bootstrap intervals."""
    ordered = np.sort(sample)
    medians, worst = _resampled_ranks(len(sample))
    tails = ordered[worst]
    estimates = {
        "p50": (np.quantile(ordered, 0.5), ordered[medians]),
        "p95": (np.quantile(ordered, 1 - ALPHA), tails[:, -1]),
        "cvar": (ordered[-worst.shape[1] :].mean(), tails.mean(axis=1)),
    }
    found = {}
    for name, (value, resampled) in estimates.items():
        low, high = (
            np.quantile(resampled, [ALPHA / 2, 1 - ALPHA / 2])
            if len(sample) > 1
            else (math.nan, math.nan)
        )
        found[name] = Estimate(
            float(value), float(np.minimum(low, value)), float(np.maximum(high, value))
        )
    return found


def describe(sample: Sample) -> dict[str, float]:
    """A row of `summary.csv`."""
    tails = tail_estimates(sample)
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
    if np.array_equal(first, second):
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
