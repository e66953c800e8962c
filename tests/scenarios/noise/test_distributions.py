"""The distributions against scipy's."""

import numpy as np
import pytest
from scipy import stats

from scenarios.noise.distributions import Distribution


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (Distribution("normal", mean=2, sd=3), stats.norm(2, 3)),
        (Distribution("lognormal", cv=0.5), stats.lognorm(np.log(1.25) ** 0.5, scale=1.25**-0.5)),
        (Distribution("gamma", mean=2, sd=2, low=-2), stats.gamma(4, loc=-2)),
        (Distribution("erlang", shape=4), stats.erlang(4, scale=0.25)),
        (Distribution("triangular", low=-1, mode=0, high=3), stats.triang(0.25, -1, 4)),
        (Distribution("uniform", mean=1, sd=3**0.5), stats.uniform(-2, 6)),
        (
            Distribution("empirical", values=(5, 1, 2)),
            stats.rv_discrete(values=([1, 2, 5], [1 / 3] * 3)),
        ),
    ],
)
def test_distributions_agree_with_scipy(ours, theirs):
    """In quantiles, mean and spread."""
    shares = [0.001, 0.1, 0.3, 0.5, 0.9, 0.999]
    assert [ours.quantile(share) for share in shares] == pytest.approx(theirs.ppf(shares))
    assert (ours.expected, ours.spread) == pytest.approx((theirs.mean(), theirs.std()))
