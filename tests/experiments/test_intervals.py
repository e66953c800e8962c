"""Intervals against distributions whose means and tails are known."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from experiments import compare, figures
from experiments.intervals import (
    SHARE,
    describe,
    mean_interval,
    paired,
    precision_of,
    share_interval,
    tail_estimates,
)
from scenarios import load_scenario
from tests.quays import scenario_of

NAMES = ("a", "b")


def rarely(chance, sizes, shape, seed=0):
    """Zeros, but for so many values from a distribution."""
    random = np.random.default_rng(seed)
    return (random.random(shape) < chance) * sizes.rvs(shape, random_state=random)


def test_intervals_cover_a_known_mean_95_times_in_100():
    """End to end: one ship alone stays 2 hours on average, whatever its lognormal handling."""
    scenario = scenario_of([("A", 0, 1, 100, 1)], 1, 1)
    runs = (
        compare(scenario, ["fcfs"], 300 * 30, jobs=1)
        .replications["cost"]
        .to_numpy()
        .reshape(300, 30)
    )
    rows = pd.DataFrame(map(describe, runs))
    assert 0.92 <= ((rows["ci_low"] <= 2) & (rows["ci_high"] >= 2)).mean() <= 0.98


@pytest.mark.parametrize("family", [stats.norm(), stats.expon(), stats.lognorm(0.7)])
@pytest.mark.parametrize("count", [100, 200, 1000])
def test_tail_intervals_cover_the_true_tail(family, count):
    """Against SciPy's quantiles and integrals, for light and heavy tails."""
    edge = family.ppf(0.95)
    truth = {"p50": family.median(), "p95": edge, "cvar": family.expect(lb=edge, conditional=True)}
    estimates = [tail_estimates(sample) for sample in family.rvs((600, count), random_state=0)]
    for name, value in truth.items():
        assert (
            0.93 <= np.mean([one[name].low <= value <= one[name].high for one in estimates]) < 0.995
        )


def test_a_long_samples_cvar_interval_agrees_with_resampling():
    """Against SciPy's percentile bootstrap, which is sound at this size."""
    sample = np.random.default_rng(1).exponential(size=30_000)
    np.random.seed(1)  # SciPy has renamed the argument for this.
    theirs = stats.bootstrap(
        [sample],
        lambda values, axis: np.sort(values, axis)[..., -1500:].mean(axis),
        n_resamples=400,
        method="percentile",
    )
    assert tail_estimates(sample)["cvar"][1:] == pytest.approx(theirs.confidence_interval, abs=0.02)


def test_an_interval_that_cannot_hold_is_withheld():
    """Fifty values say too little of the tail, and a tail of zeros says nothing of rare events."""
    few, zeros = describe(np.arange(50.0)), describe(np.zeros(200))
    assert np.isnan([few["p95_high"], few["cvar_low"], few["cvar_high"], zeros["cvar_high"]]).all()
    assert (few["cvar"], few["p50_low"], few["p50_high"]) == (48, 17, 32)


def test_paired_verdicts_hold_their_error_rate_over_many_comparisons():
    """Six comparisons of equal policies give any false verdict in about 1 experiment in 20."""
    noise = np.random.default_rng(2).normal(size=(600, 6, 2, 20))
    wrong = [
        any(paired(*pair, ("a", "b"), 6)["verdict"] != "too close to call" for pair in six)
        for six in noise
    ]
    assert 0.02 < np.mean(wrong) < 0.08
    first = noise[0, 0, 0]
    assert [paired(first, first + gap, ("a", "b"), 6)["verdict"] for gap in (1, 0, -1)] == [
        "a is lower",
        "no difference",
        "b is lower",
    ]


@pytest.mark.parametrize("sizes", [stats.expon(), stats.lognorm(1), stats.uniform(29, 2)])
@pytest.mark.parametrize(("chance", "count"), [(0.01, 200), (0.05, 200), (0.15, 50), (1, 50)])
def test_the_mean_of_a_rare_or_skewed_metric_is_held_and_never_put_below_zero(sizes, chance, count):
    """Student's interval holds as little as two times in three here."""
    rows = pd.DataFrame(map(describe, rarely(chance, sizes, (400, count)))).dropna(subset="ci_low")
    truth = chance * sizes.mean()
    assert len(rows) > 200
    assert ((rows["ci_low"] <= truth) & (truth <= rows["ci_high"])).mean() >= 0.92
    assert rows["ci_low"].min() >= 0


