"""Calibration against known samples."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from experiments import calibrate
from scenarios import InputError, load_scenario
from tests.quays import FAULTS


def log_of(errors):
    """A log with these arrival errors."""
    return pd.DataFrame({"ETA": 100.0, "ATA": 100 + np.asarray(errors)})


@pytest.mark.parametrize(
    ("errors", "families"),
    [
        (stats.norm(1, 2).rvs(800, random_state=0), {"normal", "lognormal", "gamma"}),
        (stats.gamma(2, -1).rvs(800, random_state=0), {"gamma"}),
        (stats.uniform(-1, 2).rvs(800, random_state=0), {"uniform"}),
        (stats.norm(np.repeat([0, 12], 400)).rvs(random_state=0), {"empirical"}),
    ],
)
def test_calibration_finds_the_family_and_its_block_loads(errors, families):
    """With the sample's own mean and spread, marked as fitted."""
    fitted = load_scenario(
        "paper", tomllib.loads(calibrate(log_of(errors)).to_toml())
    ).uncertainty.arrival
    assert fitted.distribution in families
    assert (fitted.expected, fitted.spread) == pytest.approx(
        (errors.mean(), errors.std()), abs=0.02
    )
    assert fitted.source.startswith("fitted")


def test_handling_variation_is_fitted_net_of_workload_and_cranes():
    """Only the factor's own spread is left."""
    random = np.random.default_rng(0)
    log = pd.DataFrame(
        {
            "moves": random.integers(200, 2000, 500),
            "cranes": random.integers(1, 6, 500),
            "work start": 10.0,
        }
    )
    log["work end"] = 10 + log["moves"] / log["cranes"] / 27 * random.gamma(25, 1 / 25, 500)
    fit = calibrate(log).fits["handling"]
    assert (fit.mean, fit.sd) == pytest.approx((1, 0.2), abs=0.02)


def test_small_samples_outliers_and_gaps_are_reported(caplog):
    """With their rows."""
    warnings = " ".join(
        calibrate(log_of([0.1, -0.2, 0.3, 0, 0.2, -0.1, 48, np.nan])).fits["arrival"].warnings
    )
    assert "too small" in warnings
    assert "outliers" in warnings
    assert "row 7" in warnings
    assert "left out of its fit: 8" in caplog.text
    with pytest.raises(InputError, match="too small"):
        calibrate(log_of([1, 2]))


@pytest.mark.parametrize("slip", [744, -720, 8760])
def test_a_mistyped_month_or_year_is_left_out_of_the_fit(slip):
    """It would make the spread fifty times too wide. A log that is all so far off is kept."""
    errors = stats.norm(0, 2).rvs(60, random_state=0)
    fit = calibrate(log_of([*errors, slip]) + 9000).fits["arrival"]
    assert (fit.n, fit.sd) == (60, pytest.approx(errors.std(ddof=1), abs=1e-3))
    assert "row 61" in fit.warnings[0]
    assert calibrate(log_of(200 * errors) + 9000).fits["arrival"].n == 60


def test_the_hamburg_feeders_calibrate_with_no_mapping(real, quaysim):
    """To the figures known for that file."""
    ended = quaysim("calibrate", real / "hamburg-feeder.csv")
    assert "n = 130, mean 0.10 h, sd 0.52 h" in ended.out


@pytest.mark.parametrize("on_time", [37, 9])
def test_a_log_of_mostly_punctual_ships_gives_no_early_one(on_time):
    """The best smooth curve is far from the step at 0, and the gap that is reported says so."""
    errors = [0] * on_time + [2, 4, 8]
    fit = calibrate(log_of(errors)).fits["arrival"]
    assert min(fit.chosen.quantile(share) for share in (1e-6, 0.5)) == 0
    normal, gap = next(pair for pair in fit.candidates if pair[0].distribution == "normal")
    assert gap == pytest.approx(
        stats.kstest(errors, stats.norm(normal.mean, normal.sd).cdf).statistic, abs=0.002
    )


@pytest.mark.parametrize(("fixed", "interference"), [(0, 0.8), (1.5, 1), (2, 0.9)])
@pytest.mark.parametrize("cv", [0, 0.1])
def test_interference_and_a_fixed_time_are_not_taken_for_noise(fixed, interference, cv):
    """They are recovered, and the variation that is left is the factor's own."""
    random = np.random.default_rng(0)
    log = pd.DataFrame(
        {"moves": random.integers(50, 2000, 400), "cranes": random.integers(1, 6, 400)}
    )
    working = log["moves"] / (27 * log["cranes"] ** interference)
    log["work hours"] = fixed + working * random.normal(1, cv, 400)
    result = calibrate(log)
    assert result.fits["handling"].sd == pytest.approx(cv, abs=0.012 if cv else 1e-9)
    assert result.quay["interference"] == pytest.approx(interference, abs=0.03)
    assert result.quay.get("mooring_minutes", 0) == pytest.approx(30 * fixed, abs=4)


@pytest.mark.parametrize("slip", [10, 0.1])
def test_a_mistyped_time_of_work_is_left_out_of_the_handling_fit(slip):
    """A misplaced point bends neither the rate nor the spread."""
    random = np.random.default_rng(0)
    log = pd.DataFrame({"moves": random.integers(200, 2000, 60), "cranes": 2})
    log["work hours"] = log["moves"] / 54 * random.normal(1, 0.1, 60)
    log.loc[7, "work hours"] *= slip
    result = calibrate(log)
    fit = result.fits["handling"]
    assert (fit.n, fit.sd) == (59, pytest.approx(0.1, abs=0.02))
    assert result.quay["crane_rate"] == pytest.approx(27, rel=0.05)
    assert "row 8" in fit.warnings[0]


def test_one_small_call_does_not_make_a_log_noisy():
    """Each call takes two hours beside its lifts."""
    result = calibrate(FAULTS / "handling-log.csv")
    assert result.fits["handling"].sd < 0.05
    assert result.quay["mooring_minutes"] == pytest.approx(60, abs=8)
    assert "mooring_minutes" in result.to_toml()


def test_calibrate_keeps_to_the_range_that_is_set():
    """January's two late ships are left out."""
    fit = calibrate(FAULTS / "log-range.csv", {"input.since": "2026-07-01"}).fits["arrival"]
    assert (fit.n, fit.mean, fit.sd) == (3, 2, 1)


def test_a_log_of_clock_times_crosses_midnight_and_asks_what_to_compare():
    """23:30 to 00:10 is 40 minutes late, 10:30 is ten and a half hours, and ATB is no arrival."""
    log = pd.DataFrame({"ETA": "23:30", "ATB": ["00:10", "23:50", "23:30"]})
    log = log.assign(moves=[210, 420, 105], cranes=1, hours=["10:30", "21:00", "5:15"])
    with pytest.raises(InputError, match="waiting for a berth would count as arrival error"):
        calibrate(log)
    result = calibrate(log, {"columns.planned": "ETA", "columns.actual": "ATB"})
    assert result.fits["arrival"].mean == pytest.approx(1 / 3)
    assert result.quay["crane_rate"] == 20
