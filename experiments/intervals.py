"""Estimates with 95% intervals.

A mean has Student's interval where the runs are nearly normal, and otherwise Gaffke's. That gives
the runs random weights, together with one more that stands for the outcomes that were not seen, and
lies past the worst that was. The interval of CVaR allows for such outcomes too, and that of a
difference for one that is nearer in size to the tail of either side.
"""

import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtr, betaincinv, gammaincinv, ndtri, stdtrit

Sample = NDArray[Any]

ALPHA = 0.05
RESAMPLES = 1000
LEAST_FOR_CVAR = 100
_UNSEEN, _UNSEEN_FOR_CVAR = 2, 3
"""How far past the largest value unseen ones are put, in mean excesses over the tail's start. An
exponential tail needs 1. The coverage benchmark shows that these also serve heavier ones."""
_MOST_DRAWN = 20_000
"""From more values than this, the tail's mean is as good as normal."""
_RARELY = 200
"""A difference is taken to jump as far as its parts' tails reach in at most one run of so many."""
_TIE = 2e-5
"""Values that are this close differ only by rounding."""
_LEAST_FOR_A_SHAPE, _LEAST_IN_A_TAIL = 5, 3
_FOR_SKEWNESS, _FOR_KURTOSIS = 400, 100
"""Student's interval serves a sample that has so many values for each unit of its squared skewness,
and of its excess kurtosis. Cochran's rule asks for 25 times the true squared skewness, but the
samples that mislead are just those that understate it."""


class Estimate(NamedTuple):
    """A value and its interval, which is NaN where the sample is too small for one that holds."""

    value: float
    low: float
    high: float


class Limits(NamedTuple):
    """The least and the most that a quantity can be."""

    least: float = -math.inf
    most: float = math.inf


UNLIMITED, SHARE = Limits(), Limits(0, 1)


def _mean_excess(descending: Sample, tail: int) -> float:
    """How far the largest values lie past the next. It is 0 if they are all one value."""
    excess = descending[:tail] - descending[tail]
    excess = excess[excess > _TIE]
    return float(excess.mean()) if len(excess) else 0.0


def _tails(ordered: Sample) -> tuple[float, float]:
    """The mean excess of the lowest 5% of a sample, and of the highest."""
    tail = max(math.ceil(ALPHA * len(ordered)), _LEAST_IN_A_TAIL)
    return _mean_excess(-ordered, tail), _mean_excess(ordered[::-1], tail)


def _unseen(ordered: Sample, exceptions: int, parts: Sequence[Sample]) -> Limits:
    """A value below all that were seen, and one above.

    Where the sample ends in a tie, as a difference that is mostly 0 does, it shows no tail. The
    other side's then stands in for it. A difference may have seen only small exceptions, so it
    also reaches as far as the tails of its `parts` suggest. So that close pairs keep their
    precision, that is at most its own span, divided by the share of the runs that are `exceptions`.
    """
    down, up = (_UNSEEN * excess for excess in _tails(ordered))
    span = float(ordered[-1] - ordered[0])
    widest = max((max(_tails(np.sort(part))) for part in parts), default=0)
    least = min(_UNSEEN * widest, span * len(ordered) / exceptions) * min(len(ordered) / _RARELY, 1)
    return Limits(
        ordered[0] - max(down or span + up, least), ordered[-1] + max(up or span + down, least)
    )


def _weighted_mean(values: Sample, share: float) -> float:
    """A quantile of the values' mean under uniform Dirichlet weights.

    It is that of the gamma distribution with the same first three moments.
    """
    count, mean = len(values), float(values.mean())
    variance, third = (float(np.mean((values - mean) ** power)) for power in (2, 3))
    if not variance:
        return mean
    skewness = third / variance**1.5 * 2 * math.sqrt(count + 1) / (count + 2)
    shape = 4 / max(skewness**2, 1e-8)
    drawn = gammaincinv(shape, share if skewness > 0 else 1 - share)
    standard = (drawn - shape) / math.sqrt(shape) * (1 if skewness > 0 else -1)
    return mean + float(standard) * math.sqrt(variance / (count + 1))


def _is_nearly_normal(sample: Sample) -> bool:
    standard = (sample - sample.mean()) / sample.std()
    skewness, kurtosis = np.mean(standard**3), np.mean(standard**4) - 3
    return bool(len(sample) >= max(_FOR_SKEWNESS * skewness**2, _FOR_KURTOSIS * kurtosis))