@pytest.mark.parametrize("chance", [0.01, 0.04])
def test_a_rare_difference_is_held_and_gets_no_false_verdict(chance):
    """Both policies are late equally often, but in different runs."""
    firsts, seconds = (rarely(chance, stats.lognorm(1), (400, 200), seed) for seed in (1, 2))
    rows = pd.DataFrame(paired(*pair, NAMES, 1) for pair in zip(firsts, seconds, strict=True))
    assert rows["ci_low"].notna().mean() > 0.8
    assert rows["verdict"].str.endswith("is lower").mean() <= 0.05


def test_a_difference_allows_for_a_jump_as_large_as_its_parts_make():
    """It is 0.05 in one run of ten. In one of 300 it is 2, which half of the samples never see."""
    random = np.random.default_rng(0)
    firsts = rarely(0.2, stats.expon(), (400, 200))
    gaps = random.choice([0, 0.05, 2], firsts.shape, p=[0.9 - 1 / 300, 0.1, 1 / 300])
    pairs = zip(firsts + gaps, firsts, strict=True)
    rows, truth = pd.DataFrame(paired(*pair, NAMES, 1) for pair in pairs), 0.005 + 2 / 300
    assert ((rows["ci_low"] <= truth) & (truth <= rows["ci_high"])).mean() >= 0.92


def test_a_nearly_normal_sample_has_students_interval():
    """So nothing is lost where that holds."""
    sample = stats.norm(50, 3).ppf(np.linspace(0.01, 0.99, 200))
    assert mean_interval(sample)[1:] == pytest.approx(
        stats.ttest_1samp(sample, 0).confidence_interval()
    )


def test_a_skewed_sample_has_gaffkes_interval():
    """For a share that is 0 or 1, that is the interval of Clopper and Pearson."""
    for hits in (0, 1, 5, 190, 200):
        found = mean_interval(1.0 * (np.arange(200) < hits), limits=SHARE)
        assert found[1:] == pytest.approx(stats.binomtest(hits, 200).proportion_ci(), abs=5e-4)


def test_a_sample_that_hardly_varies_has_no_interval_unless_nothing_is_left_to_chance():
    """Rounding is no variation. What is lower in every run is still said to be."""
    zeros, once = np.zeros(200), np.append(np.zeros(199), 30)
    for sample in (zeros, once, np.linspace(28, 28 + 1e-6, 200)):
        assert np.isnan(mean_interval(sample)[1:]).all()
    assert mean_interval(zeros + 28, certain=True) == (28, 28, 28)
    assert paired(zeros, once + 1, NAMES, 1)["verdict"] == "a is lower"
    assert paired(zeros, once, NAMES, 1)["verdict"] == "too close to call"
    assert (precision_of(zeros + 28), precision_of(once)) == (0, math.inf)


@pytest.mark.parametrize("count", [20, 200])
def test_a_chance_is_held_however_small(count):
    """Summed exactly over the binomial. Wilson's interval falls to 84% near 0 and 1."""
    hits = np.arange(count + 1)
    _, lows, highs = np.transpose([share_interval(one, count) for one in hits])
    for chance in np.geomspace(1e-4, 0.9999, 200):
        assert stats.binom.pmf(hits, count, chance) @ ((lows <= chance) & (chance <= highs)) >= 0.95


@pytest.mark.parametrize(("chance", "is_empty"), [(None, False), (1e-6, True)])
def test_runs_that_all_agree_claim_no_error_only_without_noise(chance, is_empty):
    """A delay that is too rare to have been seen may still count."""
    settings = {"uncertainty.arrival": "none", "uncertainty.handling": "none"}
    if chance:
        settings["uncertainty.shared_delay"] = {"chance": chance, "delay": {"mean": 9, "sd": 1}}
    summary = compare(load_scenario("paper", settings), ["fcfs"], 6, jobs=1).summary
    score = summary.set_index("metric").loc["score"]
    assert math.isnan(score["ci_low"]) if is_empty else score["ci_low"] == score["ci_high"]


def test_a_figure_draws_each_end_of_an_interval_where_it_is():
    """A pair is turned round so that the worse comes first, and an empty interval has no bar."""
    pairs = pd.DataFrame(
        {"difference": [-2, 3], "ci_low": [-6, math.nan], "ci_high": [-1, math.nan]}
    ).assign(first="a", second="b", metric="score", verdict="a is lower")
    turned, empty = figures.differences(pairs).axes[0].containers
    assert turned.lines[2][0].get_segments()[0][:, 0].tolist() == [1, 6]
    assert not empty.lines[2][0].get_segments()[0].size
