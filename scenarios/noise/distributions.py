"""Distributions of arrival error and handling time.

Each is sampled through its quantile function. One uniform number then serves every distribution
and every noise level, which keeps random numbers common across the cells of a sweep.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from statistics import NormalDist, fmean, pstdev
from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import Interval, MaxLen
from numpy.typing import NDArray

from scenarios.limits import MOST_CALLS

Amount = Annotated[float, Interval(ge=-10_000, le=10_000)]
Spread = Annotated[float, Interval(ge=0, le=10_000)]
Family = Literal["normal", "lognormal", "gamma", "erlang", "triangular", "uniform", "empirical"]

Sample = NDArray[np.float64]

LEAST_FACTOR = 0.05
"""Work never takes less than this part of its nominal time, whatever the distribution."""
SHARES = [(index + 0.5) / 200 for index in range(200)]
STANDARD_NORMAL = NormalDist()
SET_BY_USER = "set by the user"
ASSUMED = "default assumption"

_KEYS = {
    "normal": {"mean", "sd", "cv"},
    "lognormal": {"mean", "sd", "cv", "low"},
    "gamma": {"mean", "sd", "cv", "shape", "low"},
    "erlang": {"mean", "sd", "cv", "shape", "low"},
    "triangular": {"mean", "sd", "cv", "low", "mode", "high"},
    "uniform": {"mean", "sd", "cv", "low", "high"},
    "empirical": {"values"},
}


@dataclass(frozen=True)
class Distribution:
    """A distribution is a table such as `{ distribution = "gamma", mean = 2.6, sd = 4.4 }`."""

    distribution: Family = "normal"
    """The family."""
    mean: Amount | None = None
    """By default it is 0 for an arrival error, and 1 for a handling factor."""
    sd: Spread | None = None
    """The standard deviation."""
    cv: Annotated[float, Interval(ge=0, le=10)] | None = None
    """The standard deviation as a share of the mean, in place of `sd`."""
    shape: Annotated[float, Interval(ge=0.01, le=1e6)] | None = None
    """For `gamma` and `erlang`, it may stand for `sd`."""
    low: Amount | None = None
    """Where the distribution starts. For `lognormal`, `gamma` and `erlang` that is 0 by default, or
    two sd below a mean that is not above 0.
    """
    mode: Amount | None = None
    """The peak of a `triangular` one."""
    high: Amount | None = None
    """Where a `triangular` or `uniform` one ends. `mean` and `sd` give a symmetric one instead."""
    values: Annotated[tuple[Amount, ...], MaxLen(MOST_CALLS)] | None = None
    """The values of an `empirical` one, which are all as likely."""
    source: str = SET_BY_USER
    """Where the figures came from. The report shows it."""

    def __post_init__(self) -> None:
        given = set(self._parameters())
        allowed = _KEYS[self.distribution]
        if given - allowed:
            raise ValueError(
                f"{self.distribution} takes {', '.join(sorted(allowed))}; "
                f"remove {', '.join(sorted(given - allowed))}"
            )
        if self.distribution == "empirical":
            if not self.values:
                raise ValueError("empirical needs a list of numbers: values = [...]")
        elif self.distribution in ("triangular", "uniform") and given & {"low", "mode", "high"}:
            self._check_range(given)
        else:
            self._check_moments(given)

    def _check_range(self, given: set[str]) -> None:
        if self.low is None or self.high is None or given & {"mean", "sd", "cv"}:
            raise ValueError("give either low and high, or mean and sd")
        if not self.low <= (self.low if self.mode is None else self.mode) <= self.high:
            raise ValueError("low, mode and high must not decrease")

    def _check_moments(self, given: set[str]) -> None:
        if len(given & {"sd", "cv", "shape"}) != 1:
            spreads = " or ".join(sorted(_KEYS[self.distribution] & {"sd", "cv", "shape"}))
            raise ValueError(f"give the spread once, as {spreads}")
        if self.sd is None and self.expected <= 0:
            raise ValueError("cv and shape need a mean above 0; give sd instead")
        if self.low is not None and self.low >= self.expected:
            raise ValueError("low must be less than the mean")
        if self.distribution == "erlang" and self.shape is not None and self.shape % 1:
            raise ValueError("an Erlang shape is a whole number; use gamma for others")

    def _parameters(self) -> dict[str, object]:
        names = ("mean", "sd", "cv", "shape", "low", "mode", "high", "values")
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    @cached_property
    def expected(self) -> float:
        """The mean. A spread given as a ratio describes a factor, whose mean defaults to 1."""
        if self.values:
            return fmean(self.values)
        if self.low is not None and self.high is not None:
            middle = (self.low + self.high) / 2
            return middle if self.mode is None else (self.low + self.mode + self.high) / 3
        if self.mean is not None:
            return self.mean
        return 0.0 if self.sd is not None else 1.0

    @cached_property
    def spread(self) -> float:
        """The standard deviation."""
        if self.values:
            return pstdev(self.values)
        if self.sd is not None:
            return self.sd
        if self.cv is not None:
            return self.cv * self.expected
        if self.shape is not None:
            return (self.expected - (self.low or 0.0)) / math.sqrt(self.shape)
        low, mode, high = self._range
        if self.distribution == "uniform":
            return (high - low) / math.sqrt(12)
        return math.sqrt(((high - low) ** 2 + (mode - low) ** 2 + (high - mode) ** 2) / 36)

    @cached_property
    def _range(self) -> tuple[float, float, float]:
        if self.low is not None and self.high is not None:
            return self.low, self.expected if self.mode is None else self.mode, self.high
        half = self.spread * math.sqrt(3 if self.distribution == "uniform" else 6)
        return self.expected - half, self.expected, self.expected + half

    @cached_property
    def _floor(self) -> float:
        """Where a skewed family starts: at 0, unless its mean leaves no room for that."""
        if self.low is not None:
            return self.low
        return 0.0 if self.expected > 0 else self.expected - 2 * self.spread

    @cached_property
    def _sorted(self) -> list[float]:
        return sorted(self.values or ())

    def quantile(self, share: float) -> float:
        """The value below which `share` of the draws fall, for 0 < share < 1."""
        if self.values:
            return self._sorted[min(int(share * len(self.values)), len(self.values) - 1)]
        if self.spread < 1e-12:
            return self.expected
        if self.distribution == "normal":
            return self.expected + self.spread * STANDARD_NORMAL.inv_cdf(share)
        if self.distribution in ("uniform", "triangular"):
            return self._bounded_quantile(share)
        height = max(self.expected - self._floor, 1e-12)
        if self.distribution == "lognormal":
            variance = math.log1p((self.spread / height) ** 2)
            exponent = math.sqrt(variance) * STANDARD_NORMAL.inv_cdf(share) - variance / 2
            return self._floor + height * math.exp(exponent)
        from scipy.special import gammaincinv

        shape = (height / self.spread) ** 2
        return self._floor + float(gammaincinv(shape, share)) * height / shape

    def _bounded_quantile(self, share: float) -> float:
        low, mode, high = self._range
        if self.distribution == "uniform":
            return low + share * (high - low)
        if share * (high - low) < mode - low:
            return low + math.sqrt(share * (high - low) * (mode - low))
        return high - math.sqrt((1 - share) * (high - low) * (high - mode))

    def __str__(self) -> str:
        return f"{self.distribution}, mean {self.expected:.3g}, sd {self.spread:.3g}"


@lru_cache(maxsize=256)
def quantiles(distribution: Distribution | None) -> Sample:
    """Equally likely values, in rising order: one for each of `SHARES`."""
    return np.array([distribution.quantile(share) if distribution else 0.0 for share in SHARES])


def scaled(factor: Any, scale: float) -> Any:
    """A factor, or an array of them, that is `scale` times as far from 1, but stays above 0."""
    far = 1 + (factor - 1) * scale
    return far.clip(LEAST_FACTOR) if isinstance(far, np.ndarray) else max(far, LEAST_FACTOR)