def mean_interval(
    sample: Sample,
    comparisons: int = 1,
    *,
    limits: Limits = UNLIMITED,
    certain: bool = False,
    parts: Sequence[Sample] = (),
) -> Estimate:
    """The mean with an interval, widened (Bonferroni) to hold for so many at once.

    It is Student's if the sample is nearly normal. Otherwise it is Gaffke's: the values get random
    weights, together with one more that stands for all that were not seen. That one is put below
    the sample for the lower end, and above it for the upper.

    A sample that is all one value, or all but once, does not say how large the exceptions are. It
    has an interval only if the quantity has both `limits`, or if the runs were `certain` to agree.
    A run in which a metric has no value does not count. If the sample is of differences, `parts`
    are the two that it was taken from.
    """
    sample = sample[~np.isnan(sample)]
    mean, count = float(sample.mean()) if len(sample) else math.nan, len(sample)
    if count < 2 or not math.isfinite(mean):
        return Estimate(mean, math.nan, math.nan)
    ordered, outside = np.sort(sample), ALPHA / comparisons / 2
    exceptions = int(np.count_nonzero(abs(ordered - ordered[count // 2]) > _TIE))
    if certain and not exceptions:
        return Estimate(mean, mean, mean)
    shows_spread = exceptions >= min(2, count - 1)
    if not shows_spread and math.isinf(limits.most - limits.least):
        return Estimate(mean, math.nan, math.nan)
    if shows_spread and (count < _LEAST_FOR_A_SHAPE or _is_nearly_normal(sample)):
        half = float(stdtrit(count - 1, 1 - outside) * sample.std(ddof=1) / math.sqrt(count))
        low, high = mean - half, mean + half
    else:
        below, above = (
            np.clip(_unseen(ordered, exceptions, parts), *limits) if shows_spread else limits
        )
        low = _weighted_mean(np.append(ordered, below), outside)
        high = _weighted_mean(np.append(ordered, above), 1 - outside)
    return Estimate(mean, min(max(low, limits.least), mean), max(min(high, limits.most), mean))


def limits_of(sample: Sample, is_a_share: bool = False) -> Limits:
    """Those of a metric. One that was never negative is taken not to be able to."""
    if is_a_share:
        return SHARE
    return UNLIMITED if (sample < 0).any() else Limits(least=0)


def precision_of(sample: Sample) -> float:
    """How far the mean's interval reaches, as a share of the mean. 0 if all the values agree."""
    mean, low, high = mean_interval(sample, certain=True)
    return math.inf if math.isnan(low) else max(high - mean, mean - low) / max(abs(mean), 1e-12)


def share_interval(hits: int, count: int) -> Estimate:
    """A chance with the interval of Clopper and Pearson, which holds however rare the event is."""
    low = betaincinv(hits, count - hits + 1, ALPHA / 2) if hits else 0
    high = betaincinv(hits + 1, count - hits, 1 - ALPHA / 2) if hits < count else 1
    return Estimate(hits / count, float(low), float(high))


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


def cvar_interval(ordered: Sample, most: float = math.inf) -> Estimate:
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
    if count < LEAST_FOR_CVAR or worst[0] - worst[tail] <= _TIE:
        return Estimate(value, math.nan, math.nan)
    excess = worst[:tail] - worst[tail]
    if count > _MOST_DRAWN:
        variance = (np.square(excess).mean() - ALPHA * excess.mean() ** 2) / tail
        half = float(ndtri(1 - ALPHA / 2)) * math.sqrt(variance)
        return Estimate(value, value - half, value + half)
    weights = _tail_weights(count)
    unseen = min(worst[0] + _UNSEEN_FOR_CVAR * _mean_excess(worst, tail), most)
    ends = np.concatenate([[unseen], worst[: weights.shape[1]]])
    low = np.quantile(weights @ ends[1:], ALPHA / 2)
    high = np.quantile(weights @ ends[:-1], 1 - ALPHA / 2)
    return Estimate(value, min(float(low), value), max(float(high), value))


def tail_estimates(sample: Sample, most: float = math.inf) -> dict[str, Estimate]:
    """The median, P95 and CVaR."""
    ordered = np.sort(sample)
    return {
        "p50": quantile_interval(ordered, 0.5),
        "p95": quantile_interval(ordered, 1 - ALPHA),
        "cvar": cvar_interval(ordered, most),
    }


def describe(
    sample: Sample, *, is_a_share: bool = False, certain: bool = False
) -> dict[str, float]:
    """A row of `summary.csv`."""
    sample, limits = sample[~np.isnan(sample)], limits_of(sample, is_a_share)
    tails = dict.fromkeys(("p50", "p95", "cvar"), Estimate(math.nan, math.nan, math.nan))
    if len(sample):
        tails = tail_estimates(sample, limits.most)
    mean = mean_interval(sample, limits=limits, certain=certain)
    row = dict(zip(("mean", "ci_low", "ci_high"), mean, strict=True))
    row |= {name: estimate.value for name, estimate in tails.items()}
    for name, estimate in tails.items():
        row |= {f"{name}_low": estimate.low, f"{name}_high": estimate.high}
    return row | {"replications": len(sample)}


def paired(
    first: Sample,
    second: Sample,
    names: tuple[str, str],
    comparisons: int,
    *,
    limits: Limits = UNLIMITED,
    certain: bool = False,
) -> dict[str, Any]:
    """The mean of first minus second in the same futures, and the verdict on it.

    `limits` are those of the two quantities. Without an interval, one is lower if it was so in
    every run.
    """
    both, widest = ~np.isnan(first - second), limits.most - limits.least
    parts = first[both], second[both]
    gaps = parts[0] - parts[1]
    difference = mean_interval(
        gaps, comparisons, limits=Limits(-widest, widest), certain=certain, parts=parts
    )
    low, high = difference.low, difference.high
    if math.isnan(low) and len(gaps) > 1:
        low, high = gaps.min(), gaps.max()
    if len(gaps) and (abs(gaps) <= _TIE).all():
        verdict = "no difference"
    elif high < 0 or low > 0:
        verdict = f"{names[1] if low > 0 else names[0]} is lower"
    else:
        verdict = "too close to call"
    return {
        "difference": difference.value,
        "ci_low": difference.low,
        "ci_high": difference.high,
        "verdict": verdict,
    }
